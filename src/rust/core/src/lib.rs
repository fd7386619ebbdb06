//! Prediction of the local intensity of a point process that was partly observed.
//!
//! The modules are layers, and each uses only those before it: [`numerics`], [`geometry`],
//! [`process`], [`basis`], [`simulate`], [`trend`], the two predictors, [`linear`] and [`lgcp`], and
//! [`survey`]. Vectors over several types of points hold one type after another.
#![forbid(unsafe_code)]

pub mod basis;
pub mod error;
pub mod geometry;
pub mod lgcp;
pub mod linear;
pub mod monitor;
pub mod numerics;
pub mod process;
pub mod simulate;
pub mod survey;
pub mod trend;
