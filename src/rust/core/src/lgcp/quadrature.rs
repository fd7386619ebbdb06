//! Integrals of `a exp(zᵀβ + Z)`.
//!
//! `Z` is smooth, and is taken at one place in each cell: the centroid of the exposure there, so
//! that a strip or the edge of a polygon is where its points are. `a` and `z` need not be smooth,
//! and are integrated exactly over the pieces that pixels and the window cut a cell into.

use super::Design;
use crate::error::Result;
use crate::geometry::{Cells, Point};
use crate::monitor::Monitor;
use crate::process::Measure;
use rayon::prelude::*;

/// The part of a cell that lies in one pixel of the covariates.
#[derive(Clone, Copy)]
pub struct Piece {
    /// Which of the places its cell has.
    pub place: usize,
    /// The pixel.
    pub pixel: usize,
    /// Its exposure.
    pub mass: f64,
}

/// A rule for one measure.
pub struct Quadrature {
    /// All cells.
    pub cells: Cells,
    /// The cell of each place: those that have any exposure.
    pub occupied: Vec<usize>,
    /// The places.
    pub places: Vec<Point>,
    /// The pieces, place after place.
    pub pieces: Vec<Piece>,
}

impl Quadrature {
    /// For the sum of the `parts`.
    pub fn new(
        cells: Cells,
        parts: &[Measure],
        design: &Design,
        monitor: &Monitor,
    ) -> Result<Self> {
        let parts: Vec<_> = parts.iter().map(|part| design.cut(part)).collect::<Result<_>>()?;
        let lines = cells.lines(0);
        let row = |j: usize| {
            let mut found = Vec::new();
            for part in &parts {
                part.for_each_cell_piece(&cells, &lines, j, |i, mass, middle| {
                    found.extend((mass > 0.0).then(|| (i, design.pixel(middle), mass, middle)));
                });
            }
            found.sort_by_key(|&(i, pixel, ..)| (i, pixel));
            let mut row = Self { cells, occupied: vec![], places: vec![], pieces: vec![] };
            for cell in found.chunk_by(|a, b| a.0 == b.0) {
                let (place, total) =
                    (row.places.len(), cell.iter().map(|part| part.2).sum::<f64>());
                let moment =
                    |axis: usize| cell.iter().map(|part| part.2 / total * part.3[axis]).sum();
                row.occupied.push(j * cells.dims[0] + cell[0].0);
                row.places.push([0, 1].map(moment));
                row.pieces.extend(cell.chunk_by(|a, b| a.1 == b.1).map(|same| Piece {
                    place,
                    pixel: same[0].1,
                    mass: same.iter().map(|part| part.2).sum(),
                }));
            }
            monitor.check().map(|()| row)
        };
        let rows = (0..cells.dims[1]).into_par_iter().with_min_len(8).map(row);
        let mut all = Self { cells, occupied: vec![], places: vec![], pieces: vec![] };
        for row in rows.collect::<Result<Vec<_>>>()? {
            let before = all.places.len();
            all.pieces.extend(
                row.pieces.iter().map(|&piece| Piece { place: before + piece.place, ..piece }),
            );
            all.occupied.extend(row.occupied);
            all.places.extend(row.places);
        }
        Ok(all)
    }

    /// Values at the places, as an array over all cells.
    pub fn on_cells(&self, values: &[f64]) -> Vec<f64> {
        let mut array = vec![0.0; self.cells.size()];
        self.occupied.iter().zip(values).for_each(|(&cell, &value)| array[cell] = value);
        array
    }
}
