//! A measure on the cells of a grid: all that a mass matrix needs to know of it.
//!
//! Most cells are *flat*, and keep only their mass. That would move the mass to the middle of the
//! cell, so each then trades a little with its neighbours to put its centroid back. What is lost is
//! of second order in the side of a cell.

use super::cell_integrals::{CellIntegrals, CellRow, RowIntegrator};
use super::flat::row_length;
use super::grid::Grid;
use super::spline::{add_multiple, with_order, Powers};
use crate::error::{ensure_memory, Result};
use crate::geometry::Point;
use crate::monitor::Monitor;
use crate::numerics::vector::{in_tasks, vectorised};
use crate::process::Measure;
use rayon::prelude::*;
use std::array::from_fn;

/// Rows of cells in one task, which clips the window to them once.
const BAND: usize = 32;
/// Cells trade only if their masses are within this factor, so that none can go below zero.
const ALIKE: f64 = 2.0;

/// The masses of the flat cells, and the integrals over the others.
pub struct CellTable {
    /// The cells.
    pub grid: Grid,
    /// Zero for cells that are not flat. It has a row of [`row_length`] for each row of functions.
    pub(super) flat: Vec<f64>,
    /// For each row, the other cells that have any mass, from the left.
    pub(super) uneven: Vec<Vec<(usize, CellIntegrals)>>,
}

impl CellTable {
    /// Integrates over the part of the measure that the grid covers. A cell is flat if it lies in
    /// the region and its density varies by no more than the share `flatness`; none is for `None`.
    pub fn new(
        grid: &Grid,
        measure: &Measure,
        flatness: Option<f64>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (integrator, length) = (RowIntegrator::new(grid, flatness), row_length(grid));
        let mut flat = vec![0.0; length * grid.dims()[1]];
        let mut dipoles = vec![[0.0_f32; 2]; flat.len()];
        let cells = ..length * grid.cells[1];
        let bands =
            flat[cells].par_chunks_mut(BAND * length).zip(dipoles.par_chunks_mut(BAND * length));
        let bands = bands.enumerate().with_max_len(1).map(|(band, (flat, dipoles))| {
            let (first, mut strip) = (band * BAND, grid.bounds());
            [strip.min[1], strip.max[1]] =
                [0, flat.len() / length].map(|j| grid.line(1, first + j));
            let (measure, mut uneven) = (measure.within(&strip), Vec::new());
            for (j, (flat, dipoles)) in
                flat.chunks_mut(length).zip(dipoles.chunks_mut(length)).enumerate()
            {
                monitor.check()?;
                let row = CellRow {
                    flat: &mut flat[grid.degree..],
                    dipoles: &mut dipoles[grid.degree..],
                };
                uneven.push(integrator.integrate(&measure, first + j, row));
            }
            // How many cells are uneven shows only now. The next band is likely to have as many.
            let bytes = uneven.iter().map(|row| size_of_val(&row[..])).sum::<usize>();
            if bytes > 1 << 20 {
                ensure_memory(bytes as f64)?;
            }
            Ok(uneven)
        });
        let uneven = bands.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        if dipoles.iter().any(|&dipole| dipole != [0.0; 2]) {
            flat = restore_centroids(&flat, &mut dipoles, length);
        }
        Ok(Self { grid: *grid, flat, uneven })
    }

    /// The measure that has these `weights` at these `places`.
    pub fn of_points(grid: &Grid, places: &[Point], weights: &[f64]) -> Self {
        let mut cells = vec![CellIntegrals::default(); grid.cells[0] * grid.cells[1]];
        for (p, weight) in places.iter().zip(weights) {
            let [(i, u), (j, v)] = [0, 1].map(|axis| grid.locate(axis, p[axis]));
            let (across, mut factor): (Powers, f64) = (from_fn(|s| u.powi(s as i32)), *weight);
            for sums in &mut cells[j * grid.cells[0] + i] {
                add_multiple(sums, factor, &across);
                factor *= v;
            }
        }
        let uneven = cells.chunks(grid.cells[0]).map(with_mass).collect();
        Self { grid: *grid, flat: vec![0.0; row_length(grid) * grid.dims()[1]], uneven }
    }

    /// Whether it has no mass.
    pub fn is_empty(&self) -> bool {
        self.uneven.iter().all(Vec::is_empty) && self.flat.iter().all(|&mass| mass == 0.0)
    }

    /// The very same measure on cells that are `step` times as wide. None of those is flat.
    pub fn coarsened(&self, step: usize) -> Self {
        let (grid, length) = (self.grid.coarsened(step), row_length(&self.grid));
        let parts: Vec<Part> = (0..step).map(|offset| Part::new(offset, step)).collect();
        let coarse_row = |row: usize| {
            let mut cells = vec![CellIntegrals::default(); grid.cells[0]];
            for (j, up) in (row * step..self.grid.cells[1]).zip(&parts) {
                vectorised(
                    #[inline(always)]
                    || with_order!(grid.degree, N, self.pool_row::<N>(j, up, &parts, &mut cells)),
                );
            }
            with_mass(&cells)
        };
        let rows = in_tasks((0..grid.cells[1]).into_par_iter(), step * length);
        let flat = vec![0.0; row_length(&grid) * grid.dims()[1]];
        Self { grid, flat, uneven: rows.map(coarse_row).collect() }
    }

