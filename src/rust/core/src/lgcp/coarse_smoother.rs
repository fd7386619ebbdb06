//! A preconditioner for periods whose couplings are Markov chains: the exact inverse on a coarse
//! lattice, as for one slice in `lattice/two_level.rs`.
//!
//! That needs `(I + K M)⁻¹ K b` there, which is the posterior mean of the chains' sum for data of
//! precision `M_t` and score `b_t`. Kalman's smoother finds it at a cost in proportion to the periods.

use super::quadrature::runs;
use super::Series;
use crate::basis::blocks::BlockMass;
use crate::basis::lattice::{unresolved_spectrum, Grid, Lags, Nesting, Sampler, SplineIndex};
use crate::basis::MassMatrix;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::dense::{product, subtract_product, Lu};
use crate::numerics::vector::{dot, sum};
use crate::process::{Coupling, Kernel, Summary};
use faer::{Col, ColRef, Mat, MatRef};
use rayon::prelude::*;

// Measured costs for each period, in nanoseconds. Only their ratios matter.
/// An iteration for each unknown, without the preconditioner and with it.
const ITERATION_COSTS: [f64; 2] = [45.0, 58.0];
/// The smoother in an iteration, for each `n²`.
const SOLVE_COST: f64 = 5.0;
/// Making it: for each `n³`, and for each fine unknown.
const SETUP_COSTS: [f64; 2] = [1.5, 200.0];
/// Iterations for each unit of the root of the condition number.
const ITERATIONS_PER_ROOT: f64 = 3.5;
/// The most entries of the `n` by `n` matrices of all periods, of which each has four.
const MOST_ENTRIES: f64 = 2e7;
/// The greatest eigenvalue of `K M` that it takes on. Its rounding goes as the cube of that, and would
/// leave it indefinite. For more points it is built for a weaker `K`.
const MOST_GAIN: f64 = 3e4;

/// The sampler, the weights and the ends of the pools of a period.
pub type Slice<'a> = (&'a Sampler, &'a [f64], &'a [usize]);

/// `M`, with that preconditioner.
pub struct SmoothedMass<'a> {
    blocks: BlockMass<'a>,
    nesting: Nesting,
    /// For each chain that has any memory, its correlation with the period before.
    links: Vec<Vec<f64>>,
    /// `K` of the others.
    fresh: Mat<f64>,
    gains: Vec<Gain>,
}

/// What the filter finds for a period, given the earlier ones.
struct Gain {
    /// `m`, the covariance of each chain with their sum.
    cross: Vec<Mat<f64>>,
    /// `F = (I + M S)⁻¹ M`, where `S` is the covariance of the field.
    precision: Mat<f64>,
}

