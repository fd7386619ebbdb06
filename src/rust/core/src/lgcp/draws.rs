//! Draws from the posterior.
//!
//! If `f` is drawn from the prior and `ε` is white noise, the solution of
//! `(I + K M) r = f + K Sᵀ √W ε` has the covariance `(K⁻¹ + M)⁻¹` of the field given `β`. A draw
//! of `β` then moves `η` by `(z − g)ᵀ (β − mean)`.

use super::system::System;
use super::{Posterior, Region};
use crate::basis::lattice::{Convolution, Grid, PointMass, TwoScale};
use crate::basis::{KernelMatrix, Purpose};
use crate::error::{Error, Result};
use crate::geometry::{Cells, Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::cholesky;
use crate::numerics::vector::{combine, sum};
use crate::simulate::poisson::Stream;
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
    /// `z` there, column by column.
    pub covariates: &'a [f64],
    /// One for each draw, which depends on it alone.
    pub seeds: &'a [u64],
}

impl Draws<'_> {
    /// What `keep` makes of `exp(η)` at the targets and of the draw's generator, for each seed.
    pub fn map<T: Send>(
        &self,
        posterior: &Posterior,
        keep: impl Fn(Vec<f64>, &mut Pcg64) -> Result<T> + Sync,
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let (kernels, uncertainty, count) =
            (&posterior.kernels, &posterior.uncertainty, self.targets.len());
        let (sampler, weights) = posterior.coarse_over(&self.targets.bounds())?;
        let grid = sampler.grid;
        let purpose = Purpose { kernels, solves: self.seeds.len() };
        let mass = PointMass::new(&sampler, &weights, purpose, monitor)?;
        let kernel = TwoScale::new(&grid, kernels, monitor)?;
        let system = System { kernel: &kernel, mass: &mass, eliminated: None };
        let wide = holding_covariance(&grid, posterior);
        let prior = Convolution::new(&wide, kernels, monitor)?;

        let (marginals, p) =
            (posterior.marginals(self.targets, monitor)?, posterior.coefficients.len());
        let (mut means, mut gaps) = (Vec::with_capacity(count), vec![0.0; count * p]);
        // The variance within a cell is not drawn, and enters by its mean.
        let unresolved = (posterior.prior_variance() - prior.variance()).max(0.0);
        let mut typical = 0.0;
        for target in 0..count {
            let z = |c: usize| self.covariates[c * count + target];
            means.push(marginals.at(target, z, &mut gaps[target * p..][..p])[0] + 0.5 * unresolved);
        }
        let places = Targets::Scattered(uncertainty.places.clone());
        for (weight, r) in uncertainty
            .weights
            .iter()
            .zip(uncertainty.grid.interpolate(&uncertainty.explained, &places))
        {
            typical += weight * (posterior.prior_variance() - r).max(0.0);
        }
        let target = ACCURACY * typical.max(1e-6 * sum(&weights)).sqrt();
        let mut root = uncertainty.responses.covariance.clone();
        if !cholesky(root.as_mut()) {
            return Err(Error::Invalid("the covariance of the coefficients is malformed".into()));
        }

        let draw = |&seed: &u64| {
            let mut rng = Pcg64::seed_from_u64(!seed);
            let mut normal = || rng.sample::<f64, _>(StandardNormal);
            let mut field = wide.transfer(&prior.draw(seed, monitor)?, &grid);
            let noise: Vec<f64> = weights.iter().map(|weight| weight.sqrt() * normal()).collect();
            let noise = sampler.spread(&noise);
            let charge = system.solve(&noise, Some(&field), None, target, monitor)?.0;
            combine(&mut field, &kernel.apply(&charge, monitor)?, |prior, update| prior + update);
            let white: Vec<f64> = (0..p).map(|_| normal()).collect();
            let shifts: Vec<f64> =
                (0..p).map(|c| (0..=c).map(|d| root[(c, d)] * white[d]).sum()).collect();
            let mut values = grid.interpolate(&field, self.targets);
            for (target, (value, mean)) in values.iter_mut().zip(&means).enumerate() {
                let shift: f64 =
                    gaps[target * p..][..p].iter().zip(&shifts).map(|(a, b)| a * b).sum();
                *value = (mean + shift + *value).exp();
            }
            keep(values, &mut rng)
        };
        self.seeds.par_iter().map(draw).collect()
    }
}

/// The grid, continued until its torus holds the covariance, up to twice its longer side.
fn holding_covariance(grid: &Grid, posterior: &Posterior) -> Grid {
    let (kernel, bounds) = (posterior.kernels.between(0, 0), grid.bounds());
    let mut side = kernel.reach().min(2.0 * bounds.longest_side());
    while side > grid.spacing && kernel.mean_at(side).abs() <= CUT * posterior.prior_variance() {
        side *= 0.95;
    }
    grid.extended(&Rect { min: bounds.min, max: bounds.min.map(|v| v + side) })
}

/// For each seed, the points that were missed in a region. Fails past `limit` points.
pub fn draw_points(
    posterior: &Posterior,
    Region { missed, design }: &Region,
    seeds: &[u64],
    limit: usize,
    monitor: &Monitor,
) -> Result<Vec<Vec<Point>>> {
    let bounds = missed.bounds();
    if bounds.area() == 0.0 {
        return Ok(vec![vec![]; seeds.len()]);
    }
    // η is taken as constant on cells that resolve both the field and the covariates.
    let spacing = (0.5 * posterior.uncertainty.grid.spacing).min(design.resolution());
    let cells = Cells::filling(&bounds, spacing.max((bounds.area() / MOST_CELLS).sqrt()));
    let [x, y]: [Vec<f64>; 2] = [0, 1].map(|axis| {
        (0..cells.dims[axis]).map(|i| cells.line(axis, i) + 0.5 * cells.sides[axis]).collect()
    });
    let targets = Targets::Grid(x, y);
    let column = |c: usize| (0..cells.size()).map(move |target| (c, target));
    let covariate = |(c, target): (usize, usize)| design.row(design.pixel(targets.get(target)))[c];
    let covariates: Vec<f64> = (0..design.columns()).flat_map(column).map(covariate).collect();
    let scatter = |ratios: Vec<f64>, rng: &mut Pcg64| {
        let [width, height] = cells.dims;
        let rows: Vec<f64> =
            (0..ratios.len()).map(|i| ratios[i % width * height + i / width]).collect();
        let mut stream = Stream::new(rng, limit);
        missed.parts.iter().try_for_each(|part| stream.cover(&cells, &rows, part, monitor))?;
        Ok(stream.points)
    };
    Draws { targets: &targets, covariates: &covariates, seeds }.map(posterior, scatter, monitor)
}
