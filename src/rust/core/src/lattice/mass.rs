//! The mass matrix on a lattice, `M_ij = ∫ a φ_i φ_j`, as the sum of a stored stencil and a product
//! over flat cells that needs only their masses.

use super::flat::FlatRows;
use super::grid::Grid;
use super::moments::{CellRow, RowIntegrator};
use super::spline::with_order;
use super::stencil::{Segment, Stencil};
use crate::error::Result;
use crate::measure::Measure;
use crate::monitor::Monitor;
use crate::vector::{in_tasks, ordered_sum, serial_dot, vectorised};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};

/// Rows of functions in one task, which repeats the `degree` rows of cells below them.
const BAND: usize = 64;

/// `M` for one type.
pub struct Mass {
    grid: Grid,
    stencil: Stencil,
    /// For each row of functions, what the uneven cells add.
    segments: Vec<Vec<Segment>>,
    /// The mass of each flat cell, and zero for the others; empty if none has any.
    flat: Vec<f64>,
}

impl Mass {
    /// Integrates exactly over the part of the measure that the grid covers, and stores every entry.
    pub fn assemble(grid: &Grid, measure: &Measure, monitor: &Monitor) -> Result<Self> {
        Self::with_flatness(grid, measure, None, monitor)
    }

    /// As [`Mass::assemble`], but a density that varies over a cell by no more than the share
    /// `flatness` counts as constant there. That moves its mass by under a tenth of that share of
    /// the cell's side.
    pub fn with_flatness(
        grid: &Grid,
        measure: &Measure,
        flatness: Option<f64>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (integrator, stencil) = (RowIntegrator::new(grid, flatness), Stencil::new(grid.degree));
        let has_flat = AtomicBool::new(false);
        let assemble_band = |(index, flat): (usize, &mut [f64])| {
            let first = index * BAND;
            let rows = first.saturating_sub(grid.degree)..grid.dims()[1].min(first + BAND);
            let mut strip = grid.bounds();
            (strip.min[1], strip.max[1]) =
                (grid.line(1, rows.start), grid.line(1, rows.end.min(grid.cells[1])));
            let measure = measure.within(&strip);
            let mut recent: Vec<CellRow> = (0..=grid.degree).map(|_| CellRow::default()).collect();
            let mut band = Vec::new();
            for j in rows {
                monitor.check()?;
                recent.rotate_right(1);
                match j < grid.cells[1] {
                    true => integrator.integrate(&measure, j, &mut recent[0]),
                    false => recent[0] = CellRow::default(),
                }
                if j >= first {
                    let segments = vectorised(
                        #[inline(always)]
                        || stencil.assemble_row(&recent),
                    );
                    band.push(segments);
                    let masses = &recent[0].flat;
                    if masses.iter().any(|&mass| mass != 0.0) {
                        flat[(j - first) * masses.len()..][..masses.len()].copy_from_slice(masses);
                        has_flat.store(true, Ordering::Relaxed);
                    }
                }
            }
            Ok(band)
        };
        // Pages that are never written take no memory.
        let mut flat = vec![0.0; grid.cells[0] * grid.dims()[1]];
        let bands = flat.par_chunks_mut(BAND * grid.cells[0]).enumerate().with_max_len(1);
        let bands: Vec<_> = bands.map(assemble_band).collect::<Result<_>>()?;
        flat.truncate(if has_flat.into_inner() { grid.cells[0] * grid.cells[1] } else { 0 });
        Ok(Self { grid: *grid, stencil, segments: bands.into_iter().flatten().collect(), flat })
    }

    /// `out ← M v`. Returns `vᵀ M v`.
    pub fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let width = self.grid.dims()[0];
        let bands = in_tasks(out.par_chunks_mut(BAND * width), 2 * BAND * width).enumerate();
        ordered_sum(bands.map(|(band, out)| {
            with_order!(
                self.grid.degree,
                N,
                vectorised(
                    #[inline(always)]
                    || self.band_product::<N>(v, band * BAND, out)
                )
            )
        }))
    }

    #[inline(always)]
    fn band_product<const N: usize>(&self, v: &[f64], first: usize, out: &mut [f64]) -> f64 {
        let width = self.grid.dims()[0];
        let mut flat =
            FlatRows::<N>::new(&self.flat, self.grid.cells[0], v, first, &mut out[..width]);
        let mut square = 0.0;
        for (j, row) in (first..).zip(out.chunks_mut(width)) {
            flat.write_next(row);
            Stencil::add_product::<N>(&self.segments, j, v, row);
            square += serial_dot(&v[j * width..][..width], row);
        }
        square
    }

    /// Visits `(i, j, M_ij)` for every entry that is not zero, of a matrix from [`Mass::assemble`].
    pub fn for_each_entry(&self, visit: impl FnMut(usize, usize, f64)) {
        assert!(self.flat.is_empty(), "bug: flat cells have no stored entries");
        self.stencil.for_each_entry(&self.segments, self.grid.dims()[0], visit);
    }

    /// `M 1`: the integral of each function.
    pub fn loads(&self) -> Vec<f64> {
        let mut loads = vec![0.0; self.grid.size()];
        self.product(&vec![1.0; loads.len()], &mut loads);
        loads
    }
}
