//! The coefficients `β` of a trend `exp(zᵀβ)`: their prior, and their fit when there is no field.

mod penalty;
mod poisson;

pub use penalty::{Penalty, Spread};
pub use poisson::{safe_share, Regression};
