//! The number of points that were missed in a region. Its prediction is `∫ b ρ`.

use super::Fit;
use crate::basis::lattice::{CellTable, Grid, Mass, SplineIndex, FLATNESS};
use crate::basis::Basis;
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::{combine, dot};
use crate::process::{Kernels, Missed};
use rayon::prelude::*;

/// The fewest cells across a region when it is integrated over.
const CELLS_ACROSS: f64 = 32.0;
/// The most functions of one type on a lattice that serves a count or a variance: 30 MB a vector.
pub(super) const MOST_FUNCTIONS: f64 = 4e6;

/// `∫ b ρ` for each region, from a fit whose basis has this `spacing`.
pub fn predict_counts<B: Basis>(
    fit: &Fit<B>,
    kernels: &Kernels,
    spacing: f64,
    regions: &[Missed],
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let mut counts: Vec<f64> = regions
        .iter()
        .map(|b| Ok(fit.levels[b.type_index] * b.total(monitor)?))
        .collect::<Result<_>>()?;
    for group in &fit.groups {
        let halo = group.basis.group().dilated(kernels.reach());
        let area: f64 = regions.iter().map(|b| b.bounds().intersection(&halo).area()).sum();
        let spacing = (0.5 * spacing).max((area / MOST_FUNCTIONS).sqrt());
        let rules: Vec<_> = regions
            .par_iter()
            .map(|b| quadrature(b, &halo, spacing, monitor))
            .collect::<Result<_>>()?;
        let nodes =
            Targets::Scattered(rules.iter().flat_map(|(nodes, _)| nodes).copied().collect());
        if nodes.is_empty() {
            continue;
        }
        let potentials =
            group.basis.potential(kernels, None, &group.charge, &group.pattern, &nodes, monitor)?;
        let mut start = 0;
        for ((count, b), (_, weights)) in counts.iter_mut().zip(regions).zip(&rules) {
            *count += dot(&potentials[b.type_index][start..][..weights.len()], weights);
            start += weights.len();
        }
    }
    Ok(counts)
}

/// `∫ b φ_j` over `rect`.
pub(super) fn loads(b: &Missed, grid: &Grid, rect: &Rect, monitor: &Monitor) -> Result<Vec<f64>> {
    let own = Grid::covering(
        &rect.intersection(&b.bounds()).intersection(&grid.bounds()),
        grid.origin,
        grid.spacing,
        grid.degree,
    );
    let mut loads = vec![0.0; own.size()];
    for part in &b.parts {
        let table = CellTable::new(&own, &part.within(rect), Some(FLATNESS), monitor)?;
        combine(&mut loads, &Mass::new(table, monitor)?.loads(), |a, b| a + b);
    }
    Ok(own.transfer(&loads, grid))
}

/// Nodes and weights for integrals against `b` over `rect`, exact for bilinear splines.
fn quadrature(
    b: &Missed,
    rect: &Rect,
    spacing: f64,
    monitor: &Monitor,
) -> Result<(Vec<Point>, Vec<f64>)> {
    let rect = rect.intersection(&b.bounds());
    if rect.area() == 0.0 {
        return Ok(Default::default());
    }
    let grid = Grid::covering(&rect, rect.min, spacing.min(rect.longest_side() / CELLS_ACROSS), 1);
    let node = |index: usize| {
        [0, 1].map(|axis| grid.line(axis, SplineIndex::at(&grid, index).place[axis]))
    };
    let loads = loads(b, &grid, &rect, monitor)?.into_iter().enumerate();
    Ok(loads.filter(|&(_, load)| load != 0.0).map(|(index, load)| (node(index), load)).unzip())
}
