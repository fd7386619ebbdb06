//! Pair counts against a double loop, and their expectations against closed forms.

mod common;

use common::*;
use ppkrige_core::geometry::{Point, Rect, Region};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::pairs::{count_pairs, Pairs};
use ppkrige_core::process::{Field, Measure};
use std::f64::consts::PI;

/// The first three rings are counted one by one, and the last two by FFT.
const EDGES: [f64; 6] = [0.0, 0.005, 0.02, 0.06, 0.15, 0.3];

fn rectangle(rect: Rect) -> Region {
    Region { rings: vec![rect.corners().to_vec()] }
}

fn count(exposure: &[Measure], pattern: &[Vec<Point>], edges: &[f64]) -> Vec<Pairs> {
    count_pairs(exposure, &pattern.to_vec(), edges, &Monitor::default()).unwrap()
}

fn double_loop(from: &[Point], to: &[Point]) -> Vec<f64> {
    let mut counts = vec![0.0; EDGES.len()];
    for p in from {
        for q in to.iter().filter(|&q| !std::ptr::eq(p, q)) {
            let r = (p[0] - q[0]).hypot(p[1] - q[1]);
            counts[EDGES.partition_point(|&edge| edge <= r) - 1] += 1.0;
        }
    }
    counts
}

/// `∫∫ 1(|x − y| < r)` over a rectangle, for `r` up to its shorter side.
fn pairs_in_rectangle([a, b]: [f64; 2], r: f64) -> f64 {
    PI * a * b * r.powi(2) - 4.0 / 3.0 * (a + b) * r.powi(3) + 0.5 * r.powi(4)
}

#[test]
fn counts_match_a_double_loop() {
    let mut rng = generator(1);
    let mut pattern = [random_points(&mut rng, 900), random_points(&mut rng, 500)];
    pattern[0].extend_from_within(..20);
    let pairs = count(&vec![uniform(rectangle(UNIT), 1.0); 2], &pattern, &EDGES);
    for ([k, l], pairs) in [[0, 0], [0, 1], [1, 1]].into_iter().zip(pairs) {
        let direct = double_loop(&pattern[k], &pattern[l]);
        assert_eq!(pairs.observed[..2], direct[..2]);
        for (fast, direct) in pairs.observed.iter().zip(direct) {
            assert_close(fast / direct, 1.0, 0.015);
        }
    }
}

#[test]
fn expectations_in_a_rectangle_match_the_closed_form() {
    let rect = Rect { min: [3.0, -1.0], max: [5.0, -0.5] };
    let pairs = count(&[uniform(rectangle(rect), 7.0)], &[vec![]], &EDGES).remove(0);
    for (ring, expected) in EDGES.windows(2).zip(pairs.expected) {
        let [inner, outer] = [0, 1].map(|i| 49.0 * pairs_in_rectangle(rect.sides(), ring[i]));
        assert_close(expected / (outer - inner), 1.0, 0.015);
    }
}

#[test]
fn all_rings_together_hold_the_product_of_the_masses() {
    let mut rng = generator(2);
    for _ in 0..5 {
        let ramp = Field::new(UNIT, [1, 1], vec![3.0], vec![[4.0, -1.0]], vec![]).unwrap();
        let sloped = Measure { region: random_star(&mut rng), factors: vec![ramp].into() };
        let exposure = [sloped, uniform(random_star(&mut rng), 2.0)];
        let masses = exposure.each_ref().map(|a| a.summary(&Monitor::default()).unwrap().total);
        let cross = count(&exposure, &[vec![], vec![]], &[0.0, 0.03, 9.0]).remove(1);
        assert_close(cross.expected.iter().sum::<f64>() / (masses[0] * masses[1]), 1.0, 1e-3);
    }
}

#[test]
fn plots_far_apart_add_up() {
    let points = random_points(&mut generator(3), 300);
    let far = Rect { min: [1e4; 2], max: [1e4 + 1.0; 2] };
    let both = Region { rings: vec![UNIT.corners().to_vec(), far.corners().to_vec()] };
    let twice = points.iter().flat_map(|&p| [p, p.map(|v| v + 1e4)]).collect();
    let one = count(&[uniform(rectangle(UNIT), 1.0)], &[points], &EDGES).remove(0);
    let two = count(&[uniform(both, 1.0)], &[twice], &EDGES).remove(0);
    for ring in 0..5 {
        assert_close(two.expected[ring] / one.expected[ring], 2.0, 0.02);
        assert_close(two.observed[ring], 2.0 * one.observed[ring], 0.02 * one.observed[ring]);
    }
}

#[test]
fn a_thin_strip_has_the_pairs_of_a_line() {
    let strip = Rect { min: [0.0; 2], max: [100.0, 1e-4] };
    let edges = [0.0, 0.02, 0.04, 0.08];
    let pairs = count(&[uniform(rectangle(strip), 1e4)], &[vec![]], &edges).remove(0);
    for (ring, expected) in edges.windows(2).zip(pairs.expected) {
        assert_close(expected / (200.0 * (ring[1] - ring[0])), 1.0, 0.03);
    }
}

#[test]
fn a_crowd_is_sampled() {
    let crowd = random_points(&mut generator(4), 200_000);
    let crowd = crowd.iter().map(|p| p.map(|v| 0.5 + 0.005 * v)).collect();
    let pairs = count(&[uniform(rectangle(UNIT), 1.0)], &[crowd], &EDGES).remove(0);
    assert_close(pairs.observed[0] / 4e10, pairs_in_rectangle([1.0; 2], 1.0), 0.01);
}

#[test]
fn malformed_rings_are_refused() {
    for edges in [&[][..], &[0.0], &[0.1, 0.2], &[0.0, 0.2, 0.2]] {
        let exposure = [uniform(rectangle(UNIT), 1.0)];
        assert!(count_pairs(&exposure, &vec![vec![]], edges, &Monitor::default()).is_err());
    }
}
