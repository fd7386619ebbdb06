//! However rings cross, touch or collapse, clipping stays within the cut and loses no area.
#![no_main]

use libfuzzer_sys::fuzz_target;
use ppkrige_core::geometry::{Point, Rect, Region};
use ppkrige_core::process::Measure;

/// A node of a coarse grid, so that coincidences are common, and a nudge of any small size.
type Coordinate = (u8, i8, u8);
type Vertex = [Coordinate; 2];

/// Within 0.5 of the unit square.
fn place(vertex: Vertex) -> Point {
    vertex.map(|(node, nudge, smallness)| {
        f64::from(node % 17) / 16.0 + f64::from(nudge) * 0.5f64.powi(8 + i32::from(smallness))
    })
}

fuzz_target!(|input: ([Vertex; 3], Vec<Vec<Vertex>>)| {
    let [a, b, c] = input.0.map(place);
    let rings = input.1.into_iter().map(|ring| ring.into_iter().map(place).collect());
    let region = Region { rings: rings.collect() };
    let slack = 1e-13 * (1 + region.edges().count()) as f64;
    let assert_close = |x: f64, y: f64| assert!((x - y).abs() <= slack, "{x} is not {y}");

    let rect = Rect::around([a, b]);
    let clipped = region.clipped(&rect);
    assert!(clipped.rings.iter().flatten().all(|&p| rect.distance(p) <= 1e-15));
    assert!(clipped.centroid().is_none_or(|p| rect.distance(p) <= 1e-15));

    let bands = |axis: usize| {
        let (low, high) = (rect.min[axis], rect.max[axis]);
        [[-1.0, low], [low, high], [high, 2.0]]
    };
    let mut total = 0.0;
    for [left, right] in bands(0) {
        for [low, high] in bands(1) {
            total += region.clipped(&Rect { min: [left, low], max: [right, high] }).area();
        }
    }
    assert_close(total, region.area());

    let height = |p: Point| (c[0] - a[0]) * (p[1] - b[1]) - (c[1] - a[1]) * (p[0] - b[0]);
    let half = |side: f64| region.where_positive(|p| side * height(p), |_| {}).area();
    if (c[0] - a[0]).abs() + (c[1] - a[1]).abs() > 1e-100 {
        assert_close(half(1.0) + half(-1.0), region.area());
    }

    // A measure takes a region that covers nothing twice, as a single triangle does.
    let mut triangle = Region { rings: vec![vec![a, b, c]] };
    if triangle.area() < 0.0 {
        triangle.rings[0].reverse();
    }
    let measure = Measure { region: triangle, factors: Vec::new().into() };
    let lines: Vec<f64> = (-8..=24).map(|i| f64::from(i) / 16.0).collect();
    let mut pieces = 0.0;
    for row in lines.windows(2) {
        measure.for_each_piece(&lines, [row[0], row[1]], &mut |patch, shape| {
            pieces += shape.map_or(patch.rect.area(), Region::area);
        });
    }
    assert_close(pieces, measure.region.area());
});
