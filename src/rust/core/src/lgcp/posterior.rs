//! A fitted posterior, and its mean and variance anywhere in the plane.

use super::mean::cells_around_nodes;
use super::{Mixture, Uncertainty};
use crate::basis::lattice::{Convolution, Grid, Sampler};
use crate::basis::KernelMatrix;
use crate::error::{ensure_memory, Result};
use crate::geometry::{Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::process::Kernels;
use rayon::prelude::*;

/// The most functions on a lattice that covers targets or regions beside the window. One that would
/// have more is coarser than the fit's.
const MOST_FUNCTIONS: f64 = 4e6;

/// Covariances need less accuracy than the map. For a mixture, their lattice has this share of the
/// shortest scale as its spacing, and so holds over 99% of that scale's variance.
const SPACING_PER_SCALE: f64 = 0.7;

/// The Gaussian posterior of `η`.
#[derive(Clone, Debug)]
pub struct Posterior {
    /// `C`.
    pub kernels: Kernels,
    /// Its terms, if it was estimated.
    pub mixture: Option<Mixture>,
    /// The mean of the field, on the lattice of the uncertainty.
    pub field: Vec<f64>,
    /// The charge whose potential that is.
    pub charge: Vec<f64>,
    /// The mean of `β`.
    pub coefficients: Vec<f64>,
    /// The degrees of freedom that the error of `C` leaves to the variance of each.
    pub degrees_of_freedom: Vec<f64>,
    /// The variance.
    pub uncertainty: Uncertainty,
}

/// The field at some targets, before the covariates there are known.
pub struct Marginals<'a> {
    posterior: &'a Posterior,
    means: Vec<f64>,
    variances: Vec<f64>,
    responses: Vec<Vec<f64>>,
}

impl Posterior {
    /// `C(0)`.
    pub fn prior_variance(&self) -> f64 {
        self.kernels.between(0, 0).at(0.0, 0.0)
    }

    /// The field's mean, variance and responses at the targets.
    pub fn marginals(&self, targets: &Targets, monitor: &Monitor) -> Result<Marginals<'_>> {
        let Uncertainty { grid, responses, .. } = &self.uncertainty;
        ensure_memory(8.0 * (4 + responses.fields.len()) as f64 * targets.len() as f64)?;
        let (near, indices) = targets.within(&grid.bounds().dilated(self.kernels.reach()));
        let wider = grid.extended(&near.bounds());
        let kernel = (wider != *grid && !near.is_empty())
            .then(|| Convolution::new(&wider, &self.kernels, monitor));
        let kernel = kernel.transpose()?;
        let evaluate = |(charge, field): (&Vec<f64>, &Vec<f64>)| {
            let values = match &kernel {
                None => grid.interpolate(field, &near),
                Some(kernel) => wider
                    .interpolate(&kernel.apply(&grid.transfer(charge, &wider), monitor)?, &near),
            };
            let mut all = vec![0.0; targets.len()];
            indices.iter().zip(values).for_each(|(&index, value)| all[index] = value);
            Ok(all)
        };
        let mut variances = self.uncertainty.explained_at(&self.kernels, targets, monitor)?;
        variances.iter_mut().for_each(|r| *r = (self.prior_variance() - *r).max(0.0));
        Ok(Marginals {
            posterior: self,
            means: evaluate((&self.charge, &self.field))?,
            variances,
            responses: responses
                .charges
                .par_iter()
                .zip(&responses.fields)
                .map(evaluate)
                .collect::<Result<_>>()?,
        })
    }

    /// A lattice that covers `rect` too, for covariances and draws; and the weights, pooled on its cells.
    pub fn coarse_over(&self, rect: &Rect) -> Result<(Sampler, Vec<f64>)> {
        let Uncertainty { grid: own, window, places, weights, .. } = &self.uncertainty;
        let cover = window.bounds().union(rect);
        let resolving =
            self.mixture.as_ref().map_or(own.spacing, |m| SPACING_PER_SCALE * m.scales[0]);
        let spacing = resolving.max((cover.area() / MOST_FUNCTIONS).sqrt());
        let grid = Grid::covering(&cover, own.origin, spacing, own.degree);
        ensure_memory(Convolution::bytes(&grid, &self.kernels) + 200.0 * grid.size() as f64)?;
        let (cells, mut sums) = (cells_around_nodes(&grid), vec![[0.0; 3]; grid.size()]);
        for (&p, weight) in places.iter().zip(weights) {
            let sums = &mut sums[cells.index(p)];
            *sums = [
                sums[0] + weight * (p[0] - grid.origin[0]),
                sums[1] + weight * (p[1] - grid.origin[1]),
                sums[2] + weight,
            ];
        }
        let pooled =
            |sums: &[f64; 3]| ([0, 1].map(|i| grid.origin[i] + sums[i] / sums[2]), sums[2]);
        let (places, weights) = sums.iter().filter(|sums| sums[2] > 0.0).map(pooled).unzip();
        Ok((Sampler::new(grid, places), weights))
    }
}

impl Marginals<'_> {
    /// Overwrites `gap` with `z − g` at a target, and returns the mean and the variance of `η` there.
    pub fn at(&self, target: usize, z: impl Fn(usize) -> f64, gap: &mut [f64]) -> [f64; 2] {
        let Posterior { coefficients, uncertainty, .. } = self.posterior;
        gap.iter_mut().enumerate().for_each(|(c, gap)| *gap = z(c) - self.responses[c][target]);
        let effect = match coefficients.is_empty() {
            true => -0.5 * self.posterior.prior_variance(),
            false => coefficients.iter().enumerate().map(|(c, beta)| beta * z(c)).sum(),
        };
        let added = bilinear(gap, &uncertainty.responses.covariance, gap);
        [self.means[target] + effect, self.variances[target] + added]
    }

    /// The means and the variances, for `covariates` that come column by column.
    pub fn all(&self, covariates: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (count, mut gap) = (self.means.len(), vec![0.0; self.responses.len()]);
        let at = |target| self.at(target, |c| covariates[c * count + target], &mut gap);
        (0..count).map(at).map(|[mean, variance]| (mean, variance)).unzip()
    }
}
