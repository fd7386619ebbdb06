//! The log-Gaussian posterior against the same variational equations, solved densely on Gauss's nodes.

mod common;

use common::nystrom::bell;
use common::*;
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Col, Mat};
use ppkrige_core::basis::refine::{Goal, Refined};
use ppkrige_core::geometry::{Point, Rect, Targets};
use ppkrige_core::lgcp::{
    fit, predict_counts, Design, Draws, Extent, Link, Points, Posterior, Prior, Problem, Region,
    Source,
};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::quadrature::gauss;
use ppkrige_core::process::Kernels;
use ppkrige_core::trend::Penalty;

const DENSITY: f64 = 200.0;
const VARIANCE: f64 = 1.2;
const SCALE: f64 = 0.2;
const BESIDE: Rect = Rect { min: [1.0, 0.2], max: [1.2, 0.8] };

/// About 200 points, most of them in two clusters.
fn points() -> Vec<Point> {
    let mut points = random_points(&mut generator(3), 200);
    points[..70].iter_mut().for_each(|p| *p = [0.7 + 0.3 * p[0], 0.4 + 0.3 * p[1]]);
    points[70..120].iter_mut().for_each(|p| *p = [0.1 + 0.3 * p[0], 0.2 * p[1]]);
    points
}

fn level_only() -> Design {
    Design::new(UNIT, [1, 1], &[1.0]).unwrap()
}

fn source(density: f64, points: &[Point]) -> Source {
    let (exposure, sums) = (uniform(UNIT.into(), density), vec![points.len() as f64]);
    let records = Box::new(Points { exposure, points: points.to_vec(), worth: 1.0, sums });
    Source { records, design: level_only() }
}

/// With one level for all the sources.
fn fit_sources(sources: Vec<Source>, prior: Prior, tolerance: f64) -> Refined<Posterior> {
    let (probes, lambda) =
        (random_targets(&mut generator(4), 1000), vec![vec![1.0; 1000]; sources.len()]);
    let goal =
        Goal { tolerance, spacing: None, limit: 1e6, probes: Targets::Scattered(probes), lambda };
    let problem =
        Problem { sources, levels: 1, penalty: Penalty::diagonal(vec![0.0]), link: Link::Log };
    fit(&problem, prior, &goal, &Monitor::default()).unwrap().map(|fitted| fitted.posterior)
}

fn fitted(tolerance: f64) -> Refined<Posterior> {
    let prior = Prior::Given(Kernels::from(gaussian(VARIANCE, SCALE)).into());
    fit_sources(vec![source(DENSITY, &points())], prior, tolerance)
}

fn gauss_nodes(rect: &Rect, order: usize) -> Vec<(Point, f64)> {
    let (rule, sides) = (gauss(order), rect.sides());
    let node = |x: (f64, f64), y: (f64, f64)| {
        (
            [rect.min[0] + sides[0] * x.0, rect.min[1] + sides[1] * y.0],
            DENSITY * rect.area() * x.1 * y.1,
        )
    };
    rule.iter().flat_map(|&x| rule.iter().map(move |&y| node(x, y))).collect()
}

/// The mean and the covariance of `η` at the targets. A large constant in `C` is the level's flat prior.
fn dense_posterior(targets: &[Point]) -> (Col<f64>, Mat<f64>) {
    let c = |p, q| bell(VARIANCE, SCALE)(p, q) + 1e3;
    let (nodes, points) = (gauss_nodes(&UNIT, 22), points());
    let (n, direct) = (nodes.len(), |x: Point| points.iter().map(|&p| c(x, p)).sum::<f64>());
    let (k, sources) = (
        Mat::from_fn(n, n, |i, j| c(nodes[i].0, nodes[j].0)),
        Col::from_fn(n, |i| direct(nodes[i].0)),
    );
    let (mut m, mut v) = (Col::<f64>::zeros(n), Col::<f64>::zeros(n));
    let weights =
        |m: &Col<f64>, v: &Col<f64>| Col::from_fn(n, |i| nodes[i].1 * (m[i] + 0.5 * v[i]).exp());
    for _ in 0..40 {
        let w = weights(&m, &v);
        let factors =
            Mat::from_fn(n, n, |i, j| f64::from(i == j) + k[(i, j)] * w[j]).partial_piv_lu();
        let step = factors.solve(&sources - &k * &w - &m);
        m += &step / step.norm_max().max(1.0);
        v = factors.solve(&k).diagonal().column_vector().to_owned();
    }
    let w = weights(&m, &v);
    let cross = Mat::from_fn(targets.len(), n, |i, j| c(targets[i], nodes[j].0));
    let precision =
        Mat::from_fn(n, n, |i, j| k[(i, j)] + f64::from(i == j) / w[i]).partial_piv_lu().inverse();
    let prior = Mat::from_fn(targets.len(), targets.len(), |i, j| c(targets[i], targets[j]));
    // One more step of Newton's method, since H (N − w) alone would magnify what is left of the error.
    let charge = &w + &precision * (&sources - &k * &w - &m);
    let mean = Col::from_fn(targets.len(), |i| direct(targets[i])) - &cross * charge;
    (mean, prior - &cross * precision * cross.transpose())
}

