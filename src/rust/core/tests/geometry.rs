//! Clipping, outlines, groups and integrals on awkward shapes, against winding numbers and sums.

mod common;

use common::*;
use ppkrige_core::basis::lattice::{Grid, Mass};
use ppkrige_core::geometry::{ring_area, separate_groups, Point, Rect, Region};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::{Field, Measure};
use rand::Rng;
use rand_pcg::Pcg64;

/// How often the boundary winds anticlockwise around `p`, by the angles that its edges subtend.
fn winding(region: &Region, p: Point) -> i32 {
    let angle = |(a, b): (Point, Point)| {
        let ([ax, ay], [bx, by]) = ([a[0] - p[0], a[1] - p[1]], [b[0] - p[0], b[1] - p[1]]);
        f64::atan2(ax * by - ay * bx, ax * bx + ay * by)
    };
    (region.edges().map(angle).sum::<f64>() / std::f64::consts::TAU).round() as i32
}

/// A multiple of 1/8, or a hair beside one: cuts then pass through vertices and along edges.
fn awkward_coordinate(rng: &mut Pcg64) -> f64 {
    let hair = [0.0, 0.0, 0.0, 1e-16, -1e-16, 1e-9][rng.random_range(0..6)];
    f64::from(rng.random_range(0..=8)) / 8.0 + hair
}

fn awkward_points(rng: &mut Pcg64, n: usize) -> Vec<Point> {
    (0..n).map(|_| [awkward_coordinate(rng), awkward_coordinate(rng)]).collect()
}

/// Some of the triangles of an uneven grid: slivers, and holes and islands that touch.
fn awkward_triangles(rng: &mut Pcg64) -> Vec<Vec<Point>> {
    let [xs, ys] = [(); 2].map(|()| {
        let mut lines: Vec<f64> = (0..6).map(|_| awkward_coordinate(rng)).collect();
        lines.sort_by(f64::total_cmp);
        lines
    });
    let mut triangles = Vec::new();
    for (x, y) in xs.windows(2).flat_map(|x| ys.windows(2).map(move |y| (x, y))) {
        let [a, b, c, d] = Rect { min: [x[0], y[0]], max: [x[1], y[1]] }.corners();
        triangles.extend([vec![a, b, c], vec![a, c, d]].into_iter().filter(|_| rng.random()));
    }
    triangles
}

fn random_mask(rng: &mut Pcg64) -> ([usize; 2], Vec<bool>) {
    let (dims, share) = ([(); 2].map(|()| rng.random_range(1..14)), rng.random());
    (dims, (0..dims[0] * dims[1]).map(|_| rng.random_bool(share)).collect())
}

fn pixel(frame: &Rect, dims: [usize; 2], index: usize) -> Rect {
    let corner = |step: usize| {
        let place = [index / dims[1] + step, index % dims[1] + step];
        [0, 1].map(|i| frame.min[i] + place[i] as f64 * frame.sides()[i] / dims[i] as f64)
    };
    Rect { min: corner(0), max: corner(1) }
}

#[test]
fn clipping_keeps_the_winding_number_inside_and_nothing_outside() {
    let mut rng = generator(1);
    for _ in 0..2000 {
        let region = Region { rings: [3, 4, 9].map(|n| awkward_points(&mut rng, n)).to_vec() };
        let rect = Rect::around(awkward_points(&mut rng, 2));
        let clipped = region.clipped(&rect);
        for p in random_points(&mut rng, 10) {
            let expected = if rect.contains(p) { winding(&region, p) } else { 0 };
            assert_eq!(winding(&clipped, p), expected, "{region:?} in {rect:?} at {p:?}");
        }
    }
}

#[test]
fn a_mask_has_the_outline_of_its_pixels() {
    let mut rng = generator(2);
    let frame = Rect { min: [-0.3, 5e6], max: [0.1, 5e6 + 7.0] };
    for _ in 0..500 {
        let (dims, inside) = random_mask(&mut rng);
        let region = Region::from_mask(&frame, dims, &inside);
        assert!(region.rings.iter().flatten().all(|&vertex| frame.contains(vertex)));
        for (index, &is_in) in inside.iter().enumerate() {
            assert_eq!(winding(&region, pixel(&frame, dims, index).centre()), i32::from(is_in));
        }
    }
}

