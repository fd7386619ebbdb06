//! The part of the mass matrix that is not stored: the product over cells of constant density.
//!
//! Gauss's rule with `N = p + 1` nodes is exact along `y`. At each node the product along `x` is a
//! band matrix, the same for all nodes, and rebuilt from the cells' masses as it is needed. That is
//! more arithmetic than a stored stencil takes, on a twenty-fifth of the memory.

use super::spline;
use crate::quadrature::gauss;
use std::array::from_fn;

/// Functions handled at once: a few vectors' worth, which stay in registers.
const LANES: usize = 8;
type Lanes = [f64; LANES];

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

    // Every line has N − 1 zeros before it, and enough after it for whole lanes.
    let line = || vec![0.0; width + 2 * N + LANES];
    let (mut mass, mut values, mut products): (_, [_; N], [_; N]) =
        (line(), from_fn(|_| line()), from_fn(|_| line()));
    let rows = first..first + out.len() / width;
    out.fill(0.0);
    for (j, cells) in masses.iter().enumerate().take(rows.end).skip(first.saturating_sub(N - 1)) {
        mass[N - 1..][..cells.len()].copy_from_slice(cells);
        let coefficients: [&[f64]; N] = from_fn(|c| &v[(j + c) * width..][..width]);
        for (values, splines) in values.iter_mut().zip(&splines) {
            blend(&mut values[N - 1..][..width], coefficients, splines, |_, sum| sum);
        }
        band_products(&mass, &gram, &values, &mut products, width);
        for c in (0..N).filter(|c| rows.contains(&(j + c))) {
            let row = &mut out[(j + c - first) * width..][..width];
            blend(
                row,
                from_fn(|node| &products[node][..width]),
                &weighted.map(|node| node[c]),
                |old, sum| old + sum,
            );
        }
    }
}

/// `out_i ← update(out_i, Σ_k weights_k lines_ki)`.
#[inline(always)]
fn blend<const N: usize>(
    out: &mut [f64],
    lines: [&[f64]; N],
    weights: &[f64; N],
    update: impl Fn(f64, f64) -> f64,
) {
    let lines = lines.map(|line| &line[..out.len()]);
    for (i, out) in out.iter_mut().enumerate() {
        *out = update(
            *out,
            (1..N).fold(weights[0] * lines[0][i], |sum, k| sum + weights[k] * lines[k][i]),
        );
    }
}

/// The one-dimensional mass matrix of a row of cells, times each line of `values`.
#[inline(always)]
fn band_products<const N: usize>(
    mass: &[f64],
    gram: &[[f64; N]; N],
    values: &[Vec<f64>; N],
    products: &mut [Vec<f64>; N],
    width: usize,
) {
    let lanes = |line: &[f64], at: usize| -> Lanes { from_fn(|lane| line[at..at + LANES][lane]) };
    for i in (0..width).step_by(LANES) {
        // Function i is the a-th on cell i − a.
        let cells: [Lanes; N] = from_fn(|a| lanes(mass, i + N - 1 - a));
        let mut sums = [Lanes::default(); N];
        for diagonal in 0..2 * N - 1 {
            let mut entry = Lanes::default();
            for a in (N - 1).saturating_sub(diagonal)..N.min(2 * N - 1 - diagonal) {
                entry =
                    from_fn(|lane| entry[lane] + cells[a][lane] * gram[a][a + diagonal + 1 - N]);
            }
            for (sum, values) in sums.iter_mut().zip(values) {
                let values = lanes(values, i + diagonal);
                *sum = from_fn(|lane| sum[lane] + entry[lane] * values[lane]);
            }
        }
        for (products, sum) in products.iter_mut().zip(&sums) {
            products[i..i + LANES].copy_from_slice(sum);
        }
    }
}
