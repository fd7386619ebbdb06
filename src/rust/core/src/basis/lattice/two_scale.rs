//! The kernel product when `h` mixes short and long scales. The shortest sets the spacing and the
//! longest the padding, so one transform would pay for both. Instead `h = h_short + h_long`, and
//!
//! ```text
//! K = K_short + E K_long Eᵀ,
//! ```
//!
//! where `K_short` needs hardly any padding, and `K_long` is on a coarser lattice, which `E` writes
//! in this one.

use super::near_field::{near_part, smooth_part};
use super::nesting::Nesting;
use super::{Convolution, Grid};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::process::{Blocks, Kernel};

/// The widths of coarse cells that are tried, in fine ones.
const STEPS: [usize; 5] = [3, 4, 6, 8, 12];
/// The reaches of `h_short` that are tried, in coarse cells.
const RADII: [usize; 4] = [5, 7, 10, 14];
/// What the coarse splines lose of `h_long` may be this share of what the fine ones lose of `h`.
const LOSS_SHARE: f64 = 0.01;
/// The products with `E` and `Eᵀ` cost as much as this share of a transform with no padding.
const NESTING_COST: f64 = 0.25;

/// `K`, in two parts wherever that is quicker and as accurate.
pub struct TwoScale {
    short: Convolution,
    long: Option<LongPart>,
}

struct LongPart {
    nesting: Nesting,
    kernel: Convolution,
    /// All of `h` on the coarse lattice, whose spectrum is that of the sum at the long waves.
    whole: Convolution,
}

/// Where a kernel is divided.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    /// The width of a coarse cell, in fine ones.
    pub step: usize,
    /// The reach of `h_short`.
    pub radius: f64,
}

impl TwoScale {
    /// Projects the kernels on the grid's splines.
    pub fn new<'a>(grid: &Grid, blocks: impl Into<Blocks<'a>>, monitor: &Monitor) -> Result<Self> {
        let blocks: Blocks = blocks.into();
        let Some(Split { step, radius }) = Split::cheapest(grid, blocks) else {
            return Ok(Self { short: Convolution::new(grid, blocks, monitor)?, long: None });
        };
        let of_parts = |grid: &Grid, part: &dyn Fn(&Kernel) -> Result<Kernel>| {
            let kernels = &blocks.kernels.iter().map(part).collect::<Result<Vec<_>>>()?;
            Convolution::new(grid, Blocks { kernels, ..blocks }, monitor)
        };
        let long_part = || -> Result<_> {
            let nesting = Nesting::new(*grid, step);
            let long = |h: &Kernel| Kernel::isotropic(h.reach(), smooth_part(h, radius));
            let kernel = of_parts(&nesting.coarse, &long)?;
            let whole = Convolution::new(&nesting.coarse, blocks, monitor)?;
            Ok(LongPart { nesting, kernel, whole })
        };
        let (short, long) = rayon::join(|| of_parts(grid, &|h| near_part(h, radius)), long_part);
        Ok(Self { short: short?, long: Some(long?) })
    }
}

impl KernelMatrix for TwoScale {
    fn product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        let Some(LongPart { nesting, kernel, .. }) = &self.long else {
            return self.short.product(v, out, monitor);
        };
        let (short, long) = rayon::join(
            || self.short.product(v, out, monitor),
            || kernel.apply(&nesting.restrict(v), monitor),
        );
        nesting.add_prolonged(None, &short.and(long)?, out);
        Ok(())
    }

    fn is_admissible_at(&self, densities: &[f64]) -> bool {
        let Some(LongPart { nesting, whole, .. }) = &self.long else {
            return self.short.is_admissible_at(densities);
        };
        whole.is_admissible_at(densities)
            && self.short.is_admissible_below(nesting.coarse.spacing, densities)
    }
}

impl Split {
    /// The quickest that is accurate enough; `None` if one transform is quicker.
    pub fn cheapest<'a>(grid: &Grid, blocks: impl Into<Blocks<'a>>) -> Option<Self> {
        let blocks: Blocks = blocks.into();
        // The rows of the padding are transformed along one axis only.
        let transform = |grid: &Grid, reach: f64| {
            let [width, height] = Convolution::period(grid, reach);
            0.5 * width as f64 * (height + grid.dims()[1]) as f64
        };
        let cost = |split: &Self| {
            transform(grid, split.radius)
                + transform(&grid.coarsened(split.step), blocks.reach())
                + NESTING_COST * grid.size() as f64
        };
        let whole = transform(grid, blocks.reach());
        let split = |step, cells| Self { step, radius: (cells * step) as f64 * grid.spacing };
        let splits = STEPS.into_iter().flat_map(|step| RADII.map(|cells| split(step, cells)));
        let mut splits: Vec<_> = splits.filter(|split| cost(split) < whole).collect();
        splits.sort_by(|a, b| cost(a).total_cmp(&cost(b)));

        let extent = blocks.reach().min(2.0 * grid.bounds().longest_side());
        let is_accurate = |&Self { step, radius }: &Self, h: &Kernel| {
            let coarse = grid.coarsened(step);
            h.is_isotropic()
                && spline_loss(smooth_part(h, radius), &coarse, extent)
                    <= LOSS_SHARE * spline_loss(|r| h.at(r, 0.0), grid, radius)
        };
        splits.into_iter().find(|split| blocks.kernels.iter().all(|h| is_accurate(split, h)))
    }
}

/// A multiple of the L2 error of a radial function on a grid's splines, within `extent` of its
/// centre: the norm of its differences of the first order that the splines do not reproduce.
fn spline_loss(h: impl Fn(f64) -> f64, grid: &Grid, extent: f64) -> f64 {
    // Two samples to a cell, from a little before the centre.
    let (half, order) = (0.5 * grid.spacing, grid.degree + 1);
    let samples = 0..(extent / half) as usize + 2 * order + 1;
    let mut values: Vec<f64> = samples.map(|i| h(i.abs_diff(order) as f64 * half)).collect();
    for _ in 0..order {
        values = values.windows(3).map(|run| run[2] - run[0]).collect();
    }
    let ring = |(i, difference): (usize, &f64)| (i as f64).max(0.125) * difference * difference;
    half * values.iter().enumerate().map(ring).sum::<f64>().sqrt()
}
