//! The posterior variance of `η`.
//!
//! Given `β` it is `C(0) − R(x)`, as for the linear predictor. The error of `β` adds
//! `(z − g)ᵀ Σ (z − g)`, where the *response* `g` is the part of each covariate that the field
//! would take up, and `Σ` is the covariance of `β`.

use super::mean::{cells_around_nodes, Discretised, Weights};
use super::system::System;
use crate::basis::lattice::{Grid, TwoScale};
use crate::basis::variance::{explained_variance, Precision};
use crate::basis::{KernelMatrix, Purpose};
use crate::error::Result;
use crate::geometry::{Cells, Point, Rect, Region, Targets};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::dense::{bilinear, inverse};
use crate::numerics::vector::dot;
use crate::process::{Exposure, Field, Kernels, Measure, Moments};
use faer::Mat;
use rayon::prelude::*;

/// Below this variance the map, `exp(m + v / 2)`, needs no more digits of it.
const VARIANCE_FLOOR: f64 = 0.5;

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

impl Responses {
    /// At these weights. An `earlier` estimate of `Σ` says how closely they are needed.
    pub fn find(
        on: &Discretised,
        weights: &Weights,
        (kernels, kernel): (&Kernels, &TwoScale),
        earlier: Option<&Mat<f64>>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mass = on.mass(weights, Purpose { kernels, solves: weights.columns.len() }, monitor)?;
        let system = System { kernel, mass: &mass, eliminated: None };
        Self::new(&system, weights, None, (0.03, earlier), monitor)
    }

    /// Solves from the responses `before`, if there are any. Each coefficient's information is then
    /// wrong by `accuracy` squared times itself, as an `earlier` estimate of `Σ` has it; or times 1,
    /// which it is seldom below.
    pub fn new(
        system: &System,
        weights: &Weights,
        before: Option<&Self>,
        (accuracy, earlier): (f64, Option<&Mat<f64>>),
        monitor: &Monitor,
    ) -> Result<Self> {
        let respond = |(c, column): (usize, &Vec<f64>)| {
            let start = before.map(|before| &before.fields[c][..]);
            let target =
                accuracy * earlier.map_or(1.0, |sigma| sigma[(c, c)].recip().max(1.0)).sqrt();
            let charge = system.solve(column, None, start, target, monitor)?.0;
            let (field, mut held) =
                (system.kernel.apply(&charge, monitor)?, vec![0.0; charge.len()]);
            system.mass_product(&field, &mut held);
            Ok((charge, (field, held)))
        };
        let solved = weights.columns.par_iter().enumerate().map(respond);
        let (charges, (fields, held)): (Vec<_>, (Vec<_>, Vec<_>)) =
            solved.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        // Σ⁻¹ is the least of ∫ (z − g)² w + gᵀ C⁻¹ g. Written so, it is wrong by a residual squared.
        let information = |c: usize, d: usize| {
            let shared = |c: usize, d: usize| {
                0.5 * dot(&charges[c], &fields[d]) + 0.5 * dot(&held[c], &fields[d])
                    - dot(&weights.columns[c], &fields[d])
            };
            weights.curvature[(c, d)] + shared(c, d) + shared(d, c)
        };
        let covariance = inverse(Mat::from_fn(charges.len(), charges.len(), information));
        Ok(Self { charges, fields, covariance })
    }

    /// What the error of `β` adds to the variance at the places of a rule.
    pub fn variances(&self, grid: &Grid, on: &Discretised, weights: &Weights) -> Vec<f64> {
        let places = Targets::Scattered(on.sampler.places.clone());
        let fields: Vec<_> = self.fields.iter().map(|g| grid.interpolate(g, &places)).collect();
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

/// All that the posterior variance follows from.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// The splines.
    pub grid: Grid,
    /// The coefficients of `R`.
    pub explained: Vec<f64>,
    /// The responses.
    pub responses: Responses,
    /// The places of the exposure's rule.
    pub places: Vec<Point>,
    /// `∫ w` around each.
    pub weights: Vec<f64>,
    /// The observed window.
    pub window: Region,
    /// The share of a variance that one of its scales may get wrong.
    pub accuracy: f64,
}

impl Uncertainty {
    /// The moments whose linear predictor has the variance `C(0) − R`.
    pub fn moments(&self, kernels: &Kernels, monitor: &Monitor) -> Result<Moments> {
        let cells = cells_around_nodes(&self.grid);
        let Cells { origin, sides: [spacing, _], dims } = cells;
        let mut measure = Measure { region: self.window.clone(), factors: [].into() };
        let (areas, mut densities) =
            (measure.cell_masses(&cells, monitor)?, vec![0.0; cells.size()]);
        for (&p, weight) in self.places.iter().zip(&self.weights) {
            // Rounding may leave a sliver a weight and no area.
            let area = areas[cells.index(p)].max(1e-6 * spacing * spacing);
            densities[cells.locate(0, p[0]) * dims[1] + cells.locate(1, p[1])] += weight / area;
        }
        let frame = Rect { min: origin, max: [0, 1].map(|axis| cells.line(axis, dims[axis])) };
        measure.factors = [Field::new(frame, dims, densities, vec![], vec![])?].into();
        let groups = vec![self.window.bounds()];
        Ok(Moments {
            exposure: Exposure::new(vec![measure], monitor)?,
            kernels: kernels.clone(),
            groups,
        })
    }

    /// Finds `R` on the lattice, from the weights.
    pub fn explain(&mut self, kernels: &Kernels, monitor: &Monitor) -> Result<()> {
        let nodes = Targets::Grid(self.grid.centres(0), self.grid.centres(1));
        self.explained = self.grid.through(self.solved_at(kernels, &nodes, monitor)?);
        Ok(())
    }

    /// `R` anywhere.
    pub fn explained_at(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let mut explained = vec![0.0; targets.len()];
        let bounds = self.grid.bounds();
        let (inside, indices) = targets.within(&bounds);
        let values = self.grid.interpolate(&self.explained, &inside);
        indices.iter().zip(values).for_each(|(&index, value)| explained[index] = value);
        if inside.len() < targets.len() {
            let is_beside = |p: Point| {
                (0.0..kernels.reach()).contains(&bounds.distance(p)) && !bounds.contains(p)
            };
            let beside: Vec<usize> =
                (0..targets.len()).filter(|&i| is_beside(targets.get(i))).collect();
            let places = Targets::Scattered(beside.iter().map(|&i| targets.get(i)).collect());
            let values = self.solved_at(kernels, &places, monitor)?;
            beside.iter().zip(values).for_each(|(&index, value)| explained[index] = value);
        }
        Ok(explained)
    }

    fn solved_at(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        if targets.is_empty() {
            return Ok(vec![]);
        }
        let precision = Precision { share: self.accuracy, floor: VARIANCE_FLOOR };
        let moments = self.moments(kernels, monitor)?;
        explained_variance(&moments, &moments.groups[0], targets, precision, monitor)
    }
}
