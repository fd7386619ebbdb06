//! The mass matrix on a lattice, `M_ij = ∫ a φ_i φ_j`: a symmetric stencil that varies in space.

use super::grid::Grid;
use super::moments::{Moments, RowIntegrator};
use super::spline::{self, Eight};
use crate::error::Result;
use crate::measure::Measure;
use crate::monitor::Monitor;
use crate::vector::{serial_dot, vectorised, CHUNK};
use rayon::prelude::*;
use std::array::from_fn;

/// Rows of functions assembled by one task, which repeats the `degree` rows of cells below them.
const BAND: usize = 32;

/// The upper half of the stencil: for each row of functions, one array along `x` for each offset.
pub struct Mass {
    dims: [usize; 2],
    offsets: Vec<(isize, usize)>,
    entries: Vec<f64>,
}

impl Mass {
    /// Integrates over the part of the measure that the grid covers.
    pub fn assemble(grid: &Grid, measure: &Measure, monitor: &Monitor) -> Result<Self> {
        let (p, dims) = (grid.degree as isize, grid.dims());
        let offsets: Vec<(isize, usize)> = (0..=grid.degree)
            .flat_map(|dy| (if dy == 0 { 0 } else { -p }..=p).map(move |dx| (dx, dy)))
            .collect();
        let row_length = offsets.len() * dims[0];
        let mut entries = vec![0.0; row_length * dims[1]];
        let (integrator, products) = (RowIntegrator::new(grid), spline::products(grid.degree));
        entries.par_chunks_mut(BAND * row_length).enumerate().try_for_each(|(band, rows)| {
            let first = band * BAND;
            let cell_rows = first.saturating_sub(grid.degree)..(first + BAND).min(grid.cells[1]);
            let mut strip = grid.bounds();
            (strip.min[1], strip.max[1]) =
                (grid.line(1, cell_rows.start), grid.line(1, cell_rows.end));
            let measure = measure.within(&strip);
            let mut cells = vec![Moments::default(); grid.cells[0]];
            for j in cell_rows {
                monitor.check()?;
                integrator.integrate(&measure, j, &mut cells);
                for (c, row) in (first..)
                    .zip(rows.chunks_mut(row_length))
                    .filter_map(|(at, row)| Some((at.checked_sub(j)?, row)))
                    .take_while(|(c, _)| *c <= grid.degree)
                {
                    vectorised(
                        #[inline(always)]
                        || add_cells(&cells, &products, c, row),
                    );
                }
            }
            Ok(())
        })?;
        Ok(Self { dims, offsets, entries })
    }

    /// `out ← M v`.
    pub fn product(&self, v: &[f64], out: &mut [f64]) {
        let width = self.dims[0];
        let rows = out.par_chunks_mut(width).enumerate().with_min_len(CHUNK.div_ceil(2 * width));
        rows.for_each(|(j, out)| {
            vectorised(
                #[inline(always)]
                || self.row_product(j, v, out),
            )
        });
    }

    /// Visits `(i, j, M_ij)` for every entry that is not zero.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let width = self.dims[0];
        for (array, values) in self.entries.chunks(width).enumerate() {
            let (row, (dx, dy)) =
                (array / self.offsets.len(), self.offsets[array % self.offsets.len()]);
            for (column, &value) in values.iter().enumerate().filter(|(_, &value)| value != 0.0) {
                let (i, j) =
                    (row * width + column, (row + dy) * width + column.wrapping_add_signed(dx));
                visit(i, j, value);
                if i != j {
                    visit(j, i, value);
                }
            }
        }
    }

    /// `M 1`: the integral of each function.
    pub fn loads(&self) -> Vec<f64> {
        let mut loads = vec![0.0; self.dims[0] * self.dims[1]];
        self.product(&vec![1.0; loads.len()], &mut loads);
        loads
    }

    #[inline(always)]
    fn row_product(&self, j: usize, v: &[f64], out: &mut [f64]) {
        let width = self.dims[0];
        let stencil = |row: usize, offset: usize| {
            &self.entries[(row * self.offsets.len() + offset) * width..][..width]
        };
        let values = |row: usize| &v[row * width..][..width];
        out.fill(0.0);
        for (offset, &(dx, dy)) in self.offsets.iter().enumerate() {
            // The entry stored at `near + i` couples that function to the one at `far + i`, `dy` rows up.
            let (near, far) = ((-dx).max(0) as usize, dx.max(0) as usize);
            if j + dy < self.dims[1] {
                add_products(&mut out[near..], &stencil(j, offset)[near..], &values(j + dy)[far..]);
            }
            if j >= dy && offset > 0 {
                add_products(
                    &mut out[far..],
                    &stencil(j - dy, offset)[near..],
                    &values(j - dy)[near..],
                );
            }
        }
    }
}

#[inline(always)]
fn add_products(out: &mut [f64], a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out += a * b);
}

/// Adds a row of cells to the stencils of the functions that are `c`-th from the bottom on them.
#[inline(always)]
fn add_cells(cells: &[Moments], products: &[Vec<Eight>], c: usize, row: &mut [f64]) {
    let degree = products.len() - 1;
    let width = cells.len() + degree;
    for (i, moments) in cells.iter().enumerate().filter(|(_, moments)| moments[0][0] > 0.0) {
        for (dy, up) in products[c][c..].iter().enumerate() {
            let mut along = Eight::default();
            for (coefficient, moments) in up.iter().zip(moments).take(2 * degree + 1) {
                along = from_fn(|s| along[s] + coefficient * moments[s]);
            }
            let centre = dy * (2 * degree + 1);
            for (a, b) in (0..=degree).flat_map(|a| (a..=degree).map(move |b| (a, b))) {
                let entry = serial_dot(&products[a][b], &along);
                row[(centre + b - a) * width + i + a] += entry;
                if dy > 0 && a < b {
                    row[(centre + a - b) * width + i + b] += entry;
                }
            }
        }
    }
}
