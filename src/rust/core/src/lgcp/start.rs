//! The first posterior, on a coarse lattice. Its covariance, its penalty and its levels are final;
//! its mean and variance are a start.

use super::discretised::{Discretised, Mean};
use super::estimate::estimate;
use super::mean::Newton;
use super::pilot::guess_variances;
use super::quadrature::grid_over;
use super::tie::Tie;
use super::{Covariance, Link, Mixture, Posterior, Prior, Problem, Responses, Uncertainty};
use crate::basis::refine::first_spacing;
use crate::basis::variance::ACCURACY;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::vector::joined;
use crate::process::Coupling;
use crate::trend::{Penalty, Spread};

/// The spacing at which a mixture is fitted, over its shortest scale. The lattice then holds 98%
/// of that scale's variance.
const COVARIANCE_SPACING: f64 = 0.85;
/// A shortest scale with more variance than this stands in for still tighter clusters. Its smooth
/// peaks would then overshoot into the gaps, so the ladder gets a shorter one.
const CROWDED: f64 = 0.65;
/// The most functions on a lattice for such a scale. The map's own then has up to fifty times as many.
const MOST_FOR_SHORTER: f64 = 16_000.0;
/// The ladder suits the points of this many periods, so that a longer series needs no finer lattice.
const POOLED_PERIODS: f64 = 3.0;
/// The tolerance of the first lattice for a covariance that is given. It only finds the weights.
const FIRST_TOLERANCE: f64 = 0.05;
/// The most adaptations of the penalty to such a covariance. Real data take up to about five.
const MAX_ADAPTATIONS: usize = 30;

/// What the coarse lattice settles.
pub struct First {
    /// The start.
    pub posterior: Posterior,
    /// With its weights estimated.
    pub penalty: Penalty,
    /// What holds the levels, if they and the covariance were both estimated.
    pub tie: Option<Tie>,
    /// As [`Fitted`](super::Fitted) has it.
    pub shortfall: f64,
    /// Its unknowns and iterations.
    pub work: [usize; 2],
}

/// No lattice has more unknowns than `limit`.
pub fn first_fit(problem: &Problem, prior: Prior, limit: f64, monitor: &Monitor) -> Result<First> {
    let records = || problem.sources.iter().map(|source| &source.records);
    let expected = records()
        .map(|records| Ok(records.exposure().summary(monitor)?.total))
        .collect::<Result<Vec<_>>>()?;
    let mut coefficients = vec![0.0; problem.penalty.precision.len()];
    for (level, value) in coefficients.iter_mut().enumerate().take(problem.levels) {
        let count: f64 =
            problem.slices_of(level).map(|slice| problem.sources[slice].records.count()).sum();
        *value = (count / expected[problem.slices_of(level)].iter().sum::<f64>()).ln();
    }
    if expected.iter().sum::<f64>() <= 0.0
        || (problem.link == Link::Log && coefficients.iter().any(|level| !level.is_finite()))
    {
        return Err(Error::NoExposure);
    }
    if problem.link == Link::Identity {
        coefficients.fill(0.0);
    }
    let start = Start { problem, coefficients, limit, monitor };
    match prior {
        Prior::Given(kernels) => start.with_covariance(kernels),
        Prior::Estimated(couplings) => start.with_mixture(couplings, false),
        Prior::EstimatedOverTime(couplings) => start.with_mixture(couplings, true),
    }
}

struct Start<'a> {
    problem: &'a Problem,
    /// `β` if there were no field.
    coefficients: Vec<f64>,
    limit: f64,
    monitor: &'a Monitor,
}

impl<'a> Start<'a> {
    fn with_covariance(&self, kernels: Covariance) -> Result<First> {
        let (bounds, monitor) = (self.problem.bounds(), self.monitor);
        let records = |slice: usize| &self.problem.sources[slice].records;
        let exposure = |slice: usize| Ok(records(slice).exposure().clone());
        let moments =
            kernels.moments((exposure, |slice| records(slice).count()), bounds, monitor)?;
        let mut spacing = first_spacing(&moments, FIRST_TOLERANCE);
        while self.size(spacing) > self.limit && spacing < bounds.longest_side() {
            spacing *= 1.2;
        }
        let on = self.lattice(spacing)?;
        let (kernel, lift) = (kernels.matrix(&on.grid, monitor)?, on.zeros());
        let (mut mean, mut penalty) =
            (on.flat(self.coefficients.clone()), self.problem.penalty.clone());
        let (mut iterations, mut adaptations) = (0, 0..MAX_ADAPTATIONS);
        let accuracy =
            if penalty.roughness.is_empty() { FIRST_TOLERANCE } else { 0.02 * FIRST_TOLERANCE };
        let responses = loop {
            let newton = Newton {
                on: &on,
                kernels: &kernels,
                kernel: &kernel,
                penalty: &penalty,
                held: None,
            };
            iterations += newton.solve(&mut mean, &lift, accuracy, monitor)?;
            let found = Responses::find(
                &newton,
                &on.expand(&mean, &lift, &penalty),
                &mut vec![],
                None,
                monitor,
            )?;
            if penalty.adapt(&mean.coefficients, &found.covariance, Spread::Likeliest)
                || adaptations.next().is_none()
            {
                break found;
            }
        };
        let mut posterior = self.posterior(&on, kernels, mean, responses);
        posterior.uncertainty.explain(&posterior.kernels, monitor)?;
        let work = [posterior.field.len(), iterations];
        Ok(First { posterior, penalty, tie: None, shortfall: 1.0, work })
    }

