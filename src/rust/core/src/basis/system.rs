//! The operator `I + K M` on the bases of all groups of plots.
//!
//! A vector holds group after group, and within a group type after type. No matrix couples two
//! groups.

use super::{Basis, KernelMatrix, MassMatrix, Purpose};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::vector::{joined, ordered_sum, split_mut, sum};
use crate::process::{share_points, Exposure, Kernels, Pattern};
use rayon::prelude::*;
use std::ops::Range;

/// The bases of all groups, and where each lies in a vector.
#[derive(Clone, Debug)]
pub struct Space<B> {
    bases: Vec<B>,
    spans: Vec<Range<usize>>,
    types: usize,
}

impl<B: Basis> Space<B> {
    /// Every one of the `types` gets each basis.
    pub fn new(bases: Vec<B>, types: usize) -> Self {
        let mut len = 0;
        let span = |basis: &B| {
            let start = len;
            len += basis.size() * types;
            start..len
        };
        Self { spans: bases.iter().map(span).collect(), bases, types }
    }

    /// The length of a vector.
    pub fn unknowns(&self) -> usize {
        self.spans.last().map_or(0, |span| span.end)
    }

    /// Each group's basis, and where the group lies in a vector.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = (&B, Range<usize>)> {
        self.bases.iter().zip(self.spans.iter().cloned())
    }

    /// The type and place of every run of a vector that belongs to one type.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
        self.groups().flat_map(|(basis, span)| {
            let size = basis.size();
            span.step_by(size).enumerate().map(move |(k, start)| (k, start..start + size))
        })
    }

    /// The vector that is `value(k)` on all of type `k`.
    pub fn constants(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut v = Vec::with_capacity(self.unknowns());
        self.blocks().for_each(|(k, block)| v.resize(block.end, value(k)));
        v
    }

    /// The sum of `v` over the functions of each type.
    pub fn sum_by_type(&self, v: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.types];
        self.blocks().for_each(|(k, block)| sums[k] += sum(&v[block]));
        sums
    }

    /// The vector `c`, and the points of each group.
    pub fn spread(&self, pattern: &Pattern) -> (Vec<f64>, Vec<Pattern>) {
        let shares = share_points(pattern, &self.bases.iter().map(B::group).collect::<Vec<_>>());
        let groups = self.bases.iter().zip(&shares);
        let parts =
            groups.flat_map(|(basis, share)| share.iter().map(|points| basis.spread(points)));
        (parts.reduce(joined).unwrap_or_default(), shares)
    }

    /// About the function `v` of `another` space, if the bases can pass it on.
    pub fn adopt(&self, another: &Self, v: &[f64]) -> Option<Vec<f64>> {
        let groups = self.bases.iter().zip(another.groups());
        let parts = groups.map(|(own, (other, span))| own.adopt(other, &v[span]));
        parts.collect::<Option<Vec<_>>>()?.into_iter().reduce(joined)
    }

    /// `K` for each group.
    pub fn kernel(&self, kernels: &Kernels, monitor: &Monitor) -> Result<Vec<B::Kernel>> {
        self.bases.par_iter().map(|basis| basis.kernel(kernels, monitor)).collect()
    }

    /// `M` for each group.
    pub fn mass(
        &self,
        exposure: &Exposure,
        purpose: Purpose,
        monitor: &Monitor,
    ) -> Result<Vec<B::Mass>> {
        self.bases.par_iter().map(|basis| basis.mass(exposure, purpose, monitor)).collect()
    }

    fn parts<'v>(&self, v: &'v mut [f64]) -> Vec<&'v mut [f64]> {
        split_mut(v, self.spans.iter().map(Range::len))
    }
}

/// A kernel and a mass on one space. It borrows both, so either can be used with another.
pub struct System<'a, B: Basis> {
    /// The bases.
    pub space: &'a Space<B>,
    /// From [`Space::kernel`].
    pub kernel: &'a [B::Kernel],
    /// From [`Space::mass`].
    pub mass: &'a [B::Mass],
}

impl<B: Basis> Operator for System<'_, B> {
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let groups = (self.mass, &self.space.spans, self.space.parts(out)).into_par_iter();
        ordered_sum(groups.map(|(mass, span, out)| mass.product(&v[span.clone()], out)))
    }

    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        let groups = (self.kernel, &self.space.spans, self.space.parts(out)).into_par_iter();
        groups.try_for_each(|(kernel, span, out)| kernel.product(&v[span.clone()], out, monitor))
    }

    fn is_preconditioned(&self) -> bool {
        self.mass.iter().any(MassMatrix::is_preconditioned)
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        let groups = (self.mass, &self.space.spans, self.space.parts(out)).into_par_iter();
        ordered_sum(groups.map(|(mass, span, out)| {
            mass.precondition(&v[span.clone()], &weighted[span.clone()], out)
        }))
    }
}
