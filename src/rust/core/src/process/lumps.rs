//! Measures as masses at points.

use super::Measure;
use crate::error::Result;
use crate::geometry::{Cells, Point, Rect};
use crate::monitor::Monitor;

/// The mass of a measure in one small cell, at its centroid.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lump {
    /// The centroid.
    pub place: Point,
    /// The mass.
    pub mass: f64,
}

/// The lumps of a measure in those `cells` that have any of it.
pub fn lumps(measure: &Measure, cells: &Cells, monitor: &Monitor) -> Result<Vec<Lump>> {
    let (lines, mut all) = (cells.lines(0), Vec::new());
    for j in 0..cells.dims[1] {
        let mut row = vec![Lump::default(); cells.dims[0]];
        measure.for_each_cell_piece(cells, &lines, j, |i, mass, middle| {
            if mass > 0.0 {
                let Lump { place, mass: before } = row[i];
                let share = mass / (before + mass);
                let place = [0, 1].map(|axis| place[axis] + share * (middle[axis] - place[axis]));
                row[i] = Lump { place, mass: before + mass };
            }
        });
        all.extend(row.into_iter().filter(|lump| lump.mass > 0.0));
        monitor.check()?;
    }
    Ok(all)
}

/// The squares of this `side` that cover `rect`, on lines that pass through `anchor`.
pub fn cells_over(rect: &Rect, anchor: Point, side: f64) -> Cells {
    let min = [0, 1].map(|i| anchor[i] + side * ((rect.min[i] - anchor[i]) / side + 1e-6).floor());
    Cells::covering(&Rect { min, max: rect.max.map(|v| v - 1e-6 * side) }, side)
}
