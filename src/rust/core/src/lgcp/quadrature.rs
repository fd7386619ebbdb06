//! Integrals of `a exp(zᵀβ + Z)`.
//!
//! `Z` is smooth, and is taken at one place in each cell: the centroid of the exposure there, so
//! that a strip or the edge of a polygon is where its points are. `a` and `z` need not be smooth,
//! and are integrated exactly over the pieces that pixels and the window cut a cell into.
//!
//! A centroid misses half the cell's second moment times `f″`. Those errors cancel between equal
//! cells, but along an edge they add up to a term of the second order. Each `f″` is a difference of
//! slopes between neighbours, so moving the places a little removes it at no cost.

use super::{Design, DEGREE};
use crate::basis::lattice::Grid;
use crate::error::Result;
use crate::geometry::{Cells, Point, Rect};
use crate::monitor::Monitor;
use crate::process::Measure;
use rayon::prelude::*;
use std::ops::Range;

/// The lattice of this spacing over `bounds`.
pub fn grid_over(bounds: &Rect, spacing: f64) -> Grid {
    Grid::covering(bounds, bounds.min, spacing, DEGREE)
}

/// Cells that are centred on the corners of a grid's own, since the finest wave of a cubic spline
/// vanishes at the middles.
pub fn cells_around_nodes(grid: &Grid) -> Cells {
    let origin = grid.origin.map(|v| v - 0.5 * grid.spacing);
    Cells { origin, sides: [grid.spacing; 2], dims: grid.cells.map(|n| n + 1) }
}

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

/// A mass at a place, for measures that come as a rule of their own.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Where it is.
    pub place: Point,
    /// Its exposure.
    pub mass: f64,
    /// Its row of the design.
    pub row: usize,
}

/// The ranges that have these `ends`, from zero.
pub fn runs(ends: &[usize]) -> impl Iterator<Item = Range<usize>> + '_ {
    std::iter::once(&0).chain(ends).zip(ends).map(|(&start, &end)| start..end)
}

/// A rule for one measure, or for several in turn.
pub struct Quadrature {
    /// All cells.
    pub cells: Cells,
    /// The cell of each place: those that have any exposure.
    pub occupied: Vec<usize>,
    /// The places.
    pub places: Vec<Point>,
    /// The pieces, place after place.
    pub pieces: Vec<Piece>,
    /// Where the places of each measure end, if there are several.
    pub ends: Vec<usize>,
}

impl Quadrature {
    fn empty(cells: Cells) -> Self {
        Self { cells, occupied: vec![], places: vec![], pieces: vec![], ends: vec![] }
    }

    /// Joins the nodes that each of some `measures` has in a cell, at their centroid once they are
    /// multiplied by the `effect` of their rows.
    pub fn of_nodes(cells: Cells, measures: &[Vec<Node>], effect: impl Fn(usize) -> f64) -> Self {
        let mut all = Self::empty(cells);
        for nodes in measures {
            let nodes = nodes.iter().filter(|node| node.mass > 0.0);
            let mut sorted: Vec<_> = nodes.map(|node| (cells.index(node.place), node)).collect();
            sorted.sort_by_key(|&(cell, _)| cell);
            for cell in sorted.chunk_by(|a, b| a.0 == b.0) {
                let (mut centre, mut total, place) = ([0.0; 2], 0.0, all.places.len());
                for (_, node) in cell {
                    let weight = node.mass * effect(node.row).clamp(1e-30, 1e30);
                    total += weight;
                    centre = [0, 1].map(|axis| {
                        centre[axis] + weight / total * (node.place[axis] - centre[axis])
                    });
                    all.pieces.push(Piece { place, pixel: node.row, mass: node.mass });
                }
                all.occupied.push(cell[0].0);
                all.places.push(centre);
            }
            all.ends.push(all.places.len());
        }
        all
    }

