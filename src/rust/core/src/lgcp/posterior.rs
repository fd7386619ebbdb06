//! A fitted posterior, and its mean and variance anywhere in the plane.

use super::covariance::CovarianceMatrix;
use super::curvature::{mass, Curvature};
use super::{Covariance, Link, Mixture, Uncertainty};
use crate::basis::lattice::{Convolution, Grid, Sampler};
use crate::basis::{KernelMatrix, MassMatrix};
use crate::error::{ensure_memory, Result};
use crate::geometry::{Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::numerics::vector::{shift, sum};
use rayon::prelude::*;

/// The most functions on a lattice that covers targets or regions beside the window. One that would
/// have more is coarser than the fit's.
const MOST_FUNCTIONS: f64 = 4e6;

/// Covariances need less accuracy than the map. For a mixture, their lattice has this share of the
/// shortest scale as its spacing, and so holds over 99% of that scale's variance.
const SPACING_PER_SCALE: f64 = 0.7;
/// Lumping a pool's places on that lattice changes what its count measures. That adds a twentieth to
/// the variance of its mean `Λ` when `Λ C(0)` is this. The excess goes as the cells' fourth power.
const LUMPED_INFORMATION: f64 = 100.0;

/// The Gaussian posterior of `η`.
#[derive(Clone, Debug)]
pub struct Posterior {
    /// What `η` stands for.
    pub link: Link,
    /// `C`.
    pub kernels: Covariance,
    /// Its terms, if it was estimated.
    pub mixture: Option<Mixture>,
    /// The mean of the field, on the lattice of the uncertainty.
    pub field: Vec<f64>,
    /// The charge whose potential that is.
    pub charge: Vec<f64>,
    /// The mean of `β`.
    pub coefficients: Vec<f64>,
    /// How many of those are levels that were tied to the counts.
    pub tied: usize,
    /// The degrees of freedom that the error of `C` leaves to the variance of each.
    pub degrees_of_freedom: Vec<f64>,
    /// The variance.
    pub uncertainty: Uncertainty,
}

/// Each slice of the field at some targets, before the covariates there are known.
pub struct Marginals<'a> {
    pub(super) posterior: &'a Posterior,
    pub(super) means: Vec<Vec<f64>>,
    pub(super) variances: Vec<Vec<f64>>,
    /// For each covariate.
    pub(super) responses: Vec<Vec<Vec<f64>>>,
}

/// The curvature on a lattice for covariances and draws.
pub struct Coarse {
    /// The lattice.
    pub grid: Grid,
    /// `K` on it.
    pub kernel: CovarianceMatrix,
    /// For each slice, its weights and `S` at their places.
    pub slices: Vec<(Curvature, Sampler)>,
}

impl Posterior {
    /// `∫ w` over all slices.
    pub fn total_weight(&self) -> f64 {
        self.uncertainty.curvature.iter().map(|slice| sum(&slice.weights)).sum()
    }