    /// Adds row `j`, which is the part `up` of a row of wide `cells`, to those cells.
    #[inline(always)]
    fn pool_row<const N: usize>(
        &self,
        j: usize,
        up: &Part,
        parts: &[Part],
        cells: &mut [CellIntegrals],
    ) {
        let (step, powers) = (parts.len(), 2 * N - 1);
        let masses = &self.flat[j * row_length(&self.grid) + N - 1..][..self.grid.cells[0]];
        for (cell, masses) in cells.iter_mut().zip(masses.chunks(step)) {
            let mut across = Powers::default();
            for (mass, part) in masses.iter().zip(parts) {
                add_multiple(&mut across, *mass, &part.means);
            }
            for (sums, v) in cell[..powers].iter_mut().zip(up.means) {
                add_multiple(sums, v, &across);
            }
        }
        for (i, integrals) in &self.uneven[j] {
            let (cell, part) = (&mut cells[i / step], &parts[i % step]);
            for (r, integrals) in integrals[..powers].iter().enumerate() {
                let mut across = Powers::default();
                for (integral, terms) in integrals[..powers].iter().zip(&part.powers) {
                    add_multiple(&mut across, *integral, terms);
                }
                for (sums, &v) in cell[r..powers].iter_mut().zip(&up.powers[r][r..]) {
                    add_multiple(sums, v, &across);
                }
            }
        }
    }
}

fn with_mass(row: &[CellIntegrals]) -> Vec<(usize, CellIntegrals)> {
    row.iter().copied().enumerate().filter(|(_, cell)| cell[0][0] != 0.0).collect()
}

/// One of the equal parts of a wide cell, in which the wide cell's coordinate is
/// `U = (offset + u) / step`.
struct Part {
    /// The coefficient of `uʳ` in `Uˢ`, at `[r][s]`.
    powers: [Powers; 7],
    /// The mean of `Uˢ`.
    means: Powers,
}

impl Part {
    fn new(offset: usize, step: usize) -> Self {
        let mut powers = [Powers::default(); 7];
        powers[0][0] = 1.0;
        for s in 1..powers.len() {
            for r in 0..=s {
                let lower = if r > 0 { powers[r - 1][s - 1] } else { 0.0 };
                powers[r][s] = (offset as f64 * powers[r][s - 1] + lower) / step as f64;
            }
        }
        let mean = |s: usize| (1..).zip(&powers).map(|(r, powers)| powers[s] / f64::from(r)).sum();
        Self { means: from_fn(mean), powers }
    }
}

/// The masses after each cell has sent its dipole, as a flow, through the sides that it shares with
/// cells like itself.
fn restore_centroids(masses: &[f64], dipoles: &mut [[f32; 2]], length: usize) -> Vec<f64> {
    let (none, rows) = (vec![0.0; length], masses.len() / length);
    // Rows begin and end with zeros, and so do not trade with each other's ends.
    let row = |j: usize| if j < rows { &masses[j * length..][..length] } else { &none[..] };
    let trade = |a: f64, b: f64| f32::from((a < ALIKE * b) & (b < ALIKE * a));
    let sides = |j: usize| {
        let [below, here, above] = [j.wrapping_sub(1), j, j + 1].map(row);
        here.windows(3).zip(&below[1..]).zip(&above[1..]).map(move |((run, &below), &above)| {
            [run[0], run[2], below, above].map(|other| trade(run[1], other))
        })
    };
    in_tasks(dipoles.par_chunks_mut(length), length).enumerate().for_each(|(j, dipoles)| {
        for ([x, y], [left, right, below, above]) in dipoles[1..].iter_mut().zip(sides(j)) {
            (*x, *y) = (*x / (left + right).max(1.0), *y / (below + above).max(1.0));
        }
    });
    // A dipole is relative to its cell's mass, which keeps single precision in range.
    let flows = |j: usize, axis: usize| {
        let dipoles = &dipoles[j.min(rows - 1) * length..][..length];
        row(j).iter().zip(dipoles).map(move |(mass, dipole)| mass * f64::from(dipole[axis]))
    };
    let mut traded = vec![0.0; masses.len()];
    in_tasks(traded.par_chunks_mut(length), length).enumerate().for_each(|(j, traded)| {
        let [across, below, up, above]: [Vec<f64>; 4] =
            [(j, 0), (j.wrapping_sub(1), 1), (j, 1), (j + 1, 1)]
                .map(|(j, axis)| flows(j, axis).collect());
        for (i, open) in (1..length - 1).zip(sides(j)) {
            let open = open.map(f64::from);
            traded[i] = row(j)[i] + open[0] * (across[i - 1] + across[i])
                - open[1] * (across[i] + across[i + 1])
                + open[2] * (below[i] + up[i])
                - open[3] * (up[i] + above[i]);
        }
    });
    traded
}
