//! The trend of a Poisson process, by Newton's method on a quadrature.

use super::Penalty;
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

/// The log likelihood `Σ_i z(x_i)ᵀβ − Σ_nodes mass exp(zᵀβ)`.
pub struct Regression<'a> {
    /// `z`, column by column, with a row for each node.
    pub design: &'a [f64],
    /// The mass of each node.
    pub masses: &'a [f64],
    /// `Σ z(x_i)`.
    pub sums: &'a [f64],
}

impl Regression<'_> {
    /// The coefficients, from zero; and their covariance. The weights of the `penalty` are estimated.
    pub fn fit(&self, penalty: &mut Penalty, monitor: &Monitor) -> Result<(Vec<f64>, Mat<f64>)> {
        let (mut coefficients, mut is_settled) = (vec![0.0; self.sums.len()], false);
        let (mut weights, mut gain) = (self.masses.to_vec(), f64::INFINITY);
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
            let (mut step, mut covariance);
            (gain, step, covariance) = newton(penalty);
            if !is_settled && gain < NEAR_GAIN {
                let mean: Vec<f64> = coefficients.iter().zip(&step).map(|(a, b)| a + b).collect();
                is_settled = penalty.adapt(&mean, &covariance);
                (gain, step, covariance) = newton(penalty);
            }
            if !gain.is_finite() {
                break;
            }
            let rises =
                product(self.matrix(), MatRef::from_column_major_slice(&step, step.len(), 1));
            let share =
                safe_share(rises.col_as_slice(0).iter().fold(0.0, |most, rise| rise.max(most)));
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
        MatRef::from_column_major_slice(self.design, self.masses.len(), self.sums.len())
    }

    /// The gradient and the curvature, where the nodes have these expected counts.
    fn slopes(&self, weights: &[f64]) -> (Vec<f64>, Mat<f64>) {
        let (p, size) = (self.sums.len(), CHUNK / 8);
        // The last column holds the sums of the others.
        let of_chunk = |(chunk, weights): (usize, &[f64])| {
            let z = self.matrix().subrows(chunk * size, weights.len());
            let weighted = Mat::from_fn(weights.len(), p + 1, |i, c| {
                weights[i] * if c < p { z[(i, c)] } else { 1.0 }
            });
            product(z.transpose(), weighted.as_ref())
        };
        let parts: Vec<_> = weights.par_chunks(size).enumerate().map(of_chunk).collect();
        let sums = parts.iter().fold(Mat::<f64>::zeros(p, p + 1), |sum, part| sum + part);
        ((0..p).map(|c| self.sums[c] - sums[(c, p)]).collect(), sums.subcols(0, p).to_owned())
    }
}
