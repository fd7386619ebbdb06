//! A point process as the predictors see it: its intensity, its pair correlation and its points.

pub mod field;
pub mod kernel;
pub mod measure;
pub mod model;
pub mod pairs;
