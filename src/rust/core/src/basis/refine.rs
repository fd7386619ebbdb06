//! Error control: solve on finer and finer bases until two of them agree.
//!
//! If the error falls as `spacing^q` and the finer basis resolves what the coarser does, two maps
//! whose spacings have the ratio `s` differ by `e √(s^2q − 1)`, with `e` the error of the finer.

use super::Family;
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::process::Moments;

/// The ratio of two spacings that are compared. The nearer it is to 1, the less rests on `q`.
const STEP: f64 = 1.35;
/// After a longer step than this, the estimate only steers the next one.
const TRUSTED_STEP: f64 = 1.6;
/// A small basis is judged on this many probes, or up to twice as many.
const FEWEST_PROBES: f64 = 800.0;
/// A solve with fewer unknowns leaves threads idle, so the first two run at once. Larger ones take
/// turns, which saves memory and lets the second start from the first.
const SIDE_BY_SIDE: f64 = 3e4;
/// Steps are no shorter than this, or the difference of two maps would be mostly the solver's.
const LEAST_STEP: f64 = 1.2;
/// Nor longer than this, because the order that a longer one rests on is only a guess.
const LONGEST_STEP: f64 = 2.5;
/// Steps are rounded to powers of this, so that noise in an estimate seldom moves the next basis.
const RUNG: f64 = 1.04;
/// A step aims at this share of the tolerance: a near miss would cost a whole solve more.
const AIM: f64 = 0.75;
/// The forecast aims lower still. It is near the true error, which the estimate errs above.
const FORECAST_AIM: f64 = 0.4;
/// The error of a map reaches this many cells out of an observed window.
const EDGE_LAYER: f64 = 4.0;
/// The most edges that probes are tested against, to find how many are observed: a millisecond.
const CROSSINGS: usize = 300_000;
/// Functions for each probe. A probe costs about as much as this many of them in one solve.
const FUNCTIONS_PER_PROBE: f64 = 8.0;
/// Cubics whose spacing is the kernel's scale have about this error, and a third order below it.
const ERROR_AT_SCALE: f64 = 0.025;
/// The fewest cells across a window. Fewer would save no time.
const FEWEST_CELLS: f64 = 16.0;
/// What stays unresolved may have this share of the tolerance, which adds 0.5% to it in squares.
const UNRESOLVED_SHARE: f64 = 0.1;
/// The residual of a solve, as a share of the tolerance. It too adds 0.5% at most.
const SOLVER_SHARE: f64 = 0.1;

/// The relative residual at which a solve may stop, for a map of this `tolerance`.
pub fn solver_accuracy(tolerance: f64) -> f64 {
    SOLVER_SHARE * tolerance
}

/// What is asked of the map.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The relative RMS error that is acceptable.
    pub tolerance: f64,
    /// A spacing to use whatever the error.
    pub spacing: Option<f64>,
    /// The most unknowns allowed.
    pub limit: f64,
    /// A sample of the map's places.
    pub probes: Targets,
    /// For each type, `λ` at the probes.
    pub lambda: Vec<Vec<f64>>,
}

impl Goal {
    /// The same goal with about `count` of the probes, if it has more.
    fn thinned(&self, count: f64) -> Self {
        let kept =
            || (0..self.probes.len()).step_by((self.probes.len() as f64 / count).max(1.0) as usize);
        Self {
            probes: Targets::Scattered(kept().map(|index| self.probes.get(index)).collect()),
            lambda: self
                .lambda
                .iter()
                .map(|lambda| kept().map(|index| lambda[index]).collect())
                .collect(),
            ..*self
        }
    }

    /// The largest relative RMS difference, over the types, between two maps given by their ratios
    /// at the probes.
    pub fn distance(&self, rough: &[Vec<f64>], fine: &[Vec<f64>]) -> f64 {
        let of_type = |k: usize| {
            let (mut gap, mut size) = (0.0, f64::MIN_POSITIVE);
            for ((lambda, a), b) in self.lambda[k].iter().zip(&rough[k]).zip(&fine[k]) {
                gap += (lambda * (a - b)).powi(2);
                size += (lambda * b).powi(2);
            }
            (gap / size).sqrt()
        };
        (0..self.lambda.len()).map(of_type).fold(0.0, f64::max)
    }
}

