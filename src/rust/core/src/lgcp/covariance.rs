//! Fits `C(r) = Σ θ_k exp(−(r / ℓ_k)²)`, with `θ_k ≥ 0` on a ladder of scales, by the variational bound.
//!
//! With `P` the inverse covariance of the working data once `β` is eliminated, and an exponential
//! prior of rate `τ`, the bound has the gradient `(dᵀ K_k d − tr(P K_k)) / 2 − τ`. Its curvature is
//! about the *average information*, `(K_k d)ᵀ P (K_l d) / 2`, which takes one solve for each scale.

use super::mean::{Discretised, Mean, Weights};
use super::system::System;
use super::traces::{explain, Array};
use super::uncertainty::Responses;
use crate::basis::lattice::{Grid, TwoScale};
use crate::basis::{KernelMatrix, Purpose};
use crate::error::{Error, Result};
use crate::geometry::Rect;
use crate::monitor::Monitor;
use crate::numerics::dense::{bilinear, cholesky, entries, inverse, times};
use crate::numerics::nnls::nonnegative_least_squares;
use crate::numerics::vector::{dot, sum};
use crate::process::{Kernel, Kernels};
use faer::Mat;
use rayon::prelude::*;

/// `τ`. Variances of logarithms have no unit, and one above 2 at a single scale is rare. Without
/// it the longest scale, of which a window holds only a few patches, can run away.
const PRIOR_RATE: f64 = 2.0;
/// A Gaussian is dropped at this many times its scale, where it is 1e-7 of its height.
const REACH: f64 = 4.0;
/// Real patterns take from 5 to 20 rounds.
const MAX_ROUNDS: usize = 100;
/// The fit ends when a step would raise the bound by less than this: a fifth of a standard error.
const LEAST_GAIN: f64 = 0.02;
/// Or when it would change no variance by more than this share of their sum, taken between 0.2 and 1.
/// With very many points that happens first.
const LEAST_CHANGE: f64 = 0.01;
/// A step that changes no variance by more than this leaves the curvature about as it was.
const LONG_STEP: f64 = 0.08;
/// The error left in the mean at each round. The gradient is then right to about as much.
const MEAN_ACCURACY: f64 = 0.01;

/// A covariance of the default family.
#[derive(Clone, Debug)]
pub struct Mixture {
    /// `ℓ_k`, rising.
    pub scales: Vec<f64>,
    /// `θ_k`.
    pub variances: Vec<f64>,
    /// The covariance of the estimates of `θ`.
    pub covariance: Mat<f64>,
}

impl Mixture {
    /// With `θ` known.
    pub fn new(scales: Vec<f64>, variances: Vec<f64>) -> Self {
        Self { covariance: Mat::zeros(scales.len(), scales.len()), scales, variances }
    }

    /// The ladder for `points` seen on an `area` within `bounds`, with a moderate variance.
    ///
    /// Below a little more than the spacing of the points, a field is too seldom seen to be mapped,
    /// and the shortest scale takes up its variance. Above the longest, it is the level.
    pub fn ladder(points: usize, area: f64, bounds: &Rect) -> Self {
        let (side, n) =
            (bounds.area().sqrt().max(bounds.longest_side() / 8.0), points.max(1) as f64);
        // The lattice covers the bounds, so scattered plots must not make it much finer than that.
        let least = 1.5 * (area / n).max(bounds.area() / (2.0 * n).max(1e4)).sqrt();
        let (shortest, longest) = (least.min(side / 32.0), side / 2.5);
        let steps = (longest / shortest).log2().round().max(1.0);
        let scale = |k: usize| shortest * (longest / shortest).powf(k as f64 / steps);
        let count = steps as usize + 1;
        Self::new((0..count).map(scale).collect(), vec![1.0 / count as f64; count])
    }

