//! What the error of `β` adds to the variance of `η`: `(z − g)ᵀ Σ (z − g)`. The *response* `g` is
//! the part of each covariate that the field would take up, and `Σ` is the covariance of `β`.

use super::discretised::Expansion;
use super::mean::Newton;
use super::source::{Slopes, Weights};
use super::system::{Solution, System};
use crate::basis::lattice::Grid;
use crate::error::Result;
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::dense::{bilinear, inverse};
use crate::numerics::vector::{combine, dot};
use faer::Mat;
use rayon::prelude::*;

/// The responses to the covariates.
#[derive(Clone, Debug)]
pub struct Responses {
    /// For each covariate, the charge whose potential is `g`.
    pub charges: Vec<Vec<f64>>,
    /// The coefficients of each `g`.
    pub fields: Vec<Vec<f64>>,
    /// `Σ`.
    pub covariance: Mat<f64>,
}

/// For each covariate, where its solve begins. With none, all begin at zero.
pub type Starts = Vec<Option<Vec<f64>>>;

impl Responses {
    /// At an expansion. An `earlier` estimate of `Σ` says how closely they are needed.
    pub fn find(
        newton: &Newton,
        expansion: &Expansion,
        starts: &mut Starts,
        earlier: Option<&Mat<f64>>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let purpose = (newton.kernels, expansion.slopes.columns.len());
        let mass = newton.on.mass(expansion, purpose, monitor)?;
        let system = System { kernel: newton.kernel, mass: &*mass, eliminated: None };
        Self::new(&system, &expansion.slopes, starts, (0.03, earlier), monitor)
    }

    /// Solves from the `starts`, and leaves better ones. Each coefficient's information is then
    /// wrong by `accuracy` squared times itself, as an `earlier` estimate of `Σ` has it; or times 1,
    /// which it is seldom below.
    pub fn new(
        system: &System,
        slopes: &Slopes,
        starts: &mut Starts,
        (accuracy, earlier): (f64, Option<&Mat<f64>>),
        monitor: &Monitor,
    ) -> Result<Self> {
        let respond = |(c, start): (usize, &mut Option<Vec<f64>>)| {
            let target =
                accuracy * earlier.map_or(1.0, |sigma| sigma[(c, c)].recip().max(1.0)).sqrt();
            let Solution { charge, mut residual, .. } =
                system.solve(&slopes.columns[c], None, start.as_deref(), target, monitor)?;
            let (field, mut held) =
                (system.kernel.apply(&charge, monitor)?, vec![0.0; charge.len()]);
            system.mass_product(&field, &mut held);
            combine(&mut residual, &field, |e, field| field - e);
            *start = Some(residual);
            Ok((charge, (field, held)))
        };
        starts.resize(slopes.columns.len(), None);
        let solved = starts.par_iter_mut().enumerate().map(respond);
        let (charges, (fields, held)): (Vec<_>, (Vec<_>, Vec<_>)) =
            solved.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        // Σ⁻¹ is the least of ∫ (z − g)² w + gᵀ C⁻¹ g. Written so, it is wrong by a residual squared.
        let information = |c: usize, d: usize| {
            let shared = |c: usize, d: usize| {
                0.5 * dot(&charges[c], &fields[d]) + 0.5 * dot(&held[c], &fields[d])
                    - dot(&slopes.columns[c], &fields[d])
            };
            slopes.information[(c, d)] + shared(c, d) + shared(d, c)
        };
        let covariance = inverse(Mat::from_fn(charges.len(), charges.len(), information));
        Ok(Self { charges, fields, covariance })
    }

    /// Each `g` of one slice, at targets on their `grid`.
    pub fn at(&self, grid: &Grid, slice: usize, targets: &Targets) -> Vec<Vec<f64>> {
        let own = slice * grid.size()..(slice + 1) * grid.size();
        self.fields.iter().map(|g| grid.interpolate(&g[own.clone()], targets)).collect()
    }

    /// What the error of `β` adds to the variance at the `places` of a slice that has these weights.
    pub fn variances(
        &self,
        grid: &Grid,
        slice: usize,
        places: &Targets,
        weights: &Weights,
    ) -> Vec<f64> {
        let fields = self.at(grid, slice, places);
        let mut gap = vec![0.0; fields.len()];
        let at = |(j, total): (usize, &f64)| {
            for ((gap, moments), g) in gap.iter_mut().zip(&weights.moments).zip(&fields) {
                *gap = moments[j] / total.max(f64::MIN_POSITIVE) - g[j];
            }
            bilinear(&gap, &self.covariance, &gap)
        };
        weights.totals.iter().enumerate().map(at).collect()
    }
}
