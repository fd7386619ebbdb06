//! What the error of an estimated `θ` does to an average of `η`.
//!
//! If `u` is the charge of that average, and `d` that of the posterior mean, its mean has the slopes
//! `uᵀ K_k d` in `θ`, and its variance `uᵀ K_k u`.

use super::mixture::Terms;
use super::{Mixture, Posterior};
use crate::basis::lattice::Grid;
use crate::error::Result;
use crate::geometry::Rect;
use crate::monitor::Monitor;
use crate::numerics::dense::{bilinear, inverse, times};
use crate::numerics::vector::{combine, dot, sum};
use faer::Mat;

/// What that takes, on a lattice other than the fit's.
pub struct CovarianceError<'a> {
    posterior: &'a Posterior,
    mixture: &'a Mixture,
    terms: Terms,
    /// `K_k d`.
    potentials: Vec<Vec<f64>>,
    /// The charges of the responses.
    responses: Vec<Vec<f64>>,
}

impl<'a> CovarianceError<'a> {
    /// `None` if the covariance was given.
    pub fn new(posterior: &'a Posterior, grid: &Grid, monitor: &Monitor) -> Result<Option<Self>> {
        let (Some(mixture), uncertainty) = (&posterior.mixture, &posterior.uncertainty) else {
            return Ok(None);
        };
        let moved = |charge: &Vec<f64>| moved(charge, &uncertainty.grid, grid);
        let terms = mixture.terms(grid, monitor)?;
        let potentials = terms.apply(&moved(&untied_charge(posterior)), monitor)?;
        let responses = uncertainty.responses.charges.iter().map(moved).collect();
        Ok(Some(Self { posterior, mixture, terms, potentials, responses }))
    }

    /// What is added to the `variance` of an average through its mean, and the degrees of freedom
    /// that are left to it. Given `β` it has this `charge`, and `z − g` has the mean `gap` in it.
    pub fn of(
        &self,
        charge: &[f64],
        gap: &[f64],
        variance: f64,
        monitor: &Monitor,
    ) -> Result<(f64, f64)> {
        let (mut whole, covariance) =
            (charge.to_vec(), &self.posterior.uncertainty.responses.covariance);
        for (response, shift) in self.responses.iter().zip(times(covariance, gap)) {
            combine(&mut whole, response, |u, d| u - shift * d);
        }
        // A level that is tied to the count does not move with θ.
        let moving = if self.posterior.tied > 0 { charge } else { &whole };
        let means: Vec<f64> =
            self.potentials.iter().map(|potential| dot(potential, moving)).collect();
        let variances: Vec<f64> =
            self.terms.apply(&whole, monitor)?.iter().map(|field| dot(field, &whole)).collect();
        let added = bilinear(&means, &self.mixture.covariance, &means);
        Ok((added, self.mixture.degrees_of_freedom(variance, &variances)))
    }
}

/// `d` as it was when `θ` was estimated: with the levels free, it sums to zero over each.
fn untied_charge(posterior: &Posterior) -> Vec<f64> {
    let (levels, mut charge) = (posterior.tied, posterior.charge.clone());
    let responses = &posterior.uncertainty.responses.charges[..levels];
    let total = |v: &[f64], level: usize| sum(&v[level * v.len() / levels..][..v.len() / levels]);
    let totals: Vec<f64> = (0..levels).map(|level| total(&charge, level)).collect();
    let slopes = Mat::from_fn(levels, levels, |level, c| total(&responses[c], level));
    for (response, shift) in responses.iter().zip(times(&inverse(slopes), &totals)) {
        combine(&mut charge, response, |d, response| d - shift * response);
    }
    charge
}

/// A charge of one lattice on another, with each function's at its middle.
pub fn moved(charge: &[f64], from: &Grid, to: &Grid) -> Vec<f64> {
    let ([x, y], Rect { min, max }) = ([0, 1].map(|axis| from.centres(axis)), to.bounds());
    let mut all = vec![0.0; charge.len() / from.size() * to.size()];
    for (slice, moved) in charge.chunks(from.size()).zip(all.chunks_mut(to.size())) {
        for (index, charge) in slice.iter().enumerate() {
            let p = [
                x[index % x.len()].clamp(min[0], max[0]),
                y[index / x.len()].clamp(min[1], max[1]),
            ];
            to.for_each_function(p, |j, value| moved[j] += charge * value);
        }
    }
    all
}
