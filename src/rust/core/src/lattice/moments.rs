//! The moments `∫ a uˢ vᵗ` of a measure over each cell of a row, in the cell's coordinates
//! `(u, v) ∈ [0, 1]²`. They are exact for the true polygon and a piecewise affine density.

use super::grid::Grid;
use super::spline::Eight;
use crate::field::Patch;
use crate::geometry::Region;
use crate::measure::Measure;
use crate::quadrature::gauss;
use std::array::from_fn;

/// The moments of one cell, at `[t][s]`, for powers up to twice the degree.
pub type Moments = [Eight; 7];

/// Integrates a measure over the rows of a grid.
pub struct RowIntegrator<'a> {
    grid: &'a Grid,
    lines: Vec<f64>,
    edge_rule: Vec<(f64, f64)>,
}

impl<'a> RowIntegrator<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let lines = (0..=grid.cells[0]).map(|i| grid.line(0, i)).collect();
        Self { grid, lines, edge_rule: gauss(2 * grid.degree + 2) }
    }

    /// Overwrites `cells` with the moments along row `j`.
    pub fn integrate(&self, measure: &Measure, j: usize, cells: &mut [Moments]) {
        cells.fill(Moments::default());
        let row = [self.grid.line(1, j), self.grid.line(1, j + 1)];
        measure.for_each_piece(&self.lines, row, &mut |patch, shape| match shape {
            None => self.add_rectangle(patch, row[0], cells),
            Some(shape) => self.add_polygon(patch, shape, row[0], cells),
        });
    }

    /// The density as `c₀ + c₁ u + c₂ v` in cell `i`, times the cell's area.
    fn local_density(&self, patch: &Patch, i: usize, bottom: f64) -> [f64; 3] {
        let side = self.grid.spacing;
        [patch.at([self.lines[i], bottom]), patch.slope[0] * side, patch.slope[1] * side]
            .map(|c| c * side * side)
    }

    fn add_rectangle(&self, patch: &Patch, bottom: f64, cells: &mut [Moments]) {
        let (rect, side) = (patch.rect, self.grid.spacing);
        let up = power_integrals((rect.min[1] - bottom) / side, (rect.max[1] - bottom) / side);
        let whole = power_integrals(0.0, 1.0);
        let (first, last) =
            (self.grid.locate(0, rect.min[0]).0, self.grid.locate(0, rect.max[0]).0);
        for (i, cell) in cells.iter_mut().enumerate().take(last + 1).skip(first) {
            let place = |x: f64| ((x - self.lines[i]) / side).clamp(0.0, 1.0);
            let inner = first < i && i < last;
            let across =
                if inner { whole } else { power_integrals(place(rect.min[0]), place(rect.max[0])) };
            let [level, tilt, rise] = self.local_density(patch, i, bottom);
            let tilted: Eight = from_fn(|s| level * across[s] + tilt * across[s + 1]);
            for (t, moments) in cell.iter_mut().enumerate().take(2 * self.grid.degree + 1) {
                *moments =
                    from_fn(|s| moments[s] + tilted[s] * up[t] + rise * up[t + 1] * across[s]);
            }
        }
    }

    /// Green's theorem: `∫∫ f du dv = ∮ F dv`, with `F` the integral of `f` along `u` from 0.
    fn add_polygon(&self, patch: &Patch, shape: &Region, bottom: f64, cells: &mut [Moments]) {
        let i = self.grid.locate(0, patch.rect.centre()[0]).0;
        let [level, tilt, rise] = self.local_density(patch, i, bottom);
        let local =
            |p: [f64; 2]| [p[0] - self.lines[i], p[1] - bottom].map(|d| d / self.grid.spacing);
        for (p, q) in shape.edges().filter(|(p, q)| p[1] != q[1]).map(|(p, q)| (local(p), local(q)))
        {
            for &(node, weight) in &self.edge_rule {
                let [u, v] = [0, 1].map(|axis| p[axis] + node * (q[axis] - p[axis]));
                let across = power_integrals(0.0, u);
                let mut factor = weight * (q[1] - p[1]);
                for moments in cells[i].iter_mut().take(2 * self.grid.degree + 1) {
                    *moments = from_fn(|s| {
                        moments[s]
                            + factor * ((level + rise * v) * across[s] + tilt * across[s + 1])
                    });
                    factor *= v;
                }
            }
        }
    }
}

/// `∫ uˢ du` from `low` to `high`, for `s` from 0 to 8.
#[inline(always)]
fn power_integrals(low: f64, high: f64) -> [f64; 9] {
    let (mut low_power, mut high_power) = (1.0, 1.0);
    from_fn(|s| {
        (low_power, high_power) = (low_power * low, high_power * high);
        (high_power - low_power) * (1.0 / (s + 1) as f64)
    })
}