#[test]
fn the_map_meets_its_tolerance_inside_and_beside_the_window() {
    let targets = random_targets(&mut generator(5), 400);
    let (mean, covariance) = dense_posterior(&targets);
    let exact: Vec<f64> = (0..400).map(|i| (mean[i] + 0.5 * covariance[(i, i)]).exp()).collect();
    for tolerance in [0.02, 0.005] {
        let Refined { fit, error, .. } = fitted(tolerance);
        let marginals = fit.marginals(&Targets::Scattered(targets.clone()), &Monitor::default());
        let (means, variances) = marginals.unwrap().all(0, &[1.0; 400]);
        let map: Vec<f64> =
            means.iter().zip(&variances).map(|(m, v)| (m + 0.5 * v).exp()).collect();
        let found = relative_rms(&map, &exact);
        assert!(found <= tolerance && error <= tolerance, "{found} and {error} for {tolerance}");
        let exact: Vec<f64> = (0..400).map(|i| covariance[(i, i)]).collect();
        assert!(relative_rms(&variances, &exact) < 0.02);
    }
}

#[test]
fn a_count_has_the_moments_of_a_sum_of_log_normals() {
    let (places, masses): (Vec<Point>, Vec<f64>) = gauss_nodes(&BESIDE, 12).into_iter().unzip();
    let (mean, covariance) = dense_posterior(&places);
    let parts = Col::from_fn(144, |i| masses[i] * (mean[i] + 0.5 * covariance[(i, i)]).exp());
    let variance =
        parts.transpose() * Mat::from_fn(144, 144, |i, j| covariance[(i, j)].exp_m1()) * &parts;
    let extent = Extent::Parts(vec![uniform(BESIDE.into(), DENSITY)]);
    let (regions, sums) =
        ([Region { slice: 0, extent, design: level_only().into() }], [vec![(0, 1.0)]]);
    let counts = predict_counts(&fitted(0.005).fit, &regions, &sums, &Monitor::default()).unwrap();
    assert_close(counts.means[0] / parts.sum(), 1.0, 0.01);
    assert_close((counts.variances[0] / variance).sqrt(), 1.0, 0.05);
}

#[test]
fn draws_have_the_posterior_s_mean_and_covariance() {
    let targets = vec![[0.8, 0.5], [0.5, 0.8], [0.55, 0.85], [1.1, 0.5], [1.15, 0.6]];
    let ((mean, covariance), seeds) = (dense_posterior(&targets), (0..3000).collect::<Vec<u64>>());
    let draws = Draws {
        shared: 0.0,
        targets: &Targets::Scattered(targets),
        slices: &[(0, vec![1.0; 5])],
        seeds: &seeds,
    };
    let draws = draws.map(&fitted(0.01).fit, |ratios, _| Ok(ratios), &Monitor::default()).unwrap();
    let scores =
        Mat::from_fn(3000, 5, |d, i| (draws[d][i].ln() - mean[i]) / covariance[(i, i)].sqrt());
    let products = scores.transpose() * &scores / 3000.0;
    for i in 0..5 {
        assert_close(scores.col(i).sum() / 3000.0, 0.0, 0.08);
        for j in 0..5 {
            let correlation = covariance[(i, j)] / (covariance[(i, i)] * covariance[(j, j)]).sqrt();
            assert_close(products[(i, j)], correlation, 0.09);
        }
    }
}

#[test]
fn points_that_are_split_between_two_slices_of_one_field_give_the_fit_to_all() {
    let (mut first, mut second) = (vec![], vec![]);
    for (index, p) in points().into_iter().enumerate() {
        if index % 4 == 0 { &mut first } else { &mut second }.push(p);
    }
    let sources = vec![source(0.25 * DENSITY, &first), source(0.75 * DENSITY, &second)];
    let kernels = Kernels::new(vec![gaussian(VARIANCE, SCALE); 3]).unwrap();
    let posterior = fit_sources(sources, Prior::Given(kernels.into()), 0.01).fit;
    let targets = random_targets(&mut generator(5), 200);
    let (mean, covariance) = dense_posterior(&targets);
    let marginals = posterior.marginals(&Targets::Scattered(targets), &Monitor::default()).unwrap();
    for slice in 0..2 {
        let (means, variances) = marginals.all(slice, &[1.0; 200]);
        for i in 0..200 {
            assert_close(means[i], mean[i], 0.03);
            assert_close(variances[i] / covariance[(i, i)], 1.0, 0.06);
        }
    }
}

#[test]
fn a_slice_that_was_not_seen_is_drawn_with_its_share_of_the_other() {
    // The second field is 0.6 times the first, plus one of its own.
    let kernels = [1.0, 0.6, 1.0].map(|share| gaussian(share * VARIANCE, SCALE)).to_vec();
    let sources = vec![source(DENSITY, &points()), source(1e-9, &[])];
    let posterior =
        fit_sources(sources, Prior::Given(Kernels::new(kernels).unwrap().into()), 0.02).fit;
    let (targets, seeds) =
        (Targets::Scattered(vec![[0.8, 0.5], [1.6, 0.5]]), (0..3000).collect::<Vec<u64>>());
    // With z = 0, a draw is of the field alone.
    let draws = Draws {
        targets: &targets,
        slices: &[(0, vec![0.0; 2]), (1, vec![0.0; 2])],
        seeds: &seeds,
        shared: 0.0,
    };
    let draws = draws.map(&posterior, |ratios, _| Ok(ratios), &Monitor::default()).unwrap();
    for target in 0..2 {
        let own = |draw: &Vec<f64>| draw[2 + target].ln() - 0.6 * draw[target].ln();
        assert_close(draws.iter().map(own).sum::<f64>() / 3000.0, 0.0, 0.06);
        let variance = draws.iter().map(|draw| own(draw).powi(2)).sum::<f64>() / 3000.0;
        assert_close(variance / (0.64 * VARIANCE), 1.0, 0.08);
    }
}
