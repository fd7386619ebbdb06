//! Ties each level to the number of points that were seen.
//!
//! Far from the data the mean intensity is `a exp(zᵀβ + (C(0) + zᵀΣz) / 2)`. The likelihood finds
//! that through the shape of a log-normal, which other processes do not have. So each level is moved
//! until this intensity meets an equation that holds on average for any process:
//!
//! ```text
//! Σ u(x_i) = ∫ u · intensity,      u = 1 / (1 + H a),      h = exp(C) − 1.
//! ```
//!
//! The weight `u` is about the linear predictor's: a point counts for less where it has more
//! company. The level then has at least the variance of that estimate.

use super::discretised::{Discretised, Expansion, Mean};
use super::responses::Responses;
use super::source::{Rule, Source};
use super::Covariance;
use crate::basis::lattice::{Grid, TwoScale};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::dense::{bilinear, inverse, times};
use crate::numerics::vector::{combine, dot, sum};
use crate::process::{Kernel, Kernels};
use faer::Mat;

/// The share of its variance by which one level's equation may differ from the others'.
const OWN_ERROR: f64 = 0.1;

/// What holds the levels where they were put.
pub struct Tie {
    /// The levels' columns of `Σ⁻¹`. Holding their products with `β` leaves the other coefficients
    /// where they were.
    pub held: Mat<f64>,
    /// The least variance of each level.
    variances: Vec<f64>,
    /// How far each was moved.
    pub shifts: Vec<f64>,
}

/// The sums of one slice's equation.
struct Weighted {
    /// `u` at the places.
    u: Vec<f64>,
    /// `Σ u(x_i)`.
    seen: f64,
    /// Its mean and its variance.
    moments: [f64; 2],
}

impl Tie {
    /// Moves the levels of a `mean`, about which the bound has this `expansion`, and its field with
    /// them; and widens the covariance of the `responses`.
    pub fn fasten(
        (on, expansion): (&Discretised, &Expansion),
        kernels: &Covariance,
        mean: &mut Mean,
        responses: &mut Responses,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (problem, levels) = (on.problem, 0..on.problem.levels);
        let slices = Weighted::of_slices((on, expansion), kernels, mean, monitor)?;
        let total = |level: usize, term: &dyn Fn(usize) -> f64| {
            problem.slices_of(level).map(term).sum::<f64>()
        };
        let variance = |level: usize| {
            let [mean, variance] = [0, 1].map(|i| total(level, &|slice| slices[slice].moments[i]));
            (variance / (mean * mean)).ln_1p()
        };
        let held = inverse(responses.covariance.clone()).subcols(0, problem.levels).to_owned();
        let mut tie =
            Self { held, variances: levels.clone().map(variance).collect(), shifts: vec![] };
        tie.widen(&mut responses.covariance);

        let far = |slice: usize| {
            let (design, prior) = (&problem.sources[slice].design, kernels.variance(slice));
            let effect = |pixel: usize| {
                let added = bilinear(design.row(pixel), &responses.covariance, design.row(pixel));
                (design.effect(pixel, &mean.coefficients) + 0.5 * (prior + added)).exp()
            };
            let effects: Vec<f64> = (0..design.rows()).map(effect).collect();
            dot(&on.rules[slice].quadrature.masses(|pixel| effects[pixel]), &slices[slice].u)
        };
        let shift =
            |level: usize| (total(level, &|slice| slices[slice].seen) / total(level, &far)).ln();
        tie.shifts = tie.reconciled(&levels.map(shift).collect::<Vec<_>>(), &responses.covariance);
        for (level, &shift) in tie.shifts.iter().enumerate() {
            mean.coefficients[level] += shift;
            combine(&mut mean.field, &responses.fields[level], |field, g| field - shift * g);
            combine(&mut mean.charge, &responses.charges[level], |charge, d| charge - shift * d);
        }
        Ok(tie)
    }

    /// Raises the variance that each level has, given the other coefficients, to its least. Levels
    /// that are correlated with it move too, so that a difference which is well known stays so.
    pub fn widen(&self, covariance: &mut Mat<f64>) {
        for (level, least) in self.variances.iter().enumerate() {
            let own = self.among_levels(covariance);
            let factor = (least - own[(level, level)]).max(0.0) / own[(level, level)].powi(2);
            for (c, d) in (0..own.nrows()).flat_map(|c| (0..own.nrows()).map(move |d| (c, d))) {
                covariance[(c, d)] += factor * own[(c, level)] * own[(d, level)];
            }
        }
    }

