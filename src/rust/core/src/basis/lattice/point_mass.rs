//! The mass matrix of weights at fixed places, `M = Sᵀ W S`, where `S` evaluates cubic splines at
//! those places. New weights need no new integration.

use super::two_level::TwoLevel;
use super::{CellTable, Grid};
use crate::basis::{MassMatrix, Purpose};
use crate::error::Result;
use crate::geometry::Point;
use crate::monitor::Monitor;
use crate::numerics::vector::{in_tasks, ordered_sum, serial_dot, vectorised, CHUNK};
use crate::process::Summary;
use rayon::prelude::*;
use std::array::from_fn;

/// The splines that live at one place: the index of the first, and their values along each axis.
struct Splines {
    first: usize,
    across: [f64; 4],
    up: [f64; 4],
}

impl Splines {
    #[inline(always)]
    fn value(&self, v: &[f64], width: usize) -> f64 {
        let mut sums = [0.0; 4];
        for (b, up) in self.up.iter().enumerate() {
            let row = &v[self.first + b * width..][..4];
            sums = from_fn(|a| sums[a] + up * row[a]);
        }
        sums.iter().zip(self.across).map(|(sum, across)| sum * across).sum()
    }

    /// `out` begins at the first of them.
    #[inline(always)]
    fn add(&self, weight: f64, out: &mut [f64], width: usize) {
        for (b, up) in self.up.iter().enumerate() {
            let row = &mut out[b * width..][..4];
            let sums: [f64; 4] = from_fn(|a| row[a] + weight * up * self.across[a]);
            row.copy_from_slice(&sums);
        }
    }
}

/// `S`.
pub struct Sampler {
    /// The cubic splines.
    pub grid: Grid,
    /// Where they are evaluated.
    pub places: Vec<Point>,
    splines: Vec<Splines>,
    /// The length of a band of rows of functions. It is so tall that the splines of a place in one
    /// band reach no further than the next.
    band: usize,
    /// The places in each band, in an order in which each overlaps none of the few before it, since
    /// a processor is slow to read what it has only just written in other pieces.
    orders: Vec<Vec<u32>>,
}

impl Sampler {
    /// For places on a grid of the third degree.
    pub fn new(grid: Grid, places: Vec<Point>) -> Self {
        const RUN: usize = 256;
        assert_eq!(grid.degree, 3, "bug: only cubics are sampled");
        let at = |p: &Point| {
            let [(i, across), (j, up)] = [0, 1].map(|axis| grid.splines_at::<4>(axis, p[axis]));
            Splines { first: j * grid.dims()[0] + i, across, up }
        };
        let splines: Vec<Splines> = in_tasks(places.par_iter(), 4).map(at).collect();
        let band = CHUNK.div_ceil(2 * grid.dims()[0]).max(3) * grid.dims()[0];
        let mut orders = vec![Vec::new(); grid.size().div_ceil(band)];
        for start in (0..places.len()).step_by(RUN) {
            let end = places.len().min(start + RUN);
            for index in (start..end.min(start + 4)).flat_map(|first| (first..end).step_by(4)) {
                orders[splines[index].first / band].push(index as u32);
            }
        }
        Self { grid, splines, band, orders, places }
    }

    /// `out ← Sᵀ w`, where `term` gives a place's `w`, and its part in the sum that is returned.
    /// Every other band is taken at once, so that no two tasks add to one function.
    #[inline(always)]
    fn scatter(&self, out: &mut [f64], term: impl Fn(usize, &Splines) -> [f64; 2] + Sync) -> f64 {
        let width = self.grid.dims()[0];
        in_tasks(out.par_chunks_mut(CHUNK), 4 * CHUNK).for_each(|out| out.fill(0.0));
        let add_band = |band: usize, out: &mut [f64]| {
            let (start, mut sum) = (band * self.band, 0.0);
            vectorised(
                #[inline(always)]
                || {
                    for index in self.orders[band].iter().map(|&index| index as usize) {
                        let splines = &self.splines[index];
                        let [weight, part] = term(index, splines);
                        splines.add(weight, &mut out[splines.first - start..], width);
                        sum += part;
                    }
                },
            );
            sum
        };
        let in_turn = |first: usize| {
            let pairs = out[first * self.band..].par_chunks_mut(2 * self.band).enumerate();
            ordered_sum(pairs.map(|(pair, out)| add_band(first + 2 * pair, out)))
        };
        (0..self.orders.len().min(2)).map(in_turn).sum()
    }

    /// `S v`.
    pub fn sample(&self, v: &[f64]) -> Vec<f64> {
        let width = self.grid.dims()[0];
        in_tasks(self.splines.par_iter(), 4).map(|splines| splines.value(v, width)).collect()
    }

    /// `Sᵀ weights`.
    pub fn spread(&self, weights: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.grid.size()];
        self.scatter(
            &mut out,
            #[inline(always)]
            |index, _| [weights[index], 0.0],
        );
        out
    }
}

/// Up to so many pooled sums, conjugate gradients end sooner than a preconditioner is made.
pub const FEW_POOLS: usize = 300;

/// `M`, and the preconditioner that goes with it.
pub struct PointMass<'a> {
    sampler: &'a Sampler,
    weights: &'a [f64],
    /// Where each *pool* ends: a run of places of which only the sum `Λ` was counted. It gives
    /// `Λ p pᵀ`, with `p = w / Λ`. That is no greater than its diagonal matrix, whose preconditioner
    /// therefore serves. With no ends, no place is pooled.
    ends: &'a [usize],
    preconditioner: Option<TwoLevel>,
}

impl<'a> PointMass<'a> {
    /// For `weights` at about one place in each cell.
    pub fn new(
        sampler: &'a Sampler,
        weights: &'a [f64],
        ends: &'a [usize],
        purpose: Purpose,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (grid, summary) =
            (sampler.grid, Summary::of_cells(weights, sampler.grid.spacing.powi(2)));
        let table =
            |step| vec![CellTable::of_points(&grid.coarsened(step), &sampler.places, weights)];
        let preconditioner = match ends.len() {
            1..=FEW_POOLS => None,
            _ => TwoLevel::new(grid, table, &[summary], purpose, monitor)?,
        };
        Ok(Self { sampler, weights, ends, preconditioner })
    }

    /// With no preconditioner.
    pub fn plain(sampler: &'a Sampler, weights: &'a [f64], ends: &'a [usize]) -> Self {
        Self { sampler, weights, ends, preconditioner: None }
    }

    fn pooled_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let mut values = self.sampler.sample(v);
        for (&start, &end) in std::iter::once(&0).chain(self.ends).zip(self.ends) {
            let (weights, values) = (&self.weights[start..end], &mut values[start..end]);
            let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let mean = serial_dot(weights, values) / total;
            values.fill(mean);
        }
        self.sampler
            .scatter(out, |i, _| [self.weights[i] * values[i], self.weights[i] * values[i].powi(2)])
    }
}

impl MassMatrix for PointMass<'_> {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        if !self.ends.is_empty() {
            return self.pooled_product(v, out);
        }
        let width = self.sampler.grid.dims()[0];
        self.sampler.scatter(
            out,
            #[inline(always)]
            |index, splines| {
                let value = splines.value(v, width);
                [self.weights[index] * value, self.weights[index] * value * value]
            },
        )
    }

    fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        TwoLevel::apply(self.preconditioner.as_ref(), v, weighted, out)
    }
}
