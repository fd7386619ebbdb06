//! Constrained Delaunay meshes of windows, with triangles that are equilateral but for the edge.
//!
//! The inner vertices come from a triangular grid. The outline, cut into pieces no longer than a
//! side, gives the constraints. An outline with far more corners than the mesh can afford is not
//! followed but covered, by the grid's own triangles. That costs no accuracy, since the mass is
//! integrated over the true window in both cases.

use super::triangle::{segment_distance, Triangle};
use super::triangulation::Triangulation;
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect, Region};
use crate::monitor::Monitor;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation as _};
use std::collections::{BTreeMap, BTreeSet};

/// The height of an equilateral triangle with a side of 1.
pub const HEIGHT: f64 = 0.866_025_403_784_438_6;
/// How near, in sides, an inner vertex may come to an outline that is followed.
const CLEARANCE: f64 = 0.4;

/// What a mesh does at the edge of the windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// Every corner of an outline is a vertex.
    Followed,
    /// Equilateral triangles reach over it.
    Covered,
}

/// A mesh of the union of `windows`, with triangles of about this `side`. Outlines that cross each
/// other are covered, whatever `edge` says.
pub fn triangulate(
    windows: &[Region],
    side: f64,
    edge: Edge,
    monitor: &Monitor,
) -> Result<Triangulation> {
    let bounds = windows.iter().fold(Rect::EMPTY, |all, window| all.union(&window.bounds()));
    let grid = Grid { origin: bounds.centre(), side };
    let edges = windows.iter().flat_map(Region::edges);
    let pieces: Vec<[Point; 2]> = edges.flat_map(|(p, q)| subdivide(p, q, side)).collect();
    let inner: BTreeSet<Site> = windows.iter().flat_map(|w| grid.sites_inside(w)).collect();
    monitor.check()?;
    if edge == Edge::Followed {
        let near = grid.sites_near(&pieces, CLEARANCE * side);
        let points = inner.difference(&near).map(|&site| grid.place(site));
        if let Some(hull) = delaunay(points, &pieces, monitor)? {
            return hull.inside(&hull.overlaps(windows, monitor)?);
        }
    }
    // A triangle that meets a window has each vertex in it, or within a side of its outline.
    let near = grid.sites_near(&pieces, 1.01 * side);
    let points = inner.union(&near).map(|&site| grid.place(site));
    let hull = delaunay(points, &[], monitor)?.ok_or_else(unmeshable)?;
    hull.meeting(&hull.overlaps(windows, monitor)?)
}

/// Equal pieces of an edge, none much longer than `side`.
fn subdivide(p: Point, q: Point, side: f64) -> impl Iterator<Item = [Point; 2]> {
    let count = ((q[0] - p[0]).hypot(q[1] - p[1]) / side - 0.2).ceil().max(1.0) as usize;
    let at = move |i: usize| match i == count {
        true => q,
        false => [0, 1].map(|axis| p[axis] + (q[axis] - p[axis]) * (i as f64 / count as f64)),
    };
    (0..count).map(move |i| [at(i), at(i + 1)])
}

/// The triangles over the convex hull, less those that are flat but for rounding. `None` when two
/// constraints cross, or no triangle is left.
fn delaunay(
    points: impl Iterator<Item = Point>,
    constraints: &[[Point; 2]],
    monitor: &Monitor,
) -> Result<Option<Triangulation>> {
    let vertex = |[x, y]: Point| spade::mitigate_underflow(Point2::new(x, y));
    let points = points.chain(constraints.iter().map(|piece| piece[0])).map(vertex).collect();
    let mut cdt = ConstrainedDelaunayTriangulation::<Point2<f64>>::bulk_load(points)
        .map_err(|_| unmeshable())?;
    for piece in constraints {
        monitor.check()?;
        // Inserting a vertex again only finds it.
        let [from, to] = piece.map(|end| cdt.insert(vertex(end)).map_err(|_| unmeshable()));
        let (from, to) = (from?, to?);
        if from != to && cdt.try_add_constraint(from, to).is_empty() {
            return Ok(None);
        }
    }
    let vertices: Vec<Point> = cdt.vertices().map(|vertex| vertex.position().into()).collect();
    let has_area = |corners: &[usize; 3]| {
        let triangle = Triangle(corners.map(|corner| vertices[corner]));
        let bounds = triangle.bounds();
        let magnitude = bounds.min.iter().chain(&bounds.max).fold(0.0, |m, v| v.abs().max(m));
        triangle.area() > 8.0 * f64::EPSILON * magnitude * bounds.longest_side()
    };
    let faces = cdt.inner_faces().map(|face| face.vertices().map(|vertex| vertex.fix().index()));
    let triangles = faces.filter(has_area).collect();
    Ok(Triangulation::new(vertices, triangles).ok())
}

fn unmeshable() -> Error {
    Error::Invalid("the window's coordinates are too large for its size to be meshed".into())
}

/// The row and column of a grid's vertex.
type Site = [i64; 2];

/// The vertices of a tiling by equilateral triangles. Odd rows are shifted by half a side.
struct Grid {
    origin: Point,
    side: f64,
}

impl Grid {
    fn place(&self, [row, column]: Site) -> Point {
        let across = column as f64 + 0.5 * (row & 1) as f64;
        [self.origin[0] + self.side * across, self.origin[1] + self.side * HEIGHT * row as f64]
    }

    /// The rows from `low` up to, but without, `high`.
    fn rows(&self, low: f64, high: f64) -> std::ops::Range<i64> {
        let first_from = |y: f64| ((y - self.origin[1]) / (self.side * HEIGHT)).ceil() as i64;
        first_from(low)..first_from(high)
    }

    /// The sites of a row from `left` up to, but without, `right`.
    fn sites(&self, row: i64, left: f64, right: f64) -> impl Iterator<Item = Site> {
        let first_from = |x: f64| ((x - self.place([row, 0])[0]) / self.side).ceil() as i64;
        (first_from(left)..first_from(right)).map(move |column| [row, column])
    }

    /// Along each row, the window lies between its first and second crossing, and so on.
    fn sites_inside(&self, window: &Region) -> Vec<Site> {
        let mut crossings = BTreeMap::<i64, Vec<f64>>::new();
        for (p, q) in window.edges() {
            for row in self.rows(p[1].min(q[1]), p[1].max(q[1])) {
                let t = ((self.place([row, 0])[1] - p[1]) / (q[1] - p[1])).clamp(0.0, 1.0);
                crossings.entry(row).or_default().push(p[0] + t * (q[0] - p[0]));
            }
        }
        let mut sites = Vec::new();
        for (row, mut crossings) in crossings {
            crossings.sort_unstable_by(f64::total_cmp);
            crossings.chunks_exact(2).for_each(|run| sites.extend(self.sites(row, run[0], run[1])));
        }
        sites
    }

    fn sites_near(&self, pieces: &[[Point; 2]], radius: f64) -> BTreeSet<Site> {
        let near = |&piece: &[Point; 2]| {
            let Rect { min, max } = Rect::around(piece).dilated(radius);
            self.rows(min[1], max[1])
                .flat_map(move |row| self.sites(row, min[0], max[0]))
                .filter(move |&site| segment_distance(piece, self.place(site)) < radius)
        };
        pieces.iter().flat_map(near).collect()
    }
}
