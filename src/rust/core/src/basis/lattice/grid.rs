//! Tensor B-splines on a rectangle of square cells.

use super::spline::{self, with_order};
use crate::geometry::{Point, Rect, Targets};
use crate::numerics::vector::CHUNK;
use rayon::prelude::*;

/// Rounding must not decide whether a rectangle that ends on a line needs another cell.
const SLACK: f64 = 1e-6;
/// Points whose splines are evaluated before any is added, so that their cache misses overlap.
const SPREAD_BATCH: usize = 128;

/// Cell `[i, j]` carries the functions `[i ..= i + degree, j ..= j + degree]`, stored `x` fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The lower left corner of the first cell.
    pub origin: Point,
    /// The side of a cell.
    pub spacing: f64,
    /// The degree of the splines, from 1 to 3.
    pub degree: usize,
    /// The number of cells along `x` and `y`.
    pub cells: [usize; 2],
}

impl Grid {
    /// The smallest grid that covers `rect` and whose lines, continued, pass through `anchor`.
    pub fn covering(rect: &Rect, anchor: Point, spacing: f64, degree: usize) -> Self {
        let index = |v: f64, axis: usize| (v - anchor[axis]) / spacing;
        let first = [0, 1].map(|axis| (index(rect.min[axis], axis) + SLACK).floor());
        let cells = [0, 1].map(|axis| {
            ((index(rect.max[axis], axis) - SLACK).ceil() - first[axis]).max(1.0) as usize
        });
        Self {
            origin: [0, 1].map(|axis| anchor[axis] + first[axis] * spacing),
            spacing,
            degree,
            cells,
        }
    }

    /// This grid continued until it covers `rect` too.
    pub fn extended(&self, rect: &Rect) -> Self {
        Self::covering(&self.bounds().union(rect), self.origin, self.spacing, self.degree)
    }

    /// The grid whose cells are `step` of these wide, and cover them.
    pub fn coarsened(&self, step: usize) -> Self {
        let cells = self.cells.map(|cells| cells.div_ceil(step));
        Self { spacing: step as f64 * self.spacing, cells, ..*self }
    }

    /// The number of functions along `x` and `y`.
    pub fn dims(&self) -> [usize; 2] {
        self.cells.map(|cells| cells.saturating_add(self.degree))
    }

    /// The number of functions.
    pub fn size(&self) -> usize {
        self.dims()[0].saturating_mul(self.dims()[1])
    }

    /// The coordinate of a line between cells.
    pub fn line(&self, axis: usize, index: usize) -> f64 {
        self.origin[axis] + self.spacing * index as f64
    }

    /// The middles of the functions along an axis.
    pub fn centres(&self, axis: usize) -> Vec<f64> {
        let shift = 0.5 * (self.degree - 1) as f64 * self.spacing;
        (0..self.dims()[axis]).map(|i| self.line(axis, i) - shift).collect()
    }

    /// The rectangle that the cells fill.
    pub fn bounds(&self) -> Rect {
        Rect { min: self.origin, max: [0, 1].map(|axis| self.line(axis, self.cells[axis])) }
    }

    /// The cell nearest to the coordinate `v`, and the place of `v` in it.
    #[inline(always)]
    pub fn locate(&self, axis: usize, v: f64) -> (usize, f64) {
        let place = (v - self.origin[axis]) / self.spacing;
        let cell = (place as i64).clamp(0, self.cells[axis] as i64 - 1);
        (cell as usize, place - cell as f64)
    }

    /// The first of the `N = degree + 1` functions that live at the coordinate `v`, and their values.
    #[inline(always)]
    pub(super) fn splines_at<const N: usize>(&self, axis: usize, v: f64) -> (usize, [f64; N]) {
        let (cell, u) = self.locate(axis, v);
        let values = spline::values(N - 1, u);
        (cell, std::array::from_fn(|i| values[i]))
    }

    /// Visits the index and value of each function that lives at `p`.
    #[inline(always)]
    pub fn for_each_function(&self, p: Point, mut visit: impl FnMut(usize, f64)) {
        with_order!(self.degree, N, {
            let ((i, across), (j, up)) =
                (self.splines_at::<N>(0, p[0]), self.splines_at::<N>(1, p[1]));
            for (b, height) in up.iter().enumerate() {
                for (a, width) in across.iter().enumerate() {
                    visit((j + b) * self.dims()[0] + i + a, width * height);
                }
            }
        });
    }

    /// `c_j = Σ φ_j(x_i)`.
    pub fn spread(&self, points: &[Point]) -> Vec<f64> {
        let mut sums = vec![0.0; self.size()];
        self.add_spread(points, 1.0, &mut sums);
        sums
    }

