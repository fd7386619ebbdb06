//! The whole fit: the covariance on a coarse lattice, the mean on lattices that are refined, and
//! then the variance and the mean in turn until they agree.

use super::discretised::Mean;
use super::quadrature::grid_over;
use super::stage::{Model, Stage, SHARES};
use super::start::{first_fit, First};
use super::{Posterior, Prior, Problem, DEGREE};
use crate::basis::lattice::{forecast_error, forecast_order, Grid, Lattice};
use crate::basis::refine::{refine, Goal, Refined, Solved};
use crate::basis::Family;
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::process::Moments;

/// The linear predictor's forecast knows neither the rule's error nor how the exponential sharpens
/// a peak. With this factor on it, the first two lattices suffice for most real patterns.
const FORECAST: f64 = 2.5;
/// Means that only compare lattices are solved this much less closely, since the last is solved again
/// for its variance. What that leaves moves the estimated error by up to a sixth of the tolerance.
const COMPARED_SLACK: f64 = 3.0;

/// A posterior, and what is known of how well its model suits the data.
pub struct Fitted {
    /// The posterior.
    pub posterior: Posterior,
    /// The share of each coefficient that the data determine, and not its prior.
    pub freedom: Vec<f64>,
    /// How far each level was moved from the likelihood's, to meet the count.
    pub shifts: Vec<f64>,
    /// The greatest factor by which the data have more close pairs than an estimated covariance
    /// expects, beyond chance.
    pub shortfall: f64,
}

/// Fits the field and the coefficients.
pub fn fit(
    problem: &Problem,
    prior: Prior,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Refined<Fitted>> {
    let First { mut posterior, penalty, tie, shortfall, work } =
        first_fit(problem, prior, goal.limit, monitor)?;
    let kernels = posterior.kernels.clone();
    let model = Model { problem, kernels: &kernels, penalty: &penalty, tie: tie.as_ref() };
    let probes = clamped(&goal.probes, &problem.bounds());
    let moments = posterior.uncertainty.moments(&kernels, monitor)?;
    // One period stands for all in those moments, and has its share of the unknowns.
    let limit = goal.limit * moments.types() as f64 / kernels.slices() as f64;
    let goal = Goal { tolerance: SHARES[0] * goal.tolerance, probes, limit, ..goal.clone() };
    let refined = refine(&OneLattice, &moments, &goal, |spacing, probes: &Targets, coarser| {
        let mut stage = Stage::new(model, &posterior, coarser, spacing, monitor)?;
        let iterations = stage.solve_mean(COMPARED_SLACK * goal.tolerance, monitor)?;
        let ratios = stage.map(&posterior.uncertainty, probes);
        Ok(Solved { ratios, work: [stage.mean.field.len(), iterations], fit: stage })
    })?;
    let Refined { fit: mut stage, spacing, error, history } = refined;
    let doubt = stage.settle(&mut posterior.uncertainty, &goal, monitor)?;
    Mean {
        field: posterior.field,
        charge: posterior.charge,
        coefficients: posterior.coefficients,
        ..
    } = stage.mean;
    let freedom = penalty.freedom(&posterior.uncertainty.responses.covariance);
    let shifts = tie.map(|tie| tie.shifts).unwrap_or_default();
    let history = [work].into_iter().chain(history).collect();
    let fit = Fitted { posterior, freedom, shifts, shortfall };
    Ok(Refined { fit, spacing, error: error.hypot(doubt), history })
}

/// The places of `rect` that are nearest to the probes.
fn clamped(probes: &Targets, rect: &Rect) -> Targets {
    let nearest = |p: Point| [0, 1].map(|axis| p[axis].clamp(rect.min[axis], rect.max[axis]));
    Targets::Scattered((0..probes.len()).map(|index| nearest(probes.get(index))).collect())
}

/// One cubic lattice over all plots, with no near field.
struct OneLattice;

impl Family for OneLattice {
    type Basis = Lattice;

    fn size(&self, moments: &Moments, spacing: f64) -> f64 {
        let Grid { cells, .. } = grid_over(&moments.bounds(), spacing);
        cells.iter().map(|&n| n as f64 + DEGREE as f64).product()
    }

    /// From a cusp's order to what the rule allows beside an edge.
    fn order(&self, moments: &Moments, spacing: f64) -> f64 {
        forecast_order(self, moments, spacing).clamp(1.5, 3.5)
    }

    fn forecast(&self, moments: &Moments, spacing: f64) -> f64 {
        FORECAST * forecast_error(moments, spacing, DEGREE, false)
    }

    fn build(&self, moments: &Moments, spacing: f64, _: &Monitor) -> Result<Vec<Lattice>> {
        let group = moments.bounds();
        Ok(vec![Lattice { grid: grid_over(&group, spacing), group, near_radius: 0.0 }])
    }
}
