//! The effort of transects against closed forms, and plans against dense kriging.

mod common;

use common::nystrom::bell;
use common::*;
use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use ppkrige_core::geometry::{Cells, Point, Rect, Region, Targets};
use ppkrige_core::linear::Mean;
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::{Field, Measure, Missed, Moments};
use ppkrige_core::survey::{plan, Aim, Candidate, Plan, Survey, Target, Transects};
use rand::Rng;
use std::f64::consts::PI;

const PIXELS: Cells = Cells { origin: [0.0; 2], sides: [1.0 / 64.0; 2], dims: [64; 2] };

/// Detection falls straight from 1 to 0.2, so its mean across a strip is 0.6.
fn walked(samplers: Vec<[Point; 2]>, width: f64, recount: bool) -> Transects {
    Transects {
        visits: vec![1.0; samplers.len()],
        samplers,
        width,
        curves: vec![vec![1.0, 0.2]],
        recount,
    }
}

fn total(transects: &Transects) -> f64 {
    transects.effort(&PIXELS, &Monitor::default()).unwrap().totals[0]
}

#[test]
fn the_image_on_its_strip_has_the_strip_s_total_at_any_width_and_angle() {
    let (mut rng, monitor) = (generator(1), &Monitor::default());
    for case in 0..24 {
        let width = 10_f64.powf(rng.random_range(-5.0..-1.0));
        let (up, along) =
            if case % 3 == 0 { (0.0, 1.0) } else { rng.random_range(0.0..PI).sin_cos() };
        let centre = [0.5, 0.5 + rng.random_range(-1.0..1.0) * width];
        let at = |s: f64, t: f64| [centre[0] + s * along - t * up, centre[1] + s * up + t * along];
        let effort = walked(vec![[at(-0.3, 0.0), at(0.3, 0.0)]], width, false)
            .effort(&PIXELS, monitor)
            .unwrap();
        let exact = 0.6 * 2.0 * width * 0.6;
        assert_close(effort.totals[0] / exact, 1.0, 1e-9);

        let values = (0..64 * 64).map(|i| effort.means[i % 64 * 64 + i / 64]).collect();
        let field = Field::new(UNIT, [64; 2], values, vec![], vec![]).unwrap();
        let strip = vec![at(-0.3, -width), at(0.3, -width), at(0.3, width), at(-0.3, width)];
        let measure = Measure { region: Region { rings: vec![strip] }, factors: [field].into() };
        assert_close(measure.summary(monitor).unwrap().total / exact, 1.0, 0.002);
    }
}

#[test]
fn a_point_has_the_effort_of_its_disc() {
    // ∫ (1 − 0.8 t) 2 t dt = 7 / 15.
    let found = total(&walked(vec![[[0.4, 0.5]; 2]], 0.1, false));
    assert_close(found / (PI * 0.01 * 7.0 / 15.0), 1.0, 1e-4);
}

#[test]
fn a_second_pass_adds_what_the_first_missed_or_else_all() {
    let (there, back) = ([[0.2, 0.3], [0.8, 0.3]], [[0.8, 0.3], [0.2, 0.3]]);
    let area = 0.6 * 0.1;
    assert_close(total(&walked(vec![there, back], 0.05, true)) / area, 1.2, 1e-9);
    assert_close(total(&walked(vec![there, back], 0.05, false)) / area, 1.0 - 0.64 / 3.0, 1e-3);
    let across = [[0.5, 0.1], [0.5, 0.7]];
    let crossing =
        (2.0 * 0.6 * area - 0.36 * 0.01) / total(&walked(vec![there, across], 0.05, false));
    assert_close(crossing, 1.0, 2e-3);
}

const SIDE: usize = 40;
const DENSITY: f64 = 300.0;
const SEEN: Rect = Rect { min: [0.0; 2], max: [0.3, 1.0] };
const WANTED: Rect = Rect { min: [0.5, 0.4], max: [1.0; 2] };

fn nodes() -> Vec<Point> {
    (0..SIDE * SIDE).map(|i| [i % SIDE, i / SIDE].map(|i| (i as f64 + 0.5) / SIDE as f64)).collect()
}

/// Two of them overlap, one is half seen, and one is all seen.
fn plots() -> Vec<(Rect, f64)> {
    let corners =
        [[0.5, 0.1], [0.6, 0.6], [0.7, 0.7], [0.2, 0.4], [0.0, 0.1], [0.8, 0.3], [0.4, 0.8]];
    let plot =
        |(i, min): (usize, Point)| (Rect { min, max: min.map(|v| v + 0.2) }, [1.0, 0.7][i % 2]);
    corners.into_iter().enumerate().map(plot).collect()
}

