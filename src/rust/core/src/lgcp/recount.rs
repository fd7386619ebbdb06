//! Makes a Gaussian draw agree with pooled counts.
//!
//! The draw `δ` takes a count to measure only `pᵀ δ`, the linear term of its area's mean. But that
//! mean is multiplied by `Σ p exp(δ − v / 2)`, whose logarithm has an *excess* `n` over `pᵀ δ`. The count
//! saw the excess too, so the draw is given the response to the charge `−Λ n p`. That takes all of the
//! excess from a large count, and next to none from a small one.

use super::posterior::Coarse;
use super::quadrature::runs;
use super::system::System;
use super::{Curvature, Posterior};
use crate::basis::lattice::Sampler;
use crate::error::Result;
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::vector::{combine, serial_dot};

/// A response changes the excess in turn, by a third of itself or less.
const MOST_ROUNDS: usize = 5;
/// A change is left if it is under so many Poisson errors, in the mean square over the counts.
const LEAST_CHANGE: f64 = 0.3;

/// What the draws of one posterior share.
pub struct Recount<'a> {
    coarse: &'a Coarse,
    /// For each slice, the variance of a draw at the places of its pools.
    variances: Vec<Vec<f64>>,
}

impl<'a> Recount<'a> {
    /// Draws on the `coarse` lattice lack the variance that is `unresolved` in each slice.
    pub fn new(posterior: &Posterior, coarse: &'a Coarse, unresolved: &[f64]) -> Self {
        let of_slice = |(slice, (own, _)): (usize, &(Curvature, Sampler))| {
            let pooled = own.places[..own.ends.last().copied().unwrap_or(0)].to_vec();
            let (kernels, places) = (&posterior.kernels, Targets::Scattered(pooled));
            let variances = posterior.uncertainty.field_variances(kernels, slice, &places);
            variances.into_iter().map(|v| (v - unresolved[slice]).max(0.0)).collect()
        };
        Self { coarse, variances: coarse.slices.iter().enumerate().map(of_slice).collect() }
    }

    /// Corrects a draw of the `field`, by solves of the `system` to a residual of `target`.
    pub fn correct(
        &self,
        field: &mut [f64],
        system: &System,
        target: f64,
        monitor: &Monitor,
    ) -> Result<()> {
        let Coarse { grid, slices, .. } = self.coarse;
        if slices.iter().all(|(own, _)| own.ends.is_empty()) {
            return Ok(());
        }
        let mut taken: Vec<_> = slices.iter().map(|(own, _)| vec![0.0; own.ends.len()]).collect();
        let least = LEAST_CHANGE.powi(2) * taken.iter().map(Vec::len).sum::<usize>() as f64;
        for _ in 0..MOST_ROUNDS {
            let (mut sources, mut square) = (vec![], 0.0);
            for (slice, (own, sampler)) in slices.iter().enumerate() {
                let values = sampler.sample(&field[slice * grid.size()..][..grid.size()]);
                let mut charges = vec![0.0; values.len()];
                for (run, taken) in runs(&own.ends).zip(&mut taken[slice]) {
                    let (weights, variances) =
                        (&own.weights[run.clone()], &self.variances[slice][run.clone()]);
                    let new = excess(weights, &values[run.clone()], variances);
                    let change = new - std::mem::replace(taken, new);
                    square += weights.iter().sum::<f64>() * change * change;
                    combine(&mut charges[run], weights, |_, weight| -weight * change);
                }
                sources.extend(sampler.spread(&charges));
            }
            if square <= least {
                break;
            }
            let charge = system.solve(&sources, None, None, target, monitor)?.charge;
            combine(field, &system.kernel.apply(&charge, monitor)?, |field, change| field + change);
        }
        Ok(())
    }
}

/// `n`, for the `weights` of a pool and the `values` and `variances` of a draw there.
fn excess(weights: &[f64], values: &[f64], variances: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    let factors: Vec<f64> =
        values.iter().zip(variances).map(|(d, v)| (d - 0.5 * v).exp()).collect();
    // The linear term's own variance is that of a count, or else the field's.
    let linear_variance = (total + total / serial_dot(weights, variances)).recip();
    let linear = serial_dot(weights, values) / total - 0.5 * linear_variance;
    Some((serial_dot(weights, &factors) / total).ln() - linear)
        .filter(|n| n.is_finite())
        .unwrap_or(0.0)
}
