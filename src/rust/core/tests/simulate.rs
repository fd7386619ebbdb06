//! Simulated log-Gaussian Cox processes have the moments that were asked for.

mod common;

use common::{assert_close, generator, random_star, uniform, UNIT};
use ppkrige_core::error::Error;
use ppkrige_core::geometry::{Point, Rect, Region};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::{Field, Kernel, Kernels, Measure};
use ppkrige_core::simulate::Lgcp;

/// The kernel of a log-Gaussian Cox process with a Gaussian covariance.
fn log_gaussian(variance: f64, scale: f64) -> Kernel {
    Kernel::isotropic(4.0 * scale, |r| (variance * (-(r / scale).powi(2)).exp()).exp_m1()).unwrap()
}

fn on_unit_square(kernels: impl Into<Kernels>) -> Lgcp {
    Lgcp::new(&kernels.into(), &[&UNIT.into()], &Monitor::default()).unwrap()
}

/// The mean of `ρ_k(p) ρ_l(p + lag)` over places and realisations.
fn product_moment(process: &Lgcp, [k, l]: [usize; 2], lag: Point) -> f64 {
    let places = (0..400).map(|i| [i % 20, i / 20].map(|j| (j as f64 + 0.5) / 20.0));
    let pairs: Vec<_> = places
        .map(|p| (p, [p[0] + lag[0], p[1] + lag[1]]))
        .filter(|(_, q)| UNIT.contains(*q))
        .collect();
    let of_seed = |seed| {
        let world = process.realise(seed, &Monitor::default()).unwrap();
        pairs.iter().map(|&(p, q)| world.ratio(k, p) * world.ratio(l, q)).sum::<f64>()
    };
    (0..200).map(of_seed).sum::<f64>() / (200 * pairs.len()) as f64
}

#[test]
fn two_types_have_their_pair_correlations_and_nothing_wraps_around() {
    let variances = [0.5, -0.3, 0.4];
    let process =
        on_unit_square(Kernels::new(variances.map(|v| log_gaussian(v, 0.1)).into()).unwrap());
    assert!(process.misfit() < 1e-3);
    for (types, variance) in [[0, 0], [0, 1], [1, 1]].into_iter().zip(variances) {
        for r in [0.0_f64, 0.08, 0.94] {
            let g = (variance * (-(r / 0.1).powi(2)).exp()).exp();
            assert_close(product_moment(&process, types, [r, 0.0]), g, 0.06 * g);
        }
    }
}

#[test]
fn an_anisotropic_kernel_keeps_its_direction() {
    let h = |dx: f64, dy: f64| {
        (0.5 * (-((dx + dy) / 0.3).powi(2) - ((dx - dy) / 0.1).powi(2)).exp()).exp_m1()
    };
    let ray = |j: usize| {
        let (sin, cos) = (std::f64::consts::PI * j as f64 / 64.0).sin_cos();
        Kernel::distances(0.7, 64).into_iter().map(move |r| h(r * cos, r * sin))
    };
    let table: Vec<f64> = (0..64).flat_map(ray).collect();
    let process = on_unit_square(Kernel::new(0.7, 64, &table).unwrap());
    for [dx, dy] in [[0.08, 0.08], [0.08, -0.08]] {
        assert_close(product_moment(&process, [0, 0], [dx, dy]), 1.0 + h(dx, dy), 0.08);
    }
}

#[test]
fn without_correlation_the_points_are_poisson_with_the_mass_of_the_measure() {
    let (monitor, region) = (Monitor::default(), random_star(&mut generator(3)));
    let ramp = Field::new(UNIT, [1, 1], vec![300.0], vec![[500.0, 0.0]], vec![]).unwrap();
    let measure = Measure { region, factors: vec![ramp].into() };
    let mass = measure.summary(&monitor).unwrap().total;
    let right = measure.within(&Rect { min: [0.51, 0.0], ..UNIT }).summary(&monitor).unwrap().total;

    let process = on_unit_square(log_gaussian(0.0, 0.1));
    assert_eq!(process.misfit(), 0.0);
    let scatter = |seed| {
        process.realise(seed, &monitor).unwrap().scatter(0, &measure, 1000, &monitor).unwrap()
    };
    let patterns: Vec<_> = (0..2000).map(scatter).collect();
    let mean = |f: &dyn Fn(&Vec<Point>) -> f64| patterns.iter().map(f).sum::<f64>() / 2000.0;
    let allowance = 4.0 * (mass / 2000.0).sqrt();
    assert_close(mean(&|x| x.len() as f64), mass, allowance);
    assert_close(mean(&|x| x.iter().filter(|p| p[0] > 0.51).count() as f64), right, allowance);
    assert_close(mean(&|x| (x.len() as f64 - mass).powi(2)), mass, 0.12 * mass);
}

#[test]
fn points_follow_the_ratio_of_their_own_plot() {
    let monitor = Monitor::default();
    let far = Rect { min: [1e4, 0.0], max: [1e4 + 1.0, 1.0] };
    let plots = Region { rings: [UNIT, far].map(|plot| plot.corners().to_vec()).into() };
    let process = Lgcp::new(&log_gaussian(0.5, 0.1).into(), &[&plots], &monitor).unwrap();
    assert!(process.resolution() > 7.9);
    // By Campbell's formula, the sum of 1 / ρ over the points estimates ∫ λ.
    let mut world = process.realise(1, &monitor).unwrap();
    let points = world.scatter(0, &uniform(plots, 5e4), usize::MAX, &monitor).unwrap();
    assert_close(points.iter().map(|&p| world.ratio(0, p).recip()).sum(), 1e5, 1500.0);
    assert_ne!(world.ratio(0, UNIT.centre()), world.ratio(0, far.centre()));
}

#[test]
fn the_misfit_exposes_kernels_that_no_such_process_has() {
    let hard_core = Kernel::isotropic(0.1, |_| -1.0).unwrap();
    assert!(on_unit_square(hard_core).misfit() > 0.9);
    let too_close = [0.2, 0.6, 0.2].map(|variance| log_gaussian(variance, 0.1));
    assert!(on_unit_square(Kernels::new(too_close.into()).unwrap()).misfit() > 0.3);
}

#[test]
fn too_many_points_are_refused() {
    let monitor = Monitor::default();
    let mut world = on_unit_square(log_gaussian(0.5, 0.1)).realise(1, &monitor).unwrap();
    for density in [1e4, 1e30] {
        let points = world.scatter(0, &uniform(UNIT.into(), density), 1000, &monitor);
        assert!(matches!(points, Err(Error::Invalid(_))));
    }
}
