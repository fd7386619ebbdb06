//! The estimated covariance against a dense maximisation of the same variational bound.

mod common;

use common::*;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, Mat, Side};
use ppkrige_core::basis::refine::Goal;
use ppkrige_core::geometry::{Cells, Point, Targets};
use ppkrige_core::lgcp::{fit, Design, Link, Mixture, Points, Prior, Problem, Source};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::trend::Penalty;
use rand::Rng;

const SIDE: usize = 28;
const CELLS: usize = SIDE * SIDE;
/// The rate of the exponential prior of each variance.
const PRIOR_RATE: f64 = 2.0;

/// A log-Gaussian pattern, whose field is a sum of many waves with the covariance
/// `0.7 exp(−(r / 0.15)²)`.
fn pattern(seed: u64) -> Vec<Point> {
    let mut rng = generator(seed);
    let mut normal = || rng.sample::<f64, _>(rand_distr::StandardNormal);
    let waves: Vec<[f64; 3]> = (0..100).map(|_| [normal(), normal(), 100.0 * normal()]).collect();
    let wave =
        |[x, y]: Point, w: &[f64; 3]| (2f64.sqrt() / 0.15 * (w[0] * x + w[1] * y) + w[2]).cos();
    let field = |p: Point| 0.014f64.sqrt() * waves.iter().map(|w| wave(p, w)).sum::<f64>();
    let candidates = random_points(&mut rng, 20_000);
    candidates.into_iter().filter(|&p| 40.0 * rng.random::<f64>() < field(p).exp()).collect()
}

fn estimated(points: &[Point]) -> Mixture {
    let n = points.len() as f64;
    let records = Points {
        exposure: uniform(UNIT.into(), n),
        points: points.to_vec(),
        worth: 1.0,
        sums: vec![n],
    };
    let source =
        Source { records: Box::new(records), design: Design::new(UNIT, [1, 1], &[1.0]).unwrap() };
    let problem = Problem {
        sources: vec![source],
        levels: 1,
        penalty: Penalty::diagonal(vec![0.0]),
        link: Link::Log,
    };
    let probes = Targets::Scattered(random_points(&mut generator(4), 100));
    let goal =
        Goal { tolerance: 0.1, spacing: None, limit: 1e6, probes, lambda: vec![vec![1.0; 100]] };
    let prior = Prior::Estimated(vec![Mat::identity(1, 1).into()]);
    fit(&problem, prior, &goal, &Monitor::default()).unwrap().fit.posterior.mixture.unwrap()
}

/// The counts in cells, and a Gaussian posterior of their log intensities.
struct Dense {
    counts: Col<f64>,
    curves: Vec<Mat<f64>>,
    mean: Col<f64>,
    variance: Col<f64>,
}

impl Dense {
    fn new(points: &[Point], scales: &[f64]) -> Self {
        let counts = Cells::filling(&UNIT, 1.0 / SIDE as f64).counts(points);
        let square = |i: usize, j: usize| {
            let lags = [(i % SIDE).abs_diff(j % SIDE), (i / SIDE).abs_diff(j / SIDE)];
            lags.iter().map(|&lag| (lag as f64 / SIDE as f64).powi(2)).sum::<f64>()
        };
        let curve = |scale: &f64| {
            Mat::from_fn(CELLS, CELLS, |i, j| (-square(i, j) / (scale * scale)).exp())
        };
        let (curves, zeros) = (scales.iter().map(curve).collect(), Col::zeros(CELLS));
        Self {
            counts: Col::from_fn(CELLS, |i| counts[i]),
            curves,
            mean: zeros.clone(),
            variance: zeros,
        }
    }

    /// Takes one step towards the best posterior for these variances. Returns the bound, and the
    /// factor by which each variance would have to grow for the bound to be level in it.
    fn step(&mut self, variances: &[f64]) -> (f64, Vec<f64>) {
        // A large constant is the level's flat prior.
        let terms = self.curves.iter().zip(variances);
        let c = terms
            .fold(Mat::full(CELLS, CELLS, 100.0), |sum, (curve, &variance)| sum + curve * variance);
        let expected =
            |m: &Col<f64>, v: &Col<f64>| Col::from_fn(CELLS, |i| (m[i] + 0.5 * v[i]).exp());
        let w = expected(&self.mean, &self.variance);
        let factor = Mat::from_fn(CELLS, CELLS, |i, j| c[(i, j)] + f64::from(i == j) / w[i])
            .llt(Side::Lower)
            .unwrap();
        let p = factor.inverse();
        let charge = &p * Col::from_fn(CELLS, |i| self.mean[i] + self.counts[i] / w[i] - 1.0);
        let (m, v) = (&c * &charge, Col::from_fn(CELLS, |i| (1.0 - p[(i, i)] / w[i]) / w[i]));
        let log_determinant: f64 =
            (0..CELLS).map(|i| (factor.L()[(i, i)].powi(2) * w[i]).ln()).sum();
        let divergence = 0.5 * (charge.transpose() * &m + log_determinant - w.transpose() * &v);
        let prior = PRIOR_RATE * variances.iter().sum::<f64>();
        let bound = self.counts.transpose() * &m - expected(&m, &v).sum() - divergence - prior;
        let growth = |curve: &Mat<f64>| {
            let trace: f64 = (0..CELLS).map(|j| p.col(j).transpose() * curve.col(j)).sum();
            charge.transpose() * (curve * &charge) / (trace + 2.0 * PRIOR_RATE)
        };
        let step = m - &self.mean;
        (self.mean, self.variance) = (&self.mean + &step / step.norm_max().max(1.0), v);
        (bound, self.curves.iter().map(growth).collect())
    }

    fn bound(&mut self, variances: &[f64]) -> f64 {
        (0..6).map(|_| self.step(variances).0).fold(0.0, |_, last| last)
    }
}

#[test]
fn the_estimate_is_at_the_top_of_the_bound() {
    for seed in [1, 2] {
        let points = pattern(seed);
        let Mixture { scales, variances: found, .. } = estimated(&points);
        let (mut dense, mut best) = (Dense::new(&points, &scales), vec![0.2; scales.len()]);
        let start = dense.bound(&best);
        for _ in 0..40 {
            let growth = dense.step(&best).1;
            best.iter_mut().zip(growth).for_each(|(variance, growth)| *variance *= growth);
        }
        let (top, reached) = (dense.bound(&best), dense.bound(&found));
        assert!(top - start > 2.0 && top - reached < 0.3, "{start}, {reached} and {top}");
        assert_close(found.iter().sum::<f64>() / best.iter().sum::<f64>(), 1.0, 0.12);
    }
}
