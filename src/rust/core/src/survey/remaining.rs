//! The variance that remains after some searches, by the code that gives a fit its own.

use super::image::image;
use super::{Aim, Survey};
use crate::error::{Error, Result};
use crate::geometry::{Cells, Rect};
use crate::linear::{count_variances, ratio_variances};
use crate::monitor::Monitor;
use crate::process::{cells_over, Lump, Missed, Moments};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// Steps over which the variance falls by less than this factor share that fall as the coarse model
/// does. A share that is wrong by a tenth of it moves a standard error by under 1%.
const SMALL_FALL: f64 = 1.2;

/// The variance before any step and after each, from the coarse model's `gains` and as few `exact`
/// ones as will do.
pub fn variances_by_step(
    gains: &[f64],
    exact: impl Fn(usize) -> Result<f64> + Sync,
) -> Result<Vec<f64>> {
    let mut known = BTreeMap::new();
    let mut wanted = BTreeSet::from([0, gains.len()]);
    while !wanted.is_empty() {
        let found = wanted.par_iter().map(|&step| Ok((step, exact(step)?)));
        known.extend(found.collect::<Result<Vec<_>>>()?);
        let spans = known.iter().zip(known.iter().skip(1));
        let steep = spans.filter(|((&i, &high), (&j, &low))| j > i + 1 && high > SMALL_FALL * low);
        wanted = steep.map(|((i, _), (j, _))| (i + j) / 2).collect();
    }
    let mut variances = vec![known[&0]];
    for ((&i, high), (&j, low)) in known.iter().zip(known.iter().skip(1)) {
        let gained = |step: usize| {
            gains[i..step].iter().map(|gain| gain.max(f64::MIN_POSITIVE)).sum::<f64>()
        };
        variances.extend((i + 1..=j).map(|step| high + (low - high) * (gained(step) / gained(j))));
    }
    Ok(variances)
}

/// What is known before any choice, as lumps in the cells of one raster.
pub struct Start {
    /// The raster.
    pub cells: Cells,
    /// `a`.
    pub seen: Vec<Lump>,
    /// `b`, for each region whose count is a target.
    pub missed: Vec<Vec<Lump>>,
}

impl Start {
    /// The variance of the survey's aim, once the points of the lumps `found` are seen too.
    pub fn variance(&self, survey: &Survey, found: &[Lump], monitor: &Monitor) -> Result<f64> {
        let seen = || self.seen.iter().chain(found).copied();
        let exposure = image(&self.cells_around(seen()), seen())?;
        let moments = Moments::new(vec![exposure], survey.moments.kernels.clone(), monitor)?;
        match &survey.aim {
            Aim::Map { probes, weights } => {
                let variances = ratio_variances(&moments, survey.mean, probes, monitor)?;
                let variances = variances.ok_or_else(|| {
                    Error::Invalid("the map of a regular pattern has no standard error".into())
                })?;
                let terms = variances[0].iter().zip(weights).map(|(v, weight)| v * weight * weight);
                Ok(terms.sum::<f64>() / weights.len() as f64)
            }
            Aim::Counts(targets) => {
                let mut regions = Vec::new();
                for (target, missed) in
                    targets.iter().zip(&self.missed).filter(|(_, b)| !b.is_empty())
                {
                    let taken =
                        found.iter().filter(|lump| !survey.recount && target.holds(lump.place));
                    let lumps = taken
                        .map(|lump| Lump { mass: -lump.mass, ..*lump })
                        .chain(missed.iter().copied());
                    let part = image(&self.cells_around(missed.iter().copied()), lumps)?;
                    regions.push(Missed { type_index: 0, parts: vec![part] });
                }
                let mut variance: f64 =
                    count_variances(&moments, survey.mean, &regions, monitor)?.iter().sum();
                // An expected number has no Poisson variation of its own.
                for region in regions.iter().filter(|_| survey.recount) {
                    variance -= region.total(monitor)?;
                }
                Ok(variance.max(0.0))
            }
        }
    }

    fn cells_around(&self, lumps: impl Iterator<Item = Lump>) -> Cells {
        let side = self.cells.sides[0];
        cells_over(
            &Rect::around(lumps.map(|lump| lump.place)).dilated(1e-5 * side),
            self.cells.origin,
            side,
        )
    }
}
