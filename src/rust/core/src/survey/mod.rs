//! Surveys: the effort of looking from lines and points, and the choice of where to look next.
//!
//! The linear predictor's error depends on where one looked, and not on what was found. So the
//! error that further plots would leave is known before they are visited.

mod choice;
mod effort;
mod image;
mod plan;
mod remaining;

pub use effort::{Effort, Transects};
pub use plan::{plan, Aim, Candidate, Plan, Survey, Target};
