//! The error of the predictor. For a target measure `b`, with `A = I + H a` and `u = A⁻¹ H b`,
//!
//! ```text
//! V(b) = ⟨b, H b⟩ − ⟨a u, H b⟩ + (∫ b − ∫ a u)² / ∫ a q,      q = A⁻¹ 1,
//! ```
//!
//! without the last term when the mean is known. It depends on the moments and not on the points,
//! and a per cent is accuracy enough. So it is computed on coarse lattices of its own, whichever
//! basis gave the map.

mod counts;
mod pointwise;
mod tiles;

pub use counts::count_variances;
pub use pointwise::ratio_variances;

use super::counts::MOST_FUNCTIONS;
use super::{Mean, Solver};
use crate::basis::lattice::{Lattice, Lattices};
use crate::basis::refine::first_spacing;
use crate::basis::Family;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::process::Moments;

const LATTICES: Lattices = Lattices { degree: 2 };

/// A spacing that resolves the kernel, and at which the points in a cell say little about the
/// variation of the intensity within it.
fn variance_spacing(moments: &Moments) -> f64 {
    let is_informative = |spacing: f64, k: usize| {
        let kernel = moments.kernels.between(k, k);
        let drop =
            |[x, y]: [f64; 2]| (kernel.at(0.0, 0.0) - kernel.at(x * spacing, y * spacing)).abs();
        moments.exposure.summaries[k].typical
            * spacing
            * spacing
            * drop([0.25, 0.0]).max(drop([0.0, 0.25]))
            > 0.25
    };
    let mut spacing = first_spacing(moments, 0.01);
    while (0..moments.types()).any(|k| is_informative(spacing, k)) {
        spacing *= 0.9;
    }
    spacing
}

/// The whole system at the spacing for variances, or as near to it as fits.
fn variance_solver<'a>(
    moments: &'a Moments,
    mean: Mean,
    monitor: &Monitor,
) -> Result<Solver<'a, Lattice>> {
    let mut spacing = variance_spacing(moments);
    while LATTICES.size(moments, spacing) > MOST_FUNCTIONS
        && spacing < moments.bounds().longest_side()
    {
        spacing *= 1.1;
    }
    Solver::new(moments, mean, LATTICES.build(moments, spacing, monitor)?, monitor)
}
