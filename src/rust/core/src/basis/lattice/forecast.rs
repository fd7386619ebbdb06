//! What the spectrum of `h` says of a lattice before anything is solved on it.
//!
//! Far from edges, the points enter `ρ` through the filter `ĥ / (1 + a ĥ)`, and their noise has the
//! flat spectrum `a`. Splines of degree `p` lose the share `ε(k)` of a wave's power to its alias,
//! once as they spread the points and once as they draw the map. So the squared error is about
//!
//! ```text
//! 2 a ∫ ε(k) (ĥ / (1 + a ĥ))² dk / (2π)²,      ε = s / (1 + s),      s = (k / (2π / Δ − k))^(2p + 2).
//! ```
//!
//! Where the near field is exact, the filter is less `ĥ` itself.

use crate::basis::Family;
use crate::process::{Kernel, Moments};
use std::array::from_fn;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

/// Wave numbers, evenly from a quarter of the lattice's highest to twice it.
const WAVES: usize = 14;
const WAVE_STEP: f64 = PI / 8.0;
/// Distances, which crowd towards zero so that a kernel much narrower than a cell is still seen.
const RADII: usize = 160;
/// The width in cells of the Gaussian that fades `h` out. Less would blur the long waves into these.
const TAPER: f64 = 7.0;

fn wave(index: usize) -> f64 {
    WAVE_STEP * (index as f64 + 2.5)
}

/// Each distance in cells, and its weight in the Hankel transform at each wave number.
static RULE: LazyLock<Vec<(f64, [f64; WAVES])>> = LazyLock::new(|| {
    let node = |index: usize| {
        let (t, end) = ((index as f64 + 0.5) / RADII as f64, 3.5 * TAPER);
        let (r, width) = (end * t * t, 2.0 * end * t / RADII as f64);
        let ring = TAU * r * width * (-(r / TAPER).powi(2)).exp();
        (r, from_fn(|j| ring * libm::j0(wave(j) * r)))
    };
    (0..RADII).map(node).collect()
});

/// `ĥ` at the wave numbers, averaged over directions.
fn spectrum(kernel: &Kernel, spacing: f64) -> [f64; WAVES] {
    RULE.iter().fold([0.0; WAVES], |sums, (r, weights)| {
        let h = spacing * spacing * kernel.mean_at(r * spacing);
        from_fn(|j| sums[j] + h * weights[j])
    })
}

/// The greatest `|ĥ|` among the waves that a lattice of this spacing cannot hold well.
pub fn unresolved_spectrum(kernel: &Kernel, spacing: f64) -> f64 {
    let unresolved =
        (0..WAVES).zip(spectrum(kernel, spacing)).filter(|&(j, _)| wave(j) > 0.75 * PI);
    unresolved.map(|(_, value)| value.abs()).fold(0.0, f64::max)
}

/// The relative RMS error of the map inside the windows, for the worst type taken alone.
pub fn forecast_error(moments: &Moments, spacing: f64, degree: usize, has_near_field: bool) -> f64 {
    let of_type = |k: usize| {
        let (kernel, a) = (moments.kernels.between(k, k), moments.exposure.summaries[k].typical);
        let band = |(j, h): (usize, f64)| {
            let filter = h.abs() / (1.0 + a * h.abs()) - f64::from(has_near_field) * h.abs();
            let alias = (wave(j) / (TAU - wave(j))).powi(2 * degree as i32 + 2);
            alias / (1.0 + alias) * filter * filter * wave(j) * WAVE_STEP / TAU
        };
        let bands: f64 = spectrum(kernel, spacing).into_iter().enumerate().map(band).sum();
        // The map has about half of the variance of the process, beside its mean.
        (2.0 * a * bands / (1.0 + 0.5 * kernel.mean_at(0.25 * spacing).abs())).sqrt() / spacing
    };
    (0..moments.types()).map(of_type).fold(0.0, f64::max)
}

/// The power of the spacing at which a family's forecast falls, over one step of refinement.
pub fn forecast_order(family: &impl Family, moments: &Moments, spacing: f64) -> f64 {
    const STEP: f64 = 1.3;
    let [coarse, fine] = [STEP, 1.0].map(|step| family.forecast(moments, step * spacing));
    (coarse / fine.max(f64::MIN_POSITIVE)).log(STEP)
}
