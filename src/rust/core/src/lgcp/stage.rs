//! The mean and the variance on one lattice, each found for the other until they agree.

use super::bands::STRETCH;
use super::covariance::CovarianceMatrix;
use super::discretised::{AtPlaces, Discretised, Mean};
use super::estimate::relaxed;
use super::mean::Newton;
use super::relaxation::Relaxation;
use super::responses::Starts;
use super::source::Weights;
use super::tie::Tie;
use super::uncertainty::error_scale;
use super::{Covariance, Link, Posterior, Problem, Responses, Uncertainty};
use crate::basis::refine::{solver_accuracy, Goal};
use crate::basis::variance::ACCURACY;
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::numerics::vector::dot;
use crate::trend::Penalty;

/// The shares of the tolerance for the lattice, for the variances, and for their agreement with
/// the mean. Their squares add up to less than one.
pub const SHARES: [f64; 3] = [0.8, 0.45, 0.35];
/// The RMS error of `v / 2`, over its [`error_scale`] and the accuracy asked of each scale. It and
/// [`CONTRACTION`] are measured in `calibration.rs`.
pub const VARIANCE_ERROR: f64 = 0.25;
/// Beyond this accuracy it is the margins of the tiles that limit a variance.
const BEST_ACCURACY: f64 = 0.002;
/// A worse accuracy than this would show in the standard errors.
const WORST_ACCURACY: f64 = 0.02;
/// Beside what their widths show, the variances of bands leave this error in a map: for points, and
/// for counts by area. It is less where their [`error_scale`] is below the last number.
const BANDS_ERROR: ([f64; 2], f64) = ([0.015, 0.027], 0.5);
/// A round of variance and mean leaves at most about this share of what it changed.
pub const CONTRACTION: f64 = 0.25;
/// Real patterns take from one to three rounds.
const MAX_ROUNDS: usize = 40;
/// Where counts differ a thousandfold, the weight can creep within an area for many more. After so
/// many rounds, what is left is stated as error.
const MOST_POOLED_ROUNDS: usize = 12;

/// What is the same on every lattice.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// The data.
    pub problem: &'a Problem,
    /// `C`.
    pub kernels: &'a Covariance,
    /// The prior of `β`.
    pub penalty: &'a Penalty,
    /// What holds the levels.
    pub tie: Option<&'a Tie>,
}

/// The mean on one lattice.
pub struct Stage<'a> {
    model: Model<'a>,
    on: Discretised<'a>,
    kernel: CovarianceMatrix,
    /// `m`.
    pub mean: Mean,
    /// `v`.
    variances: AtPlaces,
    /// For the changes in `v` of pooled counts.
    relaxation: Relaxation,
    /// For the responses.
    starts: Starts,
}

impl<'a> Stage<'a> {
    /// Starts from a posterior on another lattice, or from the mean of a `coarser` stage.
    pub fn new(
        model: Model<'a>,
        start: &Posterior,
        coarser: Option<Self>,
        spacing: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let coarser = coarser.map(|stage| (stage.on.grid, stage.mean));
        let on = Discretised::new(model.problem, (spacing, false), &start.coefficients, monitor)?;
        let kernel = model.kernels.matrix(&on.grid, monitor)?;
        let mean = match coarser {
            Some((grid, mean)) => on.adopt(&grid, &mean.field, &mean.coefficients),
            None => on.adopt(&start.uncertainty.grid, &start.field, &start.coefficients),
        };
        let mut stage = Self {
            model,
            variances: on.zeros(),
            on,
            kernel,
            mean,
            relaxation: Relaxation::default(),
            starts: vec![],
        };
        stage.variances =
            stage.variances_of(&start.uncertainty, &stage.on.weights(&stage.mean, &stage.lift()));
        Ok(stage)
    }

    fn lift(&self) -> AtPlaces {
        let of_slice = |(slice, variances): (usize, &Vec<f64>)| {
            let centre = self.on.problem.centring() * self.model.kernels.variance(slice);
            variances.iter().map(|v| 0.5 * v - centre).collect()
        };
        self.variances.iter().enumerate().map(of_slice).collect()
    }

