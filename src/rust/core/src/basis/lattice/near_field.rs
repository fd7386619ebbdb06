//! The part of `Σ h(x − x_i)` that the splines cannot represent, summed exactly.
//!
//! Splines blur a cusp or a kink in `h`, and that blur around each point is most of the Galerkin
//! error. So write `h = h_near + h_smooth` and, once the system is solved, replace the lattice's
//! version of `Σ h_near(x − x_i)` by the exact sum. What remains is smaller by about `a ĥ` at the
//! lattice's highest frequency.

use crate::error::Result;
use crate::process::{Kernel, Kernels, Moments};
use std::f64::consts::PI;

/// With no more points than this within reach, the whole of `h` is summed exactly.
const FEW_NEIGHBOURS: f64 = 200.0;
/// The radius of the near part otherwise, in cells.
const NEAR_CELLS: f64 = 4.0;
/// With more points than this in a cell, their blur cancels that of `a ρ`, and is best left alone.
const CROWDED_CELL: f64 = 2.0;

/// The radius within which to sum exactly; zero for nowhere.
pub fn radius_for(moments: &Moments, spacing: f64, degree: usize) -> f64 {
    let (reach, density) =
        (moments.kernels.reach(), moments.typical_density() / moments.types() as f64);
    // Linear splines also blur the smooth bulk of h, and that blur cancels against H(a ρ)'s.
    if degree > 1 && density * PI * reach * reach <= FEW_NEIGHBOURS {
        reach
    } else if density * spacing * spacing <= CROWDED_CELL
        && moments.kernels.upper().iter().all(Kernel::is_isotropic)
    {
        reach.min(NEAR_CELLS * spacing)
    } else {
        0.0
    }
}

/// `h_near` for each kernel.
pub fn near_parts(kernels: &Kernels, radius: f64) -> Result<Kernels> {
    Kernels::new(kernels.upper().iter().map(|h| near_part(h, radius)).collect::<Result<_>>()?)
}

/// `h_near`: what [`smooth_part`] leaves of a kernel.
pub fn near_part(kernel: &Kernel, radius: f64) -> Result<Kernel> {
    if kernel.reach() <= radius {
        return Ok(kernel.clone());
    }
    let smooth = smooth_part(kernel, radius);
    Kernel::isotropic(radius, |r| kernel.at(r, 0.0) - smooth(r))
}

/// `h_smooth`: the kernel beyond `radius`, and within it the kernel's Taylor polynomial in `r²`
/// there. It has two continuous derivatives.
pub fn smooth_part(kernel: &Kernel, radius: f64) -> impl Fn(f64) -> f64 + '_ {
    const STEP: f64 = 0.1;
    let [inner, middle, outer] = [-STEP, 0.0, STEP].map(|t| match radius < kernel.reach() {
        true => kernel.at(radius * (1.0 + t).sqrt(), 0.0),
        false => 0.0,
    });
    let (slope, bend) =
        ((outer - inner) / (2.0 * STEP), (outer - 2.0 * middle + inner) / (2.0 * STEP * STEP));
    move |r| match (r / radius).powi(2) - 1.0 {
        t if t < 0.0 => middle + t * (slope + t * bend),
        _ => kernel.at(r, 0.0),
    }
}
