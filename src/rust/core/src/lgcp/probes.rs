//! The traces of a mixture's terms over many periods, where no factorisation is small enough.
//!
//! If `ε` has the covariance `M`, then `u = (I + M K)⁻¹ ε` gives `E uᵀ K_k ε = tr(A K_k)`. Taking out
//! of `u` what `β` would absorb gives `tr(P K_k)`. One such *probe* errs about as much as the data's
//! own `dᵀ K_k d` does by chance, so a few of them add little to the error of `θ`. Their signs are
//! fixed, so the bound stays a smooth function of `θ`.

use super::discretised::Discretised;
use super::mixture::Terms;
use super::responses::{Responses, Starts};
use super::source::Weights;
use super::system::System;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::dense::times;
use crate::numerics::vector::{combine, dot};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

/// They raise the variance of `θ` by at most the inverse of this number.
pub const PROBES: usize = 4;
/// The residual of a probe's solve. A trace is then wrong by about this share of its error by chance.
const ACCURACY: f64 = 0.1;

/// Each term's `tr(P K_k)`, for the `system` and the `responses` of some `weights`. The solves for
/// those ended at the `iterates`.
pub fn probed_traces(
    (on, weights): (&Discretised, &[Weights]),
    (system, responses, iterates): (&System, &Responses, &Starts),
    terms: &Terms,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let curvature = on.curvature(weights);
    let probe = |seed: usize| {
        let mut rng = Pcg64::seed_from_u64(seed as u64);
        let mut sign = || if rng.random() { 1.0 } else { -1.0 };
        // `ε`, and its sum against each `z − g`.
        let (mut noise, mut score) = (vec![], vec![0.0; responses.fields.len()]);
        for ((own, rule), weights) in curvature.iter().zip(&on.rules).zip(weights) {
            let mut values = own.noise(&mut sign);
            noise.extend(rule.sampler.spread(&values));
            combine(&mut values, &weights.totals, |value, w| value / w.max(f64::MIN_POSITIVE));
            score.iter_mut().zip(&weights.moments).for_each(|(sum, z)| *sum += dot(&values, z));
        }
        let mut charge = system.solve(&noise, None, None, ACCURACY, monitor)?.charge;
        // `K_k ε` magnifies any error in that sum by the root of the count. With the solver's iterate
        // `r`, the form `εᵀ r + uᵀ (g − r)` of `εᵀ g` is wrong only by a product of two residuals.
        for ((sum, g), r) in score.iter_mut().zip(&responses.fields).zip(iterates.iter().flatten())
        {
            *sum -= dot(&noise, r) + dot(&charge, g) - dot(&charge, r);
        }
        for (response, shift) in responses.charges.iter().zip(times(&responses.covariance, &score))
        {
            combine(&mut charge, response, |u, d| u - shift * d);
        }
        Ok(terms.apply(&noise, monitor)?.iter().map(|v| dot(v, &charge)).collect())
    };
    let all: Vec<Vec<f64>> = (0..PROBES).into_par_iter().map(probe).collect::<Result<_>>()?;
    let mean = |k: usize| all.iter().map(|traces| traces[k]).sum::<f64>() / PROBES as f64;
    Ok((0..all[0].len()).map(mean).collect())
}
