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

pub use counts::count_variances;
pub use pointwise::ratio_variances;

use super::counts::MOST_FUNCTIONS;
use crate::basis::lattice::{Lattice, Lattices};
use crate::basis::variance::{variance_spacing, ACCURACY, DEGREE};
use crate::basis::Family;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::process::Moments;

const LATTICES: Lattices = Lattices { degree: DEGREE };
/// The lattices of this spacing, or as near to it as fits.
fn lattices_near(moments: &Moments, mut spacing: f64, monitor: &Monitor) -> Result<Vec<Lattice>> {
    let side = moments.bounds().longest_side();
    while LATTICES.size(moments, spacing) > MOST_FUNCTIONS && spacing < side {
        spacing *= 1.1;
    }
    LATTICES.build(moments, spacing, monitor)
}