    /// The field's mean, variance and responses at the targets.
    pub fn marginals(&self, targets: &Targets, monitor: &Monitor) -> Result<Marginals<'_>> {
        self.marginals_of(&vec![targets; self.kernels.slices()], monitor)
    }

    /// The same for only some `slices`.
    pub fn marginals_in(
        &self,
        slices: &[usize],
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Marginals<'_>> {
        self.marginals_of(&self.only(slices, targets), monitor)
    }

    /// For each slice, the targets if it is among the `slices`, or else none.
    pub(super) fn only<'t>(&self, slices: &[usize], targets: &'t Targets) -> Vec<&'t Targets> {
        static NONE: Targets = Targets::Scattered(Vec::new());
        let own = |slice: usize| if slices.contains(&slice) { targets } else { &NONE };
        (0..self.kernels.slices()).map(own).collect()
    }

    /// The same where each slice has targets of its own.
    pub fn marginals_of(&self, targets: &[&Targets], monitor: &Monitor) -> Result<Marginals<'_>> {
        let marginals = self.means(targets, monitor)?;
        let variances =
            self.uncertainty.field_variances_anywhere(&self.kernels, targets, monitor)?;
        Ok(Marginals { variances, ..marginals })
    }

    /// The same without the variances. A known mean is centred.
    pub(super) fn means(&self, targets: &[&Targets], monitor: &Monitor) -> Result<Marginals<'_>> {
        let Uncertainty { grid, responses, .. } = &self.uncertainty;
        let count: usize = targets.iter().map(|targets| targets.len()).sum();
        ensure_memory(8.0 * (5 + responses.fields.len()) as f64 * count as f64)?;
        let reached = grid.bounds().dilated(self.kernels.reach());
        let near: Vec<_> = targets.iter().map(|targets| targets.within(&reached)).collect();
        let cover = near.iter().fold(Rect::EMPTY, |all, (near, _)| all.union(&near.bounds()));
        let wider = grid.extended(&cover);
        let kernel = (wider != *grid && !cover.is_empty())
            .then(|| Convolution::new(&wider, self.kernels.blocks(), monitor));
        let kernel = kernel.transpose()?;
        // Where the lattice was widened, the field lacks the levels.
        let on = |grid: &Grid, field: &[f64], far: Vec<f64>| {
            let of_slice = |(slice, field): (usize, &[f64])| {
                let ((near, indices), mut all) =
                    (&near[slice], vec![far[slice]; targets[slice].len()]);
                let lacking = f64::from(kernel.is_some()) * far[slice];
                let values = indices.iter().zip(grid.interpolate(field, near));
                values.for_each(|(&index, value)| all[index] = value + lacking);
                all
            };
            field.chunks(grid.size()).enumerate().map(of_slice).collect()
        };
        let evaluate = |(charge, field): (&Vec<f64>, &Vec<f64>)| {
            let far = self.kernels.far_potentials(charge);
            match &kernel {
                None => Ok(on(grid, field, far)),
                Some(kernel) => {
                    Ok(on(&wider, &kernel.apply(&grid.transfer(charge, &wider), monitor)?, far))
                }
            }
        };
        let mut means: Vec<Vec<f64>> = evaluate((&self.charge, &self.field))?;
        if self.coefficients.is_empty() && self.link == Link::Log {
            means
                .iter_mut()
                .enumerate()
                .for_each(|(slice, means)| shift(means, -0.5 * self.kernels.variance(slice)));
        }
        Ok(Marginals {
            posterior: self,
            variances: vec![],
            means,
            responses: responses
                .charges
                .par_iter()
                .zip(&responses.fields)
                .map(evaluate)
                .collect::<Result<_>>()?,
        })
    }

    /// On a lattice that covers `rect` too.
    pub fn coarse_over(&self, rect: &Rect, monitor: &Monitor) -> Result<Coarse> {
        let Uncertainty { grid: own, curvature, .. } = &self.uncertainty;
        let (cover, slices) = (self.uncertainty.bounds().union(rect), curvature.len() as f64);
        let resolving =
            self.mixture.as_ref().map_or(own.spacing, |m| SPACING_PER_SCALE * m.scales[0]);
        let spacing = resolving.max((cover.area() * slices / MOST_FUNCTIONS).sqrt());
        let grid = Grid::covering(&cover, own.origin, spacing, own.degree);
        ensure_memory(
            Convolution::bytes(&grid, self.kernels.blocks()) + 200.0 * slices * grid.size() as f64,
        )?;
        let of_slice = |(slice, curvature): (usize, &Curvature)| {
            let information = curvature.largest_pool() * self.kernels.variance(slice);
            let parts = (information / LUMPED_INFORMATION).powf(0.25).max(1.0);
            let cells = Grid::covering(&cover, own.origin, spacing / parts, own.degree);
            let lumped = curvature.lumped(&cells);
            let sampler = Sampler::new(grid, lumped.places.clone());
            (lumped, sampler)
        };
        let kernel = self.kernels.matrix(&grid, monitor)?;
        Ok(Coarse { grid, kernel, slices: curvature.iter().enumerate().map(of_slice).collect() })
    }
}

impl Coarse {
    /// `M`.
    pub fn mass(
        &self,
        purpose: (&Covariance, usize),
        monitor: &Monitor,
    ) -> Result<Box<dyn MassMatrix + '_>> {
        mass(
            self.slices
                .iter()
                .map(|(slice, sampler)| (sampler, &slice.weights[..], &slice.ends[..])),
            purpose,
            monitor,
        )
    }

    /// The vector that is `v` in one slice, and zero in the others.
    pub fn in_slice(&self, slice: usize, v: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; v.len() * self.slices.len()];
        all[slice * v.len()..][..v.len()].copy_from_slice(v);
        all
    }
}

impl Marginals<'_> {
    /// Overwrites `gap` with `z − g` at a target of a slice, and returns the mean and the variance
    /// of `η` there.
    pub fn at(
        &self,
        [slice, target]: [usize; 2],
        z: impl Fn(usize) -> f64,
        gap: &mut [f64],
    ) -> [f64; 2] {
        let Posterior { coefficients, uncertainty, .. } = self.posterior;
        gap.iter_mut()
            .enumerate()
            .for_each(|(c, gap)| *gap = z(c) - self.responses[c][slice][target]);
        let effect: f64 = coefficients.iter().enumerate().map(|(c, beta)| beta * z(c)).sum();
        let added = bilinear(gap, &uncertainty.responses.covariance, gap);
        [self.means[slice][target] + effect, self.variances[slice][target] + added]
    }

    /// The means and the variances of a slice, for `covariates` that come column by column.
    pub fn all(&self, slice: usize, covariates: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (count, mut gap) = (self.means[slice].len(), vec![0.0; self.responses.len()]);
        let at = |target| self.at([slice, target], |c| covariates[c * count + target], &mut gap);
        (0..count).map(at).map(|[mean, variance]| (mean, variance)).unzip()
    }
}
