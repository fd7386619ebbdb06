//! The linear predictor's system: assembled once, solved for any points.

use super::factors::Factors;
use super::levels::{Constraints, Mean, Solution};
use super::predictor::{Fit, GroupFit};
use crate::basis::system::{Space, System};
use crate::basis::{Basis, KernelMatrix, Purpose};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::cg::{conjugate_gradients, Operator};
use crate::numerics::vector::{combine, dot, filled, in_tasks};
use crate::process::{Moments, Pattern};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use std::ops::Range;

/// `M` and `K` for some moments.
pub struct Solver<'a, B: Basis> {
    /// The moments.
    pub moments: &'a Moments,
    /// How the levels are found.
    pub mean: Mean,
    /// The bases.
    pub space: Space<B>,
    kernel: Vec<B::Kernel>,
    mass: Vec<B::Mass>,
    /// `M 1`: the number of points expected on each function.
    expected: Vec<f64>,
    /// `∫ a_k`, as this discretisation has it.
    totals: Vec<f64>,
    factors: Option<Factors>,
}

impl<'a, B: Basis> Solver<'a, B> {
    /// Assembles the matrices for about this many `solves`. Fails if the moments are inadmissible,
    /// or if an estimated level would rest on no exposure.
    pub fn new(
        moments: &'a Moments,
        mean: Mean,
        bases: Vec<B>,
        solves: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let Moments { exposure, kernels, .. } = moments;
        let (totals, peaks): (Vec<f64>, Vec<f64>) =
            exposure.summaries.iter().map(|a| (a.total, a.peak)).unzip();
        if mean.pool(&totals).iter().any(|&total| total <= 0.0) {
            return Err(Error::NoExposure);
        }
        let space = Space::new(bases, moments.types());
        let (mass, kernel) = rayon::join(
            || space.mass(exposure, Purpose { kernels, solves }, monitor),
            || space.kernel(kernels, monitor),
        );
        let (mass, kernel, mut expected) = (mass?, kernel?, vec![0.0; space.unknowns()]);
        System { space: &space, kernel: &kernel, mass: &mass }
            .mass_product(&filled(1.0, expected.len()), &mut expected);
        let totals = space.sum_by_type(&expected);
        let mut solver =
            Self { moments, mean, space, kernel, mass, expected, totals, factors: None };
        if !solver.kernel.iter().all(|kernel| kernel.is_admissible_at(&peaks)) {
            solver.probe_admissibility(monitor)?;
        }
        solver.factors = Factors::new(&solver.system(), kernels, mean, solves, monitor)?;
        Ok(solver)
    }

    /// Whether the solves are direct.
    pub fn is_factorised(&self) -> bool {
        self.factors.is_some()
    }