    /// Adds `weight × c` to `sums`.
    pub fn add_spread(&self, points: &[Point], weight: f64, sums: &mut [f64]) {
        // A task owns a band of rows and goes through all points in order, so the bands change no bit.
        let (width, rows) = (self.dims()[0], self.dims()[1]);
        let band =
            rows.div_ceil(points.len().div_ceil(CHUNK).clamp(1, rayon::current_num_threads()));
        sums.par_chunks_mut(band * width).enumerate().for_each(|(index, sums)| {
            with_order!(
                self.degree,
                N,
                self.spread_on_rows::<N>(points, weight, index * band, sums)
            );
        });
    }

    /// `sums` holds the rows of functions from `first` on.
    fn spread_on_rows<const N: usize>(
        &self,
        points: &[Point],
        weight: f64,
        first: usize,
        sums: &mut [f64],
    ) {
        let width = self.dims()[0];
        let rows = first..first + sums.len() / width;
        let cells = first.saturating_sub(N - 1)..rows.end;
        let mut splines = Vec::with_capacity(SPREAD_BATCH);
        for batch in points.chunks(SPREAD_BATCH) {
            let own = batch.iter().filter(|p| cells.contains(&self.locate(1, p[1]).0));
            splines.extend(
                own.map(|p| (self.splines_at::<N>(0, p[0]), self.splines_at::<N>(1, p[1]))),
            );
            for &((i, across), (j, up)) in &splines {
                for b in (0..N).filter(|b| rows.contains(&(j + b))) {
                    let sums = &mut sums[(j + b - first) * width + i..][..N];
                    (0..N).for_each(|a| sums[a] += weight * up[b] * across[a]);
                }
            }
            splines.clear();
        }
    }

    /// `Σ v_j φ_j` at the targets: the adjoint of [`Grid::spread`].
    pub fn interpolate(&self, v: &[f64], targets: &Targets) -> Vec<f64> {
        let at = |&p: &Point| {
            let mut sum = 0.0;
            self.for_each_function(p, |index, value| sum += v[index] * value);
            sum
        };
        match targets {
            Targets::Scattered(points) => {
                points.par_iter().with_min_len(CHUNK / 8).map(at).collect()
            }
            Targets::Grid(x, y) => {
                with_order!(self.degree, N, self.interpolate_on_grid::<N>(v, x, y))
            }
        }
    }

    /// One axis after the other.
    fn interpolate_on_grid<const N: usize>(&self, v: &[f64], x: &[f64], y: &[f64]) -> Vec<f64> {
        let width = self.dims()[0];
        let ups: Vec<_> = y.iter().map(|&y| self.splines_at::<N>(1, y)).collect();
        let blend = |values: &[f64], weights: &[f64; N]| {
            values[..N].iter().zip(weights).map(|(a, b)| a * b).sum()
        };
        let mut values = vec![0.0; x.len() * y.len()];
        let columns = values
            .par_chunks_mut(y.len().max(1))
            .zip(x)
            .with_min_len(CHUNK.div_ceil(self.dims()[1]));
        columns.for_each(|(column, &x)| {
            let (i, across) = self.splines_at::<N>(0, x);
            let line: Vec<f64> = v.chunks(width).map(|row| blend(&row[i..], &across)).collect();
            column
                .iter_mut()
                .zip(&ups)
                .for_each(|(value, (j, up))| *value = blend(&line[*j..], up));
        });
        values
    }

    /// Moves coefficients, for any number of types, to an aligned grid. Functions that `other`
    /// lacks are dropped, and those that only it has get zero.
    pub fn transfer(&self, v: &[f64], other: &Self) -> Vec<f64> {
        let (from, to) = (self.dims(), other.dims());
        let shift = [0, 1]
            .map(|axis| ((self.origin[axis] - other.origin[axis]) / self.spacing).round() as isize);
        let [columns, rows] = [0, 1].map(|axis| {
            shift[axis].max(0) as usize
                ..(from[axis] as isize + shift[axis]).clamp(0, to[axis] as isize) as usize
        });
        let mut moved = vec![0.0; v.len() / self.size() * other.size()];
        let targets = moved.par_chunks_mut(to[0]).enumerate().with_min_len(CHUNK.div_ceil(to[0]));
        targets.for_each(|(row, target)| {
            let (k, j) = (row / to[1], row % to[1]);
            if rows.contains(&j) && !columns.is_empty() {
                let start =
                    (j as isize - shift[1]) * from[0] as isize + columns.start as isize - shift[0];
                let source = &v[k * self.size() + start as usize..];
                target[columns.clone()].copy_from_slice(&source[..columns.len()]);
            }
        });
        moved
    }
}
