//! `V(δ_x)`: the mean squared error of `ρ(x)` as a prediction of a Cox process's driving intensity,
//! relative to `λ(x)`.

use super::{lattices_near, variance_spacing, ACCURACY};
use crate::basis::lattice::{Convolution, Lattice};
use crate::basis::refine::first_spacing;
use crate::basis::variance::{explained_variance, Precision};
use crate::basis::{Basis, KernelMatrix};
use crate::error::Result;
use crate::geometry::{Rect, Targets};
use crate::linear::{Mean, Solver};
use crate::monitor::Monitor;
use crate::numerics::dense::Lu;
use crate::process::Moments;
use faer::Mat;

/// A spectrum that dips below `−1 / (this × a)` shows inhibition, not the rounding of a table.
const COX_MARGIN: f64 = 20.0;

/// For each type, `V` at the targets. `None` if `h` is no covariance: the process then has
/// inhibition, and no driving intensity.
pub fn ratio_variances(
    moments: &Moments,
    mean: Mean,
    targets: &Targets,
    monitor: &Monitor,
) -> Result<Option<Vec<Vec<f64>>>> {
    let priors: Vec<f64> =
        (0..moments.types()).map(|k| moments.kernels.between(k, k).at(0.0, 0.0)).collect();
    if priors.iter().any(|&prior| prior < 0.0) {
        return Ok(None);
    }
    let spacing = variance_spacing(moments);
    if !is_covariance(moments, spacing, monitor)? {
        return Ok(None);
    }
    let explained = |group: &Rect| {
        let (near, indices) = targets.within(&group.dilated(moments.kernels.reach()));
        match near.is_empty() {
            true => Ok((indices, vec![])),
            false => Ok((
                indices,
                explained_variance(moments, group, &near, Precision::RELATIVE, monitor)?,
            )),
        }
    };
    let (variances, explained) = rayon::join(
        || level_variances(moments, mean, targets, monitor),
        || moments.groups.iter().map(explained).collect::<Result<Vec<_>>>(),
    );
    let mut variances = variances?;
    for (indices, explained) in explained? {
        for (&index, parts) in indices.iter().zip(explained.chunks(priors.len())) {
            variances.iter_mut().zip(parts).for_each(|(variances, part)| variances[index] -= part);
        }
    }
    for (variances, prior) in variances.iter_mut().zip(priors) {
        variances.iter_mut().for_each(|variance| *variance = (*variance + prior).max(0.0));
    }
    Ok(Some(variances))
}

fn is_covariance(moments: &Moments, spacing: f64, monitor: &Monitor) -> Result<bool> {
    let Some(lattice) =
        lattices_near(moments, spacing, monitor)?.into_iter().max_by_key(Lattice::size)
    else {
        return Ok(true);
    };
    // A window smaller than the reach would cut the kernel short, and ripple its spectrum.
    let margin = moments.kernels.reach().min(256.0 * lattice.grid.spacing);
    let grid = lattice.grid.extended(&lattice.group.dilated(0.5 * margin));
    let densities: Vec<f64> =
        moments.exposure.summaries.iter().map(|a| COX_MARGIN * a.typical).collect();
    let is_cut_short =
        moments.kernels.reach() > grid.bounds().sides().into_iter().fold(f64::INFINITY, f64::min);
    Ok(is_cut_short
        || Convolution::new(&grid, &moments.kernels, monitor)?.is_admissible_at(&densities))
}

/// The price of estimating the levels, `q(x)ᵀ F⁻¹ q(x)`. Here `q_g` is `A⁻¹` of the indicator of
/// the types that share level `g`, and `F_gh = ∫ a q_g` over the types of level `h`.
/// It is a small part of the variance wherever `q` has fine detail, so a coarse lattice serves.
fn level_variances(
    moments: &Moments,
    mean: Mean,
    targets: &Targets,
    monitor: &Monitor,
) -> Result<Vec<Vec<f64>>> {
    let (types, free) = (moments.types(), mean.levels(moments.types()));
    if free.is_empty() {
        return Ok(vec![vec![0.0; targets.len()]; types]);
    }
    let lattices = lattices_near(moments, first_spacing(moments, ACCURACY), monitor)?;
    let solver = Solver::new(moments, mean, lattices, free.len(), monitor)?;
    let (mut information, mut responses) = (Mat::zeros(free.len(), free.len()), Vec::new());
    for (g, members) in free.iter().enumerate() {
        let indicator = (0..types).map(|k| f64::from(members.contains(&k))).collect();
        let size = members.iter().map(|&k| moments.exposure.summaries[k].total).sum::<f64>().sqrt();
        let solution = solver.solve_unconstrained(None, indicator, 1e-3 * size, monitor)?;
        let charges = solver.space.sum_by_type(&solution.charge);
        for (h, others) in free.iter().enumerate() {
            information[(g, h)] = -others.iter().map(|&k| charges[k]).sum::<f64>();
        }
        let no_points = vec![vec![Vec::new(); types]; moments.groups.len()];
        responses.push(solver.predictor(solution, no_points).ratio_with(
            &moments.kernels,
            solver.system().kernel,
            targets,
            monitor,
        )?);
    }
    let information = Lu::new(information);
    let of_type = |k: usize| {
        let mut scaled =
            Mat::from_fn(free.len(), targets.len(), |g, target| responses[g][k][target]);
        information.solve(scaled.as_mut());
        (0..targets.len())
            .map(|target| {
                (0..free.len()).map(|g| responses[g][k][target] * scaled[(g, target)]).sum()
            })
            .collect()
    };
    Ok((0..types).map(of_type).collect())
}
