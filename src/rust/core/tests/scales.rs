//! Kernels in two scales, and the passage from one lattice to another, against direct sums.

mod common;

use common::*;
use ppkrige_core::basis::lattice::{Convolution, Grid, Split, TwoScale};
use ppkrige_core::basis::KernelMatrix;
use ppkrige_core::geometry::{Point, Rect, Targets};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::vector::dot;
use ppkrige_core::process::{Kernel, Kernels};
use rand::Rng;
use std::f64::consts::PI;

const SHORT: f64 = 0.008;
const LONG: f64 = 0.4;

fn two_bells([short, long]: [f64; 2]) -> impl Fn(f64) -> f64 {
    move |r| short * (-(r / SHORT).powi(2)).exp() + long * (-(r / LONG).powi(2)).exp()
}

fn table(heights: [f64; 2]) -> Kernel {
    Kernel::isotropic(5.0 * LONG, two_bells(heights)).unwrap()
}

fn split(grid: &Grid, kernels: &Kernels) -> TwoScale {
    assert!(Split::cheapest(grid, kernels).is_some(), "the kernel was not split");
    TwoScale::new(grid, kernels, &Monitor::default()).unwrap()
}

#[test]
fn two_scales_are_as_near_the_direct_sum_as_one_transform() {
    let (rng, monitor) = (&mut generator(1), &Monitor::default());
    for degree in [2, 3, 3] {
        let rect = Rect { min: [0.0; 2], max: [1.0, rng.random_range(1.0..1.5)] };
        let grid = Grid::covering(&rect, [0.0; 2], rng.random_range(0.004..0.005), degree);
        let (sources, targets) = (random_points(rng, 300), random_points(rng, 2000));
        let at = |t: &Point| {
            sources.iter().map(|s| two_bells([8.0, 1.0])((s[0] - t[0]).hypot(s[1] - t[1]))).sum()
        };
        let direct: Vec<f64> = targets.iter().map(at).collect();
        let (kernels, spread) = (table([8.0, 1.0]).into(), grid.spread(&sources));
        let [one, two] = [
            Convolution::new(&grid, &kernels, monitor).unwrap().apply(&spread, monitor),
            split(&grid, &kernels).apply(&spread, monitor),
        ]
        .map(|field| grid.interpolate(&field.unwrap(), &Targets::Scattered(targets.clone())))
        .map(|values| relative_rms(&values, &direct));
        assert!(two < 1e-3 && two < 1.05 * one + 1e-6, "{two} for {one}");
    }
}

#[test]
fn two_scales_are_symmetric_for_several_types() {
    let (rng, monitor) = (&mut generator(2), &Monitor::default());
    let grid = Grid::covering(&Rect { min: [0.0; 2], max: [1.0, 0.83] }, [0.0; 2], 0.0047, 3);
    let kernels = Kernels::new([[8.0, 1.0], [2.0, -0.3], [5.0, 0.6]].map(table).into()).unwrap();
    let matrix = split(&grid, &kernels);
    let [u, v] = [(); 2].map(|()| random_vector(rng, 2 * grid.size()));
    let form = |u: &[f64], v: &[f64]| dot(u, &matrix.apply(v, monitor).unwrap());
    assert_close(form(&u, &v), form(&v, &u), 1e-10 * form(&u, &u));
}

#[test]
fn inhibition_at_either_scale_limits_the_density() {
    let grid = Grid::covering(&UNIT, [0.0; 2], 0.004, 3);
    // The least of ĥ is its integral at the long scale, or that of the short part just beyond.
    for (heights, least) in [([-0.5, 1.0], 0.5 * SHORT * SHORT), ([8.0, -0.2], 0.2 * LONG * LONG)] {
        let (matrix, densest) = (split(&grid, &table(heights).into()), (PI * least).recip());
        assert!(matrix.is_admissible_at(&[0.5 * densest]), "{heights:?}");
        assert!(!matrix.is_admissible_at(&[2.0 * densest]), "{heights:?}");
    }
}

#[test]
fn a_smooth_function_passes_from_one_lattice_to_another() {
    let rng = &mut generator(3);
    let wave = |[x, y]: Point| (5.0 * x + 1.0).sin() * (3.0 * y).cos();
    for degree in 1..=3 {
        let [from, to] = [0.02, 0.0137].map(|side| Grid::covering(&UNIT, [0.0; 2], side, degree));
        let middles = Targets::Grid(from.centres(0), from.centres(1));
        let spline = from.through((0..middles.len()).map(|i| wave(middles.get(i))).collect());
        let inner = random_points(rng, 300).into_iter().map(|p| p.map(|v| 0.15 + 0.7 * v));
        let (places, exact): (Vec<_>, Vec<_>) = inner.map(|p| (p, wave(p))).unzip();
        let found = to.interpolate(&to.resample(&from, &spline), &Targets::Scattered(places));
        assert_close(relative_rms(&found, &exact), 0.0, [3e-3, 3e-5, 3e-6][degree - 1]);
    }
}
