//! The Galerkin system and its preconditioner against dense solves.

mod common;

use common::nystrom::{bell, Nystrom};
use common::*;
use ppkrige_core::basis::lattice::Lattices;
use ppkrige_core::basis::Family;
use ppkrige_core::geometry::Targets;
use ppkrige_core::linear::system::System;
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::model::{Mean, Model};

#[test]
fn strong_clustering_takes_few_iterations_and_gives_the_dense_answer() {
    let (rng, monitor) = (&mut generator(3), &Monitor::default());
    let (points, targets) = (random_points(rng, 5000), random_points(rng, 200));
    // The largest eigenvalue is about 3,000, for which plain conjugate gradients need 200 steps.
    let (exposure, density) = tilted(5000.0);
    let dense = Nystrom::new(bell(5.0, 0.2), density, 30);
    for mean in [Mean::Known, Mean::Estimated] {
        let kernels = gaussian(5.0, 0.2).into();
        let model = Model::new(vec![exposure.clone()], kernels, mean, monitor).unwrap();
        let bases = Lattices { degree: 3 }.build(&model, 0.0125, monitor).unwrap();
        let system = System::new(&model, bases, monitor).unwrap();
        let fit = system.fit(&vec![points.clone()], 1e-6, monitor).unwrap();
        assert!(fit.iterations <= 12, "{} iterations", fit.iterations);
        let map = fit.ratio(&model.kernels, &Targets::Scattered(targets.clone()), monitor).unwrap();
        let truth = dense.ratio(&points, &targets, mean == Mean::Estimated);
        assert_close(relative_rms(&map[0], &truth), 0.0, 1e-3);
    }
}