    /// With a further scale, `ratio` times as short as the shortest, that takes half of its variance.
    pub fn with_shorter(&self, ratio: f64) -> Self {
        let (shortest, half) = (self.scales[0] / ratio, 0.5 * self.variances[0]);
        Self::new(
            [&[shortest], &self.scales[..]].concat(),
            [&[half, half], &self.variances[1..]].concat(),
        )
    }

    /// `C`.
    pub fn kernels(&self) -> Result<Kernels> {
        let terms =
            || self.scales.iter().zip(&self.variances).filter(|(_, &variance)| variance > 0.0);
        let longest = terms().map(|(&scale, _)| scale).fold(self.scales[0], f64::max);
        let at =
            |r: f64| terms().map(|(scale, variance)| variance * (-(r / scale).powi(2)).exp()).sum();
        Ok(Kernel::isotropic(REACH * longest, at)?.into())
    }

    /// `K_k` for each scale.
    pub fn terms(&self, grid: &Grid, monitor: &Monitor) -> Result<Vec<TwoScale>> {
        let term = |&scale: &f64| {
            TwoScale::new(grid, &Self::new(vec![scale], vec![1.0]).kernels()?, monitor)
        };
        self.scales.par_iter().map(term).collect()
    }

    /// Satterthwaite's degrees of freedom for a `variance` that has these `slopes` in `θ`.
    pub fn degrees_of_freedom(&self, variance: f64, slopes: &[f64]) -> f64 {
        let spread = bilinear(slopes, &self.covariance, slopes);
        if spread > 0.0 {
            2.0 * variance * variance / spread
        } else {
            f64::INFINITY
        }
    }
}

/// What fitting a mixture leaves behind.
pub struct Estimate {
    /// `R` on the cells of the exposure's rule.
    pub explained: Array,
    /// The responses to the covariates.
    pub responses: Responses,
    /// The degrees of freedom of each coefficient's variance.
    pub degrees_of_freedom: Vec<f64>,
    /// The iterations of the solves for the mean.
    pub iterations: usize,
}

