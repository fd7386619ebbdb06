//! The mean squared error of the count that was missed in a region: `∫ b + V(b)`.

use super::{lattices_near, variance_spacing, LATTICES};
use crate::basis::lattice::{Convolution, Grid, Lattice, TwoScale};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::geometry::{separate_groups, Rect};
use crate::linear::counts::{loads, MOST_FUNCTIONS};
use crate::linear::{Mean, Solver};
use crate::monitor::Monitor;
use crate::numerics::vector::dot;
use crate::process::{Kernels, Missed, Moments};
use rayon::prelude::*;

/// The fewest cells across a region on a lattice that resolves `⟨b, H b⟩`.
const RESOLVING_CELLS: f64 = 16.0;

/// `∫ b + V(b)` for each region.
pub fn count_variances(
    moments: &Moments,
    mean: Mean,
    regions: &[Missed],
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let lattices = lattices_near(moments, variance_spacing(moments), monitor)?;
    let solver = Solver::new(moments, mean, lattices, regions.len(), monitor)?;
    regions.par_iter().map(|b| count_variance(&solver, b, monitor)).collect()
}

/// `V(b)` is `∫ b ρ` for the predictor that is given `b` in place of the points.
fn count_variance(solver: &Solver<Lattice>, b: &Missed, monitor: &Monitor) -> Result<f64> {
    let moments = solver.moments;
    let mut totals = vec![0.0; moments.types()];
    totals[b.type_index] = b.total(monitor)?;
    if totals[b.type_index] <= 0.0 {
        return Ok(0.0);
    }
    let (mut field, mut spacing) = (vec![0.0; solver.space.unknowns()], 0.0);
    let mut own_energy = None;
    for ((lattice, span), kernel) in solver.space.groups().zip(solver.system().kernel) {
        spacing = lattice.grid.spacing;
        let near = lattice.group.dilated(moments.kernels.reach()).intersection(&b.bounds());
        if near.area() > 0.0 {
            let grid = lattice.grid.extended(&near);
            let mut sources = vec![0.0; grid.size() * moments.types()];
            sources[b.type_index * grid.size()..][..grid.size()]
                .copy_from_slice(&loads(b, &grid, &near, monitor)?);
            let potential = match grid == lattice.grid {
                true => kernel.apply(&sources, monitor)?,
                false => {
                    TwoScale::new(&grid, &moments.kernels, monitor)?.apply(&sources, monitor)?
                }
            };
            if near == b.bounds() && near.longest_side() >= RESOLVING_CELLS * spacing {
                own_energy = Some(dot(&sources, &potential));
            }
            field[span].copy_from_slice(&grid.transfer(&potential, &lattice.grid));
        }
    }
    let levels = solver.levels_for(&totals, 0.0);
    // The variance is an energy, so its error is the residual squared: a ten-thousandth of ∫ b.
    let (zeros, target) = (vec![0.0; field.len()], 1e-2 * totals[b.type_index].sqrt());
    let solution = solver.solve(zeros, Some(&field), levels, target, monitor)?;
    let variance = totals[b.type_index] * (1.0 + solution.levels[b.type_index])
        + own_energy.map_or_else(|| self_energy(moments, b, spacing, monitor), Ok)?
        + dot(&field, &solution.charge);
    Ok(variance.max(0.0))
}

/// `⟨b, H b⟩`, on the system's own grid where that resolves the region, so that their errors cancel.
fn self_energy(moments: &Moments, b: &Missed, spacing: f64, monitor: &Monitor) -> Result<f64> {
    let kernel = moments.kernels.between(b.type_index, b.type_index);
    let of_group = |rect: &Rect| {
        let finer = (RESOLVING_CELLS * spacing / rect.longest_side()).log2().ceil().max(0.0);
        let spacing = (spacing * 0.5_f64.powf(finer)).max((rect.area() / MOST_FUNCTIONS).sqrt());
        let grid = Grid::covering(rect, moments.bounds().min, spacing, LATTICES.degree);
        let loads = loads(b, &grid, rect, monitor)?;
        Ok(dot(
            &loads,
            &Convolution::new(&grid, &Kernels::from(kernel.clone()), monitor)?
                .apply(&loads, monitor)?,
        ))
    };
    separate_groups(b.parts.iter().map(|part| &part.region), kernel.reach())
        .iter()
        .map(of_group)
        .sum()
}
