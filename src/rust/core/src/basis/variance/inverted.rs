//! The variance that a tile's points explain, from the inverse of its kernel matrix:
//!
//! ```text
//! R(x) = φ(x)ᵀ (K − V) φ(x),      V = (K⁻¹ + M)⁻¹.
//! ```
//!
//! All tiles of one shape share `K⁻¹`. The functions that live on the targets come last, so their
//! block of `V` is the inverse of the last block of a Cholesky factor times its transpose. That
//! takes a fifth of the work of solving with `I + K M`, but needs `K` to be positive definite.

use super::quadratics::{quadratic_form, splines_at, DEGREE};
use crate::basis::lattice::{Grid, Lags, Mass, SplineIndex};
use crate::geometry::Point;
use crate::numerics::dense::{cholesky, entries, inverse_from_factor};
use faer::{Mat, MatMut};

/// `K⁻¹` on a square of cells.
pub struct Inverted {
    /// The place of each function in the matrices.
    ranks: Vec<usize>,
    /// The lower triangle of `K⁻¹`, in whole columns.
    precision: Vec<f64>,
    /// `K` among the functions that come last.
    prior: Mat<f64>,
}

impl Inverted {
    /// For targets that are `margin` cells or more inside the `grid`. Each type's `jitter` is added
    /// to the diagonal of `K`. `None` if it is still not positive definite.
    pub fn new(grid: &Grid, margin: usize, lags: &Lags, jitter: &[f64]) -> Option<Self> {
        let inner = margin..grid.cells[0] - margin + DEGREE;
        let (last, mut order): (Vec<_>, Vec<_>) =
            (0..grid.size() * jitter.len()).partition(|&index| {
                SplineIndex::at(grid, index).place.iter().all(|i| inner.contains(i))
            });
        let first = order.len();
        order.extend(&last);
        let functions: Vec<_> = order.iter().map(|&index| SplineIndex::at(grid, index)).collect();
        let (mut kernel, mut ranks) = (lags.block(&functions, &functions), vec![0; order.len()]);
        for (rank, (&index, function)) in order.iter().zip(&functions).enumerate() {
            kernel[(rank, rank)] += jitter[function.type_index];
            ranks[index] = rank;
        }
        let prior = kernel.submatrix(first, first, last.len(), last.len()).to_owned();
        let precision = cholesky(kernel.as_mut()).then(|| inverse_from_factor(kernel.as_ref()))?;
        Some(Self { ranks, precision: entries(&precision), prior })
    }

    /// `R` for point after point, and within a point type after type. `None` if rounding leaves
    /// `K⁻¹ + M` indefinite.
    pub fn explain(&self, grid: &Grid, masses: &[Mass], points: &[Point]) -> Option<Vec<f64>> {
        let (mut sum, order) = (self.precision.clone(), self.ranks.len());
        let by_type = || self.ranks.chunks(grid.size());
        for (mass, ranks) in masses.iter().zip(by_type()) {
            mass.for_each_entry(|i, j, entry| sum[ranks[j] * order + ranks[i]] += entry);
        }
        let mut matrix = MatMut::from_column_major_slice_mut(&mut sum, order, order);
        if !cholesky(matrix.as_mut()) {
            return None;
        }
        let (count, first) = (self.prior.nrows(), order - self.prior.nrows());
        let mut explained =
            inverse_from_factor(matrix.as_ref().submatrix(first, first, count, count));
        for j in 0..count {
            for i in j..count {
                let entry = self.prior[(i, j)] - explained[(i, j)];
                (explained[(i, j)], explained[(j, i)]) = (entry, entry);
            }
        }
        let at = |&p: &Point| {
            let (splines, explained) = (splines_at(grid, p), &explained);
            // A target on the border of the inner square meets an outer function, whose value is zero.
            by_type().map(move |ranks| {
                let inner = splines.map(|(i, value)| (ranks[i].saturating_sub(first), value));
                quadratic_form(explained, inner)
            })
        };
        Some(points.iter().flat_map(at).collect())
    }
}
