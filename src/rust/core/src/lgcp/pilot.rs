//! A first guess at the mixture of a very large pattern, from one block of it. Most rounds of the
//! fit are spent far from its end, and a block takes those rounds as well as the whole would.

use super::discretised::Discretised;
use super::estimate::{estimate, Pilot};
use super::{Design, Link, Mixture, Problem, Records, Source};
use crate::error::{Error, Result};
use crate::geometry::Cells;
use crate::monitor::Monitor;
use crate::trend::Penalty;

/// The side of the block, in cells. It holds about 12,000 points.
const BLOCK_CELLS: f64 = 128.0;
/// A window of fewer blocks than this gains nothing from a pilot.
const FEWEST_BLOCKS: f64 = 6.0;
/// The block says too little of scales above this share of its side. They start from zero.
const LONGEST_SHARE: f64 = 0.2;

/// Gives `mixture` the variances that suit a typical block, on a lattice of this `spacing`. `None`
/// if it stays as it is, because the window is small or the block cannot be fitted.
pub fn guess_variances(
    problem: &Problem,
    spacing: f64,
    mixture: &mut Mixture,
    monitor: &Monitor,
) -> Result<Option<Pilot>> {
    let (bounds, side) = (problem.bounds(), BLOCK_CELLS * spacing);
    let is_worthwhile = bounds.area() >= FEWEST_BLOCKS * side * side
        && mixture.variances.len() == mixture.scales.len();
    let block = match &problem.sources[..] {
        [only] if is_worthwhile => only.records.typical_block(&Cells::filling(&bounds, side)),
        _ => None,
    };
    let Some(block) = block else { return Ok(None) };
    let count = mixture.scales.partition_point(|&scale| scale < LONGEST_SHARE * side);
    let mut short = Mixture::even(mixture.scales[..count].to_vec(), mixture.couplings.clone());
    match fit_block(block, spacing, &mut short, monitor) {
        Ok(pilot) => {
            short.variances.resize(mixture.scales.len(), 0.0);
            mixture.variances = short.variances;
            Ok(pilot)
        }
        Err(Error::NoConvergence { .. } | Error::NoExposure | Error::Inadmissible) => Ok(None),
        Err(other) => Err(other),
    }
}

/// With a level of its own, and no covariates.
fn fit_block(
    records: Box<dyn Records>,
    spacing: f64,
    mixture: &mut Mixture,
    monitor: &Monitor,
) -> Result<Option<Pilot>> {
    let coefficients = vec![(records.count() / records.exposure().summary(monitor)?.total).ln()];
    if !coefficients[0].is_finite() {
        return Err(Error::NoExposure);
    }
    let design = Design::new(records.exposure().region.bounds(), [1, 1], &[1.0])?;
    let mut penalty = Penalty::diagonal(vec![0.0]);
    let problem = Problem {
        sources: vec![Source { records, design }],
        levels: 1,
        penalty: penalty.clone(),
        link: Link::Log,
    };
    let on = Discretised::new(&problem, (spacing, true), &coefficients, monitor)?;
    let mut mean = on.flat(coefficients);
    let found = estimate(&on, (mixture, &mut penalty), &mut mean, (f64::INFINITY, None), monitor)?;
    Ok(found.map(|found| Pilot { is_pressed: found.is_pressed }))
}
