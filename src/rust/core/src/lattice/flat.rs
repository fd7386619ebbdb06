//! The part of the mass matrix that is not stored: the product over cells of constant density.
//!
//! Gauss's rule with `N = p + 1` nodes is exact along `y`. At each node the product along `x` is a
//! band matrix, the same for all nodes, and rebuilt from the cells' masses as it is needed. That is
//! more arithmetic than a stored stencil takes, on a twenty-fifth of the memory.

use super::spline;
use crate::quadrature::gauss;
use std::array::from_fn;

/// Functions along `x` that are handled together, so that their work space stays in the L1 cache.
const STRIP: usize = 256;
/// A strip, and the neighbours on either side.
const LINE: usize = STRIP + 2 * spline::MAX_DEGREE + 2;
type Line = [f64; LINE];

/// Overwrites `out`, the rows of functions from `first` on, with the product of the flat cells'
/// mass matrix and `v`. `masses` has a row for each row of cells.
#[inline(always)]
pub fn product<const N: usize>(masses: &[Vec<f64>], v: &[f64], first: usize, out: &mut [f64]) {
    let width = masses[0].len() + N - 1;
    let rule = gauss(N);
    let splines: [[f64; N]; N] =
        from_fn(|node| from_fn(|a| spline::values(N - 1, rule[node].0)[a]));
    let weighted: [[f64; N]; N] = from_fn(|node| splines[node].map(|value| value * rule[node].1));
    let gram: [[f64; N]; N] =
        from_fn(|a| from_fn(|b| (0..N).map(|node| weighted[node][a] * splines[node][b]).sum()));

    let rows = first..first + out.len() / width;
    let (mut mass, mut values, mut sums): (Line, [Line; N], _) =
        ([0.0; LINE], [[0.0; LINE]; N], [[0.0; STRIP]; N]);
    out.fill(0.0);
    for (j, cells) in masses.iter().enumerate().take(rows.end).skip(first.saturating_sub(N - 1)) {
        for start in (0..width).step_by(STRIP) {
            // Place N − 1 of a line is the strip's first function, or the last cell that it lives on.
            let (from, skipped) = (start.saturating_sub(N - 1), (N - 1).saturating_sub(start));
            let (len, count) =
                ((start + STRIP + N - 1).min(width) - from, STRIP.min(width - start));
            let cells = &cells[from..cells.len().min(start + STRIP)];
            mass[..skipped].fill(0.0);
            mass[skipped..][..cells.len()].copy_from_slice(cells);
            mass[skipped + cells.len()..].fill(0.0);
            for (values, splines) in values.iter_mut().zip(&splines) {
                blend(
                    &mut values[skipped..][..len],
                    splines,
                    from_fn(|c| &v[(j + c) * width + from..]),
                    |_, new| new,
                );
            }
            for i in 0..count {
                for (sums, sum) in sums.iter_mut().zip(band_product(&mass, &gram, &values, i)) {
                    sums[i] = sum;
                }
            }
            for c in (0..N).filter(|c| rows.contains(&(j + c))) {
                let row = &mut out[(j + c - first) * width + start..][..count];
                blend(
                    row,
                    &weighted.map(|node| node[c]),
                    from_fn(|node| &sums[node][..]),
                    |old, new| old + new,
                );
            }
        }
    }
}

/// `out_i ← update(out_i, Σ_k weights_k lines_ki)`.
#[inline(always)]
fn blend<const N: usize>(
    out: &mut [f64],
    weights: &[f64; N],
    lines: [&[f64]; N],
    update: impl Fn(f64, f64) -> f64,
) {
    let lines = lines.map(|line| &line[..out.len()]);
    for i in 0..out.len() {
        out[i] = update(
            out[i],
            (1..N).fold(weights[0] * lines[0][i], |sum, k| weights[k].mul_add(lines[k][i], sum)),
        );
    }
}

/// Row `i` of the one-dimensional mass matrix of a row of cells, times each line of `values`.
#[inline(always)]
fn band_product<const N: usize>(
    mass: &Line,
    gram: &[[f64; N]; N],
    values: &[Line; N],
    i: usize,
) -> [f64; N] {
    let mut entries = [0.0; 2 * spline::MAX_DEGREE + 1];
    // Function i is the a-th on cell i − a.
    for (a, gram) in gram.iter().enumerate() {
        for (b, gram) in gram.iter().enumerate() {
            entries[N - 1 + b - a] = gram.mul_add(mass[i + N - 1 - a], entries[N - 1 + b - a]);
        }
    }
    let mut sums = [0.0; N];
    for (diagonal, entry) in entries.iter().enumerate().take(2 * N - 1) {
        for (sum, values) in sums.iter_mut().zip(values) {
            *sum = entry.mul_add(values[i + diagonal], *sum);
        }
    }
    sums
}