/// Improves `mixture` and `mean` together. Gives up, with `None`, once the variance of the shortest
/// scale is above `crowded` and still rising. The first round knows no posterior variances yet, so
/// a mixture that `is_near` its optimum takes no step in it.
pub fn estimate(
    on: &Discretised,
    mixture: &mut Mixture,
    mean: &mut Mean,
    (crowded, is_near): (f64, bool),
    monitor: &Monitor,
) -> Result<Option<Estimate>> {
    let (terms, centring) = (mixture.terms(on.grid(), monitor)?, on.problem.centring());
    let mut lift = vec![0.0; on.sampler.places.len()];
    let (mut responses, mut information, mut iterations) = (None, None, 0);
    let (mut last_step, mut damping, mut gain) = (vec![0.0; terms.len()], 1.0_f64, f64::INFINITY);
    for round in 0..MAX_ROUNDS {
        monitor.report(format!("fitting the covariance, round {}", round + 1));
        let kernels = mixture.kernels()?;
        let kernel = TwoScale::new(on.grid(), &kernels, monitor)?;
        iterations += on.solve((&kernels, &kernel), mean, &lift, MEAN_ACCURACY, monitor)?;
        let weights = on.weights(mean, &lift);
        let cells = Array {
            dims: on.quadrature.cells.dims,
            values: on.quadrature.on_cells(&weights.totals),
        };
        let solves = weights.columns.len() + terms.len() / 2;
        let (local, global) = rayon::join(
            || explain(&cells, on.grid().spacing, mixture, monitor),
            || {
                let mass = on.mass(&weights, Purpose { kernels: &kernels, solves }, monitor)?;
                let system = System { kernel: &kernel, mass: &mass, eliminated: None };
                let before: Option<&Responses> = responses.as_ref();
                let accuracy = (0.1, before.map(|before| &before.covariance));
                let found = Responses::new(&system, &weights, before, accuracy, monitor)?;
                let forms = Forms::new(&terms, mean, &found, monitor)?;
                // Near the end the curvature hardly changes, and only the gradient must be right.
                let is_far =
                    gain > 1.0 && last_step.iter().any(|step: &f64| step.abs() > LONG_STEP);
                if is_far || round % 4 == 0 {
                    information =
                        Some(forms.information(system, &weights, mixture, centring, monitor)?);
                }
                Ok((found, forms))
            },
        );
        let ((explained, traces), (found, forms)) = (local?, global?);
        let information = information.as_ref().expect("bug: the first round finds it");

        let excess = centring * (on.problem.points.len() as f64 - sum(&weights.totals));
        let slope = |k: usize| {
            0.5 * (forms.energies[k] - traces[k] + forms.returned(k, &found)) - excess - PRIOR_RATE
        };
        let gradient: Vec<f64> = (0..terms.len()).map(slope).collect();
        let mut step = newton_step(information, &gradient, &mixture.variances);
        gain = 0.5 * bilinear(&step, information, &step);
        if mixture.variances[0] > crowded && step[0] >= 0.0 {
            return Ok(None);
        }
        let prior: f64 = mixture.variances.iter().sum();
        let added = found.variances(on.grid(), on, &weights);
        let mut moved = 0.0;
        for (j, lift) in lift.iter_mut().enumerate() {
            let variance =
                (prior - explained.values[on.quadrature.occupied[j]]).max(0.0) + added[j];
            let change = relaxed(0.5 * variance - centring * prior - *lift, variance);
            *lift += change;
            moved += weights.totals[j] * change * change;
        }
        let is_settled = moved <= (2.0 * MEAN_ACCURACY).powi(2) * sum(&weights.totals);
        if is_settled
            && (damping * gain < LEAST_GAIN
                || step.iter().all(|change| change.abs() < LEAST_CHANGE * prior.clamp(0.2, 1.0)))
        {
            mixture.covariance = inverse(information.clone());
            let degrees_of_freedom = forms.degrees_of_freedom(&found, mixture);
            return Ok(Some(Estimate {
                explained,
                responses: found,
                degrees_of_freedom,
                iterations,
            }));
        }
        if is_near && round == 0 {
            step.fill(0.0);
        }
        // A step that turns back on the last one shows that the curvature was too low.
        let has_turned = bilinear(&step, information, &last_step) < -gain;
        damping = if has_turned { 0.6 * damping } else { (1.25 * damping).min(1.0) };
        let share = damping / step.iter().fold(1.0, |most, change| change.max(most));
        mixture
            .variances
            .iter_mut()
            .zip(&step)
            .for_each(|(v, change)| *v = (*v + share * change).max(0.0));
        (responses, last_step) = (Some(found), step);
    }
    Err(Error::NoConvergence { iterations: MAX_ROUNDS, residual: gain / LEAST_GAIN })
}

/// The part of a `change` in the lift that is taken. A larger variance raises the weight, which
/// lowers the variance again; where it is large, a whole step would swing to and fro.
pub fn relaxed(change: f64, variance: f64) -> f64 {
    change / (0.5 + 0.25 * variance).max(1.0)
}

/// The products of each `K_k` with the charges.
struct Forms {
    /// `K_k d`.
    potentials: Vec<Vec<f64>>,
    /// `dᵀ K_k d`.
    energies: Vec<f64>,
    /// The same between the charges of each two responses.
    grams: Vec<Mat<f64>>,
}

impl Forms {
    fn new(
        terms: &[TwoScale],
        mean: &Mean,
        responses: &Responses,
        monitor: &Monitor,
    ) -> Result<Self> {
        let charges = &responses.charges;
        let of_term = |term: &TwoScale| {
            let fields: Vec<_> =
                charges.iter().map(|d| term.apply(d, monitor)).collect::<Result<_>>()?;
            let gram =
                Mat::from_fn(fields.len(), fields.len(), |c, d| dot(&charges[c], &fields[d]));
            Ok((term.apply(&mean.charge, monitor)?, gram))
        };
        let found = terms.par_iter().map(of_term).collect::<Result<Vec<_>>>()?;
        let (potentials, grams): (Vec<Vec<f64>>, _) = found.into_iter().unzip();
        Ok(Self {
            energies: potentials.iter().map(|v| dot(v, &mean.charge)).collect(),
            potentials,
            grams,
        })
    }

