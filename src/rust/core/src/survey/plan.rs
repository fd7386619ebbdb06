//! Chooses searches one by one, each for the most variance that it removes for its cost.

use super::choice::{Count, Model};
use super::remaining::{variances_by_step, Start};
use crate::basis::variance::variance_spacing;
use crate::error::{Error, Result};
use crate::geometry::{Cells, Point, Rect, Region, Targets};
use crate::linear::Mean;
use crate::monitor::Monitor;
use crate::process::{cells_over, lumps, Field, Lump, Measure, Missed, Moments};
use rayon::prelude::*;
use std::sync::Arc;

/// The raster's cells along one of the variances' own. Its blur of the edges then lowers a
/// standard error by about half a per cent.
const CELLS_PER_SPACING: f64 = 4.0;
/// The fewest and the most cells in the raster. Fewer would save no time, and an image of the most takes 8 MB.
const RASTER_CELLS: [f64; 2] = [6400.0, 1e6];
/// The fewest lumps across a candidate. Where another's edge crosses it, that is placed to half of one.
/// One that a target's edge crosses gets three times as many, since little may be left of that target.
const LUMPS_ACROSS: f64 = 12.0;
/// A candidate with less than this share of its points left to find adds nothing.
const NOTHING: f64 = 1e-3;

/// A place where one could look.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// The area that would be searched.
    pub region: Region,
    /// The probability of finding a point there.
    pub chance: f64,
    /// What it would cost.
    pub cost: f64,
}

/// A region whose count matters.
#[derive(Clone, Debug)]
pub struct Target {
    region: Region,
    bounds: Rect,
    missed: Missed,
}

impl Target {
    /// `missed` is the intensity of the points in `region` that are still to be predicted.
    pub fn new(region: Region, missed: Missed) -> Self {
        Self { bounds: region.bounds(), region, missed }
    }

    pub(super) fn holds(&self, p: Point) -> bool {
        self.bounds.contains(p) && self.region.contains(p)
    }
}

/// The variance that is to be made small.
#[derive(Clone, Debug)]
pub enum Aim {
    /// The sum of the mean squared errors of these counts.
    Counts(Vec<Target>),
    /// The mean of a map's squared standard error.
    Map {
        /// Places spread evenly over it.
        probes: Targets,
        /// `λ` there.
        weights: Vec<f64>,
    },
}

/// What has been done, and what could be.
pub struct Survey {
    /// The moments of the points seen so far, of one type.
    pub moments: Moments,
    /// How the level is found.
    pub mean: Mean,
    /// The factors of `λ`, wherever there is a candidate. The exposure's further factors are its detection.
    pub intensity: Arc<[Field]>,
    /// The candidates.
    pub candidates: Vec<Candidate>,
    /// Whether a point can be counted again.
    pub recount: bool,
    /// What matters.
    pub aim: Aim,
}

/// The choices.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The candidates, in the order of choice.
    pub chosen: Vec<usize>,
    /// The variance before any, and after each.
    pub variances: Vec<f64>,
    /// For every candidate, the new points that it alone is expected to find.
    pub added: Vec<f64>,
}

/// A candidate as the choice sees it.
struct Search {
    /// The intensity of the points that it would be the first to find.
    lumps: Vec<Lump>,
    /// Their expected number, had nothing been searched.
    whole: f64,
    bounds: Rect,
    counts: Vec<Count>,
}

impl Search {
    fn added(&self) -> f64 {
        let added = self.lumps.iter().map(|lump| lump.mass).sum();
        if added > NOTHING * self.whole {
            added
        } else {
            0.0
        }
    }
}

/// Up to `most` candidates, within a `budget`.
pub fn plan(survey: &Survey, most: usize, mut budget: f64, monitor: &Monitor) -> Result<Plan> {
    if survey.moments.types() != 1 {
        return Err(Error::Invalid("a survey is planned for one type".into()));
    }
    let (bounds, spacing) = (survey.bounds(), variance_spacing(&survey.moments));
    let side_for = |cells: f64| (bounds.area() / cells).sqrt();
    let side =
        (spacing / CELLS_PER_SPACING).clamp(side_for(RASTER_CELLS[1]), side_for(RASTER_CELLS[0]));
    let start = survey.start(Cells::covering(&bounds, side), monitor)?;
    let mut model = Model::new(
        (&bounds, spacing),
        (&survey.moments.kernels, survey.mean),
        &start.seen,
        monitor,
    )?;
    match &survey.aim {
        Aim::Counts(_) => model.aim_at_counts(&start.missed),
        Aim::Map { probes, weights } => model.aim_at_map(probes, weights),
    }
    let search = |candidate| survey.search(candidate, &start.cells, &model, monitor);
    let mut searches: Vec<Search> =
        survey.candidates.par_iter().map(search).collect::<Result<_>>()?;
    let added = searches.iter().map(Search::added).collect();

    let (mut chosen, mut found, mut ends) = (Vec::new(), Vec::new(), vec![0]);
    let mut gains = Vec::new();
    while chosen.len() < most {
        monitor.check()?;
        monitor.report(format!("choice {}", chosen.len() + 1));
        let worth = |(search, candidate): (&Search, &Candidate)| {
            // A budget that is a sum of costs must not be missed by rounding.
            let is_open = candidate.cost * (1.0 - 1e-9) <= budget && search.added() > 0.0;
            is_open.then(|| model.gain(&search.counts) / candidate.cost.max(f64::MIN_POSITIVE))
        };
        let worths: Vec<_> = searches.par_iter().zip(&survey.candidates).map(worth).collect();
        let open = worths.iter().enumerate().filter_map(|(index, worth)| Some((index, (*worth)?)));
        // Equal candidates go in their own order, whatever the rounding.
        let Some((best, _)) = open.reduce(|a, b| if b.1 > a.1 * (1.0 + 1e-7) { b } else { a })
        else {
            break;
        };
        gains.push(model.gain(&searches[best].counts));
        model.condition(&searches[best].counts);
        found.append(&mut searches[best].lumps);
        survey.take_from_others(best, &mut searches, &model);
        budget -= survey.candidates[best].cost;
        chosen.push(best);
        ends.push(found.len());
    }
    let exact = |step: usize| start.variance(survey, &found[..ends[step]], monitor);
    Ok(Plan { chosen, variances: variances_by_step(&gains, exact)?, added })
}

