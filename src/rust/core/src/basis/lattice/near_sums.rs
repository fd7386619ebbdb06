//! Direct sums `Σ h(x − x_i)` over the points within reach, found through a cell list.

use crate::error::Result;
use crate::geometry::Targets;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::process::kernel::{Kernel, Kernels};
use crate::process::model::Pattern;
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
    bins: Vec<Bins>,
}

impl<'a> ExactSums<'a> {
    /// Sorts the points, on one thread.
    pub fn new(kernels: &'a Kernels, pattern: &Pattern, targets: &'a Targets) -> Self {
        let relevant = targets.bounds().dilated(kernels.reach());
        let types = pattern.iter().filter(|_| !targets.is_empty());
        let bins = types.map(|points| Bins::new(points, &relevant, kernels.reach())).collect();
        Self { kernels, targets, bins }
    }

    /// Adds `Σ_l Σ_i h_kl(x − x_li)` at each target to `sums[k]`.
    pub fn add_to(&self, sums: &mut [Vec<f64>], monitor: &Monitor) -> Result<()> {
        for (l, bins) in self.bins.iter().enumerate() {
            for (k, sums) in sums.iter_mut().enumerate() {
                let kernel = self.kernels.between(k, l);
                let scale = kernel.reach().powi(-2);
                match (kernel.profile(), self.targets) {
                    (Some(h), Targets::Grid(x, y)) => scatter(bins, kernel, h, x, y, sums, monitor),
                    (Some(h), targets) => {
                        let at = |x: f64, y: f64| h(scale * (x * x + y * y));
                        gather(bins, kernel, at, targets, sums, monitor)
                    }
                    (None, targets) => {
                        gather(bins, kernel, |x, y| kernel.at(x, y), targets, sums, monitor)
                    }
                }?;
            }
        }
        Ok(())
    }
}

/// Each target collects from the points around it.
fn gather(
    bins: &Bins,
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
            *sum += bins
                .runs(&around)
                .map(|run| run.iter().map(|p| h(x - p[0], y - p[1])).sum::<f64>())
                .sum::<f64>();
        }
        monitor.check()
    })
}

/// Each point adds to the square of grid nodes around it, whose distances separate by axis.
fn scatter(
    bins: &Bins,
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
        for p in bins.runs(&band).flatten() {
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

/// Points sorted into square bins, `y` fastest, so that a column of bins is one slice.
struct Bins {
    origin: Point,
    inverse_side: f64,
    dims: [usize; 2],
    starts: Vec<usize>,
    points: Vec<Point>,
}

impl Bins {
    /// Keeps the points in `rect`. Bins are half of the reach wide, or wider if most would be empty.
    fn new(points: &[Point], rect: &Rect, reach: f64) -> Self {
        let kept: Vec<Point> = points.iter().copied().filter(|&p| rect.contains(p)).collect();
        let bounds = Rect::around(kept.iter().copied().chain([rect.centre()]));
        let side = (0.5 * reach).max(bounds.longest_side() / (1.0 + kept.len() as f64).sqrt());
        let dims = bounds.sides().map(|length| (length / side) as usize + 1);
        let mut bins = Self {
            origin: bounds.min,
            inverse_side: side.recip(),
            dims,
            starts: vec![],
            points: vec![],
        };
        let bin_of = |p: Point| bins.index(0, p[0]) * dims[1] + bins.index(1, p[1]);
        let mut ends = vec![0; dims[0] * dims[1] + 1];
        kept.iter().for_each(|&p| ends[bin_of(p)] += 1);
        (1..ends.len()).for_each(|bin| ends[bin] += ends[bin - 1]);
        let mut sorted = vec![[0.0; 2]; kept.len()];
        for &p in &kept {
            let end = &mut ends[bin_of(p)];
            *end -= 1;
            sorted[*end] = p;
        }
        (bins.starts, bins.points) = (ends, sorted);
        bins
    }

    #[inline(always)]
    fn index(&self, axis: usize, v: f64) -> usize {
        (((v - self.origin[axis]) * self.inverse_side) as usize).min(self.dims[axis] - 1)
    }

    /// Slices that hold all the points in `rect`, and some more.
    #[inline(always)]
    fn runs(&self, rect: &Rect) -> impl Iterator<Item = &[Point]> {
        let (low, high) = (self.index(1, rect.min[1]), self.index(1, rect.max[1]));
        (self.index(0, rect.min[0])..=self.index(0, rect.max[0])).map(move |column| {
            let first = column * self.dims[1];
            &self.points[self.starts[first + low]..self.starts[first + high + 1]]
        })
    }
}
