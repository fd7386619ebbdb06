//! The whole fit: the covariance on a coarse lattice, the mean on lattices that are refined, and
//! then the variance and the mean in turn until they agree.

use super::covariance::{estimate, relaxed, Mixture};
use super::mean::{coefficients_through, grid_over, Discretised, Mean, Weights};
use super::system::System;
use super::uncertainty::{Responses, Uncertainty};
use super::{Design, Posterior, DEGREE};
use crate::basis::lattice::{forecast_error, forecast_order, Convolution, Grid, Lattice};
use crate::basis::refine::{first_spacing, refine, solver_accuracy, Goal, Refined, Solved};
use crate::basis::variance::ACCURACY;
use crate::basis::{Family, Purpose};
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::dot;
use crate::process::{Exposure, Kernels, Measure, Moments};

/// The spacing at which a mixture is fitted, over its shortest scale. The lattice then holds 98%
/// of that scale's variance.
const COVARIANCE_SPACING: f64 = 0.85;
/// The tolerance of the first lattice for a covariance that is given. It only finds the weights.
const FIRST_TOLERANCE: f64 = 0.05;
/// The shares of the tolerance for the lattice, for the variances, and for their agreement with
/// the mean. Their squares add up to less than one.
const SHARES: [f64; 3] = [0.8, 0.45, 0.35];
/// The RMS error of `v / 2`, over `v` and the accuracy asked of each scale, as measured.
const VARIANCE_ERROR: f64 = 0.25;
/// Beyond this accuracy it is the margins of the tiles that limit a variance.
const BEST_ACCURACY: f64 = 0.002;
/// A round of variance and mean leaves at most about this share of what it changed.
const CONTRACTION: f64 = 0.25;
const FORECAST: f64 = 1.0;
const MOST_ORDER: f64 = 3.0;
/// Five times the most rounds that any fit in the benchmarks takes.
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
    let (mut posterior, first) = first_fit(problem, kernels, goal, monitor)?;
    let probes = clamped(&goal.probes, &problem.exposure.region.bounds());
    let goal = Goal { tolerance: SHARES[0] * goal.tolerance, probes, ..goal.clone() };
    let moments = posterior.uncertainty.moments(&posterior.kernels, monitor)?;
    let refined = refine(&OneLattice, &moments, &goal, |spacing, probes: &Targets| {
        let mut stage = Stage::new(problem, &posterior, spacing, monitor)?;
        let iterations = stage.solve_mean(&posterior, goal.tolerance, monitor)?;
        let ratios = vec![stage.map(&posterior.uncertainty, probes)];
        Ok(Solved { ratios, work: [stage.on.grid().size(), iterations], fit: stage })
    })?;
    let Refined { fit: mut stage, spacing, error, history } = refined;
    let doubt = stage.settle(&mut posterior, &goal, monitor)?;
    let history = [first].into_iter().chain(history).collect();
    Ok(Refined { fit: posterior, spacing, error: error.hypot(doubt), history })
}

