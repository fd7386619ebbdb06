//! Prediction errors.
