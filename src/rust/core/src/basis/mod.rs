//! What a predictor needs from a set of functions `φ_i` that sum to one.
//!
//! The kernel is replaced by `h(x − y) ≈ Σ φ_i(x) K_ij φ_j(y)`, and a measure `a` by its mass
//! matrix `M_ij = ∫ a φ_i φ_j`. The two are made apart, so that one `K` can serve many `M`. With
//! the spread points `c_j = Σ φ_j(x_i)`, the *charge* `d = c − M r` stands for the measure
//! `N − a ρ`, and its *potential* is `H d`, inside the window and outside.

pub mod blocks;
pub mod lattice;
pub mod mesh;
pub mod refine;
pub mod system;
pub mod variance;

use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::process::{Exposure, Kernels, Moments, Pattern};

/// Functions over one group of plots. All types share them.
pub trait Basis: Clone + Send + Sync {
    /// Its `K`.
    type Kernel: KernelMatrix;
    /// Its `M`.
    type Mass: MassMatrix;

    /// The number of functions.
    fn size(&self) -> usize;

    /// The rectangle whose exposure and points belong to this basis.
    fn group(&self) -> Rect;

    /// Prepares `K`.
    fn kernel(&self, kernels: &Kernels, monitor: &Monitor) -> Result<Self::Kernel>;

    /// Integrates `M` over the true windows within the group. A preconditioner for `I + K M`
    /// comes with it, if that would pay for the `purpose`.
    fn mass(&self, exposure: &Exposure, purpose: Purpose, monitor: &Monitor) -> Result<Self::Mass>;

    /// `c_j = Σ φ_j(x_i)`.
    fn spread(&self, points: &[Point]) -> Vec<f64>;

    /// `Σ v_j φ_j` for one type, at targets in the group: the adjoint of [`Basis::spread`].
    fn evaluate(&self, v: &[f64], targets: &Targets, monitor: &Monitor) -> Result<Vec<f64>>;

    /// About the function `v` of `another` basis over the same group, for all types; `None` if
    /// that would cost more than it saves a solve that starts from it.
    fn adopt(&self, _another: &Self, _v: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// For each type, the potential at `targets` of the `charge` that was fitted to `pattern`.
    /// If the kernels' `matrix` is at hand, it may save making another.
    fn potential(
        &self,
        kernels: &Kernels,
        matrix: Option<&Self::Kernel>,
        charge: &[f64],
        pattern: &Pattern,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>>;
}

/// What a mass matrix will be used for.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    /// The kernels that it will be solved with.
    pub kernels: &'a Kernels,
    /// How many times.
    pub solves: usize,
}

/// The kernel on a basis. Vectors hold every type.
pub trait KernelMatrix: Send + Sync {
    /// `out ← K v`.
    fn product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()>;

    /// `K v`.
    fn apply(&self, v: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let mut out = vec![0.0; v.len()];
        self.product(v, &mut out, monitor)?;
        Ok(out)
    }

    /// Whether a cheap sufficient test shows `M + M K M` to be positive semidefinite, for every
    /// exposure that stays below these `densities`.
    fn is_admissible_at(&self, _densities: &[f64]) -> bool {
        false
    }

    /// The matrix itself, if it is one whose products cost enough for a factorisation to compete.
    fn explicit(&self) -> Option<&dyn ExplicitKernel> {
        None
    }
}

/// A kernel matrix whose entries are stored.
pub trait ExplicitKernel: Sync {
    /// The entries that one product reads.
    fn entries(&self) -> f64;

    /// Column `j`, for the `kernels` that the matrix was made from.
    fn column(&self, kernels: &Kernels, j: usize) -> Vec<f64>;
}

/// An exposure on a basis. Vectors hold every type.
pub trait MassMatrix: Send + Sync {
    /// `out ← M v`. Returns `vᵀ M v`, which costs little while both are in the cache.
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64;

    /// Whether [`MassMatrix::precondition`] does anything.
    fn is_preconditioned(&self) -> bool {
        false
    }

    /// `out ← P v`, given `weighted = M v`, for a `P` near `(I + K M)⁻¹` with `M P` symmetric.
    /// Returns `vᵀ M (v − P v)`.
    fn precondition(&self, v: &[f64], _weighted: &[f64], out: &mut [f64]) -> f64 {
        out.copy_from_slice(v);
        0.0
    }
}

/// Bases of one kind, at any spacing.
pub trait Family: Sync {
    /// The kind.
    type Basis: Basis;

    /// About how many functions [`Family::build`] would make, found without making them.
    fn size(&self, moments: &Moments, spacing: f64) -> f64;

    /// The power of the spacing at which the error falls.
    fn order(&self, moments: &Moments, spacing: f64) -> f64;

    /// A guess at the relative error within the observed windows, made before any solve. It only
    /// says where to start, and zero leaves that to the scale of the kernels.
    fn forecast(&self, _moments: &Moments, _spacing: f64) -> f64 {
        0.0
    }

    /// A spacing up to a few per cent finer than this one, if that suits the windows better.
    fn nudge(&self, _moments: &Moments, spacing: f64) -> f64 {
        spacing
    }

    /// One basis for each group of plots.
    fn build(&self, moments: &Moments, spacing: f64, monitor: &Monitor)
        -> Result<Vec<Self::Basis>>;
}
