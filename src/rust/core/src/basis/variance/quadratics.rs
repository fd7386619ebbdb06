//! The splines on which variances are found.

use crate::basis::lattice::Grid;
use crate::geometry::Point;
use faer::Mat;

/// The degree of the splines. Quadratics are the cheapest for an error of a per cent.
pub const DEGREE: usize = 2;
const SPLINES: usize = (DEGREE + 1) * (DEGREE + 1);

/// The index and the value of each function that lives at `p`.
pub fn splines_at(grid: &Grid, p: Point) -> [(usize, f64); SPLINES] {
    let (mut splines, mut count) = ([(0, 0.0); SPLINES], 0);
    grid.for_each_function(p, |node, value| {
        splines[count] = (node, value);
        count += 1;
    });
    splines
}

/// `vᵀ A v`, for the indices and values of a sparse `v`.
pub fn quadratic_form(matrix: &Mat<f64>, vector: [(usize, f64); SPLINES]) -> f64 {
    let column = |&(j, b): &(usize, f64)| {
        let entries = matrix.col_as_slice(j);
        b * vector.iter().map(|&(i, a)| a * entries[i]).sum::<f64>()
    };
    vector.iter().map(column).sum()
}
