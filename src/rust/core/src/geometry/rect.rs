//! Closed rectangles with sides along the axes.

use super::Point;

/// `[min_x, max_x] × [min_y, max_y]`; empty when a minimum exceeds its maximum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    /// The lower left corner.
    pub min: Point,
    /// The upper right corner.
    pub max: Point,
}

impl Rect {
    /// The rectangle that holds nothing, and that [`Rect::union`] ignores.
    pub const EMPTY: Self = Self { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };

    /// The smallest rectangle that holds the points.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(&Self { min: p, max: p }))
    }

    /// The width and the height.
    #[inline(always)]
    pub fn sides(&self) -> [f64; 2] {
        [self.max[0] - self.min[0], self.max[1] - self.min[1]]
    }

    /// The longer of the two sides.
    pub fn longest_side(&self) -> f64 {
        self.sides()[0].max(self.sides()[1])
    }

    /// The area, which is zero when empty.
    #[inline(always)]
    pub fn area(&self) -> f64 {
        let [width, height] = self.sides();
        width.max(0.0) * height.max(0.0)
    }

    /// The midpoint.
    #[inline(always)]
    pub fn centre(&self) -> Point {
        [0.5 * (self.min[0] + self.max[0]), 0.5 * (self.min[1] + self.max[1])]
    }

    /// Line `index` of those that cut `axis` into `cells` equal parts. The last is exactly the
    /// far side, which rounding would otherwise miss.
    pub fn line(&self, axis: usize, index: usize, cells: usize) -> f64 {
        if index == cells {
            return self.max[axis];
        }
        self.min[axis] + self.sides()[axis] * (index as f64 / cells as f64)
    }

    /// The corners, anticlockwise from the lower left.
    pub fn corners(&self) -> [Point; 4] {
        [self.min, [self.max[0], self.min[1]], self.max, [self.min[0], self.max[1]]]
    }

    /// Whether no point lies in it.
    pub fn is_empty(&self) -> bool {
        self.min[0] > self.max[0] || self.min[1] > self.max[1]
    }

    /// Whether `p` lies in it or on its border.
    pub fn contains(&self, p: Point) -> bool {
        (0..2).all(|axis| self.min[axis] <= p[axis] && p[axis] <= self.max[axis])
    }

    /// Whether the two share any area.
    #[inline(always)]
    pub fn overlaps(&self, other: &Self) -> bool {
        let Self { min, max } = self.intersection(other);
        min[0] < max[0] && min[1] < max[1]
    }

    /// The distance from `p` in the maximum norm; negative inside.
    pub fn distance(&self, p: Point) -> f64 {
        let along = |axis: usize| (self.min[axis] - p[axis]).max(p[axis] - self.max[axis]);
        along(0).max(along(1))
    }

    /// The smallest rectangle that holds both.
    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: [0, 1].map(|axis| self.min[axis].min(other.min[axis])),
            max: [0, 1].map(|axis| self.max[axis].max(other.max[axis])),
        }
    }

    /// What lies in both.
    #[inline(always)]
    pub fn intersection(&self, other: &Self) -> Self {
        // `f64::max` would spend several instructions on NaN, which no side is.
        let higher = |a: f64, b: f64| if a > b { a } else { b };
        let lower = |a: f64, b: f64| if a < b { a } else { b };
        Self {
            min: [higher(self.min[0], other.min[0]), higher(self.min[1], other.min[1])],
            max: [lower(self.max[0], other.max[0]), lower(self.max[1], other.max[1])],
        }
    }

    /// With every side moved outwards by `margin`.
    pub fn dilated(&self, margin: f64) -> Self {
        Self { min: self.min.map(|v| v - margin), max: self.max.map(|v| v + margin) }
    }
}