    /// Shifts with the same sum as those that are `wanted`. They keep any difference between levels
    /// that the likelihood knows better than these equations do, as it does for types that share a field.
    fn reconciled(&self, wanted: &[f64], covariance: &Mat<f64>) -> Vec<f64> {
        let own = self.among_levels(covariance);
        let noisy = Mat::from_fn(wanted.len(), wanted.len(), |c, d| {
            own[(c, d)] + f64::from(c == d) * OWN_ERROR * self.variances[c]
        });
        let shifts = times(&own, &times(&inverse(noisy), wanted));
        let rest = (sum(wanted) - sum(&shifts)) / wanted.len() as f64;
        shifts.iter().map(|shift| shift + rest).collect()
    }

    /// The covariance of the levels, given the other coefficients.
    fn among_levels(&self, covariance: &Mat<f64>) -> Mat<f64> {
        let levels = self.variances.len();
        inverse(inverse(covariance.clone()).submatrix(0, 0, levels, levels).to_owned())
    }
}

impl Weighted {
    fn of_slices(
        (on, expansion): (&Discretised, &Expansion),
        kernels: &Covariance,
        mean: &Mean,
        monitor: &Monitor,
    ) -> Result<Vec<Self>> {
        let (sources, size) = (&on.problem.sources, on.grid.size());
        let trend = |(source, rule): (&Source, &Rule)| {
            let effects = source.design.effects(&mean.coefficients);
            rule.quadrature.masses(|pixel| effects[pixel])
        };
        let mut trends: Vec<Vec<f64>> = sources.iter().zip(&on.rules).map(trend).collect();
        for slices in (0..on.problem.levels).map(|level| on.problem.slices_of(level)) {
            let seen: f64 =
                sources[slices.clone()].iter().map(|source| source.records.count()).sum();
            let factor = seen / trends[slices.clone()].iter().map(|trend| sum(trend)).sum::<f64>();
            trends[slices].iter_mut().flatten().for_each(|mass| *mass *= factor);
        }
        let spread = |masses: &[Vec<f64>]| -> Vec<f64> {
            on.rules.iter().zip(masses).flat_map(|(rule, own)| rule.sampler.spread(own)).collect()
        };
        let h = excess(kernels, &on.grid, monitor)?;
        let splines: Vec<f64> =
            h(&spread(&trends))?.iter().map(|company| 1.0 / (1.0 + company.max(0.0))).collect();
        let samples = on.rules.iter().zip(splines.chunks(size));
        let u: Vec<Vec<f64>> = samples.map(|(rule, own)| rule.sampler.sample(own)).collect();
        trends.iter_mut().zip(&u).for_each(|(trend, u)| combine(trend, u, |mass, u| mass * u));
        let charge = spread(&trends);
        let potential = h(&charge)?;
        let of_slice = |(slice, u): (usize, Vec<f64>)| {
            let own = slice * size..(slice + 1) * size;
            // The gradient is the charge of the records less that of the weight.
            let seen = dot(&splines[own.clone()], &expansion.slopes.gradient[own.clone()])
                + dot(&u, &expansion.weights[slice].totals);
            let variance = dot(&trends[slice], &u) + dot(&charge[own.clone()], &potential[own]);
            Self { u, seen, moments: [sum(&trends[slice]), variance] }
        };
        Ok(u.into_iter().enumerate().map(of_slice).collect())
    }
}

/// The product with `H`. Periods share a level, and so keep each other company. Types do not.
fn excess<'a>(
    kernels: &Covariance,
    grid: &Grid,
    monitor: &'a Monitor,
) -> Result<impl Fn(&[f64]) -> Result<Vec<f64>> + 'a> {
    let of_type = |slice: usize| -> Result<Box<dyn KernelMatrix>> {
        let c = kernels.own(slice);
        let h = Kernels::from(Kernel::isotropic(c.reach(), |r| c.at(r, 0.0).exp_m1())?);
        Ok(Box::new(TwoScale::new(grid, &h, monitor)?))
    };
    let blocks: Vec<Box<dyn KernelMatrix>> = match kernels.series() {
        Some(series) => vec![Box::new(Covariance::from(series.excess()?).matrix(grid, monitor)?)],
        None => (0..kernels.slices()).map(of_type).collect::<Result<_>>()?,
    };
    Ok(move |v: &[f64]| {
        let parts = blocks.iter().zip(v.chunks(v.len() / blocks.len()));
        Ok(parts.map(|(h, v)| h.apply(v, monitor)).collect::<Result<Vec<_>>>()?.concat())
    })
}
