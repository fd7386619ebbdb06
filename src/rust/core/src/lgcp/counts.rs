//! The mean and variance of `Λ = ∫ b exp(η)`, the intensity of what was missed in a region.
//!
//! With `μ = b exp(m + v / 2)`, the mean is `∫ μ` and the variance is `∫∫ μ μ (exp(V) − 1)`. The term
//! that is linear in `V` takes one solve. The rest is an average over `x` that varies little, and is
//! taken at a few places, each of which takes one solve for `V(x, ·)`.

use super::covariance_error::CovarianceError;
use super::posterior::{Coarse, Marginals};
use super::quadrature::Quadrature;
use super::system::System;
use super::{Design, Posterior};
use crate::basis::lattice::Sampler;
use crate::basis::Purpose;
use crate::error::Result;
use crate::geometry::{Cells, Targets};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::dense::{bilinear, times};
use crate::numerics::vector::{dot, serial_dot, sum};
use crate::process::Missed;
use rayon::prelude::*;

/// The fewest cells across a region.
const CELLS_ACROSS: f64 = 24.0;
/// The most cells in one.
const MOST_CELLS: f64 = 2e6;
/// Places for the terms beyond the linear one, which they give to about a tenth.
const PLACES: usize = 6;

/// Where points were missed, and the covariates there.
pub struct Region {
    /// `b`.
    pub missed: Missed,
    /// `z`.
    pub design: Design,
}

/// What is known of `Λ`.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// `∫ b`.
    pub expected: f64,
    /// Its mean.
    pub mean: f64,
    /// Its variance.
    pub variance: f64,
    /// The degrees of freedom that the error of `C` leaves to that variance.
    pub degrees_of_freedom: f64,
}

/// The count in each region.
pub fn predict_counts(
    posterior: &Posterior,
    regions: &[Region],
    monitor: &Monitor,
) -> Result<Vec<Count>> {
    let (kernels, uncertainty) = (&posterior.kernels, &posterior.uncertainty);
    let rule = |Region { missed, design }: &Region| {
        let bounds = Some(missed.bounds()).filter(|bounds| bounds.area() > 0.0);
        let bounds = bounds.unwrap_or(uncertainty.grid.bounds());
        let spacing = (0.7 * uncertainty.grid.spacing).min(bounds.longest_side() / CELLS_ACROSS);
        let cells = Cells::filling(&bounds, spacing.max((bounds.area() / MOST_CELLS).sqrt()));
        Quadrature::new(cells, &missed.parts, (design, &posterior.coefficients), monitor)
    };
    let rules: Vec<_> = regions.par_iter().map(rule).collect::<Result<_>>()?;
    let places = Targets::Scattered(rules.iter().flat_map(|rule| &rule.places).copied().collect());
    let coarse = posterior.coarse_over(&places.bounds(), monitor)?;
    let mass = coarse.mass(Purpose { kernels, solves: regions.len() * (1 + PLACES) }, monitor)?;
    let counter = Counter {
        posterior,
        marginals: posterior.marginals(&places, monitor)?,
        coarse: &coarse,
        system: System { kernel: &coarse.kernel, mass: &mass, eliminated: None },
        doubt: CovarianceError::new(posterior, &coarse.grid, monitor)?,
        monitor,
    };
    let sizes = rules.iter().map(|rule| rule.places.len());
    let firsts: Vec<usize> =
        sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect();
    let regions = (regions, &rules, firsts).into_par_iter();
    regions.map(|(region, rule, first)| counter.count(region, rule, first)).collect()
}

struct Counter<'a> {
    posterior: &'a Posterior,
    marginals: Marginals<'a>,
    coarse: &'a Coarse,
    system: System<'a>,
    doubt: Option<CovarianceError<'a>>,
    monitor: &'a Monitor,
}

