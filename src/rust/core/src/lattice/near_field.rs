//! The part of `Σ h(x − x_i)` that the splines cannot represent, summed exactly.
//!
//! Splines blur a cusp or a kink in `h`, and that blur around each point is most of the Galerkin
//! error. So write `h = h_near + h_smooth` and, once the system is solved, replace the lattice's
//! version of `Σ h_near(x − x_i)` by the exact sum. What remains is smaller by about `a ĥ` at the
//! lattice's highest frequency.

use crate::error::Result;
use crate::geometry::{Point, Rect};
use crate::kernel::{Kernel, Kernels};
use crate::model::{Model, Pattern};
use crate::monitor::Monitor;
use crate::targets::Targets;
use rayon::prelude::*;
use std::f64::consts::PI;

/// With no more points than this within reach, the whole of `h` is summed exactly.
const FEW_NEIGHBOURS: f64 = 200.0;
/// The radius of the near part otherwise, in cells.
const NEAR_CELLS: f64 = 4.0;
/// With more points than this in a cell, their blur cancels that of `a ρ`, and is best left alone.
const CROWDED_CELL: f64 = 2.0;

/// The radius within which to sum exactly; zero for nowhere.
pub fn radius_for(model: &Model, spacing: f64, degree: usize) -> f64 {
    let (reach, density) = (model.kernels.reach(), model.typical_density() / model.types() as f64);
    // Linear splines also blur the smooth bulk of h, and that blur cancels against H(a ρ)'s.
    if degree > 1 && density * PI * reach * reach <= FEW_NEIGHBOURS {
        reach
    } else if density * spacing * spacing <= CROWDED_CELL
        && model.kernels.upper().iter().all(Kernel::is_isotropic)
    {
        reach.min(NEAR_CELLS * spacing)
    } else {
        0.0
    }
}

/// `h_near`: each kernel less its Taylor polynomial in `r²` at `radius`, which leaves a remainder
/// with two continuous derivatives.
pub fn near_parts(kernels: &Kernels, radius: f64) -> Result<Kernels> {
    const STEP: f64 = 0.1;
    let near_part = |kernel: &Kernel| {
        if kernel.reach() <= radius {
            return Ok(kernel.clone());
        }
        let [inner, middle, outer] =
            [-STEP, 0.0, STEP].map(|t| kernel.at(radius * (1.0 + t).sqrt(), 0.0));
        let (slope, bend) =
            ((outer - inner) / (2.0 * STEP), (outer - 2.0 * middle + inner) / (2.0 * STEP * STEP));
        Kernel::isotropic(radius, |r| {
            let t = (r / radius).powi(2) - 1.0;
            kernel.at(r, 0.0) - (middle + t * (slope + t * bend))
        })
    };
    Kernels::new(kernels.upper().iter().map(near_part).collect::<Result<_>>()?)
}

/// Adds `Σ_l Σ_i h_kl(x − x_li)` at each target to `sums[k]`.
pub fn add_exact_sums(
    kernels: &Kernels,
    pattern: &Pattern,
    targets: &Targets,
    sums: &mut [Vec<f64>],
    monitor: &Monitor,
) -> Result<()> {
    const TASK: usize = 256;
    let reach = kernels.reach();
    let relevant = targets.bounds().dilated(reach);
    for (l, points) in pattern.iter().enumerate() {
        let bins = Bins::new(points, &relevant, reach);
        for (k, sums) in sums.iter_mut().enumerate() {
            let kernel = kernels.between(k, l);
            sums.par_chunks_mut(TASK).enumerate().try_for_each(|(task, sums)| {
                for (sum, index) in sums.iter_mut().zip(task * TASK..) {
                    let [x, y] = targets.get(index);
                    bins.for_each_run([x, y], kernel.reach(), |run| {
                        *sum += run.iter().map(|p| kernel.at(x - p[0], y - p[1])).sum::<f64>();
                    });
                }
                monitor.check()
            })?;
        }
    }
    Ok(())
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

    /// Visits slices that hold all the points within `radius` of `p`, and some more.
    #[inline(always)]
    fn for_each_run(&self, p: Point, radius: f64, mut visit: impl FnMut(&[Point])) {
        let (low, high) = (self.index(1, p[1] - radius), self.index(1, p[1] + radius));
        for column in self.index(0, p[0] - radius)..=self.index(0, p[0] + radius) {
            let first = column * self.dims[1];
            visit(&self.points[self.starts[first + low]..self.starts[first + high + 1]]);
        }
    }
}
