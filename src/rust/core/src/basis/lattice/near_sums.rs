//! Direct sums `Σ h(x − x_i)` over the points within reach, found through a cell list.

use crate::error::Result;
use crate::geometry::{CellList, Cells, Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::process::{Kernel, Kernels, Pattern};
use rayon::prelude::*;

/// Scattered targets in one task.
const TARGETS: usize = 256;
/// A grid is cut into up to this many bands, of at least as many columns.
const BANDS: usize = 32;
/// Rows of a grid that are added to together.
const LANES: usize = 4;

/// The points within reach of some targets, sorted for summing.
pub struct ExactSums<'a> {
    kernels: &'a Kernels,
    targets: &'a Targets,
    /// For each type; none if there are no targets.
    lists: Vec<CellList>,
}

impl<'a> ExactSums<'a> {
    /// Sorts the points, on one thread.
    pub fn new(kernels: &'a Kernels, pattern: &Pattern, targets: &'a Targets) -> Self {
        let relevant = targets.bounds().dilated(kernels.reach());
        let types = pattern.iter().filter(|_| !targets.is_empty());
        let lists = types.map(|points| sort_points(points, &relevant, kernels.reach())).collect();
        Self { kernels, targets, lists }
    }

    /// Adds `Σ_l Σ_i h_kl(x − x_li)` at each target to `sums[k]`.
    pub fn add_to(&self, sums: &mut [Vec<f64>], monitor: &Monitor) -> Result<()> {
        for (l, list) in self.lists.iter().enumerate() {
            for (k, sums) in sums.iter_mut().enumerate() {
                let kernel = self.kernels.between(k, l);
                let scale = kernel.reach().powi(-2);
                match (kernel.profile(), self.targets) {
                    (Some(h), Targets::Grid(x, y)) => scatter(list, kernel, h, x, y, sums, monitor),
                    (Some(h), targets) => {
                        let at = |x: f64, y: f64| h(scale * (x * x + y * y));
                        gather(list, kernel, at, targets, sums, monitor)
                    }
                    (None, targets) => {
                        gather(list, kernel, |x, y| kernel.at(x, y), targets, sums, monitor)
                    }
                }?;
            }
        }
        Ok(())
    }
}

/// Each target collects from the points around it.
fn gather(
    list: &CellList,
    kernel: &Kernel,
    h: impl Fn(f64, f64) -> f64 + Sync,
    targets: &Targets,
    sums: &mut [f64],
    monitor: &Monitor,
) -> Result<()> {
    sums.par_chunks_mut(TARGETS).enumerate().try_for_each(|(task, sums)| {
        for (sum, index) in sums.iter_mut().zip(task * TARGETS..) {
            let [x, y] = targets.get(index);
            let around = Rect::around([[x, y]]).dilated(kernel.reach());
            *sum += list
                .within(&around)
                .map(|run| run.iter().map(|p| h(x - p[0], y - p[1])).sum::<f64>())
                .sum::<f64>();
        }
        monitor.check()
    })
}

/// Each point adds to the square of grid nodes around it, whose distances separate by axis.
fn scatter(
    list: &CellList,
    kernel: &Kernel,
    profile: impl Fn(f64) -> f64 + Sync,
    x: &[f64],
    y: &[f64],
    sums: &mut [f64],
    monitor: &Monitor,
) -> Result<()> {
    let (reach, scale) = (kernel.reach(), kernel.reach().powi(-2));
    let within_reach = |lines: &[f64], v: f64| {
        lines.partition_point(|&line| line < v - reach)
            ..lines.partition_point(|&line| line < v + reach)
    };
    let columns = x.len().div_ceil(BANDS).max(BANDS);
    let bands = sums.par_chunks_mut(columns * y.len()).zip(x.par_chunks(columns));
    bands.with_max_len(1).try_for_each(|(sums, x)| {
        let band = Rect { min: [x[0], y[0]], max: [x[x.len() - 1], y[y.len() - 1]] }.dilated(reach);
        let mut heights = Vec::new();
        for p in list.within(&band).flatten() {
            monitor.check()?;
            let mut rows = within_reach(y, p[1]);
            rows.end = y.len().min(rows.start + rows.len().next_multiple_of(LANES));
            heights.clear();
            heights.extend(y[rows.clone()].iter().map(|y| scale * (y - p[1]).powi(2)));
            for i in within_reach(x, p[0]) {
                let width = scale * (x[i] - p[0]).powi(2);
                let add = |(sum, height): (&mut f64, &f64)| *sum += profile(width + height);
                let mut sums = sums[i * y.len()..][rows.clone()].chunks_exact_mut(LANES);
                let heights = heights.chunks_exact(LANES);
                (&mut sums)
                    .zip(heights.clone())
                    .for_each(|(sums, heights)| sums.iter_mut().zip(heights).for_each(add));
                sums.into_remainder().iter_mut().zip(heights.remainder()).for_each(add);
            }
        }
        Ok(())
    })
}

/// The points in `rect`, in cells half of the reach wide, or wider if most would be empty.
fn sort_points(points: &[Point], rect: &Rect, reach: f64) -> CellList {
    let kept: Vec<Point> = points.iter().copied().filter(|&p| rect.contains(p)).collect();
    let bounds = Rect::around(kept.iter().copied().chain([rect.centre()]));
    let side = (0.5 * reach).max(bounds.longest_side() / (1.0 + kept.len() as f64).sqrt());
    let dims = bounds.sides().map(|length| (length / side) as usize + 1);
    CellList::new(&kept, Cells { origin: bounds.min, sides: [side; 2], dims })
}
