//! Transforms, factorisations and iterations, which know nothing of points or windows.

pub mod cg;
pub mod dense;
pub mod fft;
pub mod nnls;
pub mod panel_lu;
pub mod quadrature;
pub mod vector;
