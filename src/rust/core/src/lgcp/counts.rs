//! The variance of sums `Σ c_i Λ_i` of integrals: a count, a share of one, or a ratio to first order.
//!
//! With `μ = Σ c_i b_i exp(m + v / 2)`, the variance is `∫∫ μ μ (exp(V) − 1)`. The term that is linear
//! in `V` takes one solve. The rest is an average over `x` that varies little, and is taken at a few
//! places, each of which takes one solve for `V(x, ·)`. Over periods, where a solve costs more and sums
//! are many, it comes from [`tails`].

use super::covariance_error::{moved, CovarianceError};
use super::integral::{Integral, Region};
use super::posterior::Coarse;
use super::system::System;
use super::tails;
use super::{Link, Posterior};
use crate::basis::lattice::{Grid, Sampler};
use crate::error::Result;
use crate::geometry::{Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::dense::{bilinear, times};
use crate::numerics::vector::{combine, dot, serial_dot, sum};
use rayon::prelude::*;

/// Places for the terms beyond the linear one, which they give to about a tenth.
const PLACES: usize = 6;
/// Those terms need no solve where bounds on them lie within this share of the linear one.
const CLOSE_BOUNDS: f64 = 0.03;

/// The index of a region and its coefficient, for each term of a sum.
pub type Sum = Vec<(usize, f64)>;

/// What is known of some integrals, and of sums of them.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    /// `∫ b` for each region.
    pub expected: Vec<f64>,
    /// The mean of each region's integral.
    pub means: Vec<f64>,
    /// The variance of each sum.
    pub variances: Vec<f64>,
    /// The degrees of freedom that the error of `C` leaves to those variances.
    pub degrees_of_freedom: Vec<f64>,
}

/// The variance of a difference between slices is only the linear term, which is that of a contrast
/// of logarithms: the other terms nearly cancel.
pub fn predict_counts(
    posterior: &Posterior,
    regions: &[Region],
    sums: &[Sum],
    monitor: &Monitor,
) -> Result<Counts> {
    let rules: Vec<_> = regions
        .par_iter()
        .map(|region| region.quadrature(posterior, monitor))
        .collect::<Result<_>>()?;
    let mut places = vec![vec![]; posterior.kernels.slices()];
    let mut firsts = vec![];
    for (region, rule) in regions.iter().zip(&rules) {
        firsts.push(places[region.slice].len());
        places[region.slice].extend(&rule.places);
    }
    let places: Vec<_> = places.into_iter().map(Targets::Scattered).collect();
    let marginals = posterior.marginals_of(&places.iter().collect::<Vec<_>>(), monitor)?;
    let integrals = (regions, rules, firsts).into_par_iter();
    let integrals: Vec<_> = integrals
        .map(|(region, rule, first)| Integral::new(region, rule, &marginals, first))
        .collect();
    let (expected, means) =
        integrals.iter().map(|integral| (integral.expected, integral.mean)).unzip();
    if sums.is_empty() {
        return Ok(Counts { expected, means, ..Counts::default() });
    }
    let bounds = places.iter().fold(Rect::EMPTY, |all, own| all.union(&own.bounds()));
    let coarse = posterior.coarse_over(&bounds, monitor)?;
    let each = if posterior.kernels.series().is_some() { 1 } else { 1 + PLACES };
    let mass = coarse.mass((&posterior.kernels, sums.len() * each), monitor)?;
    let counter = Counter {
        posterior,
        coarse: &coarse,
        system: System { kernel: &coarse.kernel, mass: &*mass, eliminated: None },
        doubt: CovarianceError::new(posterior, &coarse.grid, monitor)?,
        monitor,
    };
    let of_sum = |sum: &Sum| {
        counter.variance(&sum.iter().map(|&(index, c)| (&integrals[index], c)).collect::<Vec<_>>())
    };
    let (variances, degrees_of_freedom) =
        sums.par_iter().map(of_sum).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    Ok(Counts { expected, means, variances, degrees_of_freedom })
}

