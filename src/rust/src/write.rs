//! From the core's answers and errors to R's plain lists.

use crate::run::confine_global_pool;
use extendr_api::prelude::*;
use ppkrige_core::error::{Error, Result};
use ppkrige_core::geometry::{Point, Rect};
use std::panic::{catch_unwind, AssertUnwindSafe};

/// Runs the body of an entry point, and wraps what comes of it, a panic included.
pub fn reply<T: Into<Robj>>(body: impl FnOnce() -> Result<T>) -> List {
    confine_global_pool();
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => list!(value = value.into()),
        Ok(Err(error)) => list!(failure = failure(error)),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref().copied());
            list!(failure = list!(cause = "bug", text = text.unwrap_or("unknown")))
        }
    }
}

fn failure(error: Error) -> List {
    match error {
        Error::Interrupted => list!(cause = "interrupted"),
        Error::Inadmissible => list!(cause = "inadmissible"),
        Error::NoConvergence { iterations, residual } => {
            list!(cause = "convergence", iterations = iterations as f64, residual = residual)
        }
        Error::TooManyUnknowns { needed, limit } => {
            list!(cause = "unknowns", needed = needed, limit = limit)
        }
        Error::OutOfMemory { bytes } => list!(cause = "memory", bytes = bytes),
        Error::NoExposure => list!(cause = "exposure"),
        Error::Stopped(text) => list!(cause = "stopped", text = text),
        Error::Invalid(text) => list!(cause = "invalid", text = text),
    }
}

/// A numeric vector.
pub fn numbers(values: &[f64]) -> Robj {
    Doubles::from_values(values.iter().copied()).into()
}

/// A list of numeric vectors.
pub fn columns(columns: &[Vec<f64>]) -> List {
    List::from_values(columns.iter().map(|column| numbers(column)))
}

/// `list(x, y)`.
pub fn points(points: &[Point]) -> List {
    let axis = |i: usize| Doubles::from_values(points.iter().map(|p| p[i]));
    list!(x = axis(0), y = axis(1))
}

/// `c(xmin, xmax, ymin, ymax)`.
pub fn rect(rect: &Rect) -> Robj {
    numbers(&[rect.min[0], rect.max[0], rect.min[1], rect.max[1]])
}
