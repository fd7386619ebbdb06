//! The Galerkin system and its preconditioner against dense solves.

mod common;

use common::nystrom::{bell, Nystrom};
use common::*;
use ppkrige_core::basis::lattice::Lattices;
use ppkrige_core::basis::mesh::Meshes;
use ppkrige_core::basis::system::{Space, System};
use ppkrige_core::basis::{Basis, Family, Purpose};
use ppkrige_core::geometry::Targets;
use ppkrige_core::linear::{Mean, Solver};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::cg::{conjugate_gradients, Operator};
use ppkrige_core::process::{Exposure, Moments};

#[test]
fn strong_clustering_takes_few_iterations_and_gives_the_dense_answer() {
    let (rng, monitor) = (&mut generator(3), &Monitor::default());
    let (points, targets) = (random_points(rng, 5000), random_points(rng, 200));
    // The largest eigenvalue is about 3,000, whose root bounds the steps without a preconditioner.
    let (exposure, density) = tilted(5000.0);
    let dense = Nystrom::new(bell(5.0, 0.2), density, 30);
    for mean in [Mean::Known, Mean::Estimated] {
        let kernels = gaussian(5.0, 0.2).into();
        let moments = Moments::new(vec![exposure.clone()], kernels, monitor).unwrap();
        let bases = Lattices { degree: 3 }.build(&moments, 0.0125, monitor).unwrap();
        let solver = Solver::new(&moments, mean, bases, 1, monitor).unwrap();
        let fit = solver.fit(&vec![points.clone()], 1e-6, monitor).unwrap();
        assert!(fit.iterations <= 12, "{} iterations", fit.iterations);
        let map =
            fit.ratio(&moments.kernels, &Targets::Scattered(targets.clone()), monitor).unwrap();
        let truth = dense.ratio(&points, &targets, mean == Mean::Estimated);
        assert_close(relative_rms(&map[0], &truth), 0.0, 1e-3);
    }
}

#[test]
fn a_guess_saves_steps_and_leaves_the_answer_alone() {
    let (rng, monitor) = (&mut generator(5), &Monitor::default());
    let (pattern, targets) = (vec![random_points(rng, 300)], random_targets(rng, 100));
    let moments = Moments::new(vec![tilted(250.0).0], gaussian(2.0, 0.1).into(), monitor).unwrap();
    for mean in [Mean::Known, Mean::Estimated] {
        let dense = Nystrom::new(bell(2.0, 0.1), tilted(250.0).1, 40);
        let exact = |places: &[_]| dense.ratio(&pattern[0], places, mean == Mean::Estimated);
        let bases = Lattices { degree: 3 }.build(&moments, 0.02, monitor).unwrap();
        let grid = bases[0].grid;
        let middles = Targets::Grid(grid.centres(0), grid.centres(1));
        let middles: Vec<_> = (0..middles.len()).map(|i| middles.get(i)).collect();
        let solver = Solver::new(&moments, mean, bases, 1, monitor).unwrap();
        let guesses =
            [None, Some(grid.through(exact(&middles))), Some(random_vector(rng, grid.size()))];
        let [cold, warm, _] = guesses.map(|guess| {
            let fit = solver.fit_from(guess, &pattern, 1e-5, monitor).unwrap();
            let map = fit.ratio(&moments.kernels, &Targets::Scattered(targets.clone()), monitor);
            assert_close(relative_rms(&map.unwrap()[0], &exact(&targets)), 0.0, 1e-3);
            fit.iterations
        });
        assert!(warm < cold, "{warm} steps for {cold}");
    }
}

/// Solves `ρ = 1 + H (N − a ρ)` for two exposures, with `K` made once.
fn two_masses_on_one_kernel(family: impl Family, spacing: f64, accuracy: f64) {
    let (rng, monitor) = (&mut generator(4), &Monitor::default());
    let (pattern, targets) = (vec![random_points(rng, 200)], random_targets(rng, 100));
    let moments = Moments::new(vec![tilted(200.0).0], gaussian(2.0, 0.2).into(), monitor).unwrap();
    let space = Space::new(family.build(&moments, spacing, monitor).unwrap(), 1);
    let kernel = space.kernel(&moments.kernels, monitor).unwrap();
    let (sloping, slope) = tilted(150.0);
    // The second is strong enough for a lattice to bring a preconditioner.
    let exposures: [(_, &dyn Fn(_) -> f64); 2] =
        [(sloping, &slope), (uniform(UNIT.into(), 900.0), &|_| 900.0)];
    for (measure, density) in exposures {
        let exposure = Exposure::new(vec![measure], monitor).unwrap();
        let mass = space
            .mass(&exposure, Purpose { kernels: &moments.kernels, solves: 1 }, monitor)
            .unwrap();
        let system = System { space: &space, kernel: &kernel, mass: &mass };
        let (mut charge, mut work) = (space.spread(&pattern).0, vec![0.0; space.unknowns()]);
        system.mass_product(&space.constants(|_| 1.0), &mut work);
        charge.iter_mut().zip(&work).for_each(|(points, expected)| *points -= expected);
        system.kernel_product(&charge, &mut work, monitor).unwrap();
        conjugate_gradients(&system, &mut charge, &mut work, |_| (), 1e-7, monitor).unwrap();

        let (basis, places) =
            (space.groups().next().unwrap().0, Targets::Scattered(targets.clone()));
        let potential =
            basis.potential(&moments.kernels, None, &charge, &pattern, &places, monitor);
        let map: Vec<f64> = potential.unwrap()[0].iter().map(|value| 1.0 + value).collect();
        let truth = Nystrom::new(bell(2.0, 0.2), density, 28).ratio(&pattern[0], &targets, false);
        assert_close(relative_rms(&map, &truth), 0.0, accuracy);
    }
}

#[test]
fn two_masses_share_a_kernel_on_a_lattice() {
    two_masses_on_one_kernel(Lattices { degree: 3 }, 0.0125, 1e-3);
}

#[test]
fn two_masses_share_a_kernel_on_a_mesh() {
    two_masses_on_one_kernel(Meshes { degree: 3 }, 0.016, 2e-3);
}
