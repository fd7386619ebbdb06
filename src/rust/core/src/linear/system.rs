//! The Galerkin system of a model on its bases: assembled once, solved for any points.
//!
//! A vector holds group after group, and within a group type after type. Groups are coupled by the
//! levels `β` alone.

use crate::basis::{Basis, Matrices};
use crate::error::Result;
use crate::geometry::Rect;
use crate::linear::predictor::{Fit, GroupFit};
use crate::monitor::Monitor;
use crate::numerics::cg::{conjugate_gradients, Operator, Solution};
use crate::numerics::dense::Lu;
use crate::numerics::vector::{combine, copied, dot, filled, ordered_sum, shift, split_mut, sum};
use crate::process::model::{Mean, Model, Pattern};
use faer::Mat;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use std::borrow::Cow;
use std::ops::Range;

/// `M` and `K` for every group.
pub struct System<'a, B: Basis> {
    model: &'a Model,
    bases: Vec<B>,
    matrices: Vec<B::Matrices>,
    /// Where each group lies in a vector.
    spans: Vec<Range<usize>>,
    /// `M 1`: the number of points expected on each function.
    expected: Vec<f64>,
    /// `∫ a_k`, as this discretisation has it.
    totals: Vec<f64>,
}

impl<'a, B: Basis> System<'a, B> {
    /// Assembles the matrices, and fails if the moments are inadmissible.
    pub fn new(model: &'a Model, bases: Vec<B>, monitor: &Monitor) -> Result<Self> {
        let matrices =
            bases.par_iter().map(|basis| basis.assemble(model, monitor)).collect::<Result<_>>()?;
        let mut len = 0;
        let span = |basis: &B| {
            let start = len;
            len += basis.size() * model.types();
            start..len
        };
        let spans = bases.iter().map(span).collect();
        let mut system = Self { model, bases, matrices, spans, expected: vec![], totals: vec![] };
        let mut expected = vec![0.0; len];
        system.mass_product(&filled(1.0, len), &mut expected);
        system.totals = system.sum_by_type(&expected);
        system.expected = expected;
        if !system.matrices.iter().all(|matrices| matrices.is_surely_admissible(model)) {
            system.probe_admissibility(monitor)?;
        }
        Ok(system)
    }

    /// The length of a vector.
    pub fn unknowns(&self) -> usize {
        self.expected.len()
    }

    /// Each group's basis, and where the group lies in a vector.
    pub fn groups(&self) -> impl Iterator<Item = (&B, Range<usize>)> {
        self.bases.iter().zip(self.spans.iter().cloned())
    }

