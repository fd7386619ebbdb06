//! Non-negative least squares against its conditions of optimality.

mod common;

use common::*;
use ppkrige_core::numerics::nnls::nonnegative_least_squares;
use ppkrige_core::numerics::vector::dot;

#[test]
fn solutions_meet_the_karush_kuhn_tucker_conditions() {
    let mut rng = generator(1);
    for trial in 0..200 {
        let (rows, columns) = (2 + trial % 17, 1 + trial % 11);
        let (a, b) = (random_vector(&mut rng, rows * columns), random_vector(&mut rng, rows));
        let x = nonnegative_least_squares(&a, &b);
        let fitted = |i: usize| (0..columns).map(|j| a[j * rows + i] * x[j]).sum::<f64>();
        let residual: Vec<f64> = (0..rows).map(|i| b[i] - fitted(i)).collect();
        for (column, &weight) in a.chunks(rows).zip(&x) {
            assert!(weight >= 0.0 && dot(column, &residual) < 1e-8);
            assert_close(weight * dot(column, &residual), 0.0, 1e-7);
        }
    }
}
