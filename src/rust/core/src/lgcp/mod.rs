//! The log-Gaussian predictor: a variational posterior for the intensity `λ(x) exp(η(x))`, where
//! `η = zᵀβ + Z` and `Z` is a Gaussian field with the covariance `C = log g`.
//!
//! The field has one or more *slices*, one for each type of point or for each period. A [`Source`]
//! observes each slice, and a [`Prior`] ties the slices together. Vectors hold slice after slice.
//!
//! For points, the Gaussian nearest to the posterior has a mean `m` and a variance `v` with
//!
//! ```text
//! w = a exp(m + v / 2),      m = zᵀβ + C (N − w),      ∫ z d(N − w) = Λ β,      V = (C⁻¹ + w)⁻¹,
//! ```
//!
//! where `Λ` is the prior precision of `β`, and `v` is the diagonal of `V` with the error of `β`
//! added. This is the linear predictor's equation with the *weight* `w` in the place of `a`. So it
//! has the same kernel matrix, with a new mass matrix at each step, and the same variances.

mod bands;
#[cfg(test)]
mod calibration;
mod ceiling;
mod coarse_smoother;
mod contrast;
mod counts;
mod covariance;
mod covariance_error;
mod curvature;
mod design;
mod discretised;
mod draws;
mod estimate;
mod extension;
mod fit;
mod forms;
mod integral;
mod mean;
mod mixture;
mod pilot;
mod pooled;
mod posterior;
mod probes;
mod problem;
mod quadrature;
mod recount;
mod relaxation;
mod responses;
mod series;
mod source;
mod stage;
mod start;
mod system;
mod tails;
mod tie;
mod traces;
mod uncertainty;

pub use contrast::contrasts;
pub use counts::{predict_counts, Counts, Sum};
pub use covariance::Covariance;
pub use curvature::Curvature;
pub use design::Design;
pub use draws::{draw_points, Draws};
pub use fit::{fit, Fitted};
pub use integral::{Extent, Region};
pub use mixture::Mixture;
pub use posterior::Posterior;
pub use problem::{Link, Prior, Problem};
pub use quadrature::Node;
pub use responses::Responses;
pub use series::Series;
pub use source::{Areas, Points, Records, Source};
pub use uncertainty::Uncertainty;

/// The degree of the splines.
pub const DEGREE: usize = 3;
