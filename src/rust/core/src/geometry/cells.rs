//! Equal rectangular cells, and points sorted by them.

use super::{Point, Rect};
use crate::numerics::vector::split_mut;
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// Rounding must not decide the number of cells in a side that is a multiple of theirs.
const SLACK: f64 = 1e-6;

/// Rows of equal cells, stored `x` fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cells {
    /// The lower left corner of the first.
    pub origin: Point,
    /// The width and height of each.
    pub sides: [f64; 2],
    /// Their number along `x` and `y`.
    pub dims: [usize; 2],
}

impl Cells {
    /// Cells that fill `rect` exactly, with sides of at least `spacing` unless it is narrower.
    pub fn filling(rect: &Rect, spacing: f64) -> Self {
        let dims = rect.sides().map(|side| ((side / spacing + SLACK) as usize).max(1));
        let sides = [0, 1].map(|axis| rect.sides()[axis] / dims[axis] as f64);
        Self { origin: rect.min, sides, dims }
    }

    /// Squares that cover `rect`, from its lower left corner.
    pub fn covering(rect: &Rect, spacing: f64) -> Self {
        let dims = rect.sides().map(|side| ((side / spacing).ceil() as usize).max(1));
        Self { origin: rect.min, sides: [spacing; 2], dims }
    }

    /// The number of cells.
    pub fn size(&self) -> usize {
        self.dims[0].saturating_mul(self.dims[1])
    }

    /// Where cell `i` starts along an axis.
    pub fn line(&self, axis: usize, i: usize) -> f64 {
        self.origin[axis] + self.sides[axis] * i as f64
    }

    /// The lines between the cells along an axis, with both ends.
    pub fn lines(&self, axis: usize) -> Vec<f64> {
        (0..=self.dims[axis]).map(|i| self.line(axis, i)).collect()
    }

    /// The cell along an axis that is nearest to a coordinate.
    #[inline(always)]
    pub fn locate(&self, axis: usize, v: f64) -> usize {
        (((v - self.origin[axis]) / self.sides[axis]) as usize).min(self.dims[axis] - 1)
    }

    /// The cells along an axis that `rect` meets.
    #[inline(always)]
    pub fn span(&self, axis: usize, rect: &Rect) -> RangeInclusive<usize> {
        self.locate(axis, rect.min[axis])..=self.locate(axis, rect.max[axis])
    }

    /// The cell that is nearest to `p`.
    #[inline(always)]
    pub fn index(&self, p: Point) -> usize {
        self.locate(1, p[1]) * self.dims[0] + self.locate(0, p[0])
    }

    /// The number of points in each cell.
    pub fn counts(&self, points: &[Point]) -> Vec<f64> {
        let mut counts = vec![0.0; self.size()];
        points.iter().for_each(|&p| counts[self.index(p)] += 1.0);
        counts
    }
}

/// Points sorted by cell, so that those in a run of cells along a column are one slice.
pub struct CellList {
    cells: Cells,
    /// Where each cell's points start, and where the last cell's end.
    starts: Vec<usize>,
    points: Vec<Point>,
}

impl CellList {
    /// A counting sort, on one thread.
    pub fn new(points: &[Point], cells: Cells) -> Self {
        let index = |p: Point| cells.locate(0, p[0]) * cells.dims[1] + cells.locate(1, p[1]);
        let mut ends = vec![0; cells.size() + 1];
        points.iter().for_each(|&p| ends[index(p)] += 1);
        (1..ends.len()).for_each(|cell| ends[cell] += ends[cell - 1]);
        let mut sorted = vec![[0.0; 2]; points.len()];
        for &p in points {
            let end = &mut ends[index(p)];
            *end -= 1;
            sorted[*end] = p;
        }
        Self { cells, starts: ends, points: sorted }
    }

    /// The same list in an order that does not depend on the order in which the points came.
    pub fn canonical(mut self) -> Self {
        let lengths = self.starts.windows(2).map(|ends| ends[1] - ends[0]);
        let crowds = split_mut(&mut self.points, lengths.filter(|&length| length > 0));
        crowds
            .into_par_iter()
            .for_each(|crowd| crowd.sort_unstable_by_key(|p| p.map(f64::to_bits)));
        self
    }

    /// All the points.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Slices that hold all the points in `rect`, and some more.
    #[inline(always)]
    pub fn within(&self, rect: &Rect) -> impl Iterator<Item = &[Point]> {
        self.runs([0, 1].map(|axis| self.cells.span(axis, rect)))
    }

    /// The points in the cell of `p` and in the eight around it.
    pub fn around(&self, p: Point) -> impl Iterator<Item = &[Point]> {
        self.runs([0, 1].map(|axis| {
            let cell = self.cells.locate(axis, p[axis]);
            cell.saturating_sub(1)..=(cell + 1).min(self.cells.dims[axis] - 1)
        }))
    }

    #[inline(always)]
    fn runs(&self, [columns, rows]: [RangeInclusive<usize>; 2]) -> impl Iterator<Item = &[Point]> {
        columns.map(move |i| {
            let start = |j: usize| self.starts[i * self.cells.dims[1] + j];
            &self.points[start(*rows.start())..start(rows.end() + 1)]
        })
    }
}
