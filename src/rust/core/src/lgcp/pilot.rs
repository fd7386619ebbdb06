//! A first guess at the mixture of a very large pattern, from one block of it. Most rounds of the
//! fit are spent far from its end, and a block takes those rounds as well as the whole would.

use super::covariance::{estimate, Mixture};
use super::mean::{Discretised, Mean};
use super::{Design, Problem};
use crate::error::{Error, Result};
use crate::geometry::{Cells, Rect};
use crate::monitor::Monitor;

/// The side of the block, in cells. It holds about 12,000 points.
const BLOCK_CELLS: f64 = 128.0;
/// A window of fewer blocks than this gains nothing from a pilot.
const FEWEST_BLOCKS: f64 = 6.0;
/// The block says too little of scales above this share of its side. They start from zero.
const LONGEST_SHARE: f64 = 0.2;

/// Gives `mixture` the variances that suit a typical block, on a lattice of this `spacing`. False
/// if it stays as it is, because the window is small or the block cannot be fitted.
pub fn guess_variances(
    problem: &Problem,
    spacing: f64,
    mixture: &mut Mixture,
    monitor: &Monitor,
) -> Result<bool> {
    let (bounds, side) = (problem.exposure.region.bounds(), BLOCK_CELLS * spacing);
    if bounds.area() < FEWEST_BLOCKS * side * side {
        return Ok(false);
    }
    let count = mixture.scales.partition_point(|&scale| scale < LONGEST_SHARE * side);
    let mut short = Mixture::new(mixture.scales[..count].to_vec(), vec![1.0 / count as f64; count]);
    let block = typical_block(problem, &Cells::filling(&bounds, side));
    match fit_block(problem, &block, spacing, &mut short, monitor) {
        Ok(()) => {
            short.variances.resize(mixture.scales.len(), 0.0);
            mixture.variances = short.variances;
            Ok(true)
        }
        Err(Error::NoConvergence { .. } | Error::NoExposure | Error::Inadmissible) => Ok(false),
        Err(other) => Err(other),
    }
}

/// Half of the points lie in blocks that hold fewer than this one.
fn typical_block(problem: &Problem, blocks: &Cells) -> Rect {
    let mut counts: Vec<_> = blocks.counts(&problem.points).into_iter().enumerate().collect();
    counts.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut left = 0.5 * problem.points.len() as f64;
    let middle = counts.iter().find(|(_, count)| {
        left -= count;
        left <= 0.0
    });
    let index = middle.map_or(0, |&(index, _)| index);
    let corner = |step: usize| {
        let place = [index % blocks.dims[0], index / blocks.dims[0]];
        [0, 1].map(|axis| blocks.line(axis, place[axis] + step))
    };
    Rect { min: corner(0), max: corner(1) }
}

/// With a level of its own, and no covariates.
fn fit_block(
    whole: &Problem,
    block: &Rect,
    spacing: f64,
    mixture: &mut Mixture,
    monitor: &Monitor,
) -> Result<()> {
    let points: Vec<_> = whole.points.iter().copied().filter(|&p| block.contains(p)).collect();
    let (exposure, seen) = (whole.exposure.within(block), points.len() as f64);
    let coefficients = vec![(seen / exposure.summary(monitor)?.total).ln()];
    if !coefficients[0].is_finite() {
        return Err(Error::NoExposure);
    }
    let design = Design::new(*block, [1, 1], &[1.0])?;
    let problem = Problem { exposure, points, design, sums: vec![seen], precision: vec![0.0] };
    let mut on = Discretised::new(&problem, spacing, &coefficients, monitor)?;
    on.bin_points();
    let mut mean = Mean { field: vec![0.0; on.grid().size()], charge: vec![], coefficients };
    estimate(&on, mixture, &mut mean, (f64::INFINITY, false), monitor).map(drop)
}
