//! The variances and traces that fitting a mixture's weights needs, many times and to a few per cent.
//!
//! Here each cell's weight sits at its middle, so `W` is diagonal and `A = (W⁻¹ + K)⁻¹` comes from
//! a Cholesky factor. Wanted are `R = diag(K A K)` and `tr(A K_k)` for each term of the mixture.
//! Cells are pooled two by two until one factorisation covers them all. Each finer level then adds
//! what it changes, which is local, from small tiles solved at both levels.

use super::covariance::Mixture;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::dense::cholesky;
use crate::numerics::vector::serial_dot;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, Par};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};

/// The most cells in the factorisation over the whole window.
const DENSE_CELLS: usize = 260;
/// The side of a tile, in cells.
const SIDE: usize = 8;
/// A term wider than this many cells is resolved, and a finer level adds nothing to its trace.
const RESOLVED: f64 = 1.5;

/// Values on cells, `x` fastest.
#[derive(Clone)]
pub struct Array {
    /// The cells along `x` and `y`.
    pub dims: [usize; 2],
    /// The values.
    pub values: Vec<f64>,
}

impl Array {
    fn from_fn(dims: [usize; 2], value: impl Fn([usize; 2]) -> f64) -> Self {
        Self { dims, values: cells(dims).map(value).collect() }
    }

    /// Zero outside.
    fn at(&self, [i, j]: [usize; 2]) -> f64 {
        if i < self.dims[0] && j < self.dims[1] {
            self.values[j * self.dims[0] + i]
        } else {
            0.0
        }
    }

    fn pooled(&self) -> Self {
        let sum =
            |[i, j]: [usize; 2]| cells([2, 2]).map(|[a, b]| self.at([2 * i + a, 2 * j + b])).sum();
        Self::from_fn(self.dims.map(|n| n.div_ceil(2)), sum)
    }

    /// Bilinear interpolation at the middle of a `cell` of half the side. This array is the part,
    /// from `first` on, of one that has the size `whole` and is continued as a constant.
    fn refined(&self, cell: [usize; 2], first: [usize; 2], whole: [usize; 2]) -> f64 {
        let [x, y] = [0, 1].map(|axis| {
            let own = cell[axis] / 2;
            let other = if cell[axis] % 2 == 0 { own.saturating_sub(1) } else { own + 1 };
            [(own, 0.75), (other.min(whole[axis] - 1), 0.25)]
                .map(|(i, share)| (i.wrapping_sub(first[axis]), share))
        });
        x.iter().flat_map(|x| y.map(|y| x.1 * y.1 * self.at([x.0, y.0]))).sum()
    }
}

fn cells(dims: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
    (0..dims[1]).flat_map(move |j| (0..dims[0]).map(move |i| [i, j]))
}

/// `R` on the cells, and each term's trace.
pub fn explain(
    weights: &Array,
    spacing: f64,
    mixture: &Mixture,
    monitor: &Monitor,
) -> Result<(Array, Vec<f64>)> {
    if weights.values.len() <= DENSE_CELLS {
        return Block::whole(mixture, spacing, weights.dims).solve(weights);
    }
    let margin = 2;
    let width = SIDE + 2 * margin;
    let narrow = mixture.scales.partition_point(|&scale| scale < RESOLVED * 2.0 * spacing);
    let block = |step: usize| {
        let (dims, shape) = ([width / step; 2], [margin / step, step - 1]);
        Block::new(mixture, step as f64 * spacing, dims, shape, narrow)
    };
    let (fine, coarse) = (block(1), block(2));
    let solve_tile = |tile: [usize; 2]| {
        monitor.check()?;
        let shifted =
            |cell: [usize; 2]| [0, 1].map(|i| (SIDE * tile[i] + cell[i]).wrapping_sub(margin));
        let own = Array::from_fn([width; 2], |cell| weights.at(shifted(cell)));
        let (mut explained, mut traces) = fine.solve(&own)?;
        let (known, before) = coarse.solve(&own.pooled())?;
        for (value, cell) in explained.values.iter_mut().zip(cells([SIDE; 2])) {
            let cell = [0, 1].map(|i| SIDE * tile[i] + cell[i]);
            *value -= known.refined(
                cell,
                tile.map(|i| (SIDE / 2 * i).wrapping_sub(1)),
                weights.dims.map(|n| n.div_ceil(2)),
            );
        }
        traces.iter_mut().zip(before).for_each(|(trace, before)| *trace -= before);
        Ok((explained, traces))
    };
    let tiles = weights.dims.map(|n| n.div_ceil(SIDE));
    let (whole, changes) = rayon::join(
        || explain(&weights.pooled(), 2.0 * spacing, mixture, monitor),
        || {
            cells(tiles)
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(solve_tile)
                .collect::<Result<Vec<_>>>()
        },
    );
    let ((known, mut traces), changes) = (whole?, changes?);
    for (_, change) in &changes {
        traces.iter_mut().zip(change).for_each(|(trace, change)| *trace += change);
    }
    let change =
        |[i, j]: [usize; 2]| changes[j / SIDE * tiles[0] + i / SIDE].0.at([i % SIDE, j % SIDE]);
    Ok((
        Array::from_fn(weights.dims, |cell| known.refined(cell, [0, 0], known.dims) + change(cell)),
        traces,
    ))
}

