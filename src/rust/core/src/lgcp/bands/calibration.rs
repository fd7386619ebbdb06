//! Checks the error that is stated for the variances of bands, against solves.
//! `cargo test bands -- --nocapture` prints what is found.

use crate::basis::refine::Goal;
use crate::basis::KernelMatrix;
use crate::geometry::{Point, Rect, Targets};
use crate::lgcp::calibration::{clusters, counted, even, UNIT};
use crate::lgcp::system::System;
use crate::lgcp::{fit, Design, Link, Mixture, Points, Posterior, Prior, Problem, Records, Source};
use crate::monitor::Monitor;
use crate::numerics::vector::dot;
use crate::process::{Coupling, Measure};
use crate::trend::Penalty;
use faer::Mat;

const PERIODS: usize = 4;

fn couplings(periods: usize) -> Vec<Coupling> {
    let fading =
        |memory: f64| Mat::from_fn(periods, periods, |s, t| memory.powi(s.abs_diff(t) as i32));
    [1.0, 0.7, 0.0].map(|memory| fading(memory).into()).into()
}

/// A period's points, of which some clusters are its own, seen in one window or another.
fn located(period: usize, (parents, width): (usize, f64)) -> Box<dyn Records> {
    let window = [[0.0, 1.0], [0.0, 0.5], [0.0, 1.0], [0.3, 1.0]][period];
    let window = Rect { min: [window[0], 0.0], max: [window[1], 1.0] };
    let lasting = clusters(parents, width).into_iter().skip(period).step_by(7);
    let points =
        lasting.chain(clusters(parents + 1 + period, width).into_iter().step_by(7 - period));
    let points: Vec<Point> = points.filter(|&p| window.contains(p)).collect();
    let exposure = Measure { region: window.into(), ..even(200.0) };
    Box::new(Points { exposure, sums: vec![points.len() as f64], points, worth: 1.0 })
}

/// With one period more than was observed; and its stated error.
fn posterior(
    records: impl Fn(usize) -> Box<dyn Records>,
    given: Option<&Mixture>,
) -> (Posterior, f64) {
    let source = |period| Source {
        records: records(period),
        design: Design::new(UNIT, [1, 1], &[1.0]).unwrap(),
    };
    let (sources, monitor) = ((0..PERIODS).map(source).collect(), &Monitor::default());
    let problem =
        Problem { sources, levels: 1, penalty: Penalty::diagonal(vec![0.0]), link: Link::Log };
    let lines: Vec<f64> = (0..30).map(|i| (f64::from(i) + 0.5) / 30.0).collect();
    let (probes, lambda) = (Targets::Grid(lines.clone(), lines), vec![vec![1.0; 900]; PERIODS]);
    let goal = Goal { tolerance: 0.01, spacing: None, limit: 1e6, probes, lambda };
    let prior = given.map_or(Prior::EstimatedOverTime(couplings(PERIODS)), |mixture| {
        Prior::Given(mixture.kernels().unwrap())
    });
    let refined = fit(&problem, prior, &goal, monitor).unwrap();
    let found = refined.fit.posterior;
    let mixture = given.or(found.mixture.as_ref()).unwrap();
    let longer = Mixture { couplings: couplings(PERIODS + 1), ..mixture.clone() };
    (found.extended(longer.kernels().unwrap(), &[0, 1, 2, 3], monitor).unwrap(), refined.error)
}

/// Checks the relative RMS error that the variances give to each period's map.
fn check(name: &str, (posterior, stated): &(Posterior, f64)) {
    const PLACES: usize = 48;
    let (monitor, kernels) = (&Monitor::default(), &posterior.kernels);
    let coarse =
        Posterior { mixture: None, ..posterior.clone() }.coarse_over(&UNIT, monitor).unwrap();
    let mass = coarse.mass((kernels, 100), monitor).unwrap();
    let system = System { kernel: &coarse.kernel, mass: &*mass, eliminated: None };
    let lines: Vec<f64> = (0..60).map(|i| (f64::from(i) + 0.5) / 60.0).collect();
    let targets = Targets::Grid(lines.clone(), lines);
    let marginals = posterior.marginals(&targets, monitor).unwrap();
    let of_period = |period: usize| {
        let (means, variances) = marginals.all(period, &vec![1.0; targets.len()]);
        let mut total = 0.0;
        let square = |(m, v): (&f64, f64)| {
            total += (2.0 * m + v).exp();
            total
        };
        let squares: Vec<f64> = means.iter().zip(variances).map(square).collect();
        let mut errors = 0.0;
        // Places that each stand for an equal share of the map's square.
        for share in (0..PLACES).map(|i| (i as f64 + 0.5) / PLACES as f64) {
            let index = squares.partition_point(|&sum| sum < share * total);
            let source = coarse.in_slice(period, &coarse.grid.spread(&[targets.get(index)]));
            let explained =
                |charge: &[f64]| dot(&source, &coarse.kernel.apply(charge, monitor).unwrap());
            let left = system.solve(&source, None, None, 0.003, monitor).unwrap().charge;
            let exact = kernels.variance(period) - explained(&source) + explained(&left);
            let error = 0.5 * (marginals.variances[period][index] - exact);
            errors += error * error;
        }
        (errors / PLACES as f64).sqrt()
    };
    let error = (0..kernels.slices()).map(of_period).fold(0.0, f64::max);
    println!("{name}: {error:.4}, stated as {stated:.4}");
    assert!(error <= *stated && error < 0.03, "{name}: {error}, stated as {stated}");
}

#[test]
fn the_stated_error_bounds_what_points_give() {
    for shape in [(12, 0.1), (25, 0.04), (30, 0.015)] {
        check(&format!("clusters of width {}", shape.1), &posterior(|t| located(t, shape), None));
    }
}

#[test]
fn the_stated_error_bounds_what_a_smooth_field_gives() {
    let variances = vec![0.0, 0.6, 0.0, 0.7, 0.0, 0.0, 0.0, 0.0, 0.0];
    let given = Mixture::new(vec![0.22, 0.3, f64::INFINITY], couplings(PERIODS), variances);
    check("two Gaussians", &posterior(|t| located(t, (12, 0.1)), Some(&given)));
}

#[test]
fn the_stated_error_bounds_what_counts_give() {
    for side in [6, 15] {
        let records = |period: usize| counted(clusters(12 + period % 2, 0.1), side);
        check(&format!("{side} by {side} counts"), &posterior(records, None));
    }
}
