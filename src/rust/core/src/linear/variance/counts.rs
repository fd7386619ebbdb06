//! The number of points that were missed in a region `B`. With `b = (λ − a) 1_B`, its prediction is
//! `∫ b ρ`, and the mean squared error of that is `∫ b + V(b)`.

use super::{variance_system, LATTICES, MOST_FUNCTIONS};
use crate::basis::lattice::{Convolution, Grid, Lattice, Mass, SplineIndex};
use crate::basis::Basis;
use crate::error::Result;
use crate::geometry::Targets;
use crate::geometry::{separate_groups, Point, Rect};
use crate::linear::predictor::Fit;
use crate::linear::system::System;
use crate::monitor::Monitor;
use crate::numerics::vector::{combine, dot};
use crate::process::kernel::Kernels;
use crate::process::measure::Measure;
use crate::process::model::Model;
use rayon::prelude::*;

/// The fewest cells across a region when it is integrated over.
const CELLS_ACROSS: f64 = 32.0;

/// The measure `b` of one region and one type.
#[derive(Clone, Debug)]
pub struct Missed {
    /// The type.
    pub type_index: usize,
    /// Measures that add up to `b`: outside the observed window, and undetected inside it.
    pub parts: Vec<Measure>,
}

impl Missed {
    /// `∫ b`: the count that the intensity alone expects.
    pub fn total(&self, monitor: &Monitor) -> Result<f64> {
        self.parts.iter().map(|part| Ok(part.summary(monitor)?.total)).sum()
    }

    fn bounds(&self) -> Rect {
        self.parts.iter().fold(Rect::EMPTY, |all, part| all.union(&part.region.bounds()))
    }

    /// `∫ b φ_j` over `rect`.
    fn loads(&self, grid: &Grid, rect: &Rect, monitor: &Monitor) -> Result<Vec<f64>> {
        let mut loads = vec![0.0; grid.size()];
        for part in &self.parts {
            combine(
                &mut loads,
                &Mass::assemble(grid, &part.within(rect), monitor)?.loads(),
                |a, b| a + b,
            );
        }
        Ok(loads)
    }

    /// Nodes and weights for integrals against `b` over `rect`, exact for bilinear splines.
    fn quadrature(
        &self,
        rect: &Rect,
        spacing: f64,
        monitor: &Monitor,
    ) -> Result<(Vec<Point>, Vec<f64>)> {
        let rect = rect.intersection(&self.bounds());
        if rect.area() == 0.0 {
            return Ok(Default::default());
        }
        let grid =
            Grid::covering(&rect, rect.min, spacing.min(rect.longest_side() / CELLS_ACROSS), 1);
        let node = |index: usize| {
            [0, 1].map(|axis| grid.line(axis, SplineIndex::at(&grid, index).place[axis]))
        };
        let loads = self.loads(&grid, &rect, monitor)?.into_iter().enumerate();
        Ok(loads.filter(|&(_, load)| load != 0.0).map(|(index, load)| (node(index), load)).unzip())
    }
}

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
            .map(|b| b.quadrature(&halo, spacing, monitor))
            .collect::<Result<_>>()?;
        let nodes =
            Targets::Scattered(rules.iter().flat_map(|(nodes, _)| nodes).copied().collect());
        if nodes.is_empty() {
            continue;
        }
        let potentials =
            group.basis.potential(kernels, &group.charge, &group.pattern, &nodes, monitor)?;
        let mut start = 0;
        for ((count, b), (_, weights)) in counts.iter_mut().zip(regions).zip(&rules) {
            *count += dot(&potentials[b.type_index][start..][..weights.len()], weights);
            start += weights.len();
        }
    }
    Ok(counts)
}

/// `∫ b + V(b)` for each region.
pub fn count_variances(model: &Model, regions: &[Missed], monitor: &Monitor) -> Result<Vec<f64>> {
    let system = variance_system(model, monitor)?;
    regions.par_iter().map(|b| count_variance(model, &system, b, monitor)).collect()
}

/// `V(b)` is `∫ b ρ` for the predictor that is given `b` in place of the points.
fn count_variance(
    model: &Model,
    system: &System<Lattice>,
    b: &Missed,
    monitor: &Monitor,
) -> Result<f64> {
    let mut totals = vec![0.0; model.types()];
    totals[b.type_index] = b.total(monitor)?;
    if totals[b.type_index] <= 0.0 {
        return Ok(0.0);
    }
    let (mut field, mut spacing) = (vec![0.0; system.unknowns()], 0.0);
    for (lattice, span) in system.groups() {
        spacing = lattice.grid.spacing;
        let near = lattice.group.dilated(model.kernels.reach()).intersection(&b.bounds());
        if near.area() > 0.0 {
            let grid = lattice.grid.extended(&near);
            let mut loads = vec![0.0; grid.size() * model.types()];
            loads[b.type_index * grid.size()..][..grid.size()]
                .copy_from_slice(&b.loads(&grid, &near, monitor)?);
            let potential =
                Convolution::new(&grid, &model.kernels, monitor)?.apply(&loads, monitor)?;
            field[span].copy_from_slice(&grid.transfer(&potential, &lattice.grid));
        }
    }
    let levels = system.levels_for(&totals, 0.0);
    // The variance is an energy, so its error is the residual squared: a millionth of ∫ b.
    let (zeros, target) = (vec![0.0; field.len()], 1e-3 * totals[b.type_index].sqrt());
    let solution = system.solve(zeros, Some(&field), levels, model.mean, target, monitor)?;
    let variance = totals[b.type_index] * (1.0 + solution.levels[b.type_index])
        + self_energy(model, b, spacing, monitor)?
        + dot(&field, &solution.charge);
    Ok(variance.max(0.0))
}

/// `⟨b, H b⟩`, on the system's own grid where that resolves the region, so that their errors cancel.
fn self_energy(model: &Model, b: &Missed, spacing: f64, monitor: &Monitor) -> Result<f64> {
    let kernel = model.kernels.between(b.type_index, b.type_index);
    let of_group = |rect: &Rect| {
        let finer = (CELLS_ACROSS * spacing / rect.longest_side()).log2().ceil().max(0.0);
        let spacing = (spacing * 0.5_f64.powf(finer)).max((rect.area() / MOST_FUNCTIONS).sqrt());
        let grid = Grid::covering(rect, model.bounds().min, spacing, LATTICES.degree);
        let loads = b.loads(&grid, rect, monitor)?;
        Ok(dot(
            &loads,
            &Convolution::new(&grid, &kernel.clone().into(), monitor)?.apply(&loads, monitor)?,
        ))
    };
    separate_groups(b.parts.iter().map(|part| &part.region), kernel.reach())
        .iter()
        .map(of_group)
        .sum()
}