#[test]
fn a_mask_under_an_image_weighs_the_sum_of_their_overlaps() {
    let mut rng = generator(3);
    for trial in 0..300 {
        let (scale, shift) = [(1.0, 0.0), (1e-6, 0.0), (1e3, 5e6)][trial % 3];
        let frame = Rect { min: [shift; 2], max: [shift + scale, shift + 0.7 * scale] };
        let ((dims, inside), (image_dims, _)) = (random_mask(&mut rng), random_mask(&mut rng));
        let image: Vec<f64> = (0..image_dims[0] * image_dims[1]).map(|_| rng.random()).collect();
        let mut expected = 0.0;
        for i in (0..inside.len()).filter(|&i| inside[i]) {
            for (j, value) in image.iter().enumerate() {
                let overlap = pixel(&frame, dims, i).intersection(&pixel(&frame, image_dims, j));
                expected += value * overlap.area();
            }
        }
        let measure = Measure {
            region: Region::from_mask(&frame, dims, &inside),
            factors: vec![Field::new(frame, image_dims, image, vec![], vec![]).unwrap()].into(),
        };
        let total = measure.summary(&Monitor::default()).unwrap().total;
        assert_close(total, expected, 1e-10 * frame.area());
    }
}

#[test]
fn slivers_on_the_lattice_lines_lose_no_mass() {
    let (mut rng, monitor) = (generator(4), Monitor::default());
    let frame = UNIT.dilated(0.5);
    let density = Field::new(frame, [1, 1], vec![6.0], vec![[2.0, -3.0]], vec![]).unwrap();
    for trial in 0..600 {
        let rings = awkward_triangles(&mut rng);
        // An affine density averages to the mean of its values at a triangle's corners.
        let at = |p: &Point| 6.0 + 2.0 * (p[0] - 0.5) - 3.0 * (p[1] - 0.5);
        let expected =
            rings.iter().map(|t| ring_area(t) * t.iter().map(at).sum::<f64>()).sum::<f64>() / 3.0;
        let measure = Measure { region: Region { rings }, factors: vec![density.clone()].into() };
        assert_close(measure.summary(&monitor).unwrap().total, expected, 1e-11);

        let spacing = [0.125, 0.0625, 0.25, 0.1][trial % 4];
        let grid = Grid::covering(&UNIT.dilated(0.01), [0.0; 2], spacing, 1 + trial % 3);
        let loads = Mass::assemble(&grid, &measure, &monitor).unwrap().loads();
        assert_close(loads.iter().sum(), expected, 1e-11);
        assert!(loads.iter().all(|&load| load > -1e-13));
    }
}

#[test]
fn groups_hold_every_plot_and_lie_beyond_each_others_reach() {
    let (mut rng, mut splits) = (generator(5), 0);
    for _ in 0..500 {
        let (count, reach) = (rng.random_range(1..60), rng.random_range(0.0..0.06));
        let plots: Vec<Rect> = random_points(&mut rng, count)
            .into_iter()
            .map(|p| Rect { min: p, max: p.map(|v| v + 1e-3 + 0.2 * rng.random::<f64>().powi(6)) })
            .collect();
        let region = Region { rings: plots.iter().map(|plot| plot.corners().to_vec()).collect() };
        let groups = separate_groups([&region].into_iter(), reach);
        for plot in &plots {
            assert_eq!(groups.iter().filter(|group| group.union(plot) == **group).count(), 1);
        }
        for (i, group) in groups.iter().enumerate() {
            assert!(groups[..i].iter().all(|g| g.dilated(reach).intersection(group).is_empty()));
        }
        splits += usize::from(groups.len() > 1);
    }
    assert!(splits > 250, "only {splits} sets of plots were split");
}

#[test]
fn a_quadtree_that_points_out_of_its_table_is_refused() {
    for first in [1, 2, usize::MAX - 1] {
        let field = Field::new(UNIT, [1, 1], vec![1.0; 5], vec![], vec![first, 0, 0, 0, 0]);
        assert_eq!(field.is_ok(), first == 1);
    }
}
