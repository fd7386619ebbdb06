//! The trend of a Poisson process, by Fisher's scoring on a quadrature.

use super::{Penalty, Spread};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::dense::{inverse, product, times};
use crate::numerics::vector::{serial_dot, CHUNK};
use faer::{Mat, MatRef};
use rayon::prelude::*;

/// A step that raises no logarithm by more than this is taken whole.
const SAFE_RISE: f64 = 0.7;
/// The fit ends when a step would raise the likelihood by less than this. A class with no points
/// is then left with about as many expected.
const LEAST_GAIN: f64 = 1e-9;
/// The weights of the penalty adapt once a step gains less than this.
const NEAR_GAIN: f64 = 0.01;
/// Such a class takes about 30 steps.
const MAX_STEPS: usize = 300;

/// The share of a Newton step to take, if it would `rise` a logarithm by this much at most.
///
/// The exponential can only make a step overshoot upwards. This share still climbs, as for any
/// function whose third derivative is bounded by its second.
pub fn safe_share(rise: f64) -> f64 {
    if rise <= SAFE_RISE {
        1.0
    } else {
        rise.ln_1p() / rise
    }
}

/// The log likelihood `Σ y log Λ − Λ` of counts `y`. Each has a run of nodes, over which its mean is
/// `Λ = Σ mass exp(zᵀβ)`. A located point is a run of one node, as is the empty ground of a cell.
pub struct Regression<'a> {
    /// `z`, column by column, with a row for each node.
    pub design: &'a [f64],
    /// The mass of each node.
    pub masses: &'a [f64],
    /// Where each run ends.
    pub ends: &'a [usize],
    /// `y`.
    pub counts: &'a [f64],
}

impl Regression<'_> {
    /// The coefficients, from zero; and their covariance. The weights of the `penalty` are estimated.
    pub fn fit(&self, penalty: &mut Penalty, monitor: &Monitor) -> Result<(Vec<f64>, Mat<f64>)> {
        let (mut coefficients, mut is_settled) = (vec![0.0; self.matrix().ncols()], false);
        let (mut weights, mut gain, mut damping) = (self.masses.to_vec(), f64::INFINITY, 1.0);
        for _ in 0..MAX_STEPS {
            monitor.check()?;
            let (score, information) = self.slopes(&weights);
            let newton = |penalty: &Penalty| {
                let pulls = score.iter().zip(penalty.gradient(&coefficients));
                let gradient: Vec<f64> = pulls.map(|(score, pull)| score - pull).collect();
                let covariance = inverse(&information + penalty.matrix());
                let step = times(&covariance, &gradient);
                (0.5 * serial_dot(&step, &gradient), step, covariance)
            };
            let before = gain;
            let (mut step, mut covariance);
            (gain, step, covariance) = newton(penalty);
            if !is_settled && gain < NEAR_GAIN {
                let mean: Vec<f64> = coefficients.iter().zip(&step).map(|(a, b)| a + b).collect();
                is_settled = penalty.adapt(&mean, &covariance, Spread::Likeliest);
                (gain, step, covariance) = newton(penalty);
            }
            if !gain.is_finite() {
                break;
            }
            let rises =
                product(self.matrix(), MatRef::from_column_major_slice(&step, step.len(), 1));
            // Scoring can overshoot where the covariates vary within a run.
            damping *= if is_settled && gain > before && gain < NEAR_GAIN { 0.7 } else { 1.0 };
            let share = damping
                * safe_share(rises.col_as_slice(0).iter().fold(0.0, |most, rise| rise.max(most)));
            coefficients.iter_mut().zip(step).for_each(|(beta, step)| *beta += share * step);
            if is_settled && gain < LEAST_GAIN {
                return Ok((coefficients, covariance));
            }
            weights
                .iter_mut()
                .zip(rises.col_as_slice(0))
                .for_each(|(w, rise)| *w *= (share * rise).exp());
        }
        Err(Error::NoConvergence { iterations: MAX_STEPS, residual: gain / LEAST_GAIN })
    }

    fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(
            self.design,
            self.masses.len(),
            self.design.len() / self.masses.len().max(1),
        )
    }

    /// The gradient and the curvature, where the nodes have these expected counts.
    fn slopes(&self, weights: &[f64]) -> (Vec<f64>, Mat<f64>) {
        let (design, size) = (self.matrix(), CHUNK / 8);
        let p = design.ncols();
        // With a row √Λ z̄ for each run, the last column holds (y − Λ) / √Λ.
        let of_chunk = |(chunk, counts): (usize, &[f64])| {
            let run = |i: usize| {
                (chunk * size + i).checked_sub(1).map_or(0, |before| self.ends[before])
                    ..self.ends[chunk * size + i]
            };
            let roots: Vec<f64> = (0..counts.len())
                .map(|i| weights[run(i)].iter().sum::<f64>().max(1e-300).sqrt())
                .collect();
            let rows = Mat::from_fn(counts.len(), p + 1, |i, c| match c < p {
                true => {
                    run(i).map(|node| weights[node] * design[(node, c)]).sum::<f64>() / roots[i]
                }
                false => counts[i] / roots[i] - roots[i],
            });
            product(rows.subcols(0, p).transpose(), rows.as_ref())
        };
        let parts: Vec<_> = self.counts.par_chunks(size).enumerate().map(of_chunk).collect();
        let sums = parts.iter().fold(Mat::<f64>::zeros(p, p + 1), |sum, part| sum + part);
        (sums.col_as_slice(p).to_vec(), sums.subcols(0, p).to_owned())
    }
}