fn planned(aim: Aim, costs: &[f64], most: usize, budget: f64) -> Plan {
    let monitor = &Monitor::default();
    let intensity = uniform(UNIT.into(), DENSITY).factors;
    let exposure = Measure { region: SEEN.into(), factors: intensity.clone() };
    let candidate = |((rect, chance), &cost): ((Rect, f64), &f64)| Candidate {
        region: rect.into(),
        chance,
        cost,
    };
    let survey = Survey {
        moments: Moments::new(vec![exposure], gaussian(1.5, 0.15).into(), monitor).unwrap(),
        mean: Mean::Estimated,
        intensity,
        candidates: plots().into_iter().zip(costs).map(candidate).collect(),
        recount: false,
        aim,
    };
    plan(&survey, most, budget, monitor).unwrap()
}

fn count_aim() -> Aim {
    let missed = Missed { type_index: 0, parts: vec![uniform(WANTED.into(), DENSITY)] };
    Aim::Counts(vec![Target::new(WANTED.into(), missed)])
}

/// Ordinary kriging from counts in pixels: the variance of the wanted count, and the map's mean one.
fn dense_variances(chosen: &[usize]) -> [f64; 2] {
    let (nodes, h, each) = (nodes(), bell(1.5, 0.15), DENSITY / (SIDE * SIDE) as f64);
    let missed = |p: Point| {
        let passes = chosen.iter().map(|&c| plots()[c]).chain([(SEEN, 1.0)]);
        passes.filter(|(rect, _)| rect.contains(p)).map(|(_, chance)| 1.0 - chance).product::<f64>()
    };
    let seen: Vec<Point> = nodes.iter().copied().filter(|&p| missed(p) < 1.0).collect();
    let n = seen.len();
    let entry = |i: usize, j: usize| match (i < n, j < n) {
        (true, true) => h(seen[i], seen[j]) + f64::from(i == j) / (each * (1.0 - missed(seen[i]))),
        (first, second) => f64::from(first || second),
    };
    let factors = Mat::from_fn(n + 1, n + 1, entry).partial_piv_lu();
    let variance = |b: &[(Point, f64)]| {
        let field = |x: Point| b.iter().map(|&(p, mass)| mass * h(x, p)).sum::<f64>();
        let right =
            Col::from_fn(
                n + 1,
                |i| if i < n { field(seen[i]) } else { b.iter().map(|b| b.1).sum() },
            );
        b.iter().map(|&(p, mass)| mass * field(p)).sum::<f64>()
            - right.transpose() * factors.solve(&right)
    };
    let b: Vec<_> =
        nodes.iter().filter(|&&p| WANTED.contains(p)).map(|&p| (p, each * missed(p))).collect();
    let probes = nodes.iter().step_by(7);
    let map =
        probes.clone().map(|&p| variance(&[(p, DENSITY)])).sum::<f64>() / probes.count() as f64;
    [variance(&b) + b.iter().map(|b| b.1).sum::<f64>(), map]
}

#[test]
fn each_choice_is_the_best_and_leaves_the_error_of_dense_kriging() {
    let probes: Vec<Point> = nodes().into_iter().step_by(7).collect();
    let map = Aim::Map { weights: vec![DENSITY; probes.len()], probes: Targets::Scattered(probes) };
    for (which, aim) in [count_aim(), map].into_iter().enumerate() {
        let Plan { chosen, variances, .. } = planned(aim, &[1.0; 7], 3, f64::INFINITY);
        assert_eq!(chosen.len(), 3);
        for (step, variance) in variances.iter().enumerate() {
            assert_close((variance / dense_variances(&chosen[..step])[which]).sqrt(), 1.0, 0.01);
        }
        for step in 0..3 {
            let with = |next: usize| dense_variances(&[&chosen[..step], &[next]].concat())[which];
            let best = (0..7)
                .filter(|c| !chosen[..step].contains(c))
                .map(with)
                .fold(f64::INFINITY, f64::min);
            assert_close(with(chosen[step]) / best, 1.0, 0.01);
        }
    }
}

#[test]
fn a_plan_keeps_to_its_budget_and_leaves_out_what_adds_nothing() {
    let all = planned(count_aim(), &[1.0; 7], 7, f64::INFINITY);
    assert!(all.chosen.len() == 6 && !all.chosen.contains(&4));
    for (added, share) in all.added.iter().zip([1.0, 0.7, 1.0, 0.35, 0.0, 0.7, 1.0]) {
        assert_close(added / (DENSITY * 0.04), share, 0.03);
    }
    let costs = [0.1, 5.0, 5.0, 0.1, 0.1, 0.1, 5.0];
    let mut cheap = planned(count_aim(), &costs, 7, 0.3).chosen;
    cheap.sort_unstable();
    assert_eq!(cheap, [0, 3, 5]);
}
