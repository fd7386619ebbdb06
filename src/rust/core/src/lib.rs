//! The best linear unbiased predictor of the local intensity of a point process
//! (Gabriel et al., 2022), in its dual form.
//!
//! Points of type `l` were seen with intensity `a_l`, and `h_kl = g_kl − 1` is the pair correlation
//! less one. With `N_l` the counting measure of the points, the ratio `ρ_k` of the local intensity
//! to the intensity solves
//!
//! ```text
//! ρ_k = β_k + Σ_l H_kl (N_l − a_l ρ_l),      ∫ a_k ρ_k = n_k,      (H v)(x) = ∫ h(x − y) v(dy).
//! ```
//!
//! A [`model::Model`] states the problem, a [`basis::Basis`] discretises it, a [`system::System`]
//! solves it, and [`refine`] picks the spacing. Vectors over several types hold one type after
//! another.
#![forbid(unsafe_code)]

pub mod basis;
pub mod error;
pub mod geometry;
pub mod linear;
pub mod monitor;
pub mod numerics;
pub mod process;
pub mod simulate;
