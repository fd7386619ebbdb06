//! Rectangles and polygonal regions in the plane.

mod cells;
mod groups;
mod mask;
mod rect;
mod region;
mod targets;

pub use cells::{CellList, Cells};
pub use groups::separate_groups;
pub use rect::Rect;
pub use region::{ring_area, Region};
pub use targets::Targets;

/// Coordinates `[x, y]`.
pub type Point = [f64; 2];