    fn with_mixture(&self, couplings: Vec<Coupling>, is_over_time: bool) -> Result<First> {
        let (problem, monitor) = (self.problem, self.monitor);
        let records = || problem.sources.iter().map(|source| &source.records);
        let count: f64 = records().map(|records| records.detail().places).sum();
        let count = count
            / if is_over_time { (records().len() as f64 / POOLED_PERIODS).max(1.0) } else { 1.0 };
        let blur = records().map(|records| records.detail().blur).fold(f64::INFINITY, f64::min);
        let area = records().map(|records| records.exposure().region.area()).fold(0.0, f64::max);
        let mut scales = Mixture::ladder(count, area, &problem.bounds());
        scales.extend(is_over_time.then_some(f64::INFINITY));
        let mut mixture = Mixture::even(scales, couplings);
        let mut on = self.lattice(COVARIANCE_SPACING * mixture.scales[0])?;
        let (mut mean, mut penalty) = (on.flat(self.coefficients.clone()), problem.penalty.clone());
        let mut pilot = guess_variances(problem, on.grid.spacing, &mut mixture, monitor)?;
        let mut found = loop {
            // The scale is at most halved, and is not worth a new fit if it is cut by under a third.
            let room =
                (MOST_FOR_SHORTER.min(self.limit) / self.size(on.grid.spacing)).sqrt().min(2.0);
            let crowded =
                if room < 1.5 || mixture.scales[0] < 2.0 * blur { f64::INFINITY } else { CROWDED };
            match estimate(
                &on,
                (&mut mixture, &mut penalty),
                &mut mean,
                (crowded, pilot.take()),
                monitor,
            )? {
                Some(found) => break found,
                None => mixture = mixture.with_shorter(room),
            }
            let finer = self.lattice(COVARIANCE_SPACING * mixture.scales[0])?;
            (mean, on) = (finer.adopt(&on.grid, &mean.field, &mean.coefficients), finer);
        };
        let kernels = mixture.kernels()?;
        let fasten = || {
            Tie::fasten((&on, &found.expansion), &kernels, &mut mean, &mut found.responses, monitor)
        };
        let tie = (problem.levels > 0 && problem.link == Link::Log).then(fasten).transpose()?;

        let mut posterior = self.posterior(&on, kernels, mean, found.responses);
        let ([width, height], dims) = (on.grid.dims(), on.rules[0].quadrature.cells.dims);
        // The rule's cells are centred on all the functions but the outermost.
        let cell = |i: usize, axis: usize| i.clamp(1, dims[axis]) - 1;
        let on_grid = |values: &Vec<f64>| {
            let at =
                |index: usize| values[cell(index % height, 1) * dims[0] + cell(index / height, 0)];
            on.grid.through((0..width * height).map(at).collect())
        };
        posterior.uncertainty.explained =
            found.explained.iter().map(on_grid).reduce(joined).unwrap_or_default();
        (posterior.mixture, posterior.tied) =
            (Some(mixture), tie.as_ref().map_or(0, |tie| tie.shifts.len()));
        posterior.degrees_of_freedom = found.degrees_of_freedom;
        let work = [posterior.field.len(), found.iterations];
        Ok(First { posterior, penalty, tie, shortfall: found.shortfall, work })
    }

    fn size(&self, spacing: f64) -> f64 {
        grid_over(&self.problem.bounds(), spacing).size() as f64 * self.problem.sources.len() as f64
    }

    fn lattice(&self, spacing: f64) -> Result<Discretised<'a>> {
        if self.size(spacing) > self.limit {
            return Err(Error::TooManyUnknowns { needed: self.size(spacing), limit: self.limit });
        }
        Discretised::new(self.problem, (spacing, true), &self.coefficients, self.monitor)
    }

    /// With a covariance that is known, and with `R` still to be found.
    fn posterior(
        &self,
        on: &Discretised,
        kernels: Covariance,
        mean: Mean,
        responses: Responses,
    ) -> Posterior {
        let curvature = on.curvature(&on.weights(&mean, &on.zeros()));
        let uncertainty = Uncertainty {
            grid: on.grid,
            explained: vec![],
            responses,
            curvature,
            accuracy: 3.0 * ACCURACY,
        };
        let (Mean { field, charge, coefficients, .. }, mixture) = (mean, None);
        let degrees_of_freedom = vec![f64::INFINITY; coefficients.len()];
        Posterior {
            link: self.problem.link,
            kernels,
            mixture,
            field,
            charge,
            coefficients,
            tied: 0,
            degrees_of_freedom,
            uncertainty,
        }
    }
}
