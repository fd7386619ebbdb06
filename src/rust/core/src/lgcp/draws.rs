//! Draws from the posterior.
//!
//! If `f` is drawn from the prior and `ε` is white noise, the solution of
//! `(I + K M) r = f + K Sᵀ √W ε` has the covariance `(K⁻¹ + M)⁻¹` of the field given `β`. A draw
//! of `β` then moves `η` by `(z − g)ᵀ (β − mean)`.

use super::recount::Recount;
use super::system::System;
use super::{Curvature, Extent, Posterior, Region};
use crate::basis::lattice::{Convolution, Grid};
use crate::basis::KernelMatrix;
use crate::error::{Error, Result};
use crate::geometry::{Cells, Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::cholesky;
use crate::numerics::vector::{combine, dot, serial_dot, shift};
use crate::simulate::poisson::Stream;
use faer::Mat;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;

/// The residual of a draw, as a share of the spread that it should have where there are data.
const ACCURACY: f64 = 0.1;
/// A torus that cuts `C` off below this share of `C(0)` changes no variance by more than about that.
const CUT: f64 = 0.003;
/// The most cells on which points are scattered.
const MOST_CELLS: f64 = 4e6;

/// What is to be drawn.
pub struct Draws<'a> {
    /// The places.
    pub targets: &'a Targets,
    /// The slices that are wanted, each with its `z` at those places, column by column.
    pub slices: &'a [(usize, Vec<f64>)],
    /// One for each draw, which depends on it alone.
    pub seeds: &'a [u64],
    /// The standard deviation of the logarithm of a factor with the mean 1, which multiplies all of
    /// a draw. It is the error of a survey's effort.
    pub shared: f64,
}

impl Draws<'_> {
    /// What `keep` makes of `exp(η)` at the targets, slice after slice, and of the draw's generator, for each seed.
    pub fn map<T: Send>(
        &self,
        posterior: &Posterior,
        keep: impl Fn(Vec<f64>, &mut Pcg64) -> Result<T> + Sync,
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let (kernels, uncertainty, count) =
            (&posterior.kernels, &posterior.uncertainty, self.targets.len());
        let coarse = posterior.coarse_over(&self.targets.bounds(), monitor)?;
        let (grid, mass) = (coarse.grid, coarse.mass((kernels, self.seeds.len()), monitor)?);
        let system = System { kernel: &coarse.kernel, mass: &*mass, eliminated: None };
        let wide = holding_covariance(&grid, posterior);
        let prior = Convolution::new(&wide, kernels.blocks(), monitor)?;
        let levels = kernels.levels().map(root_of).transpose()?;

        let wanted: Vec<usize> = self.slices.iter().map(|(slice, _)| *slice).collect();
        let (marginals, p) =
            (posterior.marginals_in(&wanted, self.targets, monitor)?, posterior.coefficients.len());
        let (mut means, mut gaps) = (vec![], vec![0.0; self.slices.len() * count * p]);
        // The variance within a cell is not drawn, and enters by its mean.
        let lacking = |slice| (kernels.own(slice).at(0.0, 0.0) - prior.variance(slice)).max(0.0);
        let unresolved: Vec<f64> = (0..kernels.slices()).map(lacking).collect();
        let recount = Recount::new(posterior, &coarse, &unresolved);
        for &(slice, ref covariates) in self.slices {
            for target in 0..count {
                let (z, gap) =
                    (|c: usize| covariates[c * count + target], &mut gaps[means.len() * p..][..p]);
                means.push(marginals.at([slice, target], z, gap)[0] + 0.5 * unresolved[slice]);
            }
        }
        let spread = |(slice, own): (usize, &Curvature)| {
            let places = Targets::Scattered(own.places.clone());
            let located = dot(&own.weights, &uncertainty.field_variances(kernels, slice, &places));
            // A count knows its own mean to within its Poisson error.
            if own.ends.is_empty() {
                located
            } else {
                located.min(own.ends.len() as f64)
            }
        };
        let typical: f64 = uncertainty.curvature.iter().enumerate().map(spread).sum();
        let target = ACCURACY * typical.max(1e-6 * posterior.total_weight()).sqrt();
        let root = root_of(&uncertainty.responses.covariance)?;

        let draw = |&seed: &u64| {
            let mut rng = Pcg64::seed_from_u64(!seed);
            let mut normal = || rng.sample::<f64, _>(StandardNormal);
            let mut field = wide.transfer(&prior.draw(seed, monitor)?, &grid);
            if let Some(root) = &levels {
                let levels = correlated(root, &mut normal);
                field
                    .chunks_mut(grid.size())
                    .zip(levels)
                    .for_each(|(own, level)| shift(own, level));
            }
            let slices = coarse.slices.iter();
            let noise: Vec<f64> =
                slices.flat_map(|(own, sampler)| sampler.spread(&own.noise(&mut normal))).collect();
            let charge = system.solve(&noise, Some(&field), None, target, monitor)?.charge;
            combine(&mut field, &coarse.kernel.apply(&charge, monitor)?, |prior, update| {
                prior + update
            });
            recount.correct(&mut field, &system, target, monitor)?;
            let shifts = correlated(&root, &mut normal);
            let shared =
                if self.shared > 0.0 { self.shared * (normal() - 0.5 * self.shared) } else { 0.0 };
            let of_slice = |&(slice, _): &(usize, _)| {
                grid.interpolate(&field[slice * grid.size()..][..grid.size()], self.targets)
            };
            let mut values: Vec<f64> = self.slices.iter().flat_map(of_slice).collect();
            for (index, (value, mean)) in values.iter_mut().zip(&means).enumerate() {
                *value =
                    (mean + shared + serial_dot(&gaps[index * p..][..p], &shifts) + *value).exp();
            }
            keep(values, &mut rng)
        };
        self.seeds.par_iter().map(draw).collect()
    }
}

