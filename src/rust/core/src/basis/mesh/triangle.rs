//! The geometry of one triangle.

use crate::geometry::{Point, Rect, Region};

/// Three corners.
#[derive(Clone, Copy, Debug)]
pub struct Triangle(pub [Point; 3]);

impl Triangle {
    /// The area: negative when the corners run clockwise.
    #[inline]
    pub fn area(&self) -> f64 {
        let [a, b, c] = self.0;
        0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))
    }

    /// The bounding rectangle.
    pub fn bounds(&self) -> Rect {
        Rect::around(self.0)
    }

    /// The barycentric coordinates of `p`.
    pub fn barycentric(&self, p: Point) -> [f64; 3] {
        let ([a, b, c], area) = (self.0, self.area());
        let (second, third) = (Self([a, p, c]).area() / area, Self([a, b, p]).area() / area);
        [1.0 - second - third, second, third]
    }

    /// The point with these barycentric coordinates.
    pub fn at(&self, weights: [f64; 3]) -> Point {
        let [a, b, c] = self.0;
        [0, 1].map(|i| a[i] + weights[1] * (b[i] - a[i]) + weights[2] * (c[i] - a[i]))
    }

    /// The distance of `p` from an anticlockwise triangle; zero inside.
    pub fn distance(&self, p: Point) -> f64 {
        if self.sides().iter().all(|&[a, b]| Self([a, b, p]).area() >= 0.0) {
            return 0.0;
        }
        self.sides().iter().map(|&side| segment_distance(side, p)).fold(f64::INFINITY, f64::min)
    }

    /// The part of `region` in an anticlockwise triangle.
    pub fn clip(&self, region: &Region) -> Region {
        let left_of = |region: &Region, [a, b]: [Point; 2]| {
            region.where_positive(|p| Self([a, b, p]).area(), |_| {})
        };
        let [first, second, third] = self.sides();
        left_of(&left_of(&left_of(region, first), second), third)
    }

    fn sides(&self) -> [[Point; 2]; 3] {
        let [a, b, c] = self.0;
        [[a, b], [b, c], [c, a]]
    }
}

/// The distance of `p` from the segment between two points.
pub fn segment_distance([a, b]: [Point; 2], p: Point) -> f64 {
    let (along, away) = ([b[0] - a[0], b[1] - a[1]], [p[0] - a[0], p[1] - a[1]]);
    let square = (along[0] * along[0] + along[1] * along[1]).max(f64::MIN_POSITIVE);
    let t = ((along[0] * away[0] + along[1] * away[1]) / square).clamp(0.0, 1.0);
    (away[0] - t * along[0]).hypot(away[1] - t * along[1])
}
