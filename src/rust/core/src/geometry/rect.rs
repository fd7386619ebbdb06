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
    pub fn sides(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.max[axis] - self.min[axis])
    }

    /// The longer of the two sides.
    pub fn longest_side(&self) -> f64 {
        self.sides()[0].max(self.sides()[1])
    }

    /// The area, which is zero when empty.
    pub fn area(&self) -> f64 {
        self.sides().map(|side| side.max(0.0)).iter().product()
    }

    /// The midpoint.
    pub fn centre(&self) -> Point {
        [0, 1].map(|axis| 0.5 * (self.min[axis] + self.max[axis]))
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
    pub fn intersection(&self, other: &Self) -> Self {
        Self {
            min: [0, 1].map(|axis| self.min[axis].max(other.min[axis])),
            max: [0, 1].map(|axis| self.max[axis].min(other.max[axis])),
        }
    }

    /// With every side moved outwards by `margin`.
    pub fn dilated(&self, margin: f64) -> Self {
        Self { min: self.min.map(|v| v - margin), max: self.max.map(|v| v + margin) }
    }
}