struct Counter<'a> {
    posterior: &'a Posterior,
    coarse: &'a Coarse,
    system: System<'a>,
    doubt: Option<CovarianceError<'a>>,
    monitor: &'a Monitor,
}

/// A term of a sum, on the counter's lattice.
struct Term<'a> {
    integral: &'a Integral,
    sampler: Sampler,
    /// `μ` at its places, over `∫ |μ|` of the whole sum.
    shares: Vec<f64>,
}

impl Counter<'_> {
    /// The variance of a sum, and its degrees of freedom.
    fn variance(&self, sum_of: &[(&Integral, f64)]) -> Result<(f64, f64)> {
        let size: f64 = sum_of.iter().map(|(integral, c)| c.abs() * sum(&integral.slopes)).sum();
        if size <= 0.0 {
            return Ok((0.0, f64::INFINITY));
        }
        let (grid, covariance) =
            (self.coarse.grid, &self.posterior.uncertainty.responses.covariance);
        let (mut source, mut gap) =
            (vec![0.0; grid.size() * self.coarse.slices.len()], vec![0.0; covariance.nrows()]);
        let mut terms = vec![];
        for &(integral, c) in sum_of {
            let shares: Vec<f64> = integral.slopes.iter().map(|slope| c * slope / size).collect();
            let sampler = Sampler::new(grid, integral.rule.places.clone());
            combine(
                &mut source[integral.slice * grid.size()..][..grid.size()],
                &sampler.spread(&shares),
                |a, b| a + b,
            );
            for (gaps, share) in integral.gaps.chunks(gap.len().max(1)).zip(&shares) {
                gap.iter_mut().zip(gaps).for_each(|(sum, gap)| *sum += share * gap);
            }
            terms.push(Term { integral, sampler, shares });
        }
        // The relative variance is about that of the level at least, 1 / n, and wrong by a residual squared.
        let (charge, field) =
            self.covariances(&source, 0.1 / (1.0 + self.posterior.total_weight()).sqrt())?;
        let uncounted = self.uncounted_share(&source, &charge);
        let linear = dot(&charge, &field)
            + self.system.mass_product(&field, &mut source)
            + bilinear(&gap, covariance, &gap);
        let (added, degrees_of_freedom) = match &self.doubt {
            Some(doubt) => doubt.of(&charge, &gap, linear, self.monitor)?,
            None => (0.0, f64::INFINITY),
        };
        Ok((
            size * size * (linear + uncounted * self.beyond_linear(&terms, linear)? + added),
            degrees_of_freedom,
        ))
    }

    /// The share of the terms beyond the linear one that pooled counts leave unknown.
    ///
    /// The Gaussian posterior takes a count to measure only the linear term of its area's integral,
    /// but it measures the whole. So the other terms matter only through the `charge`, which is what
    /// the counts leave of a sum's `source`. They have a short range, and so go as its square. Over
    /// periods, the charges of one place cancel as far as its field lasts.
    fn uncounted_share(&self, source: &[f64], charge: &[f64]) -> f64 {
        let Coarse { grid, slices, .. } = self.coarse;
        if slices.iter().all(|(slice, _)| slice.ends.is_empty()) {
            return 1.0;
        }
        // The counts have one place in each of the fit's cells, and would look uneven on finer ones.
        let spacing = self.posterior.uncertainty.grid.spacing;
        let wider = Grid::covering(&grid.bounds(), grid.origin, spacing, grid.degree);
        let square = |v: &[f64]| {
            let v = if spacing > grid.spacing { &moved(v, grid, &wider) } else { v };
            let Some(series) = self.posterior.kernels.series() else { return dot(v, v) };
            let terms = series.kernels.iter().zip(&series.couplings);
            terms.map(|(kernel, b)| kernel.at(0.0, 0.0) * dot(v, &b.apply(v))).sum()
        };
        (square(charge) / square(source)).min(1.0)
    }

    /// `∫∫ μ μ (exp(V) − 1 − V)` for the shares of some terms, given `∫∫ μ μ V`.
    fn beyond_linear(&self, terms: &[Term], linear: f64) -> Result<f64> {
        let slice = terms[0].integral.slice;
        let mut totals = vec![0.0; self.coarse.slices.len()];
        terms.iter().for_each(|term| totals[term.integral.slice] += sum(&term.shares));
        let is_contrast = terms.iter().any(|term| term.integral.slice != slice)
            && totals.iter().any(|&total| total < 0.0);
        if self.posterior.link == Link::Identity || is_contrast {
            return Ok(0.0);
        }
        // The covariance is the same everywhere at one extreme, and all or nothing at the other.
        let pointwise: f64 =
            terms.iter().map(|term| sum(&term.shares).abs() * term.integral.pointwise).sum();
        let [least, most] =
            [linear, pointwise.max(linear)].map(|v| (v.exp_m1() - v) / v.max(f64::MIN_POSITIVE));
        if most - least <= CLOSE_BOUNDS {
            return Ok(0.5 * (least + most) * linear);
        }
        if let Some(series) = self.posterior.kernels.series() {
            totals.fill(0.0);
            terms.iter().for_each(|term| totals[term.integral.slice] += sum(&term.shares).abs());
            let places = terms.iter().flat_map(|term| term.sampler.places.iter().zip(&term.shares));
            let spread = tails::spread(places.map(|(&p, share)| (p, share.abs())));
            return Ok(tails::beyond_linear(series, (&totals, spread), [linear, pointwise]));
        }
        let (grid, covariance) =
            (self.coarse.grid, &self.posterior.uncertainty.responses.covariance);
        let p = covariance.nrows();
        let around = |(own, place): (&Term, usize)| -> Result<f64> {
            let source =
                self.coarse.in_slice(slice, &grid.spread(&own.sampler.places[place..=place]));
            let field = &self.covariances(&source, 0.1)?.1[slice * grid.size()..][..grid.size()];
            let slopes = times(covariance, &own.integral.gaps[p * place..][..p]);
            let of_term = |term: &Term| {
                let at = |(j, (share, field)): (usize, (&f64, f64))| {
                    let v = field + serial_dot(&term.integral.gaps[p * j..][..p], &slopes);
                    share * (v.exp_m1() - v)
                };
                term.shares.iter().zip(term.sampler.sample(field)).enumerate().map(at).sum::<f64>()
            };
            Ok(own.shares[place].signum() * terms.iter().map(of_term).sum::<f64>())
        };
        let beyond = strata(terms).into_par_iter().map(around).collect::<Result<Vec<_>>>()?;
        Ok((sum(&beyond) / PLACES as f64).max(0.0))
    }

    /// The charge and the coefficients of the field's covariance with `Σ source_j Z_j`, given `β`.
    fn covariances(&self, source: &[f64], target: f64) -> Result<(Vec<f64>, Vec<f64>)> {
        let charge = self.system.solve(source, None, None, target, self.monitor)?.charge;
        let field = self.system.kernel.apply(&charge, self.monitor)?;
        Ok((charge, field))
    }
}

/// Places that each stand for an equal part of `∫ |μ|`: the middles of equal runs of them all.
fn strata<'a>(terms: &'a [Term]) -> Vec<(&'a Term<'a>, usize)> {
    let order: Vec<_> = terms
        .iter()
        .flat_map(|term| term.integral.curve().into_iter().map(move |place| (term, place)))
        .collect();
    let running = |before: &mut f64, &(term, place): &(&Term, usize)| {
        *before += term.shares[place].abs();
        Some(*before)
    };
    let sums: Vec<f64> = order.iter().scan(0.0, running).collect();
    let middle = |run: usize| sums.partition_point(|&sum| sum < (run as f64 + 0.5) / PLACES as f64);
    (0..PLACES).map(|run| order[middle(run).min(order.len() - 1)]).collect()
}
