//! The Gaussian prior of the coefficients, as a penalty on them:
//!
//! ```text
//! βᵀ diag(precision) β / 2 + Σ_j λ_j (β − centre)ᵀ S_j (β − centre) / 2.
//! ```
//!
//! Each `S_j` measures the roughness of a smooth term, and its weight `λ_j` is estimated.

use crate::numerics::dense::{bilinear, entries, inverse, times};
use crate::numerics::vector::serial_dot;
use faer::Mat;

/// The most by which one adaptation multiplies or divides a weight, since the likelihood is only
/// near its quadratic model.
const LONGEST_STEP: f64 = 30.0;
/// A weight of 1 lets its smooth vary by about 1. This one allows more than any intensity does.
const LEAST_WEIGHT: f64 = 1e-4;
/// A roughness with fewer degrees of freedom than this is gone, and its weight rises no further.
const LEAST_FREEDOM: f64 = 0.005;
/// The weights have settled once an adaptation moves the degrees of freedom by less than this, and
/// `β` by less than as many standard errors.
const SETTLED: f64 = 0.05;

/// Which value of a smooth's spread, `σ = 1 / √λ`, is sought.
#[derive(Clone, Copy, PartialEq)]
pub enum Spread {
    /// That of the greatest marginal likelihood, as mgcv has it.
    Likeliest,
    /// The posterior mode of `log σ` under the prior `exp(−σ)`, which is near the mean. Beside an
    /// estimated field the likeliest is often zero, and its straight line has too narrow a band.
    Mean,
}

/// The prior.
#[derive(Clone, Debug)]
pub struct Penalty {
    /// For each coefficient that no `S_j` involves. Zero is a flat prior.
    pub precision: Vec<f64>,
    /// `S_j`.
    pub roughness: Vec<Mat<f64>>,
    /// `λ_j`.
    pub weights: Vec<f64>,
    /// The coefficients at which no smooth is rough.
    pub centre: Vec<f64>,
}

impl Penalty {
    /// With no smooth.
    pub fn diagonal(precision: Vec<f64>) -> Self {
        Self { centre: vec![0.0; precision.len()], precision, roughness: vec![], weights: vec![] }
    }

    /// Its curvature, `Λ`.
    pub fn matrix(&self) -> Mat<f64> {
        let entry = |i: usize, j: usize| {
            let rough =
                self.roughness.iter().zip(&self.weights).map(|(s, weight)| weight * s[(i, j)]);
            f64::from(i == j) * self.precision[i] + rough.sum::<f64>()
        };
        Mat::from_fn(self.precision.len(), self.precision.len(), entry)
    }

    /// Its gradient at `β`.
    pub fn gradient(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut gradient = times(&self.matrix(), &self.deviations(coefficients));
        let ridge = self.precision.iter().zip(&self.centre);
        gradient
            .iter_mut()
            .zip(ridge)
            .for_each(|(sum, (precision, centre))| *sum += precision * centre);
        gradient
    }

    /// The share of each coefficient that the data determine, given its posterior `covariance`.
    pub fn freedom(&self, covariance: &Mat<f64>) -> Vec<f64> {
        let matrix = self.matrix();
        let share = |c: usize| 1.0 - serial_dot(covariance.col_as_slice(c), matrix.col_as_slice(c));
        (0..matrix.ncols()).map(share).collect()
    }

    /// Moves the weights towards those that give this `spread`, from the posterior mean and
    /// covariance of `β` that they gave. Returns whether they had settled.
    ///
    /// With the likelihood taken as quadratic, it repeats Fellner and Schall's update,
    /// `λ ← λ tr((Λ⁻¹ − Σ) S) / (β − centre)ᵀ S (β − centre)`.
    pub fn adapt(&mut self, coefficients: &[f64], covariance: &Mat<f64>, spread: Spread) -> bool {
        if self.roughness.is_empty() {
            return true;
        }
        let (before, information) = (self.clone(), inverse(covariance.clone()));
        let (from_data, slope) = (&information - self.matrix(), self.gradient(coefficients));
        let posterior = |penalty: &Self| {
            let covariance = inverse(&from_data + penalty.matrix());
            let gaps = slope.iter().zip(penalty.gradient(coefficients)).map(|(old, new)| old - new);
            (times(&covariance, &gaps.collect::<Vec<_>>()), covariance)
        };
        for _ in 0..40 {
            let (step, covariance) = posterior(self);
            let moved: Vec<f64> =
                coefficients.iter().zip(step).map(|(old, step)| old + step).collect();
            let (learnt, deviations) =
                (entries(&(self.prior_covariance() - covariance)), self.deviations(&moved));
            for ((weight, s), old) in
                self.weights.iter_mut().zip(&self.roughness).zip(&before.weights)
            {
                let freedom = (*weight * serial_dot(&learnt, &entries(s))).max(0.0);
                let prior = f64::from(spread == Spread::Mean);
                let roughness = bilinear(&deviations, s, &deviations) + prior / *weight;
                let wanted = (freedom + prior / weight.sqrt()) / roughness.max(f64::MIN_POSITIVE);
                if freedom > LEAST_FREEDOM || (wanted > 0.0 && wanted < *weight) {
                    *weight =
                        wanted.clamp(old / LONGEST_STEP, old * LONGEST_STEP).max(LEAST_WEIGHT);
                }
            }
        }
        let (step, now) = posterior(self);
        let gained =
            self.freedom(&now).iter().sum::<f64>() - before.freedom(covariance).iter().sum::<f64>();
        gained.abs() < SETTLED && bilinear(&step, &information, &step) < SETTLED * SETTLED
    }

    fn deviations(&self, coefficients: &[f64]) -> Vec<f64> {
        coefficients.iter().zip(&self.centre).map(|(beta, centre)| beta - centre).collect()
    }

    /// `Λ⁻¹` among the coefficients that have a prior.
    fn prior_covariance(&self) -> Mat<f64> {
        let mut matrix = self.matrix();
        (0..matrix.ncols()).for_each(|c| matrix[(c, c)] += f64::from(matrix[(c, c)] == 0.0));
        inverse(matrix)
    }
}
