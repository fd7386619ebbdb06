//! The log-Gaussian predictor: a variational posterior for the intensity `λ(x) exp(η(x))`, where
//! `η = zᵀβ + Z` and `Z` is a Gaussian field with the covariance `C = log g`.
//!
//! The Gaussian nearest to the posterior has a mean `m` and a variance `v` with
//!
//! ```text
//! w = a exp(m + v / 2),      m = zᵀβ + C (N − w),      ∫ z d(N − w) = Λ β,      V = (C⁻¹ + w)⁻¹,
//! ```
//!
//! where `Λ` is the prior precision of `β`, and `v` is the diagonal of `V` with the error of `β`
//! added. This is the linear predictor's equation with the *weight* `w` in the place of `a`. So it
//! has the same kernel matrix, with a new mass matrix at each step, and the same variances.

mod counts;
mod covariance;
mod design;
mod draws;
mod fit;
mod mean;
mod pilot;
mod posterior;
mod quadrature;
mod start;
mod system;
mod traces;
mod uncertainty;

pub use counts::{predict_counts, Count, Region};
pub use covariance::Mixture;
pub use design::Design;
pub use draws::{draw_points, Draws};
pub use fit::{fit, Problem};
pub use posterior::Posterior;
pub use uncertainty::{Responses, Uncertainty};

/// The degree of the splines.
pub const DEGREE: usize = 3;