    /// The sum of `v` over the functions of each type.
    pub fn sum_by_type(&self, v: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.model.types()];
        self.blocks().for_each(|(k, block)| sums[k] += sum(&v[block]));
        sums
    }

    /// The predictor for `pattern`, solved to a relative residual of `accuracy`.
    pub fn fit(&self, pattern: &Pattern, accuracy: f64, monitor: &Monitor) -> Result<Fit<B>> {
        let (spread, shares) = self.spread(pattern);
        let counts: Vec<f64> = pattern.iter().map(|points| points.len() as f64).collect();
        let levels = self.levels_for(&counts, 1.0);
        let scale = levels
            .iter()
            .zip(&self.totals)
            .map(|(level, total)| level * level * total)
            .sum::<f64>()
            .sqrt();
        let solution =
            self.solve(spread, None, levels, self.model.mean, accuracy * scale, monitor)?;
        Ok(self.into_fit(solution, shares))
    }

    /// The vector `c`, and the points of each group.
    pub fn spread(&self, pattern: &Pattern) -> (Vec<f64>, Vec<Pattern>) {
        let shares = share_points(pattern, &self.bases.iter().map(B::group).collect::<Vec<_>>());
        let groups = self.bases.iter().zip(&shares);
        let parts =
            groups.flat_map(|(basis, share)| share.iter().map(|points| basis.spread(points)));
        let append = |mut all: Vec<f64>, next| {
            all.extend(next);
            all
        };
        (parts.reduce(append).unwrap_or_default(), shares)
    }

    /// The constants `β_k` with `∫ a_k β_k = counts_k`, pooled over the types that share a level;
    /// `known` for a level that is not estimated.
    pub fn levels_for(&self, counts: &[f64], known: f64) -> Vec<f64> {
        let mut levels = vec![known; counts.len()];
        for types in self.model.mean.levels(counts.len()) {
            let pool = |values: &[f64]| types.iter().map(|&k| values[k]).sum::<f64>();
            types.iter().for_each(|&k| levels[k] = pool(counts) / pool(&self.totals));
        }
        levels
    }

    /// Solves `(I + K M) r = K spread + field + β` from `r = β = levels`, to a residual of `target`.
    /// The levels that `mean` estimates then move so that `∫ a r` keeps its starting value.
    pub fn solve(
        &self,
        spread: Vec<f64>,
        field: Option<&[f64]>,
        levels: Vec<f64>,
        mean: Mean,
        target: f64,
        monitor: &Monitor,
    ) -> Result<Solution> {
        let mut charge = spread;
        for (k, block) in self.blocks() {
            combine(&mut charge[block.clone()], &self.expected[block], |c, m| c - levels[k] * m);
        }
        let mut residual = vec![0.0; charge.len()];
        self.kernel_product(&charge, &mut residual, monitor)?;
        if let Some(field) = field {
            combine(&mut residual, field, |e, f| e + f);
        }
        let constrained = Constrained::new(self, mean);
        conjugate_gradients(
            &constrained,
            Solution { charge, levels, iterations: 0 },
            residual,
            target,
            monitor,
        )
    }

    /// A solution as a predictor. `shares` holds each group's points.
    pub fn into_fit(&self, solution: Solution, shares: Vec<Pattern>) -> Fit<B> {
        // From the back, so that the first group takes over the vector and nothing else is copied.
        let mut rest = solution.charge;
        let group = |((basis, span), pattern): ((&B, &Range<usize>), Pattern)| {
            let charge = if span.start == 0 {
                std::mem::take(&mut rest)
            } else {
                rest.split_off(span.start)
            };
            GroupFit { basis: basis.clone(), charge, pattern }
        };
        let mut groups: Vec<_> =
            self.bases.iter().zip(&self.spans).zip(shares).rev().map(group).collect();
        groups.reverse();
        Fit { groups, levels: solution.levels, iterations: solution.iterations }
    }

    /// `out ← M v`. Returns `vᵀ M v`.
    pub fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let outs = split_mut(out, self.spans.iter().map(Range::len));
        let groups = (&self.matrices, &self.spans, outs).into_par_iter();
        ordered_sum(
            groups.map(|(matrices, span, out)| matrices.mass_product(&v[span.clone()], out)),
        )
    }

    /// `out ← K v`.
    pub fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        let outs = split_mut(out, self.spans.iter().map(Range::len));
        (&self.matrices, &self.spans, outs).into_par_iter().try_for_each(|(matrices, span, out)| {
            matrices.kernel_product(&v[span.clone()], out, monitor)
        })
    }

    fn is_preconditioned(&self) -> bool {
        self.matrices.iter().any(Matrices::is_preconditioned)
    }

    fn precondition(&self, v: &mut [f64], weighted: &[f64]) {
        let parts = split_mut(v, self.spans.iter().map(Range::len));
        (&self.matrices, &self.spans, parts)
            .into_par_iter()
            .for_each(|(matrices, span, v)| matrices.precondition(v, &weighted[span.clone()]));
    }

    /// A random right-hand side excites every mode, so conjugate gradients cannot converge on it
    /// without meeting any negative curvature that there is.
    fn probe_admissibility(&self, monitor: &Monitor) -> Result<()> {
        let mut generator = rand_pcg::Pcg64::seed_from_u64(0);
        let noise: Vec<f64> =
            (0..self.unknowns()).map(|_| generator.random_range(-1.0..1.0)).collect();
        let target = 1e-3 * (self.totals.iter().sum::<f64>() / noise.len() as f64).sqrt();
        let levels = vec![0.0; self.totals.len()];
        self.solve(vec![0.0; noise.len()], Some(&noise), levels, Mean::Known, target, monitor)
            .map(drop)
    }

    /// The type and place of every run of a vector that belongs to one type.
    fn blocks(&self) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
        self.groups().flat_map(|(basis, span)| {
            let size = basis.size();
            span.step_by(size).enumerate().map(move |(k, start)| (k, start..start + size))
        })
    }
}

