//! The variances and traces that fitting a mixture's weights needs, many times and to a few per cent.
//!
//! Here each cell's weight sits at its middle, so `W` is diagonal and `A = (W⁻¹ + K)⁻¹` comes from
//! a Cholesky factor. Wanted are `R = diag(K A K)` and `tr(A K_k)` for each term of the mixture.
//! Cells are pooled two by two until one factorisation covers them all. Each finer level then adds
//! what it changes, which is local, from small tiles solved at both levels.

use super::bands::{Explained, Sight};
use super::discretised::Discretised;
use super::pooled;
use super::source::Weights;
use super::{Covariance, Mixture};
use crate::error::{Error, Result};
use crate::geometry::Targets;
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

/// Values on the cells of each slice, `x` fastest.
#[derive(Clone)]
struct Array {
    /// The cells along `x` and `y`, and the slices.
    dims: [usize; 3],
    values: Vec<f64>,
}

impl Array {
    fn from_fn(dims: [usize; 3], value: impl Fn([usize; 3]) -> f64) -> Self {
        Self { dims, values: cells(dims).map(value).collect() }
    }

    /// Zero outside.
    fn at(&self, [i, j, slice]: [usize; 3]) -> f64 {
        if i < self.dims[0] && j < self.dims[1] {
            self.values[(slice * self.dims[1] + j) * self.dims[0] + i]
        } else {
            0.0
        }
    }

    fn pooled(&self) -> Self {
        let sum = |[i, j, slice]: [usize; 3]| {
            cells([2, 2, 1]).map(|[a, b, _]| self.at([2 * i + a, 2 * j + b, slice])).sum()
        };
        Self::from_fn(halved(self.dims), sum)
    }

    /// Bilinear interpolation at the middle of a `cell` of half the side. This array is the part,
    /// from `first` on, of one that has the size `whole` and is continued as a constant.
    fn refined(&self, cell: [usize; 3], first: [usize; 2], whole: [usize; 3]) -> f64 {
        let [x, y] = [0, 1].map(|axis| {
            let own = cell[axis] / 2;
            let other = if cell[axis] % 2 == 0 { own.saturating_sub(1) } else { own + 1 };
            [(own, 0.75), (other.min(whole[axis] - 1), 0.25)]
                .map(|(i, share)| (i.wrapping_sub(first[axis]), share))
        });
        x.iter().flat_map(|x| y.map(|y| x.1 * y.1 * self.at([x.0, y.0, cell[2]]))).sum()
    }
}

fn cells([width, height, slices]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    let rows = (0..slices).flat_map(move |slice| (0..height).map(move |j| (j, slice)));
    rows.flat_map(move |(j, slice)| (0..width).map(move |i| [i, j, slice]))
}

fn halved([width, height, slices]: [usize; 3]) -> [usize; 3] {
    [width.div_ceil(2), height.div_ceil(2), slices]
}

/// For each slice, `R` on the cells of its rule; and each term's trace, unless the slices are periods.
pub fn explain(
    on: &Discretised,
    weights: &[Weights],
    (mixture, kernels): (&Mixture, &Covariance),
    monitor: &Monitor,
) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
    let cells = on.rules[0].quadrature.cells;
    let [width, height] = cells.dims;
    if on.is_pooled() || mixture.is_over_time() {
        let middle = |cell: usize| {
            [cells.line(0, cell % width), cells.line(1, cell / width)]
                .map(|v| v + 0.5 * cells.sides[0])
        };
        let middles = Targets::Scattered((0..cells.size()).map(middle).collect());
        let curvature = on.curvature(weights);
        return match kernels {
            Covariance::Pairs(kernels) => {
                pooled::explain(&curvature, (kernels, Some(mixture)), &middles, monitor)
            }
            Covariance::Series(series) => {
                let found = Explained::new(
                    series,
                    Sight { curvature: &curvature, spacing: on.grid.spacing, stretch: 1.0 },
                    None,
                    monitor,
                )?;
                Ok(((0..curvature.len()).map(|slice| found.at(slice, &middles)).collect(), vec![]))
            }
        };
    }
    let slices = on.rules.iter().zip(weights);
    let values =
        slices.flat_map(|(rule, weights)| rule.quadrature.on_cells(&weights.totals)).collect();
    let weights = Array { dims: [width, height, weights.len()], values };
    let (explained, traces) = by_levels(&weights, on.grid.spacing, mixture, monitor)?;
    Ok((explained.values.chunks(width * height).map(<[f64]>::to_vec).collect(), traces))
}