/// A posterior whose covariance is final, and whose mean and variance are a start; and its work.
fn first_fit(
    problem: &Problem,
    kernels: Option<Kernels>,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<(Posterior, [usize; 2])> {
    let Problem { exposure, points, design, .. } = problem;
    let (bounds, summary) = (exposure.region.bounds(), exposure.summary(monitor)?);
    if summary.total <= 0.0 || (points.is_empty() && design.columns() > 0) {
        return Err(Error::NoExposure);
    }
    let mut mixture = Mixture::ladder(points.len(), exposure.region.area(), &bounds);
    let mut spacing = match &kernels {
        None => COVARIANCE_SPACING * mixture.scales[0],
        Some(kernels) => {
            let exposure = Exposure::new(vec![exposure.clone()], monitor)?;
            first_spacing(
                &Moments { exposure, kernels: kernels.clone(), groups: vec![bounds] },
                FIRST_TOLERANCE,
            )
        }
    };
    let size = |spacing: f64| grid_over(&bounds, spacing).size() as f64;
    while kernels.is_some() && size(spacing) > goal.limit && spacing < bounds.longest_side() {
        spacing *= 1.2;
    }
    if size(spacing) > goal.limit {
        return Err(Error::TooManyUnknowns { needed: size(spacing), limit: goal.limit });
    }
    let mut on = Discretised::new(problem, spacing, monitor)?;
    on.bin_points();
    let (grid, mut coefficients) = (*on.grid(), vec![0.0; design.columns()]);
    coefficients
        .iter_mut()
        .take(1)
        .for_each(|level| *level = (points.len() as f64 / summary.total).ln());
    let mut mean = Mean { field: vec![0.0; grid.size()], charge: vec![], coefficients };
    let lift = vec![0.0; on.sampler.places.len()];

    let (kernels, mixture, explained, responses, degrees_of_freedom, iterations) = match kernels {
        None => {
            let found = estimate(&on, &mut mixture, &mut mean, monitor)?;
            let ([width, height], dims) = (grid.dims(), found.explained.dims);
            // The rule's cells are centred on all the functions but the outermost.
            let cell = |i: usize, axis: usize| i.clamp(1, dims[axis]) - 1;
            let at = |index: usize| {
                found.explained.values[cell(index % height, 1) * dims[0] + cell(index / height, 0)]
            };
            let explained =
                coefficients_through(&grid, &(0..width * height).map(at).collect::<Vec<_>>());
            (
                mixture.kernels()?,
                Some(mixture),
                Some(explained),
                Some(found.responses),
                found.degrees_of_freedom,
                found.iterations,
            )
        }
        Some(kernels) => {
            let kernel = Convolution::new(&grid, &kernels, monitor)?;
            let iterations =
                on.solve((&kernels, &kernel), &mut mean, &lift, FIRST_TOLERANCE, monitor)?;
            (kernels, None, None, None, vec![f64::INFINITY; design.columns()], iterations)
        }
    };
    let weights = on.weights(&mean, &lift);
    let responses = match responses {
        Some(responses) => responses,
        None => respond(
            &on,
            &weights,
            (&kernels, &Convolution::new(&grid, &kernels, monitor)?),
            monitor,
        )?,
    };
    let mut uncertainty = Uncertainty {
        grid,
        explained: explained.unwrap_or_default(),
        responses,
        places: on.sampler.places.clone(),
        weights: weights.totals,
        window: exposure.region.clone(),
        accuracy: 3.0 * ACCURACY,
    };
    if uncertainty.explained.is_empty() {
        uncertainty.explain(&kernels, monitor)?;
    }
    let Mean { field, charge, coefficients } = mean;
    let posterior = Posterior {
        kernels,
        mixture,
        field,
        charge,
        coefficients,
        degrees_of_freedom,
        uncertainty,
    };
    Ok((posterior, [grid.size(), iterations]))
}

fn respond(
    on: &Discretised,
    weights: &Weights,
    (kernels, kernel): (&Kernels, &Convolution),
    monitor: &Monitor,
) -> Result<Responses> {
    let mass = on.mass(weights, Purpose { kernels, solves: weights.columns.len() }, monitor)?;
    // The information is seldom below 1, so this is an error of a thousandth of it.
    Responses::new(&System { kernel, mass: &mass, eliminated: None }, weights, None, 0.03, monitor)
}

/// The mean on one lattice.
struct Stage<'a> {
    on: Discretised<'a>,
    kernel: Convolution,
    mean: Mean,
    /// `v` at the places of the rule.
    variances: Vec<f64>,
    prior: f64,
}

impl<'a> Stage<'a> {
    /// Starts from a posterior on another lattice.
    fn new(
        problem: &'a Problem,
        start: &Posterior,
        spacing: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let on = Discretised::new(problem, spacing, monitor)?;
        let kernel = Convolution::new(on.grid(), &start.kernels, monitor)?;
        let mean = on.adopt(&start.uncertainty.grid, &start.field, &start.coefficients);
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

    /// The map at probes on the lattice, but for the error of `β`, which no lattice changes.
    fn map(&self, uncertainty: &Uncertainty, probes: &Targets) -> Vec<f64> {
        let (design, fields) =
            (&self.on.problem.design, self.on.grid().interpolate(&self.mean.field, probes));
        let effect =
            |index: usize| design.effect(design.pixel(probes.get(index)), &self.mean.coefficients);
        let terms = fields.iter().zip(self.field_variances(uncertainty, probes)).enumerate();
        terms
            .map(|(index, (field, variance))| (effect(index) + field + 0.5 * variance).exp())
            .collect()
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
            .clamp(BEST_ACCURACY, 2.0 * ACCURACY);
        let mut left = f64::INFINITY;
        for round in 0..MAX_ROUNDS {
            monitor.report(format!("posterior variances, round {}", round + 1));
            let (weights, kernels) = (self.weights(), &posterior.kernels);
            let uncertainty = &mut posterior.uncertainty;
            (uncertainty.grid, uncertainty.accuracy) = (*self.on.grid(), accuracy);
            uncertainty.places.clone_from(&self.on.sampler.places);
            uncertainty.weights.clone_from(&weights.totals);
            let (explained, responses) = rayon::join(
                || uncertainty.explain(kernels, monitor),
                || respond(&self.on, &weights, (kernels, &self.kernel), monitor),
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
        forecast_order(self, moments, spacing).clamp(1.5, MOST_ORDER)
    }

    fn forecast(&self, moments: &Moments, spacing: f64) -> f64 {
        FORECAST * forecast_error(moments, spacing, DEGREE, false)
    }

    fn build(&self, moments: &Moments, spacing: f64, _: &Monitor) -> Result<Vec<Lattice>> {
        let group = moments.bounds();
        Ok(vec![Lattice { grid: grid_over(&group, spacing), group, near_radius: 0.0 }])
    }
}
