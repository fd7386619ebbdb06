//! Functions on a rectangle that are affine on each leaf of a grid of quadtrees.
//!
//! An image is the plain case, with no slopes and no subdivision. A smooth function needs few
//! patches thanks to the slopes, and subdivision follows a jump as closely as is asked.

use crate::error::{Error, Result};
use crate::geometry::{Point, Rect};
use std::ops::Range;

/// The function `value + slope · (x − centre of rect)` on `rect`.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    /// Where it holds.
    pub rect: Rect,
    /// The value at the centre.
    pub value: f64,
    /// The gradient.
    pub slope: [f64; 2],
}

impl Patch {
    /// The value at `p`.
    #[inline(always)]
    pub fn at(&self, p: Point) -> f64 {
        let centre = self.rect.centre();
        self.value + self.slope[0] * (p[0] - centre[0]) + self.slope[1] * (p[1] - centre[1])
    }

    /// The same function on the part that lies in `rect`.
    #[inline(always)]
    pub fn within(&self, rect: &Rect) -> Self {
        let rect = self.rect.intersection(rect);
        Self { rect, value: self.at(rect.centre()), slope: self.slope }
    }

    /// The product with `other` where they overlap, to first order.
    pub fn times(&self, other: &Self) -> Self {
        let rect = self.rect.intersection(&other.rect);
        let (a, b) = (self.at(rect.centre()), other.at(rect.centre()));
        Self { rect, value: a * b, slope: [0, 1].map(|i| a * other.slope[i] + b * self.slope[i]) }
    }
}

/// A piecewise affine function, zero outside its frame.
#[derive(Clone, Debug)]
pub struct Field {
    frame: Rect,
    dims: [usize; 2],
    /// The lines of the grid along each axis.
    lines: [Vec<f64>; 2],
    values: Vec<f64>,
    slopes: Vec<[f64; 2]>,
    children: Vec<usize>,
}

impl Field {
    /// The first `nx · ny` values are the grid's, `y` fastest. `children[i]` is 0 for a leaf, or
    /// the index of the first of four quarters, again `y` fastest. `slopes` and `children` may be
    /// empty.
    pub fn new(
        frame: Rect,
        dims: [usize; 2],
        values: Vec<f64>,
        slopes: Vec<[f64; 2]>,
        children: Vec<usize>,
    ) -> Result<Self> {
        let len = values.len();
        let points_on = |(node, &first): (usize, &usize)| {
            first == 0 || (node < first && first.saturating_add(4) <= len)
        };
        let well_formed = (1..=len).contains(&dims[0].saturating_mul(dims[1]))
            && [slopes.len(), children.len()].iter().all(|&n| n == 0 || n == len)
            && children.iter().enumerate().all(points_on)
            && values.iter().all(|value| value.is_finite());
        if !well_formed {
            return Err(Error::Invalid("the table of an intensity is malformed".into()));
        }
        let lines =
            [0, 1].map(|axis| (0..=dims[axis]).map(|i| frame.line(axis, i, dims[axis])).collect());
        Ok(Self { frame, dims, lines, values, slopes, children })
    }

    /// The function `value` on `frame`.
    pub fn constant(frame: Rect, value: f64) -> Self {
        let lines = [0, 1].map(|axis| vec![frame.min[axis], frame.max[axis]]);
        Self { frame, dims: [1, 1], lines, values: vec![value], slopes: vec![], children: vec![] }
    }

    /// Visits every patch that shares area with `rect` and is not zero.
    #[inline]
    pub fn for_each_patch(&self, rect: &Rect, visit: &mut impl FnMut(&Patch)) {
        let (rows, [x, y]) = (self.cells_over(rect, 1), &self.lines);
        for i in self.cells_over(rect, 0) {
            for j in rows.clone() {
                let cell = Rect { min: [x[i], y[j]], max: [x[i + 1], y[j + 1]] };
                self.visit_node(i * self.dims[1] + j, cell, rect, visit);
            }
        }
    }

    fn cells_over(&self, rect: &Rect, axis: usize) -> Range<usize> {
        let scale = self.dims[axis] as f64 / self.frame.sides()[axis];
        let index = |v: f64| (v - self.frame.min[axis]) * scale;
        index(rect.min[axis]) as usize..(index(rect.max[axis]).ceil() as usize).min(self.dims[axis])
    }

    #[inline(always)]
    fn visit_node(&self, node: usize, cell: Rect, rect: &Rect, visit: &mut impl FnMut(&Patch)) {
        if !cell.overlaps(rect) {
            return;
        }
        match self.children.get(node) {
            Some(&first) if first > 0 => self.visit_quarters(first, cell, rect, visit),
            _ if self.values[node] == 0.0 => {}
            _ => {
                let slope = self.slopes.get(node).copied().unwrap_or_default();
                visit(&Patch { rect: cell, value: self.values[node], slope });
            }
        }
    }

    fn visit_quarters(
        &self,
        first: usize,
        cell: Rect,
        rect: &Rect,
        visit: &mut impl FnMut(&Patch),
    ) {
        for (quarter, corner) in [0, 3, 1, 2].into_iter().enumerate() {
            let part = Rect::around([cell.centre(), cell.corners()[corner]]);
            self.visit_node(first + quarter, part, rect, visit);
        }
    }
}
