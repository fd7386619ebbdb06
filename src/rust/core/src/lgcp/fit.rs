//! The whole fit: the covariance on a coarse lattice, the mean on lattices that are refined, and
//! then the variance and the mean in turn until they agree.

use super::covariance::relaxed;
use super::mean::{grid_over, Discretised, Mean, Weights};
use super::start::first_fit;
use super::uncertainty::{Responses, Uncertainty};
use super::{Design, Posterior, DEGREE};
use crate::basis::lattice::{forecast_error, forecast_order, Grid, Lattice, TwoScale};
use crate::basis::refine::{refine, solver_accuracy, Goal, Refined, Solved};
use crate::basis::Family;
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::numerics::vector::dot;
use crate::process::{Kernels, Measure, Moments};

/// The shares of the tolerance for the lattice, for the variances, and for their agreement with
/// the mean. Their squares add up to less than one.
const SHARES: [f64; 3] = [0.8, 0.45, 0.35];
/// The RMS error of `v / 2`, over `v` and the accuracy asked of each scale, as measured.
const VARIANCE_ERROR: f64 = 0.25;
/// Beyond this accuracy it is the margins of the tiles that limit a variance.
const BEST_ACCURACY: f64 = 0.002;
/// A worse accuracy than this would show in the standard errors.
const WORST_ACCURACY: f64 = 0.02;
/// A round of variance and mean leaves at most about this share of what it changed.
const CONTRACTION: f64 = 0.25;
/// The linear predictor's forecast knows neither the rule's error nor how the exponential sharpens
/// a peak. With this factor on it, the first two lattices suffice for most real patterns.
const FORECAST: f64 = 2.5;
/// Real patterns take from one to three rounds.
const MAX_ROUNDS: usize = 40;

/// What is fitted.
#[derive(Clone, Debug)]
pub struct Problem {
    /// `a`.
    pub exposure: Measure,
    /// The points.
    pub points: Vec<Point>,
    /// `z`. If it has any columns the first is 1, for the level. With none, the mean is known.
    pub design: Design,
    /// `Σ z(x_i)`.
    pub sums: Vec<f64>,
    /// The diagonal of `Λ`.
    pub precision: Vec<f64>,
}

impl Problem {
    /// The multiple of `C(0)` that is taken off `η`, so that a known mean is that of `exp(η)`.
    pub fn centring(&self) -> f64 {
        if self.design.columns() == 0 {
            0.5
        } else {
            0.0
        }
    }
}

/// Fits with the covariance `kernels`, or else with a mixture that is estimated.
pub fn fit(
    problem: &Problem,
    kernels: Option<Kernels>,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Refined<Posterior>> {
    let (mut posterior, first) = first_fit(problem, kernels, goal.limit, monitor)?;
    let probes = clamped(&goal.probes, &problem.exposure.region.bounds());
    let goal = Goal { tolerance: SHARES[0] * goal.tolerance, probes, ..goal.clone() };
    let moments = posterior.uncertainty.moments(&posterior.kernels, monitor)?;
    let refined = refine(&OneLattice, &moments, &goal, |spacing, probes: &Targets, coarser| {
        let mut stage = Stage::new(problem, &posterior, coarser, spacing, monitor)?;
        let iterations = stage.solve_mean(&posterior, goal.tolerance, monitor)?;
        let ratios = vec![stage.map(&posterior.uncertainty, probes)];
        Ok(Solved { ratios, work: [stage.on.grid().size(), iterations], fit: stage })
    })?;
    let Refined { fit: mut stage, spacing, error, history } = refined;
    let doubt = stage.settle(&mut posterior, &goal, monitor)?;
    let history = [first].into_iter().chain(history).collect();
    Ok(Refined { fit: posterior, spacing, error: error.hypot(doubt), history })
}

/// The mean on one lattice.
struct Stage<'a> {
    on: Discretised<'a>,
    kernel: TwoScale,
    mean: Mean,
    /// `v` at the places of the rule.
    variances: Vec<f64>,
    prior: f64,
}

impl<'a> Stage<'a> {
    /// Starts from a posterior on another lattice, or from the mean of a `coarser` stage.
    fn new(
        problem: &'a Problem,
        start: &Posterior,
        coarser: Option<Self>,
        spacing: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let coarser = coarser.map(|stage| (*stage.on.grid(), stage.mean));
        let on = Discretised::new(problem, spacing, &start.coefficients, monitor)?;
        let kernel = TwoScale::new(on.grid(), &start.kernels, monitor)?;
        let mean = match coarser {
            Some((grid, mean)) => on.adopt(&grid, &mean.field, &mean.coefficients),
            None => on.adopt(&start.uncertainty.grid, &start.field, &start.coefficients),
        };
        let variances = vec![0.0; on.sampler.places.len()];
        let mut stage = Self { on, kernel, mean, variances, prior: start.prior_variance() };
        stage.variances = stage.variances_of(&start.uncertainty, &stage.weights());
        Ok(stage)
    }

    fn lift(&self) -> Vec<f64> {
        self.variances.iter().map(|v| 0.5 * v - self.on.problem.centring() * self.prior).collect()
    }

