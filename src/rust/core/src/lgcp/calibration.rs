//! Measures the two constants that enter the reported error, for each kind of record.
//! `cargo test calibration -- --nocapture` prints what is found.

use super::stage::{Model, Stage, CONTRACTION, VARIANCE_ERROR};
use super::start::{first_fit, First};
use super::{Areas, Design, Link, Node, Points, Prior, Problem, Records, Source};
use crate::basis::refine::Goal;
use crate::geometry::{Cells, Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::process::{Field, Measure};
use crate::trend::Penalty;
use faer::Mat;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub const UNIT: Rect = Rect { min: [0.0; 2], max: [1.0; 2] };

/// About 600 points, in clusters of this `width`, over an even background.
pub fn clusters(parents: usize, width: f64) -> Vec<Point> {
    let mut rng = Pcg64::seed_from_u64(parents as u64);
    let mut points: Vec<Point> = (0..parents + 100).map(|_| [rng.random(), rng.random()]).collect();
    for child in 0..500 {
        points.push(
            points[child % parents].map(|v| v + width * rng.sample::<f64, _>(StandardNormal)),
        );
    }
    points.into_iter().filter(|&p| UNIT.contains(p)).collect()
}

pub fn even(density: f64) -> Measure {
    Measure { region: UNIT.into(), factors: vec![Field::constant(UNIT, density)].into() }
}

fn located(points: Vec<Point>) -> Box<dyn Records> {
    let n = points.len() as f64;
    Box::new(Points { exposure: even(n), points, worth: 1.0, sums: vec![n] })
}

/// The counts in squares, of which there are this many along a `side`.
pub fn counted(points: Vec<Point>, side: usize) -> Box<dyn Records> {
    let (squares, n) = (Cells::filling(&UNIT, 1.0 / side as f64), points.len() as f64);
    let mut nodes = vec![vec![]; side * side];
    for place in (0..120 * 120).map(|k| [k % 120, k / 120].map(|i| (f64::from(i) + 0.5) / 120.0)) {
        nodes[squares.index(place)].push(Node { place, mass: n / 14_400.0, row: 0 });
    }
    Box::new(Areas { exposure: even(n), nodes, counts: squares.counts(&points) })
}

/// The error of `v / 2` over its scale and the accuracy; and what a round leaves, over what it changed.
fn measure(records: Box<dyn Records>) -> [f64; 2] {
    let (monitor, design) = (&Monitor::default(), Design::new(UNIT, [1, 1], &[1.0]).unwrap());
    let sources = vec![Source { records, design }];
    let problem =
        Problem { sources, levels: 1, penalty: Penalty::diagonal(vec![0.0]), link: Link::Log };
    let prior = Prior::Estimated(vec![Mat::identity(1, 1).into()]);
    let First { posterior, penalty, tie, .. } = first_fit(&problem, prior, 1e6, monitor).unwrap();
    let model = Model {
        problem: &problem,
        kernels: &posterior.kernels,
        penalty: &penalty,
        tie: tie.as_ref(),
    };
    let spacing = 0.7 * posterior.uncertainty.grid.spacing;
    let mut stage = Stage::new(model, &posterior, None, spacing, monitor).unwrap();
    let lines: Vec<f64> = (0..50).map(|i| (f64::from(i) + 0.5) / 50.0).collect();
    let probes = Targets::Grid(lines.clone(), lines);
    let goal =
        Goal { tolerance: 1e-4, spacing: None, limit: 1e6, probes, lambda: vec![vec![1.0; 2500]] };

    let mut uncertainty = posterior.uncertainty.clone();
    uncertainty.accuracy = 2e-4;
    stage.solve_mean(goal.tolerance, monitor).unwrap();
    let mut maps = vec![stage.map(&uncertainty, &goal.probes)];
    for _ in 0..5 {
        stage.round(&mut uncertainty, true, goal.tolerance, monitor).unwrap();
        maps.push(stage.map(&uncertainty, &goal.probes));
    }
    // A change that is no greater than the solver's error says nothing of the next.
    let changes = (1..4).map(|round| (goal.distance(&maps[round - 1], &maps[round]), &maps[round]));
    let shares = changes
        .filter(|(change, _)| *change > goal.tolerance)
        .map(|(change, map)| goal.distance(map, &maps[5]) / change);
    let left = shares.reduce(f64::max).expect("the first round changes the map");

    let typical = stage.typical_variance(&uncertainty, &maps[5], &goal);
    let error = |accuracy: f64| {
        let mut rough = uncertainty.clone();
        rough.accuracy = accuracy;
        rough.explain(&posterior.kernels, monitor).unwrap();
        goal.distance(&stage.map(&rough, &goal.probes), &maps[5]) / (typical * accuracy)
    };
    [error(0.02).max(error(0.005)), left]
}

fn check(name: &str, records: Box<dyn Records>) {
    let [error, left] = measure(records);
    println!("{name}: VARIANCE_ERROR {error:.3}, CONTRACTION {left:.3}");
    assert!(error <= VARIANCE_ERROR && left <= CONTRACTION, "{name}: {error} and {left}");
}

#[test]
fn the_constants_bound_what_points_give() {
    for (parents, width) in [(12, 0.1), (25, 0.04), (60, 0.02), (30, 0.012)] {
        check(&format!("clusters of width {width}"), located(clusters(parents, width)));
    }
}

#[test]
fn the_constants_bound_what_counts_give() {
    for side in [6, 20] {
        check(&format!("{side} by {side} counts"), counted(clusters(12, 0.1), side));
    }
}