    /// For the sum of the `parts`. Its places are centroids once that is multiplied by `exp(zᵀβ)`, for
    /// these `coefficients`.
    pub fn new(
        cells: Cells,
        parts: &[Measure],
        (design, coefficients): (&Design, &[f64]),
        monitor: &Monitor,
    ) -> Result<Self> {
        let parts: Vec<_> = parts.iter().map(|part| design.cut(part)).collect::<Result<_>>()?;
        // These only place the nodes, so they are kept from underflow.
        let effects: Vec<f64> =
            design.effects(coefficients).iter().map(|effect| effect.clamp(1e-30, 1e30)).collect();
        let lines = cells.lines(0);
        let row = |j: usize| {
            let mut found = Vec::new();
            for part in &parts {
                part.for_each_cell_piece(&cells, &lines, j, |i, mass, middle| {
                    found.extend((mass > 0.0).then(|| (i, design.pixel(middle), mass, middle)));
                });
            }
            found.sort_by_key(|&(i, pixel, ..)| (i, pixel));
            let mut row = Self::empty(cells);
            for cell in found.chunk_by(|a, b| a.0 == b.0) {
                let weight = |part: &(usize, usize, f64, Point)| part.2 * effects[part.1];
                let (place, total) = (row.places.len(), cell.iter().map(weight).sum::<f64>());
                let moment =
                    |axis: usize| cell.iter().map(|part| weight(part) / total * part.3[axis]).sum();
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
        let mut all = Self::empty(cells);
        for row in rows.collect::<Result<Vec<_>>>()? {
            let before = all.places.len();
            all.pieces.extend(
                row.pieces.iter().map(|&piece| Piece { place: before + piece.place, ..piece }),
            );
            all.occupied.extend(row.occupied);
            all.places.extend(row.places);
        }
        (0..2).for_each(|axis| all.match_second_moments(axis, &effects));
        Ok(all)
    }

    /// Each cell shares its second moment among the links to its neighbours along `axis`, by their
    /// masses. A link with the moment `q` and the length `d` parts its ends by dipoles of `q / 2 d`.
    fn match_second_moments(&mut self, axis: usize, effects: &[f64]) {
        let (cells, side) = (self.cells, self.cells.sides[axis]);
        let (masses, mut shifts) =
            (self.masses(|pixel| effects[pixel]), vec![0.0; self.places.len()]);
        let mut place_in = vec![usize::MAX; cells.size()];
        self.occupied.iter().enumerate().for_each(|(place, &cell)| place_in[cell] = place);
        let stride = [1, cells.dims[0]][axis];
        let index = |cell: usize| cell / stride % cells.dims[axis];
        for (own, &cell) in self.occupied.iter().enumerate() {
            let below = (index(cell) > 0).then(|| place_in[cell - stride]);
            let above = (index(cell) + 1 < cells.dims[axis]).then(|| place_in[cell + stride]);
            let others = [below, above].into_iter().flatten().filter(|&other| other != usize::MAX);
            let total: f64 = others.clone().map(|other| masses[other]).sum();
            // The mass is taken as even between its centroid's two sides, out to the nearer wall.
            let offset = self.places[own][axis] - cells.line(axis, index(cell));
            let moment = masses[own] * offset.min(side - offset).powi(2) / 3.0;
            for other in others {
                let length = self.places[other][axis] - self.places[own][axis];
                let length = length.abs().max(0.5 * side).copysign(length);
                // Beside nothing but slivers, most of the moment stays unmatched.
                let dipole = 0.5 * moment * masses[other] / total.max(0.25 * masses[own]) / length;
                shifts[other] += dipole / masses[other];
                shifts[own] -= dipole / masses[own];
            }
        }
        for ((place, shift), &cell) in self.places.iter_mut().zip(shifts).zip(&self.occupied) {
            let wall = cells.line(axis, index(cell));
            place[axis] =
                (place[axis] + shift).clamp(wall + 1e-6 * side, wall + (1.0 - 1e-6) * side);
        }
    }

    /// The exposure around each place, times `exp(zᵀβ)` for these `effects` on the pixels.
    pub fn masses(&self, effects: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut masses = vec![0.0; self.places.len()];
        self.pieces
            .iter()
            .for_each(|piece| masses[piece.place] += piece.mass * effects(piece.pixel));
        masses
    }

    /// Values at the places, as an array over all cells.
    pub fn on_cells(&self, values: &[f64]) -> Vec<f64> {
        let mut array = vec![0.0; self.cells.size()];
        self.occupied.iter().zip(values).for_each(|(&cell, &value)| array[cell] += value);
        array
    }
}
