//! The difference between each slice and one of them: the logarithm of a relative risk.
//!
//! Its mean and its responses are differences. Its variance needs the covariance of two slices, so
//! it is found as that of a further slice, which nothing observes.

use super::posterior::Marginals;
use super::{Curvature, Posterior, Uncertainty};
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::process::{Kernel, Kernels};

/// The marginals of the differences of all other slices from the `reference`, in their order.
pub fn contrasts<'a>(
    posterior: &'a Posterior,
    reference: usize,
    targets: &Targets,
    monitor: &Monitor,
) -> Result<Marginals<'a>> {
    let (kernels, slices) = (&posterior.kernels, posterior.kernels.types());
    if !kernels.upper().iter().all(Kernel::is_isotropic) {
        return Err(Error::Invalid("a relative risk needs covariances that are isotropic".into()));
    }
    let others: Vec<usize> = (0..slices).filter(|&slice| slice != reference).collect();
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
    let Uncertainty { curvature, .. } = &posterior.uncertainty;
    let unseen = Curvature {
        window: curvature[0].window.clone(),
        places: vec![],
        weights: vec![],
        ends: vec![],
    };
    let curvature =
        curvature.iter().cloned().chain(others.iter().map(|_| unseen.clone())).collect();
    let explained = Uncertainty { curvature, ..posterior.uncertainty.clone() }
        .explained_closely(&wider, targets, monitor)?;

    let mut marginals = posterior.means(targets, monitor)?;
    let differences = |values: &[Vec<f64>]| {
        let of_slice = |&slice: &usize| {
            values[slice].iter().zip(&values[reference]).map(|(a, b)| a - b).collect()
        };
        others.iter().map(of_slice).collect::<Vec<Vec<f64>>>()
    };
    let variances = |slice: usize| {
        explained[slice]
            .iter()
            .map(|r| (wider.between(slice, slice).at(0.0, 0.0) - r).max(0.0))
            .collect()
    };
    marginals.means = differences(&marginals.means);
    marginals.responses = marginals.responses.iter().map(|slices| differences(slices)).collect();
    marginals.variances = (slices..wider.types()).map(variances).collect();
    Ok(marginals)
}
