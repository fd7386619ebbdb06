#![allow(dead_code)] // Each test binary uses its own share of these.

pub mod nystrom;

use ppkrige_core::geometry::{Point, Rect, Region};
use ppkrige_core::process::{Field, Kernel, Measure};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

pub const UNIT: Rect = Rect { min: [0.0; 2], max: [1.0; 2] };

pub fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

pub fn random_points(rng: &mut Pcg64, n: usize) -> Vec<Point> {
    (0..n).map(|_| [rng.random(), rng.random()]).collect()
}

pub fn random_vector(rng: &mut Pcg64, n: usize) -> Vec<f64> {
    (0..n).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// A star around the centre of the unit square, with a smaller star cut out of it.
pub fn random_star(rng: &mut Pcg64) -> Region {
    let mut ring = |radii: std::ops::Range<f64>| -> Vec<Point> {
        let n = rng.random_range(6..40);
        let vertex = |i: usize| {
            let (angle, radius) =
                (std::f64::consts::TAU * i as f64 / n as f64, rng.random_range(radii.clone()));
            [0.5 + radius * angle.cos(), 0.5 + radius * angle.sin()]
        };
        (0..n).map(vertex).collect()
    };
    Region { rings: vec![ring(0.25..0.5), ring(0.02..0.2).into_iter().rev().collect()] }
}

pub fn uniform(region: Region, density: f64) -> Measure {
    Measure { factors: vec![Field::constant(region.bounds(), density)].into(), region }
}

/// The density `mean × (0.25 + x + y / 2)` on the unit square.
pub fn tilted(mean: f64) -> (Measure, impl Fn(Point) -> f64 + Copy) {
    let field = Field::new(UNIT, [1, 1], vec![mean], vec![[mean, 0.5 * mean]], vec![]).unwrap();
    let measure = Measure { region: UNIT.into(), factors: vec![field].into() };
    (measure, move |p: Point| mean * (0.25 + p[0] + 0.5 * p[1]))
}

/// Places in and around the unit square.
pub fn random_targets(rng: &mut Pcg64, n: usize) -> Vec<Point> {
    random_points(rng, n).into_iter().map(|p| p.map(|v| 1.3 * v - 0.15)).collect()
}

pub fn relative_rms(values: &[f64], truth: &[f64]) -> f64 {
    let gap: f64 = values.iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum();
    (gap / truth.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

pub fn gaussian(height: f64, scale: f64) -> Kernel {
    Kernel::isotropic(5.0 * scale, |r| height * (-(r / scale).powi(2)).exp()).unwrap()
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}