    fn weights(&self) -> Weights {
        self.on.weights(&self.mean, &self.lift())
    }

    fn variances_of(&self, uncertainty: &Uncertainty, weights: &Weights) -> Vec<f64> {
        let Uncertainty { grid, explained, responses, .. } = uncertainty;
        let explained =
            grid.interpolate(explained, &Targets::Scattered(self.on.sampler.places.clone()));
        let added = responses.variances(grid, &self.on, weights);
        explained.iter().zip(added).map(|(r, added)| (self.prior - r).max(0.0) + added).collect()
    }

    fn solve_mean(
        &mut self,
        posterior: &Posterior,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<usize> {
        let (lift, accuracy) = (self.lift(), solver_accuracy(tolerance));
        self.on.solve((&posterior.kernels, &self.kernel), &mut self.mean, &lift, accuracy, monitor)
    }

    /// `v` given `β`, at probes on the lattice.
    fn field_variances(&self, uncertainty: &Uncertainty, probes: &Targets) -> Vec<f64> {
        let explained = uncertainty.grid.interpolate(&uncertainty.explained, probes);
        explained.iter().map(|r| (self.prior - r).max(0.0)).collect()
    }

    /// The map at probes on the lattice.
    fn map(&self, uncertainty: &Uncertainty, probes: &Targets) -> Vec<f64> {
        let (design, Responses { fields, covariance, .. }) =
            (&self.on.problem.design, &uncertainty.responses);
        let responses: Vec<_> =
            fields.iter().map(|g| uncertainty.grid.interpolate(g, probes)).collect();
        let at = |(index, (field, variance)): (usize, (&f64, f64))| {
            let pixel = design.pixel(probes.get(index));
            let gap: Vec<f64> =
                design.row(pixel).iter().zip(&responses).map(|(z, g)| z - g[index]).collect();
            let variance = variance + bilinear(&gap, covariance, &gap);
            (design.effect(pixel, &self.mean.coefficients) + field + 0.5 * variance).exp()
        };
        let fields = self.on.grid().interpolate(&self.mean.field, probes);
        fields.iter().zip(self.field_variances(uncertainty, probes)).enumerate().map(at).collect()
    }

    /// Finds the variance for the mean, and the mean for the variance, until the map stays. Returns
    /// the relative error that is left from both.
    fn settle(&mut self, posterior: &mut Posterior, goal: &Goal, monitor: &Monitor) -> Result<f64> {
        let tolerance = goal.tolerance / SHARES[0];
        let mut map = self.map(&posterior.uncertainty, &goal.probes);
        let squares: Vec<f64> =
            map.iter().zip(&goal.lambda[0]).map(|(a, b)| (a * b).powi(2)).collect();
        let variances = self.field_variances(&posterior.uncertainty, &goal.probes);
        let typical =
            dot(&squares, &variances) / squares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let accuracy = (SHARES[1] * tolerance / (VARIANCE_ERROR * typical.max(0.1)))
            .clamp(BEST_ACCURACY, WORST_ACCURACY);
        let mut left = f64::INFINITY;
        for round in 0..MAX_ROUNDS {
            monitor.report(format!("posterior variances, round {}", round + 1));
            let (weights, kernels) = (self.weights(), &posterior.kernels);
            let uncertainty = &mut posterior.uncertainty;
            (uncertainty.grid, uncertainty.accuracy) = (*self.on.grid(), accuracy);
            uncertainty.places.clone_from(&self.on.sampler.places);
            uncertainty.weights.clone_from(&weights.totals);
            let earlier = uncertainty.responses.covariance.clone();
            let (explained, responses) = rayon::join(
                || uncertainty.explain(kernels, monitor),
                || {
                    Responses::find(
                        &self.on,
                        &weights,
                        (kernels, &self.kernel),
                        Some(&earlier),
                        monitor,
                    )
                },
            );
            uncertainty.responses = explained.and(responses)?;
            let found = self.variances_of(uncertainty, &weights);
            // The last round takes the whole change, so that the mean is that of this very variance.
            let is_near = left <= 10.0 * tolerance || found.iter().all(|&v| relaxed(1.0, v) == 1.0);
            for (old, new) in self.variances.iter_mut().zip(found) {
                *old = if is_near { new } else { *old + relaxed(new - *old, new) };
            }
            self.solve_mean(posterior, goal.tolerance, monitor)?;
            let before =
                std::mem::replace(&mut map, self.map(&posterior.uncertainty, &goal.probes));
            left = CONTRACTION * goal.distance(&[before], std::slice::from_ref(&map));
            let noise = VARIANCE_ERROR * typical * accuracy;
            if is_near && left <= (SHARES[2] * tolerance).max(0.5 * noise) {
                Mean {
                    field: posterior.field,
                    charge: posterior.charge,
                    coefficients: posterior.coefficients,
                } = self.mean.clone();
                return Ok(left.hypot(noise));
            }
        }
        Err(Error::NoConvergence { iterations: MAX_ROUNDS, residual: left / tolerance })
    }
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
