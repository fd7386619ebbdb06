//! The part of the mass matrix that is stored: a symmetric stencil on the functions of uneven cells.

use super::moments::{CellRow, Moments};
use super::spline::{self, MAX_DEGREE};
use std::array::from_fn;
use std::borrow::Cow;

/// Runs of functions that are nearer than this are stored as one.
const GAP: usize = 16;
/// Room for every pair `a ≤ b` of a cell's splines, in whole vectors.
const PAIRS: usize = 12;

/// Functions whose sums are kept in registers together.
const LANES: usize = 16;
/// Zeros on either side of a segment's arrays, so that whole lanes can be read at any offset.
const PADDING: usize = LANES + MAX_DEGREE;

/// A run of functions along a row.
pub struct Segment {
    start: usize,
    len: usize,
    /// One array along the run for each of [`Stencil::offsets`].
    entries: Vec<f64>,
}

impl Segment {
    fn new(start: usize, len: usize, offsets: usize) -> Self {
        Self { start, len, entries: vec![0.0; (len + PADDING) * offsets + PADDING] }
    }

    /// Where the array of an offset begins.
    #[inline(always)]
    fn array(&self, offset: usize) -> usize {
        PADDING + offset * (self.len + PADDING)
    }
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
            Segment::new(run[0], len, self.offsets.len())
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
        let (first, stride) = (segment.array(0) + i - segment.start, segment.len + PADDING);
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
                segment.entries[(centre + b - a) * stride + first + a] += entry;
                if dy > 0 && a < b {
                    segment.entries[(centre + a - b) * stride + first + b] += entry;
                }
            }
        }
    }

    /// Adds row `j` of the product with `v` to `out`, for splines of degree `N − 1`.
    #[inline(always)]
    pub fn add_product<const N: usize>(
        rows: &[Vec<Segment>],
        j: usize,
        v: &[f64],
        out: &mut [f64],
    ) {
        let width = out.len();
        // A row's own entries couple it to the rows above. Those below hold the other half.
        for below in 0..N.min(j + 1) {
            for segment in &rows[j - below] {
                let stride = segment.len + PADDING;
                for i in (0..segment.len).step_by(LANES) {
                    let here = j * width + segment.start + i;
                    let centre = |dy: usize| segment.array(dy * (2 * N - 1)) + i;
                    let mut sums = [0.0; LANES];
                    for dy in 0..if below == 0 { N.min(rows.len() - j) } else { 0 } {
                        let values = neighbours(v, here + dy * width);
                        accumulate(&mut sums, &segment.entries, centre(dy), &values, MAX_DEGREE);
                        for dx in 1..N {
                            accumulate(
                                &mut sums,
                                &segment.entries,
                                centre(dy) + dx * stride,
                                &values,
                                MAX_DEGREE + dx,
                            );
                            if dy > 0 {
                                accumulate(
                                    &mut sums,
                                    &segment.entries,
                                    centre(dy) - dx * stride,
                                    &values,
                                    MAX_DEGREE - dx,
                                );
                            }
                        }
                    }
                    let (values, centre) = (neighbours(v, here - below * width), centre(below));
                    for dx in 0..N {
                        if below > 0 {
                            accumulate(
                                &mut sums,
                                &segment.entries,
                                centre - dx * (stride - 1),
                                &values,
                                MAX_DEGREE + dx,
                            );
                        }
                        if dx > 0 {
                            accumulate(
                                &mut sums,
                                &segment.entries,
                                centre + dx * (stride - 1),
                                &values,
                                MAX_DEGREE - dx,
                            );
                        }
                    }
                    let out = &mut out[segment.start + i..segment.start + segment.len];
                    out.iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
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

/// A lane's worth of values, and their neighbours on either side.
type Neighbours = [f64; LANES + 2 * MAX_DEGREE];

#[inline(always)]
fn accumulate(
    sums: &mut [f64; LANES],
    entries: &[f64],
    at: usize,
    values: &Neighbours,
    shift: usize,
) {
    let entries = &entries[at..at + LANES];
    for lane in 0..LANES {
        sums[lane] = entries[lane].mul_add(values[shift + lane], sums[lane]);
    }
}

/// The values around those from `at` on. Any past a row's end meet zero entries, and any past the
/// vector's are zero.
#[inline(always)]
fn neighbours(v: &[f64], at: usize) -> Cow<'_, Neighbours> {
    let first = at.wrapping_sub(MAX_DEGREE);
    match v.get(first..).and_then(<[f64]>::first_chunk) {
        Some(values) => Cow::Borrowed(values),
        None => Cow::Owned(from_fn(|i| v.get(first.wrapping_add(i)).copied().unwrap_or(0.0))),
    }
}
