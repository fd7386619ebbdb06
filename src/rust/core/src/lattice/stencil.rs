//! The part of the mass matrix that is stored: a symmetric stencil on the functions of uneven cells.

use super::moments::{CellRow, Moments};
use super::spline::{self, MAX_DEGREE};
use std::array::from_fn;

/// Runs of functions that are nearer than this are stored as one.
const GAP: usize = 16;
/// Room for every pair `a ≤ b` of a cell's splines, in whole vectors.
const PAIRS: usize = 12;

/// A run of functions along a row.
pub struct Segment {
    start: usize,
    len: usize,
    /// One array along the run for each of [`Stencil::offsets`].
    entries: Vec<f64>,
}

/// The shape of the stencil's upper half, and the tables that turn moments into its entries.
pub struct Stencil {
    degree: usize,
    /// `(dx, dy)`, with the diagonal first.
    offsets: Vec<(isize, usize)>,
    /// The polynomial `φ_a φ_b`, at `[a][b]`.
    products: Vec<Vec<spline::Eight>>,
    pairs: Vec<(usize, usize)>,
    /// The same coefficients, at `[power][pair]`.
    by_power: [[f64; PAIRS]; 2 * MAX_DEGREE + 1],
}

impl Stencil {
    pub fn new(degree: usize) -> Self {
        let p = degree as isize;
        let offsets = (0..=degree)
            .flat_map(|dy| (if dy == 0 { 0 } else { -p }..=p).map(move |dx| (dx, dy)))
            .collect();
        let pairs: Vec<_> = (0..=degree).flat_map(|a| (a..=degree).map(move |b| (a, b))).collect();
        let products = spline::products(degree);
        let by_power = from_fn(|power| {
            from_fn(|pair| pairs.get(pair).map_or(0.0, |&(a, b)| products[a][b][power]))
        });
        Self { degree, offsets, products, pairs, by_power }
    }

    /// The stencils of a row of functions, from the rows of cells that they live on, the top first.
    #[inline(always)]
    pub fn assemble_row(&self, cell_rows: &[CellRow]) -> Vec<Segment> {
        let mut columns: Vec<usize> =
            cell_rows.iter().flat_map(|row| &row.uneven).map(|(i, _)| *i).collect();
        columns.sort();
        let segment = |run: &[usize]| {
            let len = run[run.len() - 1] + self.degree + 1 - run[0];
            Segment { start: run[0], len, entries: vec![0.0; len * self.offsets.len()] }
        };
        let mut segments: Vec<Segment> =
            columns.chunk_by(|a, b| b - a <= GAP).map(segment).collect();
        for (c, row) in cell_rows.iter().enumerate() {
            let mut current = 0;
            for (i, moments) in &row.uneven {
                while *i >= segments[current].start + segments[current].len {
                    current += 1;
                }
                self.add_cell(moments, c, *i, &mut segments[current]);
            }
        }
        segments
    }

    /// Adds cell `i` to the stencils of the functions that are `c`-th from the bottom on it.
    #[inline(always)]
    fn add_cell(&self, moments: &Moments, c: usize, i: usize, segment: &mut Segment) {
        let (len, column) = (segment.len, i - segment.start);
        for (dy, up) in self.products[c][c..].iter().enumerate() {
            let mut along = spline::Eight::default();
            for (coefficient, moments) in up.iter().zip(moments) {
                along = from_fn(|s| along[s] + coefficient * moments[s]);
            }
            let mut entries = [0.0; PAIRS];
            for (moment, coefficients) in along.iter().zip(&self.by_power) {
                entries = from_fn(|pair| entries[pair] + moment * coefficients[pair]);
            }
            let centre = dy * (2 * self.degree + 1);
            for (&(a, b), entry) in self.pairs.iter().zip(entries) {
                segment.entries[(centre + b - a) * len + column + a] += entry;
                if dy > 0 && a < b {
                    segment.entries[(centre + a - b) * len + column + b] += entry;
                }
            }
        }
    }

    /// Adds row `j` of the product with `v` to `out`.
    #[inline(always)]
    pub fn add_product(&self, rows: &[Vec<Segment>], j: usize, v: &[f64], out: &mut [f64]) {
        let width = out.len();
        for (offset, &(dx, dy)) in self.offsets.iter().enumerate() {
            // The entry at `near + i` couples that function to the one at `far + i`, `dy` rows up.
            let (near, far) = ((-dx).max(0) as usize, dx.max(0) as usize);
            let mut add = |segment: &Segment, to: usize, row: usize, from: usize| {
                let entries = &segment.entries[offset * segment.len..][near..segment.len - far];
                let values = &v[row * width + segment.start + from..];
                for ((out, entry), value) in
                    out[segment.start + to..].iter_mut().zip(entries).zip(values)
                {
                    *out += entry * value;
                }
            };
            if j + dy < rows.len() {
                for segment in &rows[j] {
                    add(segment, near, j + dy, far);
                }
            }
            if j >= dy && offset > 0 {
                for segment in &rows[j - dy] {
                    add(segment, far, j - dy, near);
                }
            }
        }
    }

    /// Visits `(i, j, M_ij)` for every stored entry that is not zero, and for its mirror image.
    pub fn for_each_entry(
        &self,
        rows: &[Vec<Segment>],
        width: usize,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        for (row, segment) in rows
            .iter()
            .enumerate()
            .flat_map(|(row, segments)| segments.iter().map(move |s| (row, s)))
        {
            for (&(dx, dy), values) in self.offsets.iter().zip(segment.entries.chunks(segment.len))
            {
                for (i, &value) in
                    (row * width + segment.start..).zip(values).filter(|(_, &value)| value != 0.0)
                {
                    let j = (i + dy * width).wrapping_add_signed(dx);
                    visit(i, j, value);
                    if i != j {
                        visit(j, i, value);
                    }
                }
            }
        }
    }
}
