//! Error control against a dense solve.

mod common;

use common::nystrom::{bell, Nystrom};
use common::*;
use ppkrige_core::basis::lattice::Lattices;
use ppkrige_core::basis::refine::Goal;
use ppkrige_core::error::{Error, Result};
use ppkrige_core::geometry::Targets;
use ppkrige_core::linear::{fit_refined, Mean};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::Moments;

/// The reported error, the true error, and the unknowns of the last solve.
fn errors(tolerance: f64, spacing: Option<f64>, limit: f64) -> Result<(f64, f64, usize)> {
    let (rng, monitor) = (&mut generator(1), &Monitor::default());
    let (points, probes) = (random_points(rng, 400), random_targets(rng, 800));
    let (exposure, density) = tilted(400.0);
    let truth = Nystrom::new(bell(2.0, 0.12), density, 36).ratio(&points, &probes, true);
    let moments = Moments::new(vec![exposure], gaussian(2.0, 0.12).into(), monitor)?;
    let lambda = vec![vec![1.0; probes.len()]];
    let goal = Goal { tolerance, spacing, limit, probes: Targets::Scattered(probes), lambda };
    let refined = fit_refined(
        &Lattices { degree: 3 },
        &moments,
        Mean::Estimated,
        &vec![points],
        &goal,
        monitor,
    )?;
    let map = refined.fit.ratio(&moments.kernels, &goal.probes, monitor)?;
    Ok((refined.error, relative_rms(&map[0], &truth), refined.history.last().unwrap()[0]))
}

#[test]
fn the_tolerance_is_met_and_the_error_is_not_understated() {
    for tolerance in [2e-2, 5e-3, 1e-3] {
        let (reported, actual, _) = errors(tolerance, None, 1e7).unwrap();
        assert!(reported.max(actual) <= tolerance, "{reported} and {actual} for {tolerance}");
        assert!(actual < 1.5 * reported, "{actual} was reported as {reported}");
    }
}

#[test]
fn a_given_spacing_is_kept_whatever_its_error() {
    let (reported, actual, unknowns) = errors(1e-4, Some(0.1), 1e7).unwrap();
    assert_eq!(unknowns, 13 * 13);
    assert!(reported > 1e-3 && actual > 1e-3);
}

#[test]
fn the_limit_stops_the_refinement_or_refuses_the_spacing() {
    let (reported, _, unknowns) = errors(1e-6, None, 500.0).unwrap();
    assert!(unknowns <= 500 && reported > 1e-6);
    assert!(matches!(errors(1e-3, Some(0.01), 500.0), Err(Error::TooManyUnknowns { .. })));
}
