//! What the predictor needs from a set of functions `φ_i` that sum to one.
//!
//! The kernel is replaced by `h(x − y) ≈ Σ φ_i(x) K_ij φ_j(y)`. With the mass matrix
//! `M_ij = ∫ a φ_i φ_j` and the spread points `c_j = Σ φ_j(x_i)`, the equation for `ρ` becomes
//! `(I + K M) r = K c + β`. The *charge* `d = c − M r` stands for the measure `N − a ρ`, and its
//! *potential* `H d` is `ρ − β`, inside the window and outside.

pub mod lattice;
pub mod mesh;

use crate::error::Result;
use crate::geometry::Targets;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::process::kernel::Kernels;
use crate::process::model::{Model, Pattern};

/// Functions over one group of plots. All types share them.
pub trait Basis: Clone + Send + Sync {
    /// The assembled `M` and `K`.
    type Matrices: Matrices;

    /// The number of functions.
    fn size(&self) -> usize;

    /// The rectangle whose exposure and points belong to this basis.
    fn group(&self) -> Rect;

    /// Integrates `M` over the true windows within the group, and prepares `K`.
    fn assemble(&self, model: &Model, monitor: &Monitor) -> Result<Self::Matrices>;

    /// `c_j = Σ φ_j(x_i)`.
    fn spread(&self, points: &[Point]) -> Vec<f64>;

    /// For each type, the potential at `targets` of the `charge` that was fitted to `pattern`.
    fn potential(
        &self,
        kernels: &Kernels,
        charge: &[f64],
        pattern: &Pattern,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>>;
}

/// Products with the two matrices, on vectors that hold every type.
pub trait Matrices: Send + Sync {
    /// `out ← M v`. Returns `vᵀ M v`, which costs little while both are in the cache.
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64;

    /// `out ← K v`.
    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()>;

    /// Whether [`Matrices::precondition`] does anything.
    fn is_preconditioned(&self) -> bool {
        false
    }

    /// `v ← P v`, given `weighted = M v`, for a `P` near `(I + K M)⁻¹` with `M P` symmetric.
    fn precondition(&self, _v: &mut [f64], _weighted: &[f64]) {}

    /// Whether a cheap sufficient test shows `M + M K M` to be positive semidefinite.
    fn is_surely_admissible(&self, model: &Model) -> bool;
}

/// Bases of one kind, at any spacing.
pub trait Family {
    /// The kind.
    type Basis: Basis;

    /// About how many functions [`Family::build`] would make, found without making them.
    fn size(&self, model: &Model, spacing: f64) -> f64;

    /// The power of the spacing at which the error falls.
    fn order(&self, model: &Model, spacing: f64) -> f64;

    /// A spacing up to a few per cent finer than this one, if that suits the model better.
    fn nudge(&self, _model: &Model, spacing: f64) -> f64 {
        spacing
    }

    /// One basis for each of the model's groups.
    fn build(&self, model: &Model, spacing: f64, monitor: &Monitor) -> Result<Vec<Self::Basis>>;
}
