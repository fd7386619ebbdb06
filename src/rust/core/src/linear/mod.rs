//! The best linear unbiased predictor.

pub mod fixed_mesh;
pub mod predictor;
pub mod refine;
pub mod repeated;
pub mod system;
pub mod variance;
pub mod weights;