/// A fit and what is known of its error.
#[derive(Clone, Debug)]
pub struct Refined<T> {
    /// The fit on the finest basis.
    pub fit: T,
    /// The spacing of that basis.
    pub spacing: f64,
    /// Its estimated relative RMS error.
    pub error: f64,
    /// The unknowns and iterations of every solve, in order.
    pub history: Vec<[usize; 2]>,
}

impl<T> Refined<T> {
    /// The same, with what `keep` makes of the fit.
    pub fn map<U>(self, keep: impl FnOnce(T) -> U) -> Refined<U> {
        let Self { fit, spacing, error, history } = self;
        Refined { fit: keep(fit), spacing, error, history }
    }
}

/// One solve.
pub struct Solved<T> {
    /// The fit.
    pub fit: T,
    /// For each type, its map at the probes, over `λ`.
    pub ratios: Vec<Vec<f64>>,
    /// Its unknowns and iterations.
    pub work: [usize; 2],
}

/// Solves at the goal's spacing, or else refines until its tolerance or its limit is met. `solve`
/// gets a spacing, the probes, and perhaps a coarser fit to start from.
pub fn refine<T: Send>(
    family: &impl Family,
    moments: &Moments,
    goal: &Goal,
    solve: impl Fn(f64, &Targets, Option<T>) -> Result<Solved<T>> + Sync,
) -> Result<Refined<T>> {
    let unknowns = |spacing: f64| family.size(moments, spacing) * moments.types() as f64;
    let finest = finest_spacing(moments, goal, unknowns)?;
    let near = |spacing: f64| family.nudge(moments, spacing).max(finest);
    let mut spacing =
        goal.spacing.unwrap_or_else(|| near(forecast_spacing(family, moments, goal, finest)));
    // The finer the basis, the fewer places hold its error, and the more probes it takes to find them.
    let goal =
        &goal.thinned((family.size(moments, spacing) / FUNCTIONS_PER_PROBE).max(FEWEST_PROBES));
    let solve = |spacing: f64, coarser: Option<T>| solve(spacing, &goal.probes, coarser);

    let mut step = near(STEP * spacing) / spacing;
    let (mut rough, work, mut solved) = if unknowns(spacing) < SIDE_BY_SIDE {
        let (rough, fine) = rayon::join(|| solve(step * spacing, None), || solve(spacing, None));
        let Solved { ratios, work, .. } = rough?;
        (ratios, work, fine?)
    } else {
        let Solved { ratios, work, fit } = solve(step * spacing, None)?;
        (ratios, work, solve(spacing, Some(fit))?)
    };
    let mut history = vec![work];
    loop {
        let Solved { fit, ratios: fine, work } = solved;
        history.push(work);
        let gap = goal.distance(&rough, &fine);
        let order = family.order(moments, spacing);
        let error =
            (gap / (step.powf(2.0 * order) - 1.0).sqrt()).max(unseen_error(moments, spacing));
        // Two solves may leave much the same residual, which their gap then hides.
        let error = match goal.spacing {
            None if work[1] > 0 => error.hypot(solver_accuracy(goal.tolerance)),
            _ => error,
        };
        if (error <= goal.tolerance && step <= TRUSTED_STEP) || spacing < LEAST_STEP * finest {
            return Ok(Refined { fit, spacing, error, history });
        }
        let remaining = (error / (AIM * goal.tolerance)).powf(order.recip());
        // A long way to go ends with a step short enough to be trusted.
        step = if remaining > TRUSTED_STEP { remaining / STEP } else { remaining };
        let rungs = (step.clamp(LEAST_STEP, LONGEST_STEP) / LEAST_STEP).log(RUNG).round();
        let next = near(spacing / (LEAST_STEP * RUNG.powf(rungs)));
        (step, spacing, rough) = (spacing / next, next, fine);
        solved = solve(spacing, Some(fit))?;
    }
}

