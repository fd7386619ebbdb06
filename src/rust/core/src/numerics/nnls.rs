//! Non-negative least squares, `min ‖A x − b‖` over `x ≥ 0`, by Lawson and Hanson's active sets.

use faer::linalg::solvers::SolveLstsq;
use faer::{Col, ColRef, Mat, MatRef};

/// The minimiser, for the matrix `A` stored column by column with as many rows as `b` has.
pub fn nonnegative_least_squares(a: &[f64], b: &[f64]) -> Vec<f64> {
    let (rows, columns) = (b.len(), a.len() / b.len().max(1));
    let (a, b) = (MatRef::from_column_major_slice(a, rows, columns), ColRef::from_slice(b));
    let norms: Vec<f64> =
        a.col_iter().map(|column| column.norm_l2().max(f64::MIN_POSITIVE)).collect();
    let threshold = 1e-10 * b.norm_l2();
    let mut x = Col::<f64>::zeros(columns);
    let mut free: Vec<usize> = Vec::new();
    // Exact arithmetic needs no bound on the passes; rounding could make them cycle.
    for _ in 0..10 * columns {
        let descent = a.transpose() * (b - a * &x);
        let gain = |j: usize| descent[j] / norms[j];
        let candidates = (0..columns).filter(|&j| !free.contains(&j) && gain(j) > threshold);
        match candidates.max_by(|&i, &j| gain(i).total_cmp(&gain(j))) {
            Some(best) if free.len() < rows => free.push(best),
            _ => break,
        }
        descend_within_bounds(a, b, &mut x, &mut free);
    }
    x.iter().copied().collect()
}

/// Moves `x` to the least-squares solution on the `free` columns, dropping those that reach zero.
fn descend_within_bounds(a: MatRef<f64>, b: ColRef<f64>, x: &mut Col<f64>, free: &mut Vec<usize>) {
    while !free.is_empty() {
        let chosen = Mat::from_fn(a.nrows(), free.len(), |i, j| a[(i, free[j])]);
        let goal = chosen.qr().solve_lstsq(b);
        let room = |i: usize| x[free[i]] / (x[free[i]] - goal[i]).max(f64::MIN_POSITIVE);
        let blocking = (0..free.len())
            .filter(|&i| goal[i] <= 0.0)
            .min_by(|&i, &j| room(i).total_cmp(&room(j)));
        let step = blocking.map_or(1.0, room);
        free.iter()
            .enumerate()
            .for_each(|(i, &j)| x[j] = (x[j] + step * (goal[i] - x[j])).max(0.0));
        match blocking {
            Some(i) => x[free.remove(i)] = 0.0,
            None => return,
        }
    }
}