impl<'a> SmoothedMass<'a> {
    /// For the `blocks` of these `slices`, on a lattice whose cells are `step` of theirs wide.
    pub fn new(
        (blocks, slices): (BlockMass<'a>, &[Slice]),
        series: &Series,
        step: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let nesting = Nesting::new(slices[0].0.grid, step);
        let (grid, n) = (nesting.coarse, nesting.coarse.size());
        let functions: Vec<_> = (0..n).map(|index| SplineIndex::at(&grid, index)).collect();
        let (mut fresh, mut links, mut priors) = (Mat::zeros(n, n), vec![], vec![]);
        let total: f64 = slices.iter().map(|(_, weights, _)| sum(weights)).sum();
        let heights = series.kernels.iter().map(|kernel| kernel.at(0.0, 0.0));
        let share =
            (MOST_GAIN / (total * (heights.sum::<f64>() + sum(&series.constants)))).min(1.0);
        for ((kernel, level), coupling) in
            series.kernels.iter().zip(&series.constants).zip(&series.couplings)
        {
            let own =
                Lags::new(&grid, &kernel.clone().into(), monitor)?.block(&functions, &functions);
            let own = share * (own + Mat::full(n, n, *level));
            match coupling.links.clone().filter(|links| links.iter().any(|&link| link != 0.0)) {
                Some(own_links) => {
                    links.push(own_links);
                    priors.push(own);
                }
                None => fresh += own,
            }
        }
        let masses: Vec<_> = slices.par_iter().map(|slice| coarse_mass(&grid, slice)).collect();
        // The lower triangle of the chains' covariance, in blocks.
        let mut covariance: Vec<Vec<_>> =
            (1..=links.len()).map(|i| vec![Mat::<f64>::zeros(n, n); i]).collect();
        let mut gains = vec![];
        for (t, mut mass) in masses.into_iter().enumerate() {
            monitor.check()?;
            for (i, row) in covariance.iter_mut().enumerate() {
                row.iter_mut()
                    .enumerate()
                    .for_each(|(j, block)| *block *= links[i][t] * links[j][t]);
                row[i] += (1.0 - links[i][t].powi(2)) * &priors[i];
            }
            let row_sum = |i: usize| {
                let block = |j: usize| {
                    if j <= i {
                        covariance[i][j].as_ref()
                    } else {
                        covariance[j][i].transpose()
                    }
                };
                (1..links.len()).fold(block(0).to_owned(), |sum, j| sum + block(j))
            };
            let cross: Vec<Mat<f64>> = (0..links.len()).map(row_sum).collect();
            let field = cross.iter().fold(fresh.clone(), |sum, own| sum + own);
            Lu::new(Mat::<f64>::identity(n, n) + product(mass.as_ref(), field.as_ref()))
                .solve(mass.as_mut());
            covariance.par_iter_mut().enumerate().for_each(|(i, row)| {
                let gain = product(cross[i].as_ref(), mass.as_ref());
                for (block, other) in row.iter_mut().zip(&cross) {
                    subtract_product(block, gain.as_ref(), other.transpose());
                }
            });
            gains.push(Gain { cross, precision: mass });
        }
        Ok(Self { blocks, nesting, links, fresh, gains })
    }

    /// `(I + K M)⁻¹ K scores`.
    fn smooth(&self, scores: &[f64]) -> Vec<f64> {
        let n = self.fresh.nrows();
        let times =
            |matrix: MatRef<f64>, v: &Col<f64>| product(matrix, v.as_mat()).col(0).to_owned();
        let (mut means, mut before) = (vec![Col::<f64>::zeros(n); self.links.len()], vec![]);
        for (t, (Gain { cross, precision }, score)) in
            self.gains.iter().zip(scores.chunks(n)).enumerate()
        {
            means.iter_mut().zip(&self.links).for_each(|(mean, links)| *mean *= links[t]);
            let (score, expected) = (
                ColRef::from_slice(score).to_owned(),
                means.iter().fold(Col::zeros(n), |sum, mean| sum + mean),
            );
            let moved =
                cross.iter().fold(times(self.fresh.as_ref(), &score) + &expected, |sum, m| {
                    sum + times(m.as_ref(), &score)
                });
            let surprise = score - times(precision.as_ref(), &moved);
            means.iter_mut().zip(cross).for_each(|(mean, m)| *mean += times(m.as_ref(), &surprise));
            before.push((expected, surprise));
        }
        // For each chain, the charges of the later periods as they act on it.
        let (mut later, mut all) =
            (vec![Col::<f64>::zeros(n); self.links.len()], vec![0.0; scores.len()]);
        for (t, (expected, surprise)) in before.into_iter().enumerate().rev() {
            let Gain { cross, precision } = &self.gains[t];
            let pull = cross
                .iter()
                .zip(&later)
                .fold(Col::zeros(n), |sum, (m, own)| sum + times(m.transpose(), own));
            let charge = surprise - times(precision.as_ref(), &pull);
            let own = cross.iter().fold(times(self.fresh.as_ref(), &charge), |sum, m| {
                sum + times(m.transpose(), &charge)
            });
            all[t * n..]
                .iter_mut()
                .zip((expected + pull + own).iter())
                .for_each(|(out, value)| *out = *value);
            later
                .iter_mut()
                .zip(&self.links)
                .for_each(|(own, links)| *own = links[t] * (&*own + &charge));
        }
        all
    }
}

impl MassMatrix for SmoothedMass<'_> {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        self.blocks.product(v, out)
    }

    fn is_preconditioned(&self) -> bool {
        true
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        let loads = self.nesting.restrict(weighted);
        let change: Vec<f64> = self.smooth(&loads).iter().map(|value| -value).collect();
        self.nesting.add_prolonged(Some(v), &change, out);
        -dot(&loads, &change)
    }
}