/// The goal's own spacing, or else the least that keeps within its limit.
fn finest_spacing(moments: &Moments, goal: &Goal, unknowns: impl Fn(f64) -> f64) -> Result<f64> {
    let side = moments.bounds().longest_side();
    let mut high = goal.spacing.unwrap_or(side);
    if unknowns(high) > goal.limit {
        return Err(Error::TooManyUnknowns { needed: unknowns(high), limit: goal.limit });
    }
    let mut low = goal.spacing.unwrap_or(1e-9 * side);
    while high > 1.01 * low {
        let middle = low * (high / low).sqrt();
        *(if unknowns(middle) > goal.limit { &mut low } else { &mut high }) = middle;
    }
    Ok(high)
}

/// The spacing at which the forecast meets the goal. Coarser bases would only be steps towards it.
fn forecast_spacing(family: &impl Family, moments: &Moments, goal: &Goal, finest: f64) -> f64 {
    let start = first_spacing(moments, goal.tolerance);
    let meeting = |share: f64| {
        let is_enough = |&spacing: &f64| {
            let error = share.sqrt() * family.forecast(moments, spacing);
            spacing <= finest || error.is_nan() || error <= FORECAST_AIM * goal.tolerance
        };
        std::iter::successors(Some(start), |spacing| Some(0.97 * spacing)).find(is_enough)
    };
    match meeting(1.0).filter(|&spacing| spacing < start) {
        Some(spacing) => {
            meeting(observed_share(moments, &goal.probes, EDGE_LAYER * spacing)).unwrap_or(start)
        }
        None => start,
    }
}

/// About the share of the probes within `distance` of an observed window. The error lies there.
fn observed_share(moments: &Moments, probes: &Targets, distance: f64) -> f64 {
    let regions = || moments.exposure.measures.iter().map(|a| &a.region);
    let vertices = regions().flat_map(|region| &region.rings).map(Vec::len).sum::<usize>();
    let tries = (CROSSINGS / vertices.max(1)).clamp(16, 400);
    let sample = (0..probes.len()).step_by(probes.len().div_ceil(tries).max(1));
    let is_near = |&index: &usize| {
        let ([x, y], (up, across)) = (probes.get(index), (index as f64).sin_cos());
        regions().any(|region| region.contains([x + distance * across, y + distance * up]))
    };
    sample.clone().filter(is_near).count() as f64 / sample.len().max(1) as f64
}

/// A spacing that resolves the kernel, or at which what stays unresolved is too weak to matter.
pub fn first_spacing(moments: &Moments, tolerance: f64) -> f64 {
    let side = moments.groups.iter().map(|group| group.longest_side()).fold(0.0, f64::max);
    let resolving = moments.scale() * (tolerance / ERROR_AT_SCALE).cbrt().min(1.0);
    let mut cells = FEWEST_CELLS;
    while side / cells > resolving
        && subgrid_effect(moments, side / cells) > UNRESOLVED_SHARE * tolerance
    {
        cells *= 1.1;
    }
    side / f64::ceil(cells)
}

/// Two bases that are both coarser than the kernel agree, and are both wrong: by about this much.
fn unseen_error(moments: &Moments, spacing: f64) -> f64 {
    if spacing <= moments.scale() {
        return 0.0;
    }
    subgrid_effect(moments, spacing).min(1.0)
}

/// The RMS size of `H a H N` for the part of `h` within a cell: `a ∫|h| · √(a ∫h²)`.
fn subgrid_effect(moments: &Moments, spacing: f64) -> f64 {
    let of_type = |k: usize| {
        let (kernel, density) =
            (moments.kernels.between(k, k), moments.exposure.summaries[k].typical);
        let within_cell = |f: fn(f64) -> f64| density * kernel.integral_within(0.5 * spacing, f);
        within_cell(f64::abs) * within_cell(|h| h * h).sqrt()
    };
    (0..moments.types()).map(of_type).fold(0.0, f64::max)
}