/// The points that belong to each group: those nearest to its rectangle.
pub fn share_points(pattern: &Pattern, groups: &[Rect]) -> Vec<Pattern> {
    if groups.len() == 1 {
        return vec![pattern.iter().map(|points| copied(points)).collect()];
    }
    let mut shares = vec![vec![Vec::new(); pattern.len()]; groups.len()];
    for (k, points) in pattern.iter().enumerate() {
        for &p in points {
            let nearer =
                |&a: &usize, &b: &usize| groups[a].distance(p).total_cmp(&groups[b].distance(p));
            shares[(0..groups.len()).min_by(nearer).unwrap_or(0)][k].push(p);
        }
    }
    shares
}

/// A system, and the constraints on the levels that are free.
struct Constrained<'a, B: Basis> {
    system: &'a System<'a, B>,
    /// For each free level, the types that share it.
    free: Vec<Vec<usize>>,
    /// For each free level, `M P 1` with `1` the indicator of its types.
    normals: Vec<Cow<'a, [f64]>>,
    /// The sums of each normal over the types of each level.
    gram: Lu,
}

impl<'a, B: Basis> Constrained<'a, B> {
    fn new(system: &'a System<'a, B>, mean: Mean) -> Self {
        let free = mean.levels(system.model.types());
        let normal = |types: &Vec<usize>| {
            if types.len() == system.model.types() && !system.is_preconditioned() {
                return Cow::Borrowed(&system.expected[..]);
            }
            let blocks =
                || system.blocks().filter(|(k, _)| types.contains(k)).map(|(_, block)| block);
            let mut normal = vec![0.0; system.unknowns()];
            blocks().for_each(|block| {
                combine(&mut normal[block.clone()], &system.expected[block], |_, m| m)
            });
            if system.is_preconditioned() {
                let mut indicator = vec![0.0; normal.len()];
                blocks().for_each(|block| indicator[block].fill(1.0));
                system.precondition(&mut indicator, &normal);
                system.mass_product(&indicator, &mut normal);
            }
            Cow::Owned(normal)
        };
        let normals: Vec<_> = free.iter().map(normal).collect();
        let sums: Vec<Vec<f64>> = normals.iter().map(|normal| system.sum_by_type(normal)).collect();
        let gram =
            Mat::from_fn(free.len(), free.len(), |g, h| free[h].iter().map(|&k| sums[g][k]).sum());
        Self { system, free, normals, gram: Lu::new(gram) }
    }
}

impl<B: Basis> Operator for Constrained<'_, B> {
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        self.system.mass_product(v, out)
    }

    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        self.system.kernel_product(v, out, monitor)
    }

    fn is_preconditioned(&self) -> bool {
        self.system.is_preconditioned()
    }

    fn precondition(&self, v: &mut [f64], weighted: &[f64]) {
        self.system.precondition(v, weighted);
    }

    fn project(&self, residual: &mut [f64], levels: &mut [f64]) {
        let mut constants: Vec<f64> =
            self.normals.iter().map(|normal| dot(normal, residual)).collect();
        self.gram.solve_vector(&mut constants);
        for (types, constant) in self.free.iter().zip(constants) {
            for (_, block) in self.system.blocks().filter(|(k, _)| types.contains(k)) {
                shift(&mut residual[block], -constant);
            }
            types.iter().for_each(|&k| levels[k] -= constant);
        }
    }
}
