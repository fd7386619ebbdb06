//! The part of the mass matrix that is not stored: the product over cells of constant density.
//!
//! A row of such cells has the matrix `G ⊗ T`. `G` is the Gram matrix of one cell's splines along
//! `y`, and the band matrix `T` along `x` is rebuilt from the cells' masses as it is needed. That
//! is more arithmetic than a stored stencil takes, on a twenty-fifth of the memory.

use super::grid::Grid;
use super::lanes::{load, padded, store, MOST_LANES};
use super::spline::{cell_gram, MAX_DEGREE};
use pulp::Simd;

/// The length of a row of masses. It begins with `degree` zeros and ends with more, so that values
/// past the ends of their row meet no mass.
pub fn row_length(grid: &Grid) -> usize {
    grid.dims()[0] + MAX_DEGREE + MOST_LANES
}

/// The product of the flat cells' mass matrix and a vector, made row by row from the bottom up.
pub struct FlatRows<'a, S: Simd, const N: usize> {
    simd: S,
    masses: std::slice::Chunks<'a, f64>,
    v: &'a [f64],
    next: usize,
    /// Block by block, what the cells so far add to the next row and to those above it.
    carried: Vec<[S::f64s; N]>,
    spare: Vec<f64>,
}

impl<'a, S: Simd, const N: usize> FlatRows<'a, S, N> {
    /// Starts at row `first`. `masses` has a row for each of functions, and `scratch` holds one.
    #[inline(always)]
    pub fn new(
        simd: S,
        grid: &Grid,
        masses: &'a [f64],
        v: &'a [f64],
        first: usize,
        scratch: &mut [f64],
    ) -> Self {
        let (next, length) = (first.saturating_sub(N - 1), row_length(grid));
        let masses = masses[next * length..].chunks(length);
        let carried = vec![[simd.splat_f64s(0.0); N]; scratch.len().div_ceil(S::F64_LANES)];
        let mut rows = Self { simd, masses, v, next, carried, spare: Vec::new() };
        while rows.next < first {
            rows.write_next(scratch);
        }
        rows
    }

    /// Overwrites `out` with the next row, which the next row of cells completes.
    #[inline(always)]
    pub fn write_next(&mut self, out: &mut [f64]) {
        let (masses, width) = (self.masses.next().expect("bug: past the last row"), out.len());
        let first = (self.next * width).wrapping_sub(N - 1);
        let values = padded(self.v, first, N * (width + 2) + MOST_LANES, &mut self.spare);
        for (block, carried) in self.carried.iter_mut().enumerate() {
            let start = block * S::F64_LANES;
            let masses = &masses[start..][..S::F64_LANES + N - 1];
            let mut sums = *carried;
            sums[N - 1] = self.simd.splat_f64s(0.0);
            if masses.iter().any(|mass| mass.to_bits() != 0) {
                add_block(self.simd, masses, &values[start..], width, &mut sums);
            }
            carried[..N - 1].copy_from_slice(&sums[1..]);
            store(self.simd, &mut out[start..], sums[0]);
        }
        self.next += 1;
    }
}

/// The block's function `i` lives on `masses[i..i + N]`, and meets `i..i + 2N − 1` in each row of
/// `values`.
#[inline(always)]
fn add_block<S: Simd, const N: usize>(
    simd: S,
    masses: &[f64],
    values: &[f64],
    width: usize,
    sums: &mut [S::f64s; N],
) {
    let (gram, zero) = (const { cell_gram::<N>() }, simd.splat_f64s(0.0));
    let mut rows = [values; N];
    for (c, row) in rows.iter_mut().enumerate() {
        *row = &values[c * width..][..S::F64_LANES + 2 * N - 2];
    }
    let mut along = [zero; N];
    for diagonal in 0..2 * N - 1 {
        // On the cell where a function is the a-th, its neighbour is the (a + diagonal − N + 1)-th.
        let mut entries = zero;
        for (a, gram) in gram.iter().enumerate() {
            if let Some(&gram) = gram.get((a + diagonal).wrapping_sub(N - 1)) {
                let masses = load::<S>(masses, N - 1 - a);
                entries = simd.mul_add_e_f64s(simd.splat_f64s(gram), masses, entries);
            }
        }
        for (along, row) in along.iter_mut().zip(rows) {
            *along = simd.mul_add_e_f64s(entries, load::<S>(row, diagonal), *along);
        }
    }
    for (sum, gram) in sums.iter_mut().zip(gram) {
        for (&along, gram) in along.iter().zip(gram) {
            *sum = simd.mul_add_e_f64s(simd.splat_f64s(gram), along, *sum);
        }
    }
}