/// The Cholesky factor of a covariance, which may be singular.
fn root_of(covariance: &Mat<f64>) -> Result<Mat<f64>> {
    let mut root = covariance.clone();
    if !cholesky(root.as_mut()) {
        root = covariance.clone();
        (0..root.nrows()).for_each(|i| root[(i, i)] += 1e-7 * covariance.norm_max().max(1e-9));
        if !cholesky(root.as_mut()) {
            return Err(Error::Invalid("the covariance of the coefficients is malformed".into()));
        }
    }
    Ok(root)
}

/// Values whose covariance has this Cholesky factor, from standard `normal` ones.
fn correlated(root: &Mat<f64>, normal: &mut impl FnMut() -> f64) -> Vec<f64> {
    let white: Vec<f64> = (0..root.nrows()).map(|_| normal()).collect();
    (0..white.len()).map(|c| (0..=c).map(|d| root[(c, d)] * white[d]).sum()).collect()
}

/// The grid, continued until its torus holds the covariance, up to twice its longer side.
fn holding_covariance(grid: &Grid, posterior: &Posterior) -> Grid {
    let (kernels, bounds) = (&posterior.kernels, grid.bounds());
    let is_cut = |slice: usize, side: f64| {
        kernels.own(slice).mean_at(side).abs() <= CUT * kernels.own(slice).at(0.0, 0.0)
    };
    let mut side = kernels.reach().min(2.0 * bounds.longest_side());
    while side > grid.spacing && (0..kernels.slices()).all(|slice| is_cut(slice, side)) {
        side *= 0.95;
    }
    grid.extended(&Rect { min: bounds.min, max: bounds.min.map(|v| v + side) })
}

/// For each seed, the points that were missed in each region, under one draw of the field. Fails past
/// `limit` points.
pub fn draw_points(
    posterior: &Posterior,
    regions: &[Region],
    (seeds, shared): (&[u64], f64),
    limit: usize,
    monitor: &Monitor,
) -> Result<Vec<Vec<Vec<Point>>>> {
    let bounds = regions.iter().fold(Rect::EMPTY, |all, region| all.union(&region.bounds()));
    if bounds.area() == 0.0 {
        return Ok(vec![vec![vec![]; regions.len()]; seeds.len()]);
    }
    // η is taken as constant on cells that resolve both the field and the covariates.
    let resolutions = regions.iter().map(|region| region.design.resolution());
    let spacing = resolutions.fold(0.5 * posterior.uncertainty.grid.spacing, f64::min);
    let cells = Cells::filling(
        &bounds,
        spacing.max((bounds.area() * regions.len() as f64 / MOST_CELLS).sqrt()),
    );
    let [x, y]: [Vec<f64>; 2] = [0, 1].map(|axis| {
        (0..cells.dims[axis]).map(|i| cells.line(axis, i) + 0.5 * cells.sides[axis]).collect()
    });
    let targets = Targets::Grid(x, y);
    let covariates = |Region { slice, design, .. }: &Region| {
        let column = |c: usize| (0..cells.size()).map(move |target| (c, target));
        let covariate =
            |(c, target): (usize, usize)| design.row(design.pixel(targets.get(target)))[c];
        (*slice, (0..design.columns()).flat_map(column).map(covariate).collect())
    };
    let scatter = |ratios: Vec<f64>, rng: &mut Pcg64| {
        let of_region = |(region, ratios): (&Region, &[f64])| {
            let (Extent::Parts(parts), [width, height]) = (&region.extent, cells.dims) else {
                return Err(Error::Invalid(
                    "points are drawn in polygons, and not at nodes".into(),
                ));
            };
            let rows: Vec<f64> =
                (0..ratios.len()).map(|i| ratios[i % width * height + i / width]).collect();
            let mut stream = Stream::new(&mut *rng, limit);
            parts.iter().try_for_each(|part| stream.cover(&cells, &rows, part, monitor))?;
            Ok(stream.points)
        };
        regions.iter().zip(ratios.chunks(cells.size())).map(of_region).collect()
    };
    let slices: Vec<_> = regions.iter().map(covariates).collect();
    Draws { targets: &targets, slices: &slices, seeds, shared }.map(posterior, scatter, monitor)
}
