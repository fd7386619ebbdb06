//! The L2 projection of a kernel on the splines, in both of its arguments.
//!
//! With `G_ij = ∫∫ φ_i(x) h(x − y) φ_j(y)` and the Gram matrix `B`, it is `K = B⁻¹ G B⁻¹`. On a
//! torus all three are circulant, so `K̂ = Ĝ / B̂²`. In units of a cell, `G` at a lag is the integral
//! of `h` against the spline of degree `2p + 1` that is centred there.

use super::grid::Grid;
use super::spline::{self, Powers};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::fft::Fft2;
use crate::numerics::quadrature::gauss;
use crate::numerics::vector::{in_tasks, CHUNK};
use crate::process::Kernel;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;

/// Halvings of the first cell towards the origin, where `h` may have a cusp.
const GRADING: i32 = 8;
/// Cells from the origin within which `h` may vary much in one of them. Further out, two nodes to a
/// cell follow it, and a long reach costs a sixth as much.
const NEAR_CELLS: usize = 20;

/// A quadrature node on the positive half-line, and its weight in each lag `cell − p ..= cell + p + 1`.
struct Node {
    distance: f64,
    cell: usize,
    weights: Powers,
}

/// `K̂`, divided by the size of the transform so that filtering by it multiplies by `K`.
pub fn projected_spectrum(
    kernel: &Kernel,
    grid: &Grid,
    fft: &Fft2,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let period = fft.period();
    let [across, up] = period.map(|period| half_line_rule(grid, kernel.reach(), period));
    let first = quadrant(&across, &up, grid.degree, monitor, |x, y| kernel.at(x, y))?;
    let mirrored = match kernel.is_isotropic() {
        true => None,
        false => Some(quadrant(&across, &up, grid.degree, monitor, |x, y| kernel.at(-x, y))?),
    };

    // h is even, so two quadrants give all four. Only the rows of the torus within reach are kept.
    let degree = grid.degree as isize;
    let height = (2 * (first.len() - grid.degree) - 1).min(period[1]);
    let below = height / 2;
    let wrap = |index: usize, sign: isize, shift: usize, axis: usize| {
        let lag = sign * (index as isize - degree);
        (lag + shift as isize).rem_euclid(period[axis] as isize) as usize
    };
    let columns = [1, -1]
        .map(|sign| -> Vec<_> { (0..first[0].len()).map(|i| wrap(i, sign, 0, 0)).collect() });
    // For each row of the torus, the rows that fall on it and the columns that they take.
    let mut parts = vec![Vec::new(); height];
    for (rows, side) in [(&first, 1), (mirrored.as_ref().unwrap_or(&first), -1)] {
        for turn in [1, -1] {
            for (j, row) in rows.iter().enumerate() {
                parts[wrap(j, turn, below, 1)].push((row, &columns[usize::from(turn != side)]));
            }
        }
    }
    let mut torus = vec![0.0; period[0] * height];
    in_tasks(torus.par_chunks_mut(period[0]).zip(parts), period[0]).for_each(|(out, parts)| {
        for (row, columns) in parts {
            columns.iter().zip(row).for_each(|(&i, value)| out[i] += value);
        }
    });

    let [gain_x, gain_y] = period.map(|period| -> Vec<f64> {
        let gram = spline::gram_spectrum(grid.degree, period);
        gram.iter().map(|gram| (gram * gram * period as f64).recip()).collect()
    });
    let project = |[i, j]: [usize; 2], value: Complex64| value.re * gain_x[i] * gain_y[j];
    Ok(fft.forward(&torus, period[0], period[1] - below, project))
}

/// Gauss nodes on every cell up to the reach, or to half of the period if that comes first.
fn half_line_rule(grid: &Grid, reach: f64, period: usize) -> Vec<Node> {
    let cells = ((reach / grid.spacing).ceil() as usize).clamp(1, period / 2);
    let finest = GRADING + (grid.spacing / reach).log2().clamp(0.0, 24.0) as i32;
    let graded = (0..=finest)
        .rev()
        .map(|k| (0, if k == finest { 0.0 } else { 0.5_f64.powi(k + 1) }, 0.5_f64.powi(k)));
    // The rule is exact for the splines, so a constant h stays constant.
    let rule = gauss(grid.degree + 2);
    let mut nodes = Vec::new();
    for (cell, low, high) in graded.chain((1..cells.min(NEAR_CELLS)).map(|cell| (cell, 0.0, 1.0))) {
        for &(node, weight) in &rule {
            let u = low + node * (high - low);
            let weights =
                spline::values(2 * grid.degree + 1, u).map(|value| value * weight * (high - low));
            nodes.push(Node { distance: (cell as f64 + u) * grid.spacing, cell, weights });
        }
    }
    // The splines against the line through the two nodes, so again a constant stays constant.
    let pair = gauss(2);
    let far = [(pair[0].0, pair[1].0), (pair[1].0, pair[0].0)].map(|(own, other)| {
        let weights = rule.iter().fold(Powers::default(), |sums, &(u, weight)| {
            let values = spline::values(2 * grid.degree + 1, u);
            std::array::from_fn(|i| sums[i] + values[i] * weight * (u - other) / (own - other))
        });
        (own, weights)
    });
    for cell in NEAR_CELLS..cells {
        let node =
            |(u, weights)| Node { distance: (cell as f64 + u) * grid.spacing, cell, weights };
        nodes.extend(far.map(node));
    }
    nodes
}

/// What `h` on the first quadrant adds to `G`, in rows, from the lag `[−p, −p]` on.
fn quadrant(
    across: &[Node],
    up: &[Node],
    degree: usize,
    monitor: &Monitor,
    h: impl Fn(f64, f64) -> f64 + Sync,
) -> Result<Vec<Vec<f64>>> {
    let lags = |nodes: &[Node]| nodes[nodes.len() - 1].cell + 2 * degree + 2;
    let integrate_across = |y: &Node| {
        let mut sums = vec![0.0; lags(across)];
        for cell in across.chunk_by(|a, b| a.cell == b.cell) {
            let mut cell_sums = Powers::default();
            for x in cell {
                let value = h(x.distance, y.distance);
                cell_sums
                    .iter_mut()
                    .zip(&x.weights)
                    .for_each(|(sum, weight)| *sum += weight * value);
            }
            sums[cell[0].cell..].iter_mut().zip(cell_sums).for_each(|(sum, part)| *sum += part);
        }
        sums
    };
    let mut rows = vec![vec![0.0; lags(across)]; lags(up)];
    for batch in up.chunks(256) {
        monitor.check()?;
        let lines: Vec<_> = batch
            .par_iter()
            .with_min_len(CHUNK.div_ceil(across.len()))
            .map(integrate_across)
            .collect();
        for (y, line) in batch.iter().zip(lines) {
            for (row, weight) in rows[y.cell..].iter_mut().zip(&y.weights).take(2 * degree + 2) {
                row.iter_mut().zip(&line).for_each(|(sum, value)| *sum += weight * value);
            }
        }
    }
    Ok(rows)
}