impl Counter<'_> {
    /// The places of the `rule` are those of the marginals from `first` on.
    fn count(&self, region: &Region, rule: &Quadrature, first: usize) -> Result<Count> {
        let (design, slice, grid) = (&region.design, region.missed.type_index, self.coarse.grid);
        let (p, covariance) = (design.columns(), &self.posterior.uncertainty.responses.covariance);
        // μ at each place, and the mean of z − g there.
        let (mut shares, mut gaps) =
            (vec![0.0; rule.places.len()], vec![0.0; p * rule.places.len()]);
        let mut gap = vec![0.0; p];
        for piece in &rule.pieces {
            let z = design.row(piece.pixel);
            let [mean, variance] =
                self.marginals.at([slice, first + piece.place], |c| z[c], &mut gap);
            let weight = piece.mass * (mean + 0.5 * variance).exp();
            shares[piece.place] += weight;
            gaps[p * piece.place..]
                .iter_mut()
                .zip(&gap)
                .for_each(|(sum, gap)| *sum += weight * gap);
        }
        let (expected, mean) = (rule.pieces.iter().map(|piece| piece.mass).sum(), sum(&shares));
        if mean <= 0.0 {
            return Ok(Count { expected, mean, variance: 0.0, degrees_of_freedom: f64::INFINITY });
        }
        let mean_gap: Vec<f64> =
            (0..p).map(|c| gaps[c..].iter().step_by(p).sum::<f64>() / mean).collect();
        for (gaps, share) in gaps.chunks_mut(p.max(1)).zip(&shares) {
            gaps.iter_mut().for_each(|gap| *gap /= share.max(f64::MIN_POSITIVE));
        }
        shares.iter_mut().for_each(|share| *share /= mean);

        let own = Sampler::new(grid, rule.places.clone());
        // The relative variance is at least that of the level, 1 / n, and wrong by a residual squared.
        let target = 0.1 / (1.0 + self.posterior.total_weight()).sqrt();
        let (charge, field) =
            self.covariances(&self.coarse.in_slice(slice, &own.spread(&shares)), target)?;
        let linear = dot(&charge, &field)
            + self.system.mass_product(&field, &mut vec![0.0; field.len()])
            + bilinear(&mean_gap, covariance, &mean_gap);

        let beyond_linear = |place: usize| -> Result<f64> {
            let source = self.coarse.in_slice(slice, &grid.spread(&rule.places[place..=place]));
            let field = own
                .sample(&self.covariances(&source, 0.1)?.1[slice * grid.size()..][..grid.size()]);
            let slopes = times(covariance, &gaps[p * place..][..p]);
            let term = |(j, (share, field)): (usize, (&f64, f64))| {
                let v = field + serial_dot(&gaps[p * j..][..p], &slopes);
                share * (v.exp_m1() - v)
            };
            Ok(shares.iter().zip(field).enumerate().map(term).sum())
        };
        let beyond =
            strata(rule, &shares).into_par_iter().map(beyond_linear).collect::<Result<Vec<_>>>()?;
        let (added, degrees_of_freedom) = match &self.doubt {
            Some(doubt) => doubt.of(&charge, &mean_gap, linear, self.monitor)?,
            None => (0.0, f64::INFINITY),
        };
        let variance = mean * mean * (linear + sum(&beyond) / PLACES as f64 + added);
        Ok(Count { expected, mean, variance, degrees_of_freedom })
    }

    /// The charge and the coefficients of the field's covariance with `Σ source_j Z_j`, given `β`.
    fn covariances(&self, source: &[f64], target: f64) -> Result<(Vec<f64>, Vec<f64>)> {
        let charge = self.system.solve(source, None, None, target, self.monitor)?.0;
        let field = self.system.kernel.apply(&charge, self.monitor)?;
        Ok((charge, field))
    }
}

/// Places that each stand for an equal share. They are the middles of equal runs along Morton's
/// curve, which keeps each run together.
fn strata(rule: &Quadrature, shares: &[f64]) -> Vec<usize> {
    let code = |&place: &usize| {
        let (cell, width) = (rule.occupied[place], rule.cells.dims[0]);
        let bits = |bit: usize| {
            ((((cell % width) >> bit) & 1) | ((((cell / width) >> bit) & 1) << 1)) << (2 * bit)
        };
        (0..24).map(bits).sum::<usize>()
    };
    let mut order: Vec<usize> = (0..shares.len()).collect();
    order.sort_by_cached_key(code);
    let mut before = 0.0;
    let sums: Vec<f64> = order
        .iter()
        .map(|&place| {
            before += shares[place];
            before
        })
        .collect();
    let middle = |run: usize| sums.partition_point(|&sum| sum < (run as f64 + 0.5) / PLACES as f64);
    (0..PLACES).map(|run| order[middle(run).min(order.len() - 1)]).collect()
}
