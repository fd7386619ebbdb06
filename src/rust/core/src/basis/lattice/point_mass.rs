//! The mass matrix of weights at fixed places, `M = Sᵀ W S`, where `S` evaluates cubic splines at
//! those places. New weights need no new integration.

use super::two_level::TwoLevel;
use super::{CellTable, Grid};
use crate::basis::{MassMatrix, Purpose};
use crate::error::Result;
use crate::geometry::Point;
use crate::monitor::Monitor;
use crate::numerics::vector::{in_tasks, vectorised};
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

    #[inline(always)]
    fn add(&self, weight: f64, out: &mut [f64], width: usize) {
        for (b, up) in self.up.iter().enumerate() {
            let row = &mut out[self.first + b * width..][..4];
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
    /// The places in an order in which each overlaps none of the few before it, since a processor
    /// is slow to read what it has only just written in other pieces.
    order: Vec<u32>,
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
        let splines = in_tasks(places.par_iter(), 4).map(at).collect();
        let run = |start: usize| {
            let end = places.len().min(start + RUN);
            (start..end.min(start + 4)).flat_map(move |first| (first as u32..end as u32).step_by(4))
        };
        let order = (0..places.len()).step_by(RUN).flat_map(run).collect();
        Self { grid, splines, order, places }
    }

    /// `S v`.
    pub fn sample(&self, v: &[f64]) -> Vec<f64> {
        let width = self.grid.dims()[0];
        in_tasks(self.splines.par_iter(), 4).map(|splines| splines.value(v, width)).collect()
    }

    /// `Sᵀ weights`.
    pub fn spread(&self, weights: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let (width, mut out) = (self.grid.dims()[0], vec![0.0; self.grid.size()]);
        self.splines.iter().zip(weights).for_each(|(splines, w)| splines.add(w, &mut out, width));
        out
    }
}

/// `M`, and the preconditioner that goes with it.
pub struct PointMass<'a> {
    sampler: &'a Sampler,
    weights: &'a [f64],
    preconditioner: Option<TwoLevel>,
}

impl<'a> PointMass<'a> {
    /// For `weights` at about one place in each cell.
    pub fn new(
        sampler: &'a Sampler,
        weights: &'a [f64],
        purpose: Purpose,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (grid, summary) =
            (sampler.grid, Summary::of_cells(weights, sampler.grid.spacing.powi(2)));
        let table =
            |step| vec![CellTable::of_points(&grid.coarsened(step), &sampler.places, weights)];
        let preconditioner = TwoLevel::new(grid, table, &[summary], purpose, monitor)?;
        Ok(Self { sampler, weights, preconditioner })
    }
}

impl MassMatrix for PointMass<'_> {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let Sampler { grid, splines, order, .. } = self.sampler;
        let (width, mut square) = (grid.dims()[0], 0.0);
        out.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for index in order.iter().map(|&index| index as usize) {
                    let value = splines[index].value(v, width);
                    square += self.weights[index] * value * value;
                    splines[index].add(self.weights[index] * value, out, width);
                }
            },
        );
        square
    }

    fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        TwoLevel::apply(self.preconditioner.as_ref(), v, weighted, out)
    }
}