fn by_levels(
    weights: &Array,
    spacing: f64,
    mixture: &Mixture,
    monitor: &Monitor,
) -> Result<(Array, Vec<f64>)> {
    let [columns, rows, slices] = weights.dims;
    if columns * rows <= DENSE_CELLS {
        return Block::whole(mixture, spacing, weights.dims).solve(weights);
    }
    let margin = 2;
    let width = SIDE + 2 * margin;
    let narrow = mixture.scales.partition_point(|&scale| scale < RESOLVED * 2.0 * spacing);
    let block = |step: usize| {
        let (dims, shape) = ([width / step, width / step, slices], [margin / step, step - 1]);
        Block::new(mixture, step as f64 * spacing, dims, shape, narrow)
    };
    let (fine, coarse) = (block(1), block(2));
    let solve_tile = |tile: [usize; 3]| {
        monitor.check()?;
        let moved = |[i, j, slice]: [usize; 3], back: usize| {
            [
                (SIDE * tile[0] + i).wrapping_sub(back),
                (SIDE * tile[1] + j).wrapping_sub(back),
                slice,
            ]
        };
        let own = Array::from_fn([width, width, slices], |cell| weights.at(moved(cell, margin)));
        let (mut explained, mut traces) = fine.solve(&own)?;
        let (known, before) = coarse.solve(&own.pooled())?;
        let first = [0, 1].map(|axis| (SIDE / 2 * tile[axis]).wrapping_sub(1));
        for (value, cell) in explained.values.iter_mut().zip(cells([SIDE, SIDE, slices])) {
            *value -= known.refined(moved(cell, 0), first, halved(weights.dims));
        }
        traces.iter_mut().zip(before).for_each(|(trace, before)| *trace -= before);
        Ok((explained, traces))
    };
    let tiles = [columns.div_ceil(SIDE), rows.div_ceil(SIDE), 1];
    let (whole, changes) = rayon::join(
        || by_levels(&weights.pooled(), 2.0 * spacing, mixture, monitor),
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
    let change = |[i, j, slice]: [usize; 3]| {
        changes[j / SIDE * tiles[0] + i / SIDE].0.at([i % SIDE, j % SIDE, slice])
    };
    let explained = |cell| known.refined(cell, [0, 0], known.dims) + change(cell);
    Ok((Array::from_fn(weights.dims, explained), traces))
}

/// A mixture on a rectangle of cells. Its *own* cells are those a margin inside it, and its targets
/// are those and a rim around them.
struct Block<'a> {
    mixture: &'a Mixture,
    /// `K` between all cells of all slices.
    kernel: Mat<f64>,
    /// The columns, rows and slices of targets.
    dims: [usize; 3],
    /// The cell of each target, and whether it is one of the block's own.
    targets: Vec<(usize, bool)>,
    /// For the scales whose traces are wanted, `K_k` between the cells and the targets of one slice.
    curves: Vec<Mat<f64>>,
}

impl<'a> Block<'a> {
    fn new(
        mixture: &'a Mixture,
        spacing: f64,
        dims: [usize; 3],
        [margin, rim]: [usize; 2],
        curves: usize,
    ) -> Self {
        let ([width, height, slices], all) = (dims, cells(dims).collect::<Vec<_>>());
        let profile = |scale: &f64| profile(scale / spacing, width.max(height));
        let profiles: Vec<Vec<f64>> = mixture.scales.iter().map(profile).collect();
        let lag = |a: usize, b: usize| {
            let (a, b) = (all[a], all[b]);
            [a[0].abs_diff(b[0]), a[1].abs_diff(b[1]), a[2] * slices + b[2]]
        };
        let curve = |profile: &[f64], [i, j, _]: [usize; 3]| profile[i] * profile[j];
        let between =
            |pair: usize| mixture.between(&mixture.variances, pair / slices, pair % slices);
        let heights: Vec<_> = (0..slices * slices).map(between).collect();
        let whole = Array::from_fn([width, height, heights.len()], |lag| {
            profiles.iter().zip(&heights[lag[2]]).map(|(p, height)| height * curve(p, lag)).sum()
        });
        let is_inside = |cell: usize, margin: usize| {
            (0..2).all(|axis| (margin..dims[axis] - margin).contains(&all[cell][axis]))
        };
        let targets = (0..all.len()).filter(|&cell| is_inside(cell, margin - rim));
        let targets: Vec<_> = targets.map(|cell| (cell, is_inside(cell, margin))).collect();
        let to_targets = |profile: &Vec<f64>| {
            Mat::from_fn(width * height, targets.len() / slices, |i, j| {
                curve(profile, lag(i, targets[j].0))
            })
        };
        Self {
            mixture,
            kernel: Mat::from_fn(all.len(), all.len(), |i, j| whole.at(lag(i, j))),
            dims: [width - 2 * (margin - rim), height - 2 * (margin - rim), slices],
            curves: profiles[..curves].iter().map(to_targets).collect(),
            targets,
        }
    }

    /// With every cell its own, and every scale.
    fn whole(mixture: &'a Mixture, spacing: f64, dims: [usize; 3]) -> Self {
        Self::new(mixture, spacing, dims, [0, 0], mixture.scales.len())
    }

    /// `R` at the targets, and the own cells' share of the traces.
    fn solve(&self, weights: &Array) -> Result<(Array, Vec<f64>)> {
        let mut explained = Array { dims: self.dims, values: vec![0.0; self.targets.len()] };
        let (mut traces, weights) = (vec![0.0; self.mixture.variances.len()], &weights.values);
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
        let (size, each) = (weights.len() / self.dims[2], self.targets.len() / self.dims[2]);
        for (j, &(cell, _)) in self.targets.iter().enumerate().filter(|(_, target)| target.1) {
            scale(sides.col_as_slice_mut(j), 1.0, 0);
            for (other, side) in sides.col_as_slice(j).chunks(size).enumerate() {
                for (k, curve) in self.curves.iter().enumerate() {
                    let (own, curve) = (j / each, curve.col_as_slice(j % each));
                    let part =
                        f64::from(own == other) * curve[cell % size] - serial_dot(side, curve);
                    let terms = traces[k..].iter_mut().step_by(self.mixture.scales.len());
                    terms.zip(&self.mixture.couplings).for_each(|(trace, b)| {
                        *trace += weights[cell] * b.matrix[(own, other)] * part
                    });
                }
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
        let mixture = Mixture::new(
            vec![1.2, 2.4, 4.8, 9.6],
            vec![Mat::identity(1, 1).into()],
            vec![0.5, 0.2, 0.4, 0.3],
        );
        let weights = Array::from_fn([41, 35, 1], |[i, j, _]| {
            let is_seen = !((20..29).contains(&i) && (9..17).contains(&j));
            f64::from(is_seen) * (1.5 * (0.7 * i as f64).sin() * (0.3 * j as f64).cos()).exp()
        });
        let (explained, traces) = by_levels(&weights, 1.0, &mixture, &Monitor::default()).unwrap();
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