    /// What estimating `β` takes off the trace of scale `k`.
    fn returned(&self, k: usize, responses: &Responses) -> f64 {
        let column =
            |c: usize| dot(self.grams[k].col_as_slice(c), responses.covariance.col_as_slice(c));
        (0..responses.charges.len()).map(column).sum()
    }

    fn degrees_of_freedom(&self, responses: &Responses, mixture: &Mixture) -> Vec<f64> {
        let of_coefficient = |c: usize| {
            let column = responses.covariance.col_as_slice(c);
            let slopes: Vec<f64> =
                self.grams.iter().map(|gram| bilinear(column, gram, column)).collect();
            mixture.degrees_of_freedom(column[c], &slopes)
        };
        (0..responses.charges.len()).map(of_coefficient).collect()
    }

    /// The average information, with the precision of the prior added.
    fn information(
        &self,
        system: System,
        weights: &Weights,
        mixture: &Mixture,
        centring: f64,
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let eliminated = inverse(weights.curvature.clone());
        let system = System { eliminated: Some((&weights.columns, &eliminated)), ..system };
        let nothing = vec![0.0; self.potentials[0].len()];
        // A centred field is lowered by half of any variance that is added to it.
        let shifted = |v: &Vec<f64>| v.iter().map(|value| value - centring).collect();
        let fields: Vec<Vec<f64>> = self.potentials.iter().map(shifted).collect();
        let respond = |(k, field): (usize, &Vec<f64>)| {
            // The entry is at most the energy over θ_k, and is wrong by the residual squared.
            let target = 0.1 * (1.0 + self.energies[k].abs() / (mixture.variances[k] + 0.3)).sqrt();
            Ok(system.solve(&nothing, Some(field), None, target, monitor)?.0)
        };
        let charges = fields.par_iter().enumerate().map(respond).collect::<Result<Vec<_>>>()?;
        let entry = |k: usize, l: usize| {
            let average = -0.25 * (dot(&fields[k], &charges[l]) + dot(&fields[l], &charges[k]));
            average + f64::from(k == l) * PRIOR_RATE * PRIOR_RATE
        };
        let mut matrix = Mat::from_fn(fields.len(), fields.len(), entry);
        // The solves' errors could leave it indefinite, which a heavier diagonal mends.
        for _ in 0..50 {
            if cholesky(matrix.clone().as_mut()) {
                return Ok(matrix);
            }
            (0..fields.len()).for_each(|k| matrix[(k, k)] = 1.2 * matrix[(k, k)].abs());
        }
        Err(Error::NoConvergence { iterations: 0, residual: f64::INFINITY })
    }
}

/// The step that is best for the quadratic model, among those that keep `θ ≥ 0`. With `H = L Lᵀ`,
/// the new `θ` is the non-negative solution of `Lᵀ θ = Lᵀ (old + H⁻¹ gradient)`.
fn newton_step(information: &Mat<f64>, gradient: &[f64], variances: &[f64]) -> Vec<f64> {
    let (n, mut factor) = (gradient.len(), information.clone());
    cholesky(factor.as_mut());
    let upper = Mat::from_fn(n, n, |i, j| if i <= j { factor[(j, i)] } else { 0.0 });
    let free = times(&inverse(information.clone()), gradient);
    let goal: Vec<f64> = variances.iter().zip(free).map(|(old, step)| old + step).collect();
    let new = nonnegative_least_squares(&entries(&upper), &times(&upper, &goal));
    new.iter().zip(variances).map(|(new, old)| new - old).collect()
}
