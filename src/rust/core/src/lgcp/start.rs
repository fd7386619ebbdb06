//! The first posterior, on a coarse lattice. Its covariance is final; its mean and variance are a start.

use super::covariance::{estimate, Mixture};
use super::mean::{grid_over, Discretised, Mean};
use super::pilot::guess_variances;
use super::uncertainty::{Responses, Uncertainty};
use super::{Posterior, Problem};
use crate::basis::lattice::TwoScale;
use crate::basis::refine::first_spacing;
use crate::basis::variance::ACCURACY;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::process::{Exposure, Kernels, Moments};

/// The spacing at which a mixture is fitted, over its shortest scale. The lattice then holds 98%
/// of that scale's variance.
const COVARIANCE_SPACING: f64 = 0.85;
/// A shortest scale with more variance than this stands in for still tighter clusters. Its smooth
/// peaks would then overshoot into the gaps, so the ladder gets a shorter one.
const CROWDED: f64 = 0.65;
/// The most functions on a lattice for such a scale. The map's own then has up to fifty times as many.
const MOST_FOR_SHORTER: f64 = 16_000.0;
/// The tolerance of the first lattice for a covariance that is given. It only finds the weights.
const FIRST_TOLERANCE: f64 = 0.05;

/// The posterior, and its unknowns and iterations. No lattice has more functions than `limit`.
pub fn first_fit(
    problem: &Problem,
    kernels: Option<Kernels>,
    limit: f64,
    monitor: &Monitor,
) -> Result<(Posterior, [usize; 2])> {
    let total = problem.exposure.summary(monitor)?.total;
    if total <= 0.0 || (problem.points.is_empty() && problem.design.columns() > 0) {
        return Err(Error::NoExposure);
    }
    let mut coefficients = vec![0.0; problem.design.columns()];
    coefficients
        .iter_mut()
        .take(1)
        .for_each(|level| *level = (problem.points.len() as f64 / total).ln());
    let start = Start { problem, coefficients, limit, monitor };
    match kernels {
        Some(kernels) => start.with_covariance(kernels),
        None => start.with_mixture(),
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
    fn with_covariance(&self, kernels: Kernels) -> Result<(Posterior, [usize; 2])> {
        let (exposure, monitor) = (&self.problem.exposure, self.monitor);
        let (bounds, exposure) =
            (exposure.region.bounds(), Exposure::new(vec![exposure.clone()], monitor)?);
        let moments = Moments { exposure, kernels: kernels.clone(), groups: vec![bounds] };
        let mut spacing = first_spacing(&moments, FIRST_TOLERANCE);
        while self.size(spacing) > self.limit && spacing < bounds.longest_side() {
            spacing *= 1.2;
        }
        let (on, mut mean) = self.lattice(spacing)?;
        let (kernel, lift) =
            (TwoScale::new(on.grid(), &kernels, monitor)?, vec![0.0; on.sampler.places.len()]);
        let iterations =
            on.solve((&kernels, &kernel), &mut mean, &lift, FIRST_TOLERANCE, monitor)?;
        let responses =
            Responses::find(&on, &on.weights(&mean, &lift), (&kernels, &kernel), None, monitor)?;
        let mut posterior = self.posterior(&on, kernels, mean, responses);
        posterior.uncertainty.explain(&posterior.kernels, monitor)?;
        Ok((posterior, [on.grid().size(), iterations]))
    }

    fn with_mixture(&self) -> Result<(Posterior, [usize; 2])> {
        let region = &self.problem.exposure.region;
        let mut mixture =
            Mixture::ladder(self.problem.points.len(), region.area(), &region.bounds());
        let (mut on, mut mean) = self.lattice(COVARIANCE_SPACING * mixture.scales[0])?;
        let mut is_near =
            guess_variances(self.problem, on.grid().spacing, &mut mixture, self.monitor)?;
        let found = loop {
            // The scale is at most halved, and is not worth a new fit if it is cut by under a third.
            let room = (MOST_FOR_SHORTER.min(self.limit) / on.grid().size() as f64).sqrt().min(2.0);
            let crowded = if room < 1.5 { f64::INFINITY } else { CROWDED };
            match estimate(&on, &mut mixture, &mut mean, (crowded, is_near), self.monitor)? {
                Some(found) => break found,
                None => (mixture, is_near) = (mixture.with_shorter(room), false),
            }
            let finer = self.lattice(COVARIANCE_SPACING * mixture.scales[0])?.0;
            (mean, on) = (finer.adopt(on.grid(), &mean.field, &mean.coefficients), finer);
        };
        let ([width, height], dims) = (on.grid().dims(), found.explained.dims);
        // The rule's cells are centred on all the functions but the outermost.
        let cell = |i: usize, axis: usize| i.clamp(1, dims[axis]) - 1;
        let at = |index: usize| {
            found.explained.values[cell(index % height, 1) * dims[0] + cell(index / height, 0)]
        };
        let mut posterior = self.posterior(&on, mixture.kernels()?, mean, found.responses);
        posterior.uncertainty.explained = on.grid().through((0..width * height).map(at).collect());
        (posterior.mixture, posterior.degrees_of_freedom) =
            (Some(mixture), found.degrees_of_freedom);
        Ok((posterior, [width * height, found.iterations]))
    }

    fn size(&self, spacing: f64) -> f64 {
        grid_over(&self.problem.exposure.region.bounds(), spacing).size() as f64
    }

    /// A lattice, and a mean with no field.
    fn lattice(&self, spacing: f64) -> Result<(Discretised<'a>, Mean)> {
        if self.size(spacing) > self.limit {
            return Err(Error::TooManyUnknowns { needed: self.size(spacing), limit: self.limit });
        }
        let mut on = Discretised::new(self.problem, spacing, &self.coefficients, self.monitor)?;
        on.bin_points();
        let (field, coefficients) = (vec![0.0; on.grid().size()], self.coefficients.clone());
        Ok((on, Mean { field, charge: vec![], coefficients }))
    }

    /// With a covariance that is known, and with `R` still to be found.
    fn posterior(
        &self,
        on: &Discretised,
        kernels: Kernels,
        mean: Mean,
        responses: Responses,
    ) -> Posterior {
        let uncertainty = Uncertainty {
            grid: *on.grid(),
            explained: vec![],
            responses,
            places: on.sampler.places.clone(),
            weights: on.weights(&mean, &vec![0.0; on.sampler.places.len()]).totals,
            window: self.problem.exposure.region.clone(),
            accuracy: 3.0 * ACCURACY,
        };
        let (Mean { field, charge, coefficients }, mixture) = (mean, None);
        let degrees_of_freedom = vec![f64::INFINITY; coefficients.len()];
        Posterior { kernels, mixture, field, charge, coefficients, degrees_of_freedom, uncertainty }
    }
}
