//! Uniform B-splines in one variable.

/// The highest degree of a lattice.
pub const MAX_DEGREE: usize = 3;

/// Room for the values of a spline, or the coefficients of a polynomial, of degree `2p + 1`.
pub type Powers = [f64; 2 * MAX_DEGREE + 2];

/// `sums ← sums + factor × terms`.
#[inline(always)]
pub fn add_multiple(sums: &mut Powers, factor: f64, terms: &Powers) {
    let mut new = *sums;
    for (sum, term) in new.iter_mut().zip(*terms) {
        *sum += factor * term;
    }
    *sums = new;
}

/// Evaluates `$body` with `$order = degree + 1` as a constant, so that loops over splines unroll.
macro_rules! with_order {
    ($degree:expr, $order:ident, $body:expr) => {
        match $degree {
            1 => {
                const $order: usize = 2;
                $body
            }
            2 => {
                const $order: usize = 3;
                $body
            }
            _ => {
                const $order: usize = 4;
                $body
            }
        }
    };
}
pub(super) use with_order;

/// The `degree + 1` splines that live on a cell, from the leftmost, at the place `u ∈ [0, 1]` in it.
#[inline(always)]
pub fn values(degree: usize, u: f64) -> Powers {
    let mut b = Powers::default();
    b[0] = 1.0;
    // Cox and de Boor's recursion, from degree d to d + 1.
    for d in 0..degree {
        let mut carried = 0.0;
        for (i, value) in b[..d + 1].iter_mut().enumerate() {
            let share = *value * (1.0 / (d + 1) as f64);
            *value = carried + (i as f64 + 1.0 - u) * share;
            carried = (u + (d - i) as f64) * share;
        }
        b[d + 1] = carried;
    }
    b
}

/// The same splines as polynomials in `u`, lowest power first.
fn polynomials(degree: usize) -> Vec<Powers> {
    let mut pieces = vec![Powers::default(); degree + 1];
    pieces[0][0] = 1.0;
    for d in 1..=degree {
        let mut next = vec![Powers::default(); degree + 1];
        for (i, power) in (0..d).flat_map(|i| (0..d).map(move |power| (i, power))) {
            let share = pieces[i][power] / d as f64;
            next[i][power] += (i + 1) as f64 * share;
            next[i][power + 1] -= share;
            next[i + 1][power] += (d - 1 - i) as f64 * share;
            next[i + 1][power + 1] += share;
        }
        pieces = next;
    }
    pieces
}

/// The polynomial `φ_a φ_b` at `[a][b]`.
pub fn products(degree: usize) -> Vec<Vec<Powers>> {
    let pieces = polynomials(degree);
    let multiply =
        |a: &Powers, b: &Powers| std::array::from_fn(|n| (0..=n).map(|i| a[i] * b[n - i]).sum());
    pieces.iter().map(|a| pieces.iter().map(|b| multiply(a, b)).collect()).collect()
}

/// `∫ φ_a φ_b` over one unit cell, for its `N` splines. It is a table so that the compiler knows it.
pub const fn cell_gram<const N: usize>() -> [[f64; N]; N] {
    let (numerators, denominator): (&[u16], f64) = match N {
        2 => (&[2, 1, 1, 2], 6.0),
        3 => (&[6, 13, 1, 13, 54, 13, 1, 13, 6], 120.0),
        _ => (&[20, 129, 60, 1, 129, 1188, 933, 60, 60, 933, 1188, 129, 1, 60, 129, 20], 5040.0),
    };
    let (mut gram, mut index) = ([[0.0; N]; N], 0);
    while index < N * N {
        gram[index / N][index % N] = numerators[index] as f64 / denominator;
        index += 1;
    }
    gram
}

/// The eigenvalues of the Gram matrix `∫ φ_i φ_j` on a circle of `period` unit cells.
pub fn gram_spectrum(degree: usize, period: usize) -> Vec<f64> {
    // Two splines of degree p convolve to one of degree 2p + 1.
    let row = values(2 * degree + 1, 0.0);
    let eigenvalue = |k: usize| {
        let angle = std::f64::consts::TAU * k as f64 / period as f64;
        row[degree]
            + 2.0
                * (1..=degree)
                    .map(|lag| row[degree + lag] * (angle * lag as f64).cos())
                    .sum::<f64>()
    };
    (0..period).map(eigenvalue).collect()
}
