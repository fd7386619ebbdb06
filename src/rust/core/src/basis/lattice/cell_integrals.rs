//! The moments `∫ a uˢ vᵗ` of a measure over each cell of a row, in the cell's coordinates
//! `(u, v) ∈ [0, 1]²`. They are exact for the true polygon and a piecewise affine density.

use super::grid::Grid;
use super::spline::{add_multiple, with_order, Powers};
use crate::geometry::Region;
use crate::numerics::quadrature::gauss;
use crate::numerics::vector::vectorised;
use crate::process::{Measure, Patch};
use std::ops::Range;

/// The moments of one cell, at `[t][s]`, for powers up to twice the degree.
pub type CellIntegrals = [Powers; 7];

/// Where the flat cells of a row are written. A cell is *flat* when it lies in the region and its
/// density varies little.
pub struct CellRow<'a> {
    /// The mass of each.
    pub flat: &'a mut [f64],
    /// How far its centroid is from its middle, in cells.
    pub dipoles: &'a mut [[f32; 2]],
}

/// What the pieces in a cell amount to.
#[derive(Clone, Copy)]
struct CellCoverage {
    mass: f64,
    /// The integral of the displacement from the middle of the cell.
    moment: [f64; 2],
    /// The share of the cell that rectangles cover; `NaN` once the boundary cuts it.
    covered: f64,
    least: f64,
    most: f64,
}

/// Integrates a measure over the rows of a grid.
pub struct RowIntegrator<'a> {
    grid: &'a Grid,
    flatness: Option<f64>,
    lines: Vec<f64>,
    edge_rule: Vec<(f64, f64)>,
}

impl<'a> RowIntegrator<'a> {
    /// `flatness` is the relative variation that a flat cell may have. With `None`, no cell is flat.
    pub fn new(grid: &'a Grid, flatness: Option<f64>) -> Self {
        let lines = (0..=grid.cells[0]).map(|i| grid.line(0, i)).collect();
        Self { grid, flatness, lines, edge_rule: gauss(2 * grid.degree + 2) }
    }

    /// Writes the flat cells of row `j`, and returns the others that have any mass, from the left.
    pub fn integrate(
        &self,
        measure: &Measure,
        j: usize,
        row: CellRow,
    ) -> Vec<(usize, CellIntegrals)> {
        let (bottom, mut pieces) = (self.grid.line(1, j), Vec::with_capacity(self.lines.len()));
        let span = [bottom, self.grid.line(1, j + 1)];
        measure.for_each_piece(&self.lines, span, &mut |patch, shape| {
            pieces.push((*patch, shape.cloned()))
        });

        let (mut uneven, mut slots) = (Vec::new(), vec![None; self.grid.cells[0]]);
        for (i, cell) in self.coverage(&pieces, 0.5 * (span[0] + span[1])).into_iter().enumerate() {
            let is_even = |flatness: f64| {
                cell.covered > 1.0 - 1e-9 && cell.most - cell.least <= flatness * cell.most
            };
            if cell.covered == 0.0 {
                continue;
            }
            if !self.flatness.is_some_and(is_even) {
                slots[i] = Some(uneven.len());
                uneven.push((i, CellIntegrals::default()));
                continue;
            }
            row.flat[i] = cell.mass;
            if cell.most > cell.least {
                let scale = (cell.mass * self.grid.spacing).max(f64::MIN_POSITIVE).recip();
                row.dipoles[i] = cell.moment.map(|moment| (moment * scale) as f32);
            }
        }
        if !uneven.is_empty() {
            vectorised(
                #[inline(always)]
                || {
                    with_order!(
                        self.grid.degree,
                        N,
                        self.add_pieces::<N>(&pieces, j, &slots, &mut uneven)
                    )
                },
            );
        }
        uneven
    }

    /// Adds the pieces of row `j` to the cells that have `slots` among the `uneven` ones.
    #[inline(always)]
    fn add_pieces<const N: usize>(
        &self,
        pieces: &[(Patch, Option<Region>)],
        j: usize,
        slots: &[Option<usize>],
        uneven: &mut [(usize, CellIntegrals)],
    ) {
        for (patch, shape) in pieces {
            for i in self.cells_of(patch, shape.is_some()) {
                let Some(slot) = slots[i] else { continue };
                let moments = &mut uneven[slot].1[..2 * N - 1];
                match shape {
                    None => self.add_rectangle(patch, [i, j], moments),
                    Some(shape) => self.add_polygon(patch, shape, [i, j], moments),
                }
            }
        }
    }

    /// The cells that a piece lies in. One that the boundary cuts lies in one.
    #[inline(always)]
    fn cells_of(&self, patch: &Patch, is_cut: bool) -> Range<usize> {
        let [left, right] = if is_cut {
            [patch.rect.centre()[0]; 2]
        } else {
            [patch.rect.min[0], patch.rect.max[0]]
        };
        self.grid.locate(0, left).0..self.grid.locate(0, right).0 + 1
    }

