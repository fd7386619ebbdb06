//! The family of covariances that is estimated. Between the slices `s` and `t` it is
//!
//! ```text
//! C_st(r) = Σ_j Σ_k θ_jk B_j[s, t] exp(−(r / ℓ_k)²),      θ_jk ≥ 0,
//! ```
//!
//! for a ladder of scales `ℓ_k` and fixed *couplings* `B_j`, which say how slices share a field.

use crate::basis::lattice::{Grid, TwoScale};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::geometry::Rect;
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::numerics::vector::combine;
use crate::process::{Kernel, Kernels};
use faer::Mat;
use rayon::prelude::*;

/// A Gaussian is dropped at this many times its scale, where it is 1e-7 of its height.
const REACH: f64 = 4.0;

/// A covariance of that family.
#[derive(Clone, Debug)]
pub struct Mixture {
    /// `ℓ_k`, rising.
    pub scales: Vec<f64>,
    /// `B_j`, each positive semidefinite with no entry above 1.
    pub couplings: Vec<Mat<f64>>,
    /// `θ`, the scales running fastest.
    pub variances: Vec<f64>,
    /// The covariance of the estimates of `θ`.
    pub covariance: Mat<f64>,
}

impl Mixture {
    /// With `θ` known.
    pub fn new(scales: Vec<f64>, couplings: Vec<Mat<f64>>, variances: Vec<f64>) -> Self {
        Self {
            covariance: Mat::zeros(variances.len(), variances.len()),
            scales,
            couplings,
            variances,
        }
    }

    /// With a variance of about 1 in each slice, spread evenly.
    pub fn even(scales: Vec<f64>, couplings: Vec<Mat<f64>>) -> Self {
        let parts = scales.len() as f64 * couplings.iter().map(|b| b[(0, 0)]).sum::<f64>().max(1.0);
        let variances = vec![1.0 / parts; scales.len() * couplings.len()];
        Self::new(scales, couplings, variances)
    }

    /// The scales for `points` seen on an `area` within `bounds`.
    ///
    /// Below a little more than the spacing of the points, a field is too seldom seen to be mapped,
    /// and the shortest scale takes up its variance. Above the longest, it is the level.
    pub fn ladder(points: f64, area: f64, bounds: &Rect) -> Vec<f64> {
        let (side, n) = (bounds.area().sqrt().max(bounds.longest_side() / 8.0), points.max(1.0));
        // The lattice covers the bounds, so scattered plots must not make it much finer than that.
        let least = 1.5 * (area / n).max(bounds.area() / (2.0 * n).max(1e4)).sqrt();
        let (shortest, longest) = (least.min(side / 32.0), side / 2.5);
        let steps = (longest / shortest).log2().round().max(1.0);
        (0..=steps as usize)
            .map(|k| shortest * (longest / shortest).powf(k as f64 / steps))
            .collect()
    }

    /// With a further scale, `ratio` times as short as the shortest, that takes half of its variance.
    pub fn with_shorter(&self, ratio: f64) -> Self {
        let split = |own: &[f64]| [&[0.5 * own[0]; 2], &own[1..]].concat();
        Self::new(
            [&[self.scales[0] / ratio], &self.scales[..]].concat(),
            self.couplings.clone(),
            self.variances.chunks(self.scales.len()).flat_map(split).collect(),
        )
    }

    /// The number of slices.
    pub fn slices(&self) -> usize {
        self.couplings[0].nrows()
    }

    /// What some values of `θ` give to each scale between two slices.
    pub fn between(&self, variances: &[f64], s: usize, t: usize) -> Vec<f64> {
        let couplings = || self.couplings.iter().zip(variances.chunks(self.scales.len()));
        (0..self.scales.len())
            .map(|k| couplings().map(|(b, own)| b[(s, t)] * own[k]).sum())
            .collect()
    }

    /// The slopes in `θ` of a function that has these `slopes` in the variances of one slice.
    pub fn slopes_from(&self, slice: usize, slopes: &[f64]) -> Vec<f64> {
        let of_coupling =
            |b: &Mat<f64>| slopes.iter().map(|slope| slope * b[(slice, slice)]).collect::<Vec<_>>();
        self.couplings.iter().flat_map(of_coupling).collect()
    }

    /// `C`.
    pub fn kernels(&self) -> Result<Kernels> {
        let pairs = (0..self.slices()).flat_map(|t| (0..=t).map(move |s| (s, t)));
        let kernel = |(s, t)| gaussians(&self.scales, &self.between(&self.variances, s, t));
        Kernels::new(pairs.map(kernel).collect::<Result<_>>()?)
    }

    /// `∂K / ∂θ` on a grid.
    pub fn terms(&self, grid: &Grid, monitor: &Monitor) -> Result<Terms> {
        let curve =
            |&scale: &f64| TwoScale::new(grid, &gaussians(&[scale], &[1.0])?.into(), monitor);
        Ok(Terms {
            curves: self.scales.par_iter().map(curve).collect::<Result<_>>()?,
            couplings: self.couplings.clone(),
        })
    }

    /// Satterthwaite's degrees of freedom for a `variance` that has these `slopes` in `θ`.
    pub fn degrees_of_freedom(&self, variance: f64, slopes: &[f64]) -> f64 {
        let spread = bilinear(slopes, &self.covariance, slopes);
        if spread > 0.0 {
            2.0 * variance * variance / spread
        } else {
            f64::INFINITY
        }
    }
}

fn gaussians(scales: &[f64], heights: &[f64]) -> Result<Kernel> {
    let terms = || scales.iter().zip(heights).filter(|(_, &height)| height != 0.0);
    let longest = terms().map(|(&scale, _)| scale).fold(scales[0], f64::max);
    let at = |r: f64| terms().map(|(scale, height)| height * (-(r / scale).powi(2)).exp()).sum();
    Kernel::isotropic(REACH * longest, at)
}

/// The matrix `K_jk = B_j ⊗ K_k` of each term.
pub struct Terms {
    curves: Vec<TwoScale>,
    couplings: Vec<Mat<f64>>,
}

impl Terms {
    /// `K_jk v`, in the order of `θ`.
    pub fn apply(&self, v: &[f64], monitor: &Monitor) -> Result<Vec<Vec<f64>>> {
        let size = v.len() / self.couplings[0].nrows();
        let of_curve = |curve: &TwoScale| v.chunks(size).map(|v| curve.apply(v, monitor)).collect();
        let curves: Vec<Vec<Vec<f64>>> =
            self.curves.par_iter().map(of_curve).collect::<Result<_>>()?;
        let mixed = |b: &Mat<f64>, slices: &[Vec<f64>]| {
            let mut all = vec![0.0; v.len()];
            for (s, out) in all.chunks_mut(size).enumerate() {
                for (t, slice) in slices.iter().enumerate().filter(|&(t, _)| b[(s, t)] != 0.0) {
                    combine(out, slice, |sum, value| sum + b[(s, t)] * value);
                }
            }
            all
        };
        let terms =
            self.couplings.iter().flat_map(|b| curves.iter().map(move |slices| (b, slices)));
        Ok(terms.map(|(b, slices)| mixed(b, slices)).collect())
    }
}
