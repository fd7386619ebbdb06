//! Polygons with holes and islands, and their clipping.
//!
//! Clipping is Sutherland–Hodgman's, ring by ring. It may join the pieces of a ring by edges that
//! run to and fro along the cut. Those cancel in every boundary integral, so areas and moments are
//! exact, and no case is degenerate.

use super::{Point, Rect};

/// A set bounded by rings: anticlockwise around what is inside, clockwise around holes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    /// The vertices of each ring; the last joins the first.
    pub rings: Vec<Vec<Point>>,
}

impl From<Rect> for Region {
    fn from(rect: Rect) -> Self {
        Self { rings: vec![rect.corners().to_vec()] }
    }
}

impl Region {
    /// Every directed edge, with the inside on its left.
    pub fn edges(&self) -> impl Iterator<Item = (Point, Point)> + '_ {
        self.rings.iter().flat_map(|ring| ring_edges(ring))
    }

    /// The bounding rectangle.
    pub fn bounds(&self) -> Rect {
        Rect::around(self.rings.iter().flatten().copied())
    }

    /// The area.
    pub fn area(&self) -> f64 {
        self.rings.iter().map(|ring| ring_area(ring)).sum()
    }

    /// The centre of mass, if there is any area.
    pub fn centroid(&self) -> Option<Point> {
        let base = *self.rings.first()?.first()?;
        let (mut area, mut moment) = (0.0, [0.0; 2]);
        for (p, q) in self.edges() {
            let triangle = triangle_area(base, p, q);
            area += triangle;
            moment = [0, 1].map(|i| moment[i] + triangle * (p[i] + q[i] - 2.0 * base[i]) / 3.0);
        }
        // Rounding can throw a sliver's centroid anywhere.
        let bounds = self.bounds();
        let along = |i: usize| (base[i] + moment[i] / area).max(bounds.min[i]).min(bounds.max[i]);
        (area > 0.0).then(|| [0, 1].map(along))
    }

    /// Whether a ray from `p` crosses the outline an odd number of times.
    pub fn contains(&self, p: Point) -> bool {
        let crosses = |(a, b): &(Point, Point)| {
            (a[1] > p[1]) != (b[1] > p[1])
                && p[0] < a[0] + (b[0] - a[0]) * (p[1] - a[1]) / (b[1] - a[1])
        };
        self.edges().filter(crosses).count() % 2 == 1
    }

    /// The part inside `rect`.
    pub fn clipped(&self, rect: &Rect) -> Self {
        self.between(0, rect.min[0], rect.max[0]).between(1, rect.min[1], rect.max[1])
    }

    /// The part whose coordinate `axis` lies between `low` and `high`.
    pub fn between(&self, axis: usize, low: f64, high: f64) -> Self {
        self.beside(axis, low, 1.0).beside(axis, high, -1.0)
    }

    /// The part above (`side` = 1) or below (−1) `cut` on `axis`. New vertices lie exactly on it.
    pub fn beside(&self, axis: usize, cut: f64, side: f64) -> Self {
        self.where_positive(|p| side * (p[axis] - cut), |p| p[axis] = cut)
    }

    /// The part where the affine function `height` is not negative. `snap` adjusts new vertices.
    pub fn where_positive(&self, height: impl Fn(Point) -> f64, snap: impl Fn(&mut Point)) -> Self {
        let clip = |ring: &Vec<Point>| {
            let inside = ring.iter().filter(|&&p| height(p) >= 0.0).count();
            if inside == 0 || inside == ring.len() {
                return (inside > 2).then(|| ring.clone());
            }
            let mut kept = Vec::with_capacity(inside + 4);
            for (index, p) in ring.iter().enumerate() {
                let q = ring.get(index + 1).unwrap_or(&ring[0]);
                let (from, to) = (height(*p), height(*q));
                if from >= 0.0 {
                    kept.push(*p);
                }
                if (from > 0.0 && to < 0.0) || (from < 0.0 && to > 0.0) {
                    let share = from / (from - to);
                    kept.push([p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])]);
                    kept.last_mut().into_iter().for_each(&snap);
                }
            }
            (kept.len() > 2).then_some(kept)
        };
        Self { rings: self.rings.iter().filter_map(clip).collect() }
    }

    /// For a region already clipped to `rect`: whether it fills `rect` (true) or is absent from it
    /// (false), or `None` when its boundary passes through.
    pub fn fills(&self, rect: &Rect) -> Option<bool> {
        let on_border = |(p, q): (Point, Point)| {
            (0..2).any(|i| p[i] == q[i] && (p[i] == rect.min[i] || p[i] == rect.max[i]))
        };
        self.edges().all(on_border).then(|| self.area() > 0.5 * rect.area())
    }
}

fn ring_edges(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> + '_ {
    (0..ring.len()).map(|index| (ring[index], *ring.get(index + 1).unwrap_or(&ring[0])))
}

fn triangle_area(a: Point, b: Point, c: Point) -> f64 {
    0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))
}

/// The area inside a ring: negative when it runs clockwise. Measured from the first vertex, so
/// that large coordinates cost no digits.
pub fn ring_area(ring: &[Point]) -> f64 {
    ring_edges(ring).map(|(p, q)| triangle_area(ring[0], p, q)).sum()
}
