//! The variances of ratios and counts against a dense solve.

mod common;

use common::nystrom::{bell, Nystrom};
use common::*;
use ppkrige_core::geometry::{Rect, Targets};
use ppkrige_core::linear::{count_variances, ratio_variances, Mean};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::quadrature::gauss;
use ppkrige_core::process::{Kernel, Missed, Moments};

#[test]
fn standard_errors_are_within_two_per_cent_inside_and_outside() {
    let (targets, monitor) = (random_targets(&mut generator(2), 150), &Monitor::default());
    let two_scales = |p, q| bell(3.0, 0.045)(p, q) + bell(1.0, 0.3)(p, q);
    let kernel = Kernel::isotropic(1.5, |r| two_scales([r, 0.0], [0.0; 2])).unwrap();
    for points in [30.0, 500.0] {
        let (exposure, density) = tilted(points);
        let dense = Nystrom::new(two_scales, density, 52);
        for mean in [Mean::Known, Mean::Estimated] {
            let moments =
                Moments::new(vec![exposure.clone()], kernel.clone().into(), monitor).unwrap();
            let found =
                ratio_variances(&moments, mean, &Targets::Scattered(targets.clone()), monitor);
            for (variance, &x) in found.unwrap().unwrap()[0].iter().zip(&targets).step_by(3) {
                let exact = dense.variance(&[x], &[1.0], mean == Mean::Estimated);
                assert_close((variance / exact).sqrt(), 1.0, 0.02);
            }
        }
    }
}

#[test]
fn an_inhibitory_process_has_no_variance_of_its_ratio() {
    let (exposure, monitor) = (vec![tilted(30.0).0], &Monitor::default());
    let moments = Moments::new(exposure, gaussian(-0.5, 0.05).into(), monitor).unwrap();
    let targets = Targets::Scattered(vec![[0.5; 2]]);
    assert_eq!(ratio_variances(&moments, Mean::Known, &targets, monitor), Ok(None));
}

#[test]
fn the_variance_of_a_count_beside_the_window_is_that_of_dense_kriging() {
    let (beside, monitor) = (Rect { min: [1.0, 0.2], max: [1.25, 0.7] }, &Monitor::default());
    let (rule, total) = (gauss(14), 300.0 * beside.area());
    let node = |x: f64, y: f64| [1.0 + 0.25 * x, 0.2 + 0.5 * y];
    let nodes = rule.iter().flat_map(|x| rule.iter().map(|y| (node(x.0, y.0), total * x.1 * y.1)));
    let (places, weights): (Vec<_>, Vec<_>) = nodes.unzip();
    for height in [2.0, -0.04] {
        let (exposure, density) = tilted(300.0);
        let dense = Nystrom::new(bell(height, 0.12), density, 32);
        for mean in [Mean::Known, Mean::Estimated] {
            let kernels = gaussian(height, 0.12).into();
            let moments = Moments::new(vec![exposure.clone()], kernels, monitor).unwrap();
            let region = Missed { type_index: 0, parts: vec![uniform(beside.into(), 300.0)] };
            let found = count_variances(&moments, mean, &[region], monitor).unwrap()[0];
            let exact = total + dense.variance(&places, &weights, mean == Mean::Estimated);
            assert_close(found / exact, 1.0, 0.01);
        }
    }
}
