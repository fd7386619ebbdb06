//! The part of the mass matrix that is stored: a symmetric stencil on the functions of uneven cells.

use super::cell_integrals::CellIntegrals;
use super::lanes::{load, load_some, padded, store, MOST_LANES};
use super::spline::{self, MAX_DEGREE};
use pulp::Simd;
use std::array::from_fn;

/// Runs of functions that are nearer than this are stored as one.
const GAP: usize = 8;
/// Room for every pair `a ≤ b` of a cell's splines, in whole vectors.
const PAIRS: usize = 12;

/// A run of functions along a row.
pub struct Segment {
    start: usize,
    len: usize,
    /// From one array to the next. Zeros part them, so that whole registers can be read at any `dx`.
    stride: usize,
    /// One array along the run for each of [`Stencil::offsets`].
    entries: Vec<f64>,
}

impl Segment {
    fn new(start: usize, len: usize, offsets: usize) -> Self {
        let stride = len.next_multiple_of(MOST_LANES) + MAX_DEGREE;
        Self { start, len, stride, entries: vec![0.0; stride * offsets + MAX_DEGREE] }
    }

    /// Where the array of an offset begins.
    #[inline(always)]
    fn array(&self, offset: usize) -> usize {
        MAX_DEGREE + offset * self.stride
    }

    /// Where the entries towards the functions `[dx, dy]` away begin. The lower half of the stencil
    /// is the mirror image of the upper half, read `dx` places along.
    #[inline(always)]
    fn entries_towards<const N: usize>(&self, dx: isize, dy: isize) -> usize {
        let offset = dy * (2 * N as isize - 1) + dx;
        self.array(offset.unsigned_abs()).wrapping_add_signed(if offset < 0 { dx } else { 0 })
    }

    /// Adds to the row `out` its coupling to the row `dy` above it, which begins at `v[row]`.
    /// Values past that row's ends meet zero entries.
    #[inline(always)]
    fn add_band<S: Simd, const N: usize>(
        &self,
        simd: S,
        dy: isize,
        v: &[f64],
        row: usize,
        out: &mut [f64],
    ) {
        let (len, mut spare) = (self.len.next_multiple_of(S::F64_LANES), Vec::new());
        let values = padded(v, (row + self.start).wrapping_sub(N - 1), len + 2 * N - 2, &mut spare);
        let mut arrays = [values; 2 * MAX_DEGREE + 1];
        for (dx, array) in (1 - N as isize..N as isize).zip(&mut arrays) {
            *array = &self.entries[self.entries_towards::<N>(dx, dy)..][..len];
        }
        let out = &mut out[self.start..];
        for i in (0..len).step_by(S::F64_LANES) {
            let (mut sum, values) =
                (load_some(simd, &out[i..]), &values[i..][..S::F64_LANES + 2 * N - 2]);
            for (d, array) in arrays.iter().enumerate().take(2 * N - 1) {
                sum = simd.mul_add_e_f64s(load::<S>(array, i), load::<S>(values, d), sum);
            }
            store(simd, &mut out[i..], sum);
        }
    }
}

/// The shape of the stencil's upper half, and the tables that turn moments into its entries.
pub struct Stencil {
    degree: usize,
    /// `(dx, dy)`, with the diagonal first.
    offsets: Vec<(isize, usize)>,
    /// The polynomial `φ_a φ_b`, at `[a][b]`.
    products: Vec<Vec<spline::Powers>>,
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
    pub fn assemble_row(&self, cell_rows: &[&[(usize, CellIntegrals)]]) -> Vec<Segment> {
        let mut columns: Vec<usize> =
            cell_rows.iter().copied().flatten().map(|(i, _)| *i).collect();
        columns.sort();
        let segment = |run: &[usize]| {
            let len = run[run.len() - 1] + self.degree + 1 - run[0];
            Segment::new(run[0], len, self.offsets.len())
        };
        let mut segments: Vec<Segment> =
            columns.chunk_by(|a, b| b - a <= GAP).map(segment).collect();
        for (c, row) in cell_rows.iter().enumerate() {
            let mut current = 0;
            for (i, moments) in *row {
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
    fn add_cell(&self, moments: &CellIntegrals, c: usize, i: usize, segment: &mut Segment) {
        let (first, stride) = (segment.array(0) + i - segment.start, segment.stride);
        for (dy, up) in self.products[c][c..].iter().enumerate() {
            let mut along = spline::Powers::default();
            for (coefficient, moments) in up.iter().zip(moments) {
                spline::add_multiple(&mut along, *coefficient, moments);
            }
            let mut entries = [0.0; PAIRS];
            for (moment, coefficients) in along.iter().zip(&self.by_power) {
                for (entry, coefficient) in entries.iter_mut().zip(coefficients) {
                    *entry += moment * coefficient;
                }
            }
            let centre = dy * (2 * self.degree + 1);
            for (&(a, b), entry) in self.pairs.iter().zip(entries) {
                segment.entries[(centre + b - a) * stride + first + a] += entry;
                if dy > 0 && a < b {
                    segment.entries[(centre + a - b) * stride + first + b] += entry;
                }
            }
        }
    }

    /// Adds row `j` of the product with `v` to `out`, for splines of degree `N − 1`.
    #[inline(always)]
    pub fn add_product<S: Simd, const N: usize>(
        simd: S,
        rows: &[Vec<Segment>],
        j: usize,
        v: &[f64],
        out: &mut [f64],
    ) {
        let width = out.len();
        for other in j.saturating_sub(N - 1)..rows.len().min(j + N) {
            // The lower of two rows holds the entries between them.
            for segment in &rows[j.min(other)] {
                segment.add_band::<S, N>(simd, other as isize - j as isize, v, other * width, out);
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
            for (offset, &(dx, dy)) in self.offsets.iter().enumerate() {
                let values = &segment.entries[segment.array(offset)..][..segment.len];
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
