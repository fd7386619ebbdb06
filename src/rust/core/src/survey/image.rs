//! Lumps as an image. Plots can then be added and taken away without clipping one polygon by another.

use crate::error::Result;
use crate::geometry::{Cells, Rect};
use crate::process::{Field, Lump, Measure};

/// The measure that is even on each of the `cells`, and has these lumps' masses there. A lump may
/// be negative, but a cell may not.
pub fn image(cells: &Cells, lumps: impl Iterator<Item = Lump>) -> Result<Measure> {
    let (mut densities, area) = (vec![0.0; cells.size()], cells.sides[0] * cells.sides[1]);
    for Lump { place: [x, y], mass } in lumps {
        densities[cells.locate(0, x) * cells.dims[1] + cells.locate(1, y)] += mass / area;
    }
    densities.iter_mut().for_each(|density| *density = density.max(0.0));
    let frame = Rect { min: cells.origin, max: [0, 1].map(|i| cells.line(i, cells.dims[i])) };
    let field = Field::new(frame, cells.dims, densities, vec![], vec![])?;
    Ok(Measure { region: frame.into(), factors: [field].into() })
}