/// A mixture on a rectangle of cells. Its *own* cells are those a margin inside it, and its targets
/// are those and a rim around them.
struct Block {
    /// `K` between all cells.
    kernel: Mat<f64>,
    /// The columns and rows of targets.
    dims: [usize; 2],
    /// The cell of each target, and whether it is one of the block's own.
    targets: Vec<(usize, bool)>,
    /// For the terms whose traces are wanted, `K_k` between all cells and the targets.
    terms: Vec<Mat<f64>>,
}

impl Block {
    fn new(
        mixture: &Mixture,
        spacing: f64,
        dims: [usize; 2],
        [margin, rim]: [usize; 2],
        terms: usize,
    ) -> Self {
        let profile = |scale: &f64| profile(scale / spacing, dims[0].max(dims[1]));
        let profiles: Vec<Vec<f64>> = mixture.scales.iter().map(profile).collect();
        let all: Vec<_> = cells(dims).collect();
        let lag = |a: usize, b: usize| [0, 1].map(|axis| all[a][axis].abs_diff(all[b][axis]));
        let term = |profile: &[f64], [i, j]: [usize; 2]| profile[i] * profile[j];
        let whole = Array::from_fn(dims, |lag| {
            profiles
                .iter()
                .zip(&mixture.variances)
                .map(|(p, variance)| variance * term(p, lag))
                .sum()
        });
        let is_inside = |cell: usize, margin: usize| {
            (0..2).all(|axis| (margin..dims[axis] - margin).contains(&all[cell][axis]))
        };
        let targets = (0..all.len()).filter(|&cell| is_inside(cell, margin - rim));
        let targets: Vec<_> = targets.map(|cell| (cell, is_inside(cell, margin))).collect();
        let to_targets = |profile: &Vec<f64>| {
            Mat::from_fn(all.len(), targets.len(), |i, j| term(profile, lag(i, targets[j].0)))
        };
        Self {
            kernel: Mat::from_fn(all.len(), all.len(), |i, j| whole.at(lag(i, j))),
            dims: dims.map(|n| n - 2 * (margin - rim)),
            terms: profiles[..terms].iter().map(to_targets).collect(),
            targets,
        }
    }

    /// With every cell its own, and every term.
    fn whole(mixture: &Mixture, spacing: f64, dims: [usize; 2]) -> Self {
        Self::new(mixture, spacing, dims, [0, 0], mixture.scales.len())
    }