    fn coverage(&self, pieces: &[(Patch, Option<Region>)], middle: f64) -> Vec<CellCoverage> {
        let mut cells = vec![
            CellCoverage {
                mass: 0.0,
                moment: [0.0; 2],
                covered: 0.0,
                least: f64::INFINITY,
                most: 0.0
            };
            self.grid.cells[0]
        ];
        let per_cell = self.grid.spacing.powi(-2);
        for (patch, shape) in pieces {
            let (rect, height) = (patch.rect, patch.rect.sides()[1]);
            for i in self.cells_of(patch, shape.is_some()) {
                let (left, right) =
                    (rect.min[0].max(self.lines[i]), rect.max[0].min(self.lines[i + 1]));
                let (cell, area) = (&mut cells[i], (right - left) * height);
                if shape.is_some() {
                    cell.covered = f64::NAN;
                } else if area * per_cell > 1e-12 {
                    let mean = patch.at([0.5 * (left + right), rect.centre()[1]]);
                    let swing = 0.5
                        * (patch.slope[0].abs() * (right - left) + patch.slope[1].abs() * height);
                    cell.mass += mean * area;
                    let shifts = [
                        0.5 * ((left - self.lines[i]) + (right - self.lines[i + 1])),
                        rect.centre()[1] - middle,
                    ];
                    for (axis, side) in [right - left, height].into_iter().enumerate() {
                        let tilt = patch.slope[axis] * side * side * (1.0 / 12.0);
                        cell.moment[axis] += area * (mean * shifts[axis] + tilt);
                    }
                    cell.covered += area * per_cell;
                    (cell.least, cell.most) =
                        (cell.least.min(mean - swing), cell.most.max(mean + swing));
                }
            }
        }
        cells
    }

    /// A point in the coordinates of a cell.
    #[inline(always)]
    fn local(&self, p: [f64; 2], cell: [usize; 2]) -> [f64; 2] {
        let along = |axis: usize| (p[axis] - self.grid.line(axis, cell[axis])) / self.grid.spacing;
        [along(0), along(1)]
    }

    /// The density as `c₀ + c₁ u + c₂ v` in a cell, times the cell's area.
    #[inline(always)]
    fn local_density(&self, patch: &Patch, cell: [usize; 2]) -> [f64; 3] {
        let (side, area) = (self.grid.spacing, self.grid.spacing.powi(2));
        let corner = [self.lines[cell[0]], self.grid.line(1, cell[1])];
        [patch.at(corner) * area, patch.slope[0] * side * area, patch.slope[1] * side * area]
    }

    #[inline(always)]
    fn add_rectangle(&self, patch: &Patch, cell: [usize; 2], moments: &mut [Powers]) {
        let (low, high) = (self.local(patch.rect.min, cell), self.local(patch.rect.max, cell));
        let across = power_integrals(low[0].clamp(0.0, 1.0), high[0].clamp(0.0, 1.0));
        let up = power_integrals(low[1].clamp(0.0, 1.0), high[1].clamp(0.0, 1.0));
        let [level, tilt, rise] = self.local_density(patch, cell);
        add_layer(moments, &across, [level, tilt], &up);
        if rise != 0.0 {
            add_layer(moments, &across, [rise, 0.0], &up[1..]);
        }
    }

    /// Green's theorem: `∫∫ f du dv = ∮ F dv`, with `F` the integral of `f` along `u` from 0.
    #[inline(always)]
    fn add_polygon(&self, patch: &Patch, shape: &Region, cell: [usize; 2], moments: &mut [Powers]) {
        let [level, tilt, rise] = self.local_density(patch, cell);
        for (p, q) in shape.edges().filter(|(p, q)| p[1] != q[1]) {
            let (p, q) = (self.local(p, cell), self.local(q, cell));
            for &(node, weight) in &self.edge_rule {
                let (u, v) = (p[0] + node * (q[0] - p[0]), p[1] + node * (q[1] - p[1]));
                let mut up = [weight * (q[1] - p[1]); 7];
                (1..up.len()).for_each(|t| up[t] = up[t - 1] * v);
                add_layer(moments, &power_integrals(0.0, u), [level + rise * v, tilt], &up);
            }
        }
    }
}

/// Adds the moments of `level + tilt × u` along `u`, times those in `up` along `v`.
#[inline(always)]
fn add_layer(moments: &mut [Powers], across: &[f64; 9], [level, tilt]: [f64; 2], up: &[f64]) {
    let mut along = Powers::default();
    for (s, along) in along.iter_mut().enumerate() {
        *along = level * across[s] + tilt * across[s + 1];
    }
    for (moments, up) in moments.iter_mut().zip(up) {
        add_multiple(moments, *up, &along);
    }
}

/// `∫ uˢ du` from `low` to `high`, for `s` from 0 to 8.
#[inline(always)]
fn power_integrals(low: f64, high: f64) -> [f64; 9] {
    let (mut low_power, mut high_power, mut integrals) = (1.0, 1.0, [0.0; 9]);
    for (s, integral) in integrals.iter_mut().enumerate() {
        (low_power, high_power) = (low_power * low, high_power * high);
        *integral = (high_power - low_power) * (1.0 / (s + 1) as f64);
    }
    integrals
}
