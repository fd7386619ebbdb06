//! Dense factorisations on one thread, whose bits therefore do not depend on the size of the pool.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::linalg::matmul::matmul;
use faer::perm::Perm;
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// A dense matrix, for users of this crate that have no other need of faer.
pub type Matrix = Mat<f64>;

/// `P A = L U`.
pub struct Lu {
    factors: Mat<f64>,
    rows: Perm<usize>,
}

impl Lu {
    /// Factorises a square matrix in place.
    pub fn new(mut matrix: Mat<f64>) -> Self {
        let n = matrix.nrows();
        let (mut forward, mut inverse) = (vec![0; n], vec![0; n]);
        let mut memory = MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(
            n,
            n,
            Par::Seq,
            Default::default(),
        ));
        let stack = MemStack::new(&mut memory);
        factor::lu_in_place(
            matrix.as_mut(),
            &mut forward,
            &mut inverse,
            Par::Seq,
            stack,
            Default::default(),
        );
        Self { factors: matrix, rows: Perm::new_checked(forward.into(), inverse.into(), n) }
    }

    /// `B ← A⁻¹ B`.
    pub fn solve(&self, right: MatMut<f64>) {
        let scratch =
            solve::solve_in_place_scratch::<usize, f64>(right.nrows(), right.ncols(), Par::Seq);
        let (mut memory, factors) = (MemBuffer::new(scratch), self.factors.as_ref());
        solve::solve_in_place(
            factors,
            factors,
            self.rows.as_ref(),
            right,
            Par::Seq,
            MemStack::new(&mut memory),
        );
    }

    /// `b ← A⁻¹ b`.
    pub fn solve_vector(&self, right: &mut [f64]) {
        let n = right.len();
        self.solve(MatMut::from_column_major_slice_mut(right, n, 1));
    }
}

/// `A B`.
pub fn product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut out, Accum::Replace, a, b, 1.0, Par::Seq);
    out
}

/// `C ← C − A B`.
pub fn subtract_product(c: &mut Mat<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(c, Accum::Add, a, b, -1.0, Par::Seq);
}

/// Overwrites the lower triangle of `A` with the `L` of `A = L Lᵀ`. False if `A` is not positive
/// definite.
pub fn cholesky(matrix: MatMut<f64>) -> bool {
    let scratch = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(matrix, Default::default(), Par::Seq, stack, Default::default()).is_ok()
}

/// The lower triangle of `(L Lᵀ)⁻¹`.
pub fn inverse_from_factor(factor: MatRef<f64>) -> Mat<f64> {
    let n = factor.nrows();
    let mut memory = MemBuffer::new(llt::inverse::inverse_scratch::<f64>(n, Par::Seq));
    let mut inverse = Mat::zeros(n, n);
    llt::inverse::inverse(inverse.as_mut(), factor, Par::Seq, MemStack::new(&mut memory));
    inverse
}

/// `A⁻¹`, for a small matrix.
pub fn inverse(matrix: Mat<f64>) -> Mat<f64> {
    let mut inverse = Mat::identity(matrix.nrows(), matrix.nrows());
    Lu::new(matrix).solve(inverse.as_mut());
    inverse
}

/// `A v`, for a small matrix.
pub fn times(matrix: &Mat<f64>, v: &[f64]) -> Vec<f64> {
    let row = |i: usize| v.iter().enumerate().map(|(j, v)| matrix[(i, j)] * v).sum();
    (0..matrix.nrows()).map(row).collect()
}

/// `uᵀ A v`, for a small matrix.
pub fn bilinear(u: &[f64], matrix: &Mat<f64>, v: &[f64]) -> f64 {
    let column = |(j, v): (usize, &f64)| v * super::vector::serial_dot(u, matrix.col_as_slice(j));
    v.iter().enumerate().map(column).sum()
}

/// A matrix, column by column.
pub fn entries(matrix: &Mat<f64>) -> Vec<f64> {
    (0..matrix.ncols()).map(|j| matrix.col_as_slice(j)).collect::<Vec<_>>().concat()
}

/// The square matrix that has these [`entries`].
pub fn square(entries: &[f64]) -> Mat<f64> {
    let n = entries.len().isqrt();
    Mat::from_fn(n, n, |i, j| entries[j * n + i])
}
