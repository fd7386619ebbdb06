//! The mass matrix on a lattice, `M_ij = ∫ a φ_i φ_j`, as the sum of a stored stencil and a product
//! over flat cells that needs only their masses.

use super::cell_table::CellTable;
use super::flat::FlatRows;
use super::grid::Grid;
use super::spline::with_order;
use super::stencil::{Segment, Stencil};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::vector::{in_tasks, ordered_sum, serial_dot, vectorised};
use crate::process::Measure;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

/// Rows of functions in one task, which repeats the `degree` rows of cells below them.
const BAND: usize = 64;

/// `M` for one type.
pub struct Mass {
    grid: Grid,
    stencil: Stencil,
    /// For each row of functions, what the uneven cells add.
    segments: Vec<Vec<Segment>>,
    /// The mass of each flat cell, and zero for the others, in rows of [`row_length`](super::flat::row_length).
    flat: Vec<f64>,
}

impl Mass {
    /// Integrates exactly over the part of the measure that the grid covers, and stores every entry.
    pub fn assemble(grid: &Grid, measure: &Measure, monitor: &Monitor) -> Result<Self> {
        Self::new(CellTable::new(grid, measure, None, monitor)?, monitor)
    }

    /// Turns the integrals over the uneven cells into entries.
    pub fn new(CellTable { grid, flat, uneven }: CellTable, monitor: &Monitor) -> Result<Self> {
        let stencil = Stencil::new(grid.degree);
        let assemble_row = |j: usize| {
            let cells = |c: usize| uneven.get(j.wrapping_sub(c)).map_or(&[][..], Vec::as_slice);
            let rows: Vec<_> = (0..=grid.degree).map(cells).collect();
            monitor.check().map(|()| {
                vectorised(
                    #[inline(always)]
                    || stencil.assemble_row(&rows),
                )
            })
        };
        let rows = (0..grid.dims()[1]).into_par_iter().with_min_len(BAND / 2);
        let segments = rows.map(assemble_row).collect::<Result<_>>()?;
        Ok(Self { grid, stencil, segments, flat })
    }

    /// `out ← M v`. Returns `vᵀ M v`.
    pub fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let width = self.grid.dims()[0];
        let bands = in_tasks(out.par_chunks_mut(BAND * width), 2 * BAND * width).enumerate();
        ordered_sum(bands.map(|(band, out)| {
            Arch::new().dispatch(Band { mass: self, v, first: band * BAND, out })
        }))
    }

    /// Visits `(i, j, M_ij)` for every entry that is not zero, of a matrix from [`Mass::assemble`].
    pub fn for_each_entry(&self, visit: impl FnMut(usize, usize, f64)) {
        assert!(
            self.flat.iter().all(|&mass| mass == 0.0),
            "bug: flat cells have no stored entries"
        );
        self.stencil.for_each_entry(&self.segments, self.grid.dims()[0], visit);
    }

    /// `M 1`: the integral of each function.
    pub fn loads(&self) -> Vec<f64> {
        let mut loads = vec![0.0; self.grid.size()];
        self.product(&vec![1.0; loads.len()], &mut loads);
        loads
    }
}

/// The rows of a product from `first` on. Computing them returns their share of `vᵀ M v`.
struct Band<'a> {
    mass: &'a Mass,
    v: &'a [f64],
    first: usize,
    out: &'a mut [f64],
}

impl WithSimd for Band<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { mass: Mass { grid, segments, flat, .. }, v, first, out } = self;
        let (width, mut square) = (grid.dims()[0], 0.0);
        with_order!(grid.degree, N, {
            let mut flat = FlatRows::<S, N>::new(simd, grid, flat, v, first, &mut out[..width]);
            for (j, row) in (first..).zip(out.chunks_mut(width)) {
                flat.write_next(row);
                Stencil::add_product::<S, N>(simd, segments, j, v, row);
                square += serial_dot(&v[j * width..][..width], row);
            }
        });
        square
    }
}
