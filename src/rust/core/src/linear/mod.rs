//! The best linear unbiased predictor (Gabriel et al., 2022), in its dual form.
//!
//! Points of type `l` were seen with intensity `a_l`, and `h_kl = g_kl − 1` is the pair correlation
//! less one. With `N_l` the counting measure of the points, the ratio `ρ_k` of the local intensity
//! to the intensity solves
//!
//! ```text
//! ρ_k = β_k + Σ_l H_kl (N_l − a_l ρ_l),      ∫ a_k ρ_k = n_k,      (H v)(x) = ∫ h(x − y) v(dy).
//! ```
//!
//! On a basis that is `(I + K M) r = K c + β`.

mod counts;
mod factors;
mod fit;
mod levels;
mod predictor;
mod solver;
mod variance;
mod weights;

pub use counts::predict_counts;
pub use fit::{fit_fixed, fit_refined};
pub use levels::Mean;
pub use predictor::{Fit, GroupFit};
pub use solver::Solver;
pub use variance::{count_variances, ratio_variances};
pub use weights::{weight_function, Source, Weighted, Weights};
