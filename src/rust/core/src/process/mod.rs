//! A point process as the predictors see it: its intensity, its pair correlation and its points.

mod coupling;
mod field;
mod kernel;
mod lags;
mod lumps;
mod measure;
mod missed;
mod moments;
pub mod pairs;
mod pattern;

pub use coupling::{Blocks, Coupling};
pub use field::{Field, Patch};
pub use kernel::{Kernel, Kernels};
pub use lags::LagGrid;
pub use lumps::{cells_over, lumps, Lump};
pub use measure::{Measure, Summary};
pub use missed::Missed;
pub use moments::{Exposure, Moments};
pub use pattern::{share_points, Pattern};
