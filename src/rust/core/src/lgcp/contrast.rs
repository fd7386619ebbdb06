//! The difference between each slice and one of them: the logarithm of a relative risk or a change.
//!
//! Its mean and its responses are differences. Its variance needs the covariance of two slices, so
//! it is found as that of a further slice, which nothing observes.

use super::bands::Explained;
use super::posterior::Marginals;
use super::{Covariance, Curvature, Posterior, Series, Uncertainty};
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::process::{Kernel, Kernels};
use faer::Mat;

/// The marginals of the differences of some `others` from the `reference`, in their order.
pub fn contrasts<'a>(
    posterior: &'a Posterior,
    (others, reference): (&[usize], usize),
    targets: &Targets,
    monitor: &Monitor,
) -> Result<Marginals<'a>> {
    let (uncertainty, wanted) =
        (&posterior.uncertainty, posterior.only(&[others, &[reference]].concat(), targets));
    let mut marginals = posterior.means(&wanted, monitor)?;
    let differences = |values: &[Vec<f64>]| {
        let of_slice = |&slice: &usize| {
            values[slice].iter().zip(&values[reference]).map(|(a, b)| a - b).collect()
        };
        others.iter().map(of_slice).collect::<Vec<Vec<f64>>>()
    };
    marginals.means = differences(&marginals.means);
    marginals.responses = marginals.responses.iter().map(|slices| differences(slices)).collect();
    let pairs = (others, reference);
    let found = match &posterior.kernels {
        Covariance::Pairs(kernels) => of_types(kernels, uncertainty, pairs, targets, monitor)?,
        Covariance::Series(series) => of_periods(series, uncertainty, pairs, targets, monitor)?,
    };
    let left = |(prior, explained): (f64, Vec<f64>)| {
        explained.iter().map(|r| (prior - r).max(0.0)).collect()
    };
    marginals.variances = found.into_iter().map(left).collect();
    Ok(marginals)
}

/// The prior variance of each difference, and its `R`.
fn of_periods(
    series: &Series,
    uncertainty: &Uncertainty,
    (others, reference): (&[usize], usize),
    targets: &Targets,
    monitor: &Monitor,
) -> Result<Vec<(f64, Vec<f64>)>> {
    let prior = series.at(0.0);
    let loading = |t: usize, j: usize| f64::from(t == others[j]) - f64::from(t == reference);
    let columns = Mat::from_fn(prior.nrows(), others.len(), loading);
    let rows = columns.transpose().to_owned();
    let found = Explained::new(series, uncertainty.sight(), Some(&rows), monitor)?;
    let variance = |j: usize| bilinear(columns.col_as_slice(j), &prior, columns.col_as_slice(j));
    Ok((0..others.len()).map(|j| (variance(j), found.at(j, targets))).collect())
}

/// The same for types.
fn of_types(
    kernels: &Kernels,
    uncertainty: &Uncertainty,
    (others, reference): (&[usize], usize),
    targets: &Targets,
    monitor: &Monitor,
) -> Result<Vec<(f64, Vec<f64>)>> {
    let slices = kernels.types();
    if !kernels.upper().iter().all(Kernel::is_isotropic) {
        return Err(Error::Invalid("a relative risk needs covariances that are isotropic".into()));
    }
    let loadings = |slice: usize| match slice.checked_sub(slices) {
        None => vec![(slice, 1.0)],
        Some(index) => vec![(others[index], 1.0), (reference, -1.0)],
    };
    let kernel = |(s, t): (usize, usize)| {
        let (first, second) = (loadings(s), loadings(t));
        let terms = || {
            first
                .iter()
                .flat_map(|a| second.iter().map(move |b| (a.1 * b.1, kernels.between(a.0, b.0))))
        };
        Kernel::isotropic(kernels.reach(), |r| {
            terms().map(|(sign, kernel)| sign * kernel.at(r, 0.0)).sum()
        })
    };
    let pairs = (0..slices + others.len()).flat_map(|t| (0..=t).map(move |s| (s, t)));
    let wider = Kernels::new(pairs.map(kernel).collect::<Result<_>>()?)?;
    let mut further = uncertainty.clone();
    further.curvature.resize(wider.types(), Curvature::unseen(&uncertainty.curvature[0]));
    let explained = further.explained_closely(&wider, targets, monitor)?.into_iter().enumerate();
    Ok(explained.skip(slices).map(|(s, r)| (wider.between(s, s).at(0.0, 0.0), r)).collect())
}
