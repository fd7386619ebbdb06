//! The posterior variance of `η`. Given `β` it is `C(0) − R(x)`, as for the linear predictor, and
//! the [`Responses`] add the error of `β`.

use super::curvature::Curvature;
use super::responses::Responses;
use crate::basis::lattice::Grid;
use crate::basis::variance::{explained_variance, Precision};
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::joined;
use crate::process::{Exposure, Kernels, Moments};

/// Below this variance the map, `exp(m + v / 2)`, needs no more digits of it.
const VARIANCE_FLOOR: f64 = 0.5;

/// All that the posterior variance follows from.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// The splines.
    pub grid: Grid,
    /// The coefficients of `R`.
    pub explained: Vec<f64>,
    /// The responses.
    pub responses: Responses,
    /// That of each slice.
    pub curvature: Vec<Curvature>,
    /// The share of a variance that one of its scales may get wrong.
    pub accuracy: f64,
}

impl Uncertainty {
    /// The rectangle around the observed windows.
    pub fn bounds(&self) -> Rect {
        self.curvature.iter().fold(Rect::EMPTY, |all, slice| all.union(&slice.window.bounds()))
    }

    /// The moments whose linear predictor has the variance `C(0) − R`.
    pub fn moments(&self, kernels: &Kernels, monitor: &Monitor) -> Result<Moments> {
        let measures = self.curvature.iter().map(|slice| slice.measure(&self.grid, monitor));
        let exposure = Exposure::new(measures.collect::<Result<_>>()?, monitor)?;
        Ok(Moments { exposure, kernels: kernels.clone(), groups: vec![self.bounds()] })
    }

    /// Finds `R` on the lattice, from the weights.
    pub fn explain(&mut self, kernels: &Kernels, monitor: &Monitor) -> Result<()> {
        let nodes = Targets::Grid(self.grid.centres(0), self.grid.centres(1));
        let slices = self.solved_at(kernels, &nodes, monitor)?.into_iter();
        self.explained =
            slices.map(|values| self.grid.through(values)).reduce(joined).unwrap_or_default();
        Ok(())
    }

    /// The variance of one slice given `β`, at targets on the lattice.
    pub fn field_variances(&self, kernels: &Kernels, slice: usize, targets: &Targets) -> Vec<f64> {
        let (size, prior) = (self.grid.size(), kernels.between(slice, slice).at(0.0, 0.0));
        let explained = self.grid.interpolate(&self.explained[slice * size..][..size], targets);
        explained.into_iter().map(|r| (prior - r).max(0.0)).collect()
    }

    /// The same for every slice, anywhere.
    pub fn field_variances_anywhere(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let bounds = self.grid.bounds();
        let (inside, indices) = targets.within(&bounds);
        let is_beside =
            |p: Point| (0.0..kernels.reach()).contains(&bounds.distance(p)) && !bounds.contains(p);
        let candidates = 0..if inside.len() < targets.len() { targets.len() } else { 0 };
        let beside: Vec<usize> = candidates.filter(|&i| is_beside(targets.get(i))).collect();
        let places = Targets::Scattered(beside.iter().map(|&i| targets.get(i)).collect());
        let of_slice = |(slice, explained): (usize, Vec<f64>)| {
            let prior = kernels.between(slice, slice).at(0.0, 0.0);
            let mut all = vec![prior.max(0.0); targets.len()];
            let values = self.field_variances(kernels, slice, &inside);
            indices.iter().zip(values).for_each(|(&index, value)| all[index] = value);
            beside.iter().zip(explained).for_each(|(&index, r)| all[index] = (prior - r).max(0.0));
            all
        };
        Ok(self
            .solved_at(kernels, &places, monitor)?
            .into_iter()
            .enumerate()
            .map(of_slice)
            .collect())
    }

    /// `R` for each slice.
    fn solved_at(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let slices = self.curvature.len();
        if targets.is_empty() {
            return Ok(vec![vec![]; slices]);
        }
        let precision = Precision { share: self.accuracy, floor: VARIANCE_FLOOR };
        let moments = self.moments(kernels, monitor)?;
        let all = explained_variance(&moments, &moments.groups[0], targets, precision, monitor)?;
        Ok((0..slices)
            .map(|slice| all.iter().skip(slice).step_by(slices).copied().collect())
            .collect())
    }
}