    /// The operator.
    pub fn system(&self) -> System<'_, B> {
        System { space: &self.space, kernel: &self.kernel, mass: &self.mass }
    }

    /// `K` for each group. The rest is freed.
    pub fn into_kernel(self) -> Vec<B::Kernel> {
        self.kernel
    }

    /// The predictor for `pattern`, solved to a relative residual of `accuracy`.
    pub fn fit(&self, pattern: &Pattern, accuracy: f64, monitor: &Monitor) -> Result<Fit<B>> {
        self.fit_from(None, pattern, accuracy, monitor)
    }

    /// The same, starting from a `guess` at `r` if there is one.
    pub fn fit_from(
        &self,
        guess: Option<Vec<f64>>,
        pattern: &Pattern,
        accuracy: f64,
        monitor: &Monitor,
    ) -> Result<Fit<B>> {
        let (mut spread, shares) = self.space.spread(pattern);
        let counts: Vec<f64> = pattern.iter().map(|points| points.len() as f64).collect();
        let levels = self.levels_for(&counts, 1.0);
        let squares = levels.iter().zip(&self.totals).map(|(level, total)| level * level * total);
        let target = accuracy * squares.sum::<f64>().sqrt();
        let field = guess.map(|guess| self.move_start(guess, &mut spread));
        Ok(self.predictor(self.solve(spread, field.as_deref(), levels, target, monitor)?, shares))
    }

    /// With `g` the `guess` less its estimated levels, `r − g` solves the same equation with the
    /// same constraint, for the points `spread − M g` and the field `−g`. Returns that field.
    fn move_start(&self, mut guess: Vec<f64>, spread: &mut [f64]) -> Vec<f64> {
        let (mut held, mut counts) = (vec![0.0; guess.len()], vec![0.0; self.totals.len()]);
        for (k, block) in self.space.blocks() {
            counts[k] += dot(&guess[block.clone()], &self.expected[block]);
        }
        let levels = self.levels_for(&counts, 1.0);
        for (k, block) in self.space.blocks() {
            let values = in_tasks(guess[block].par_iter_mut(), 1);
            values.for_each(|value| *value = levels[k] - *value);
        }
        self.system().mass_product(&guess, &mut held);
        combine(spread, &held, |points, held| points + held);
        guess
    }

    /// The constants `β_k` with `∫ a_k β_k = counts_k`, pooled over the types that share a level;
    /// `known` for a level that is not estimated.
    pub fn levels_for(&self, counts: &[f64], known: f64) -> Vec<f64> {
        let mut levels = vec![known; counts.len()];
        let pools = self.mean.pool(counts).into_iter().zip(self.mean.pool(&self.totals));
        for (types, (count, total)) in self.mean.levels(counts.len()).iter().zip(pools) {
            types.iter().for_each(|&k| levels[k] = count / total);
        }
        levels
    }

    /// Solves `(I + K M) r = K spread + field + β` from `r = β = levels`, to a residual of `target`.
    /// The levels that are estimated then move so that `∫ a r` keeps its starting value.
    pub fn solve(
        &self,
        spread: Vec<f64>,
        field: Option<&[f64]>,
        levels: Vec<f64>,
        target: f64,
        monitor: &Monitor,
    ) -> Result<Solution> {
        let start = self.start(spread, levels);
        match &self.factors {
            Some(factors) => monitor.check().map(|()| factors.solve(&self.system(), start, field)),
            None => self.iterate(start, field, self.mean, target, monitor),
        }
    }

    /// Solves `(I + K M) r = field + levels`, with no constraint.
    pub fn solve_unconstrained(
        &self,
        field: Option<&[f64]>,
        levels: Vec<f64>,
        target: f64,
        monitor: &Monitor,
    ) -> Result<Solution> {
        let start = self.start(vec![0.0; self.space.unknowns()], levels);
        self.iterate(start, field, Mean::Known, target, monitor)
    }

    /// A solution as a predictor. `shares` holds each group's points.
    pub fn predictor(&self, solution: Solution, shares: Vec<Pattern>) -> Fit<B> {
        // From the back, so that the first group takes over the vector and nothing else is copied.
        let mut rest = solution.charge;
        let group = |((basis, span), pattern): ((&B, Range<usize>), Pattern)| {
            let charge = match span.start {
                0 => std::mem::take(&mut rest),
                start => rest.split_off(start),
            };
            GroupFit { basis: basis.clone(), charge, pattern }
        };
        let backwards = self.space.groups().rev().zip(shares.into_iter().rev());
        let mut groups: Vec<_> = backwards.map(group).collect();
        groups.reverse();
        Fit { groups, levels: solution.levels, iterations: solution.iterations }
    }

    /// The solution `r = β = levels`.
    fn start(&self, mut charge: Vec<f64>, levels: Vec<f64>) -> Solution {
        for (k, block) in self.space.blocks() {
            combine(&mut charge[block.clone()], &self.expected[block], |c, m| c - levels[k] * m);
        }
        Solution { charge, levels, iterations: 0 }
    }

    fn iterate(
        &self,
        Solution { mut charge, mut levels, .. }: Solution,
        field: Option<&[f64]>,
        mean: Mean,
        target: f64,
        monitor: &Monitor,
    ) -> Result<Solution> {
        let (system, mut residual) = (self.system(), vec![0.0; charge.len()]);
        system.kernel_product(&charge, &mut residual, monitor)?;
        if let Some(field) = field {
            combine(&mut residual, field, |e, f| e + f);
        }
        let constraints = Constraints::new(&system, mean, levels.len(), &self.expected);
        let project = |residual: &mut [f64]| constraints.project(residual, &mut levels);
        let iterations =
            conjugate_gradients(&system, &mut charge, &mut residual, project, target, monitor)?;
        Ok(Solution { charge, levels, iterations })
    }

    /// A random right-hand side excites every mode, so conjugate gradients cannot converge on it
    /// without meeting any negative curvature that there is.
    fn probe_admissibility(&self, monitor: &Monitor) -> Result<()> {
        let mut generator = rand_pcg::Pcg64::seed_from_u64(0);
        let noise: Vec<f64> =
            (0..self.space.unknowns()).map(|_| generator.random_range(-1.0..1.0)).collect();
        // A thousandth of the part of the noise that lies in any one mode.
        let target = 1e-3 * (self.totals.iter().sum::<f64>() / noise.len() as f64).sqrt();
        let levels = vec![0.0; self.totals.len()];
        self.solve_unconstrained(Some(&noise), levels, target, monitor).map(drop)
    }
}