impl Survey {
    fn targets(&self) -> &[Target] {
        match &self.aim {
            Aim::Counts(targets) => targets,
            Aim::Map { .. } => &[],
        }
    }

    fn bounds(&self) -> Rect {
        let map =
            if let Aim::Map { probes, .. } = &self.aim { probes.bounds() } else { Rect::EMPTY };
        let candidates = self.candidates.iter().map(|candidate| candidate.region.bounds());
        let all = candidates.chain(self.targets().iter().map(|target| target.bounds)).chain([map]);
        all.fold(self.moments.bounds(), |all, one| all.union(&one))
    }

    fn start(&self, cells: Cells, monitor: &Monitor) -> Result<Start> {
        let of = |measure: &Measure| match measure.region.bounds() {
            bounds if bounds.is_empty() => Ok(vec![]),
            bounds => lumps(measure, &cells_over(&bounds, cells.origin, cells.sides[0]), monitor),
        };
        let missed = |target: &Target| {
            Ok(target.missed.parts.iter().map(of).collect::<Result<Vec<_>>>()?.concat())
        };
        let missed = self.targets().par_iter().map(missed).collect::<Result<_>>()?;
        Ok(Start { cells, seen: of(&self.moments.exposure.measures[0])?, missed })
    }

    /// A candidate's lumps nest in the cells of the `raster`, so that what it finds leaves them exactly.
    fn search(
        &self,
        candidate: &Candidate,
        raster: &Cells,
        model: &Model,
        monitor: &Monitor,
    ) -> Result<Search> {
        let bounds = candidate.region.bounds();
        if bounds.area() == 0.0 {
            return Ok(Search { lumps: vec![], whole: 0.0, bounds, counts: vec![] });
        }
        let is_cut = |target: &Target| target.region.clipped(&bounds).fills(&bounds).is_none();
        let across = LUMPS_ACROSS * if self.targets().iter().any(is_cut) { 3.0 } else { 1.0 };
        let side = raster.sides[0] / (across * raster.sides[0] / bounds.longest_side()).ceil();
        let all = Measure { region: candidate.region.clone(), factors: self.intensity.clone() };
        let mut lumps = lumps(&all, &cells_over(&bounds, raster.origin, side), monitor)?;
        let whole = candidate.chance * lumps.iter().map(|lump| lump.mass).sum::<f64>();
        let seen = self.moments.exposure.measures[0].within(&bounds.dilated(side));
        for lump in &mut lumps {
            let around = Rect::around([lump.place]).dilated(1e-3 * side);
            let before = match !self.recount && seen.region.contains(lump.place) {
                false => 0.0,
                true if seen.factors.len() == all.factors.len() => 1.0,
                true => {
                    (seen.mass_in(&around) / all.mass_in(&around).max(f64::MIN_POSITIVE)).min(1.0)
                }
            };
            lump.mass *= candidate.chance * (1.0 - before);
        }
        Ok(Search { counts: self.counts(&lumps, &bounds, model), lumps, whole, bounds })
    }

    fn counts(&self, lumps: &[Lump], bounds: &Rect, model: &Model) -> Vec<Count> {
        let near = |(k, target): (usize, &Target)| {
            let is_met = !self.recount && !target.bounds.intersection(bounds).is_empty();
            is_met.then(|| {
                (k, target.region.clipped(&bounds.dilated(bounds.longest_side() / LUMPS_ACROSS)))
            })
        };
        let near: Vec<_> = self.targets().iter().enumerate().filter_map(near).collect();
        model.counts(lumps, |p| {
            near.iter().filter(|(_, region)| region.contains(p)).map(|&(k, _)| k).collect()
        })
    }

    /// What the search `made` finds, the others can no longer find.
    fn take_from_others(&self, made: usize, searches: &mut [Search], model: &Model) {
        let (Candidate { region, chance, .. }, bounds) =
            (&self.candidates[made], searches[made].bounds);
        let overlaps = |search: &&mut Search| {
            !self.recount && search.bounds.intersection(&bounds).area() > 0.0
        };
        searches.par_iter_mut().filter(overlaps).for_each(|search| {
            let mut is_changed = false;
            for lump in search
                .lumps
                .iter_mut()
                .filter(|lump| bounds.contains(lump.place) && region.contains(lump.place))
            {
                (lump.mass, is_changed) = (lump.mass * (1.0 - chance), true);
            }
            if is_changed {
                search.counts = self.counts(&search.lumps, &search.bounds, model);
            }
        });
    }
}
