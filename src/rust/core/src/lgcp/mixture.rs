//! The family of covariances that is estimated. Between the slices `s` and `t` it is
//!
//! ```text
//! C_st(r) = Σ_j Σ_k θ_jk B_j[s, t] exp(−(r / ℓ_k)²),      θ_jk ≥ 0,
//! ```
//!
//! for a ladder of scales `ℓ_k` and fixed *couplings* `B_j`, which say how slices share a field.
//! Over periods the last scale is infinite, and gives each a random level.

use super::{Covariance, Series};
use crate::basis::lattice::{Grid, TwoScale};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::geometry::Rect;
use crate::monitor::Monitor;
use crate::numerics::dense::bilinear;
use crate::numerics::vector::sum;
use crate::process::{Coupling, Kernel, Kernels};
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
    pub couplings: Vec<Coupling>,
    /// `θ`, the scales running fastest.
    pub variances: Vec<f64>,
    /// The covariance of the estimates of `θ`.
    pub covariance: Mat<f64>,
}

impl Mixture {
    /// With `θ` known.
    pub fn new(scales: Vec<f64>, couplings: Vec<Coupling>, variances: Vec<f64>) -> Self {
        Self {
            covariance: Mat::zeros(variances.len(), variances.len()),
            scales,
            couplings,
            variances,
        }
    }

    /// With a variance of about 1 in each slice, spread evenly.
    pub fn even(scales: Vec<f64>, couplings: Vec<Coupling>) -> Self {
        let shared = couplings.iter().map(|b| b.matrix[(0, 0)]).sum::<f64>().max(1.0);
        let variances = vec![1.0 / (scales.len() as f64 * shared); scales.len() * couplings.len()];
        let mut even = Self::new(scales, couplings, variances);
        even.idle().into_iter().for_each(|k| even.variances[k] = 0.0);
        even
    }

    /// Whether the slices are periods.
    pub fn is_over_time(&self) -> bool {
        self.scales.last() == Some(&f64::INFINITY)
    }

    /// The term that would be one constant for all places and periods, as the level in `β` is.
    pub fn idle(&self) -> Option<usize> {
        let lasts = |b: &Coupling| b.matrix[(0, self.slices() - 1)] == 1.0;
        let lasting = self.couplings.iter().position(lasts).filter(|_| self.is_over_time())?;
        Some((lasting + 1) * self.scales.len() - 1)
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
        self.couplings[0].matrix.nrows()
    }

    /// Whether a `step` moves any variance by more than `most`, or by more than a `share` of all that
    /// its coupling has at finite scales. Large counts can tell a small change between periods
    /// closely, however large the variance that lasts.
    pub fn is_moved_by(&self, step: &[f64], most: f64, share: f64) -> bool {
        let (count, finite) =
            (self.scales.len(), self.scales.len() - usize::from(self.is_over_time()));
        self.variances.chunks(count).zip(step.chunks(count)).any(|(own, step)| {
            let bound = |k: usize| share * if k < finite { sum(&own[..finite]) } else { own[k] };
            step.iter().enumerate().any(|(k, change)| change.abs() > most.min(bound(k)))
        })
    }

    /// What some values of `θ` give to each scale between two slices.
    pub fn between(&self, variances: &[f64], s: usize, t: usize) -> Vec<f64> {
        let couplings = || self.couplings.iter().zip(variances.chunks(self.scales.len()));
        (0..self.scales.len())
            .map(|k| couplings().map(|(b, own)| b.matrix[(s, t)] * own[k]).sum())
            .collect()
    }

    /// The slopes in `θ` of a function that has these `slopes` in the variances of one slice.
    pub fn slopes_from(&self, slice: usize, slopes: &[f64]) -> Vec<f64> {
        let of_coupling = |b: &Coupling| {
            slopes.iter().map(|slope| slope * b.matrix[(slice, slice)]).collect::<Vec<_>>()
        };
        self.couplings.iter().flat_map(of_coupling).collect()
    }

    /// `C`.
    pub fn kernels(&self) -> Result<Covariance> {
        if self.is_over_time() {
            let (last, terms) = (self.scales.len() - 1, self.variances.chunks(self.scales.len()));
            let kernels = terms.clone().map(|own| gaussians(&self.scales[..last], own));
            let (kernels, levels) = (kernels.collect::<Result<_>>()?, terms.map(|own| own[last]));
            return Series::new(kernels, levels.collect(), self.couplings.clone()).map(Into::into);
        }
        let pairs = (0..self.slices()).flat_map(|t| (0..=t).map(move |s| (s, t)));
        let kernel = |(s, t)| gaussians(&self.scales, &self.between(&self.variances, s, t));
        Kernels::new(pairs.map(kernel).collect::<Result<_>>()?).map(Into::into)
    }

    /// `∂K / ∂θ` on a grid.
    pub fn terms(&self, grid: &Grid, monitor: &Monitor) -> Result<Terms> {
        let curve =
            |scale: f64| TwoScale::new(grid, &Kernels::from(gaussians(&[scale], &[1.0])?), monitor);
        let curves = self.scales.par_iter().map(|&scale| scale.is_finite().then(|| curve(scale)));
        Ok(Terms {
            curves: curves.map(Option::transpose).collect::<Result<_>>()?,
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
    /// `K_k`, or nothing for a constant.
    curves: Vec<Option<TwoScale>>,
    couplings: Vec<Coupling>,
}

impl Terms {
    /// `K_jk v`, in the order of `θ`.
    pub fn apply(&self, v: &[f64], monitor: &Monitor) -> Result<Vec<Vec<f64>>> {
        let size = v.len() / self.couplings[0].matrix.nrows();
        let of_curve = |curve: &Option<TwoScale>| {
            let mut all = vec![0.0; v.len()];
            for (v, out) in v.chunks(size).zip(all.chunks_mut(size)) {
                match curve {
                    Some(curve) => curve.product(v, out, monitor)?,
                    None => out.fill(sum(v)),
                }
            }
            Ok(all)
        };
        let curves: Vec<Vec<f64>> = self.curves.par_iter().map(of_curve).collect::<Result<_>>()?;
        Ok(self.couplings.iter().flat_map(|b| curves.iter().map(|all| b.apply(all))).collect())
    }
}