    /// `R` at the targets, and the own cells' share of the traces.
    fn solve(&self, weights: &Array) -> Result<(Array, Vec<f64>)> {
        let mut explained = Array { dims: self.dims, values: vec![0.0; self.targets.len()] };
        let (mut traces, weights) = (vec![0.0; self.terms.len()], &weights.values);
        if weights.iter().all(|&weight| weight == 0.0) {
            return Ok((explained, traces));
        }
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let scale = |column: &mut [f64], factor: f64, first: usize| {
            column[first..]
                .iter_mut()
                .zip(&roots[first..])
                .for_each(|(x, root)| *x *= factor * root);
        };
        let [mut factor, mut sides] =
            [roots.len(), self.targets.len()].map(|n| Mat::zeros(roots.len(), n));
        for (j, &root) in roots.iter().enumerate() {
            factor.col_as_slice_mut(j)[j..].copy_from_slice(&self.kernel.col_as_slice(j)[j..]);
            scale(factor.col_as_slice_mut(j), root, j);
            factor[(j, j)] += 1.0;
        }
        if !cholesky(factor.as_mut()) {
            return Err(Error::NoConvergence { iterations: 0, residual: f64::INFINITY });
        }
        for (j, &(cell, _)) in self.targets.iter().enumerate() {
            sides.col_as_slice_mut(j).copy_from_slice(self.kernel.col_as_slice(cell));
            scale(sides.col_as_slice_mut(j), 1.0, 0);
        }
        solve_lower_triangular_in_place(factor.as_ref(), sides.as_mut(), Par::Seq);
        for (j, value) in explained.values.iter_mut().enumerate() {
            *value = serial_dot(sides.col_as_slice(j), sides.col_as_slice(j));
        }

        // The column of A at a cell is w (e − √W B⁻¹ √W k), with B the matrix that was factorised.
        solve_upper_triangular_in_place(factor.transpose(), sides.as_mut(), Par::Seq);
        for (j, &(cell, _)) in self.targets.iter().enumerate().filter(|(_, target)| target.1) {
            scale(sides.col_as_slice_mut(j), 1.0, 0);
            for (trace, term) in traces.iter_mut().zip(&self.terms) {
                let taken = serial_dot(sides.col_as_slice(j), term.col_as_slice(j));
                *trace += weights[cell] * (term[(cell, j)] - taken);
            }
        }
        Ok((explained, traces))
    }
}

/// `exp(−(lag / scale)²)` as orthonormal cubic splines hold it, so that a term narrower than a cell
/// keeps its integral, and the same share of its variance as on the lattice.
fn profile(scale: f64, lags: usize) -> Vec<f64> {
    const WAVES: usize = 64;
    if scale > 2.0 * RESOLVED {
        return (0..lags).map(|lag| (-(lag as f64 / scale).powi(2)).exp()).collect();
    }
    let wave = |index: usize| PI * (index as f64 + 0.5) / WAVES as f64;
    let power = |index: usize| {
        let aliases = (-3..=2).map(|m| wave(index) + TAU * f64::from(m));
        let gaussian = |k: f64| PI.sqrt() * scale * (-0.25 * (k * scale).powi(2)).exp();
        aliases.clone().map(|k| gaussian(k) * k.powi(-8)).sum::<f64>()
            / aliases.map(|k| k.powi(-8)).sum::<f64>()
    };
    let powers: Vec<f64> = (0..WAVES).map(power).collect();
    let at = |lag: usize| (0..WAVES).map(|i| powers[i] * (wave(i) * lag as f64).cos()).sum::<f64>();
    (0..lags).map(|lag| if lag < WAVES { at(lag) / WAVES as f64 } else { 0.0 }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_agree_with_one_factorisation() {
        let mixture = Mixture::new(vec![1.2, 2.4, 4.8, 9.6], vec![0.5, 0.2, 0.4, 0.3]);
        let weights = Array::from_fn([41, 35], |[i, j]| {
            let is_seen = !((20..29).contains(&i) && (9..17).contains(&j));
            f64::from(is_seen) * (1.5 * (0.7 * i as f64).sin() * (0.3 * j as f64).cos()).exp()
        });
        let (explained, traces) = explain(&weights, 1.0, &mixture, &Monitor::default()).unwrap();
        let (exact, exact_traces) =
            Block::whole(&mixture, 1.0, weights.dims).solve(&weights).unwrap();
        let gaps = explained.values.iter().zip(&exact.values).zip(&weights.values);
        let square: f64 = gaps.map(|((a, b), w)| w * (a - b).powi(2)).sum();
        let error = (square / weights.values.iter().sum::<f64>()).sqrt();
        assert!(error < 0.02, "{error}");
        for (trace, exact) in traces.iter().zip(exact_traces) {
            assert!((trace / exact - 1.0).abs() < 0.03, "{trace} against {exact}");
        }
    }
}