/// A period's `M` on a coarse grid, whose splines are sums of its own.
fn coarse_mass(grid: &Grid, &(sampler, weights, ends): &Slice) -> Mat<f64> {
    let mut mass = Mat::<f64>::zeros(grid.size(), grid.size());
    let mut add = |factor: f64, terms: &[(usize, f64)]| {
        for &(j, second) in terms {
            let column = mass.col_as_slice_mut(j);
            terms.iter().for_each(|&(i, first)| column[i] += factor * second * first);
        }
    };
    if ends.is_empty() {
        let mut splines = vec![];
        for (&place, &weight) in sampler.places.iter().zip(weights) {
            splines.clear();
            grid.for_each_function(place, |j, value| splines.push((j, value)));
            add(weight, &splines);
        }
    }
    for run in runs(ends) {
        let mut sums = vec![0.0; grid.size()];
        for i in run.clone() {
            grid.for_each_function(sampler.places[i], |j, value| sums[j] += weights[i] * value);
        }
        let pooled: Vec<_> = sums.into_iter().enumerate().filter(|&(_, sum)| sum != 0.0).collect();
        add(weights[run].iter().sum::<f64>().max(f64::MIN_POSITIVE).recip(), &pooled);
    }
    mass
}

/// How many fine cells wide the coarse ones should be, for so many `solves`. `None` if no
/// preconditioner is cheaper.
pub fn cheapest_step(series: &Series, slices: &[Slice], solves: usize) -> Option<usize> {
    let (fine, periods) = (slices[0].0.grid, slices.len() as f64);
    let summaries =
        slices.iter().map(|(_, weights, _)| Summary::of_cells(weights, fine.spacing.powi(2)));
    let densities: Vec<f64> = summaries.map(|summary| summary.typical).collect();
    let greatest = |b: &Coupling| b.apply(&densities).into_iter().fold(0.0, f64::max);
    let felt: Vec<f64> = series.couplings.iter().map(greatest).collect();
    let iterations = |spectrum: &dyn Fn(&Kernel) -> f64| {
        let gain: f64 =
            series.kernels.iter().zip(&felt).map(|(c, density)| density * spectrum(c)).sum();
        solves as f64 * ITERATIONS_PER_ROOT * (1.0 + gain).sqrt()
    };
    let (unknowns, side) = (fine.size() as f64, fine.bounds().longest_side());
    let plain =
        ITERATION_COSTS[0] * unknowns * iterations(&|c| c.integral_within(0.25 * side, f64::abs));
    let cost = |step: usize| {
        let coarse = fine.coarsened(step);
        let n = Some(coarse.size() as f64).filter(|n| n * n * periods.max(40.0) <= MOST_ENTRIES)?;
        let each = ITERATION_COSTS[1] * unknowns + SOLVE_COST * n * n;
        let setup = SETUP_COSTS[0] * n.powi(3) + SETUP_COSTS[1] * unknowns;
        Some((step, setup + each * iterations(&|c| unresolved_spectrum(c, coarse.spacing))))
    };
    let steps = std::iter::successors(Some(1), |step| Some(step + 1 + step / 8));
    let steps = steps.take_while(|&step| step <= fine.cells[0].max(fine.cells[1]) / 3);
    let (step, cost) = steps.filter_map(cost).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (cost < plain).then_some(step)
}