    fn variances_of(&self, uncertainty: &Uncertainty, weights: &[Weights]) -> AtPlaces {
        let of_slice = |(slice, weights): (usize, &Weights)| {
            let places = Targets::Scattered(self.on.rules[slice].sampler.places.clone());
            let added = uncertainty.responses.variances(&uncertainty.grid, slice, &places, weights);
            let own = uncertainty.field_variances(self.model.kernels, slice, &places);
            own.iter().zip(added).map(|(own, added)| own + added).collect()
        };
        weights.iter().enumerate().map(of_slice).collect()
    }

    fn newton(&self) -> Newton<'_> {
        let Model { kernels, penalty, tie, .. } = self.model;
        Newton {
            on: &self.on,
            kernels,
            kernel: &self.kernel,
            penalty,
            held: tie.map(|tie| &tie.held),
        }
    }

    /// Returns the iterations.
    pub fn solve_mean(&mut self, tolerance: f64, monitor: &Monitor) -> Result<usize> {
        let mut mean = std::mem::take(&mut self.mean);
        let iterations =
            self.newton().solve(&mut mean, &self.lift(), solver_accuracy(tolerance), monitor);
        self.mean = mean;
        iterations
    }

    /// The map of each slice, at probes on the lattice.
    pub fn map(&self, uncertainty: &Uncertainty, probes: &Targets) -> Vec<Vec<f64>> {
        let of_slice = |(slice, field): (usize, &[f64])| {
            let design = &self.on.problem.sources[slice].design;
            let responses = uncertainty.responses.at(&uncertainty.grid, slice, probes);
            let at = |(index, (field, variance)): (usize, (&f64, f64))| {
                let pixel = design.pixel(probes.get(index));
                let gap: Vec<f64> =
                    design.row(pixel).iter().zip(&responses).map(|(z, g)| z - g[index]).collect();
                let variance = variance + bilinear(&gap, &uncertainty.responses.covariance, &gap);
                self.on
                    .problem
                    .link
                    .mean(design.effect(pixel, &self.mean.coefficients) + field, variance)
            };
            let variances = uncertainty.field_variances(self.model.kernels, slice, probes);
            self.on
                .grid
                .interpolate(field, probes)
                .iter()
                .zip(variances)
                .enumerate()
                .map(at)
                .collect()
        };
        self.mean.field.chunks(self.on.grid.size()).enumerate().map(of_slice).collect()
    }

    /// The [`error_scale`] of the variances, averaged as the error of a `map` is, in the worst slice.
    pub fn typical_variance(
        &self,
        uncertainty: &Uncertainty,
        map: &[Vec<f64>],
        goal: &Goal,
    ) -> f64 {
        let of_slice = |(slice, (map, lambda)): (usize, (&Vec<f64>, &Vec<f64>))| {
            let squares: Vec<f64> = map.iter().zip(lambda).map(|(a, b)| (a * b).powi(2)).collect();
            let variances = uncertainty.field_variances(self.model.kernels, slice, &goal.probes);
            let scales: Vec<f64> = variances.into_iter().map(error_scale).collect();
            dot(&squares, &scales) / squares.iter().sum::<f64>().max(f64::MIN_POSITIVE)
        };
        map.iter().zip(&goal.lambda).enumerate().map(of_slice).fold(0.0, f64::max)
    }

    /// Finds the variance for the mean, and then the mean for the variance. Returns whether it took
    /// the whole change in the variance, as it does if the end `is_near`.
    pub fn round(
        &mut self,
        uncertainty: &mut Uncertainty,
        is_near: bool,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<bool> {
        let Model { kernels, penalty, tie, .. } = self.model;
        let expansion = self.on.expand(&self.mean, &self.lift(), penalty);
        let mut starts = std::mem::take(&mut self.starts);
        if starts.is_empty() {
            let fields = uncertainty.responses.fields.iter();
            starts = fields.map(|g| Some(self.on.resample(&uncertainty.grid, g))).collect();
        }
        uncertainty.grid = self.on.grid;
        uncertainty.curvature = self.on.curvature(&expansion.weights);
        let earlier = uncertainty.responses.covariance.clone();
        let (explained, responses) = rayon::join(
            || uncertainty.explain(kernels, monitor),
            || Responses::find(&self.newton(), &expansion, &mut starts, Some(&earlier), monitor),
        );
        (uncertainty.responses, self.starts) = (explained.and(responses)?, starts);
        tie.inspect(|tie| tie.widen(&mut uncertainty.responses.covariance));
        let found = self.variances_of(uncertainty, &expansion.weights).concat();
        // The last round takes the whole change, so that the mean is that of this very variance.
        let is_near = is_near || found.iter().all(|&v| relaxed(1.0, v) == 1.0);
        let weights = expansion.weights.iter().flat_map(|weights| &weights.totals);
        let changes = self.variances.iter().flatten().zip(found);
        let changes: Vec<f64> = changes
            .map(|(old, new)| if is_near { new - old } else { relaxed(new - old, new) })
            .collect();
        if self.on.is_pooled() {
            self.relaxation
                .note(changes.iter().zip(weights).map(|(change, w)| change * w.sqrt()).collect());
        }
        self.variances
            .iter_mut()
            .flatten()
            .zip(changes)
            .for_each(|(old, change)| *old += self.relaxation.share * change);
        self.solve_mean(tolerance, monitor).map(|_| is_near)
    }

    /// How far the `map` of periods moves if its variances average the weights more widely.
    fn bands_error(
        &mut self,
        uncertainty: &Uncertainty,
        map: &[Vec<f64>],
        goal: &Goal,
        monitor: &Monitor,
    ) -> Result<f64> {
        let Some(series) = self.model.kernels.series() else { return Ok(0.0) };
        let (mut other, own) = (uncertainty.clone(), (self.mean.clone(), self.variances.clone()));
        other.explain_by_bands(series, STRETCH, monitor)?;
        self.variances = self.variances_of(&other, &self.on.weights(&self.mean, &self.lift()));
        self.solve_mean(goal.tolerance, monitor)?;
        let error = goal.distance(&self.map(&other, &goal.probes), map);
        (self.mean, self.variances) = own;
        Ok(error)
    }

    /// Takes rounds until the map stays. Returns the relative error that is left.
    pub fn settle(
        &mut self,
        uncertainty: &mut Uncertainty,
        goal: &Goal,
        monitor: &Monitor,
    ) -> Result<f64> {
        let tolerance = goal.tolerance / SHARES[0];
        let mut map = self.map(uncertainty, &goal.probes);
        let typical = self.typical_variance(uncertainty, &map, goal);
        let accuracy = (SHARES[1] * tolerance / (VARIANCE_ERROR * typical.max(0.1)))
            .clamp(BEST_ACCURACY, WORST_ACCURACY);
        let noise = match self.model.kernels {
            Covariance::Pairs(_) => VARIANCE_ERROR * typical * accuracy,
            Covariance::Series(_) => {
                BANDS_ERROR.0[usize::from(self.on.is_pooled())] * (typical / BANDS_ERROR.1).min(1.0)
            }
        };
        if self.on.problem.link == Link::Identity {
            // The mean does not depend on the variance.
            uncertainty.accuracy = ACCURACY;
            return self.round(uncertainty, true, goal.tolerance, monitor).map(|_| 0.0);
        }
        let mut left = f64::INFINITY;
        for round in 0..MAX_ROUNDS {
            monitor.report(format!("posterior variances, round {}", round + 1));
            uncertainty.accuracy = accuracy;
            let is_near =
                self.round(uncertainty, left <= 10.0 * tolerance, goal.tolerance, monitor)?;
            let before = std::mem::replace(&mut map, self.map(uncertainty, &goal.probes));
            left = CONTRACTION * goal.distance(&before, &map) / self.relaxation.share;
            if is_near && left <= (SHARES[2] * tolerance).max(0.5 * noise) {
                return Ok(left.hypot(noise).hypot(self.bands_error(
                    uncertainty,
                    &map,
                    goal,
                    monitor,
                )?));
            }
            if self.on.is_pooled() && round + 1 == MOST_POOLED_ROUNDS {
                // So slow a creep leaves several times its last change, and not a share of it.
                return Ok((left / CONTRACTION.powi(2)).hypot(noise));
            }
        }
        Err(Error::NoConvergence { iterations: MAX_ROUNDS, residual: left / tolerance })
    }
}
