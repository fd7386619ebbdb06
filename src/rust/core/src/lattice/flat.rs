//! The part of the mass matrix that is not stored: the product over cells of constant density.
//!
//! A row of such cells has the matrix `G ⊗ T`. `G` is the Gram matrix of one cell's splines along
//! `y`, and the band matrix `T` along `x` is rebuilt from the cells' masses as it is needed. That
//! is more arithmetic than a stored stencil takes, on a twenty-fifth of the memory.

use super::spline::{cell_gram, MAX_DEGREE};
use std::array::from_fn;

/// Functions whose sums are kept in registers together.
const LANES: usize = 4;
type Lanes = [f64; LANES];
/// The stretch of a row that reaches those functions.
const SPAN: usize = LANES + 2 * MAX_DEGREE;

/// The product of the flat cells' mass matrix and a vector, made row by row from the bottom up.
pub struct FlatRows<'a, const N: usize> {
    masses: &'a [f64],
    cells: usize,
    v: &'a [f64],
    next: usize,
    /// Block by block, what the cells so far add to the next row and to those above it.
    carried: Vec<[Lanes; MAX_DEGREE]>,
}

impl<'a, const N: usize> FlatRows<'a, N> {
    /// Starts at row `first`. `masses` has rows of `cells`, or is empty; `scratch` holds one row.
    #[inline(always)]
    pub fn new(
        masses: &'a [f64],
        cells: usize,
        v: &'a [f64],
        first: usize,
        scratch: &mut [f64],
    ) -> Self {
        let carried = vec![Default::default(); scratch.len().div_ceil(LANES)];
        let mut rows = Self { masses, cells, v, next: first.saturating_sub(N - 1), carried };
        while rows.next < first {
            rows.write_next(scratch);
        }
        rows
    }

    /// Overwrites `out` with the next row.
    #[inline(always)]
    pub fn write_next(&mut self, out: &mut [f64]) {
        let (j, width) = (self.next, out.len());
        self.next += 1;
        if let Some(masses) = self.masses.get(j * self.cells..(j + 1) * self.cells) {
            let values = from_fn(|c| &self.v[(j + c) * width..][..width]);
            return finish_row::<N>(masses, values, &mut self.carried, out);
        }
        for (out, carried) in out.chunks_mut(LANES).zip(&mut self.carried) {
            out.iter_mut().zip(carried[0]).for_each(|(out, sum)| *out = sum);
            *carried = [carried[1], carried[2], Lanes::default()];
        }
    }
}

/// A row of cells completes its lowest row of functions, `out`.
#[inline(always)]
fn finish_row<const N: usize>(
    masses: &[f64],
    values: [&[f64]; N],
    carried: &mut [[Lanes; MAX_DEGREE]],
    out: &mut [f64],
) {
    for (block, carried) in carried.iter_mut().enumerate() {
        let (start, from) = (block * LANES, (block * LANES).wrapping_sub(N - 1));
        if from < masses.len().saturating_sub(SPAN) {
            let values = from_fn(|c| &values[c][from..][..SPAN]);
            let sums = block_product::<N>(&masses[from..][..SPAN], values, carried);
            out[start..start + LANES].copy_from_slice(&sums);
        } else {
            // Near the row's ends, a copy has zeros for what lies past them.
            let padded = |row: &[f64]| -> [f64; SPAN] {
                from_fn(|i| row.get(from.wrapping_add(i)).copied().unwrap_or(0.0))
            };
            let values = values.map(padded);
            let sums = block_product::<N>(&padded(masses), from_fn(|c| &values[c][..]), carried);
            out[start..].iter_mut().zip(sums).for_each(|(out, sum)| *out = sum);
        }
    }
}

/// The block's function `i` lives on `masses[i..i + N]`, and meets `values[i..i + 2N − 1]`.
#[inline(always)]
fn block_product<const N: usize>(
    masses: &[f64],
    values: [&[f64]; N],
    carried: &mut [Lanes; MAX_DEGREE],
) -> Lanes {
    let gram = const { cell_gram::<N>() };
    let mut along = [Lanes::default(); N];
    for diagonal in 0..2 * N - 1 {
        // On the cell where a function is the a-th, its neighbour is the (a + diagonal − N + 1)-th.
        let mut entries = Lanes::default();
        for (a, gram) in gram.iter().enumerate() {
            if let Some(gram) = gram.get((a + diagonal).wrapping_sub(N - 1)) {
                add_product(&mut entries, &[*gram; LANES], &masses[N - 1 - a..]);
            }
        }
        for (along, values) in along.iter_mut().zip(values) {
            add_product(along, &entries, &values[diagonal..]);
        }
    }
    let mut sums = [Lanes::default(); N];
    sums[..N - 1].copy_from_slice(&carried[..N - 1]);
    for (sums, gram) in sums.iter_mut().zip(gram) {
        for (along, gram) in along.iter().zip(gram) {
            add_product(sums, &[gram; LANES], along);
        }
    }
    carried[..N - 1].copy_from_slice(&sums[1..]);
    sums[0]
}

#[inline(always)]
fn add_product(sums: &mut Lanes, x: &Lanes, y: &[f64]) {
    for i in 0..LANES {
        sums[i] = x[i].mul_add(y[i], sums[i]);
    }
}
