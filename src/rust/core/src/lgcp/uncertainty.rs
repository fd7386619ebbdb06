//! The posterior variance of `η`. Given `β` it is `C(0) − R(x)`, as for the linear predictor, and
//! the [`Responses`] add the error of `β`.

use super::bands::{Explained, Sight};
use super::curvature::Curvature;
use super::pooled;
use super::quadrature::grid_over;
use super::responses::Responses;
use super::{Covariance, Series};
use crate::basis::lattice::Grid;
use crate::basis::variance::{explained_variance, Precision};
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::{joined, sum};
use crate::process::{Kernels, Moments};
use rayon::prelude::*;

/// Below this variance the map, `exp(m + v / 2)`, needs no more digits of it.
const VARIANCE_FLOOR: f64 = 0.5;
/// Pooled places are joined, and their `R` is interpolated, on cells of this share of the kernels' scale.
const POOLED_SPACING: f64 = 0.7;
/// But the lumps need be no more than so many in all, or so many for each count if that is more. The
/// work goes as their square, and a cusp would ask for ever more, though `R` is smooth.
const MOST_LUMPS: [f64; 2] = [8000.0, 100.0];

/// What the error of a `variance` is in proportion to, at any one accuracy.
pub fn error_scale(variance: f64) -> f64 {
    Precision { share: 1.0, floor: VARIANCE_FLOOR }.allowance(variance)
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
    pub fn moments(&self, kernels: &Covariance, monitor: &Monitor) -> Result<Moments> {
        let measure = |slice: usize| self.curvature[slice].measure(&self.grid, monitor);
        kernels.moments(
            (measure, |slice| sum(&self.curvature[slice].weights)),
            self.bounds(),
            monitor,
        )
    }

    /// The weights, as bands of waves see them.
    pub(super) fn sight(&self) -> Sight<'_> {
        Sight { curvature: &self.curvature, spacing: self.grid.spacing, stretch: 1.0 }
    }

    /// Finds `R` of periods on the lattice, with the widths of the bands times a `stretch`.
    pub(super) fn explain_by_bands(
        &mut self,
        series: &Series,
        stretch: f64,
        monitor: &Monitor,
    ) -> Result<()> {
        let found = Explained::new(series, Sight { stretch, ..self.sight() }, None, monitor)?;
        let nodes = Targets::Grid(self.grid.centres(0), self.grid.centres(1));
        let splines = |slice: usize| self.grid.through(found.at(slice, &nodes));
        self.explained = (0..self.curvature.len()).into_par_iter().flat_map_iter(splines).collect();
        Ok(())
    }

    /// Finds `R` on the lattice, from the weights.
    pub fn explain(&mut self, kernels: &Covariance, monitor: &Monitor) -> Result<()> {
        let kernels = match kernels {
            Covariance::Pairs(kernels) => kernels,
            Covariance::Series(series) => return self.explain_by_bands(series, 1.0, monitor),
        };
        let grid = self.pooled_grid(kernels).unwrap_or(self.grid);
        let nodes = Targets::Grid(grid.centres(0), grid.centres(1));
        let splines = |values| match grid.through(values) {
            own if grid == self.grid => own,
            coarse => self.grid.resample(&grid, &coarse),
        };
        let slices = self.solved_at(kernels, &nodes, VARIANCE_FLOOR, monitor)?.into_iter();
        self.explained = slices.map(splines).reduce(joined).unwrap_or_default();
        Ok(())
    }

    /// For each slice, `R` at any targets, with an error in proportion to the variance that is left.
    pub(super) fn explained_closely(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        self.solved_at(kernels, targets, 0.0, monitor)
    }

    /// The lattice on which pooled counts are lumped; `None` if the points are located.
    fn pooled_grid(&self, kernels: &Kernels) -> Option<Grid> {
        let scale = |slice: usize| {
            let kernel = kernels.between(slice, slice);
            // Where the kernel has lost a third of its height, or less if the accuracy asks for that.
            let height = kernel.at(0.0, 0.0);
            let lost = (height / 3.0).min(3.0 * self.accuracy * height.max(1.0));
            let radii = std::iter::successors(Some(self.grid.spacing), |r| Some(1.1 * r));
            let mut radii = radii.take_while(|&r| r < self.bounds().longest_side() / 12.0);
            radii
                .find(|&r| height - kernel.mean_at(r) > lost)
                .unwrap_or(self.bounds().longest_side() / 12.0)
        };
        self.curvature.iter().any(|slice| !slice.ends.is_empty()).then(|| {
            let spacing =
                POOLED_SPACING * (0..kernels.types()).map(scale).fold(f64::INFINITY, f64::min);
            let crowding = |slice: &Curvature| {
                let most = MOST_LUMPS[0].max(MOST_LUMPS[1] * slice.ends.len() as f64);
                slice.places.len() as f64 / most
            };
            let crowding = self.curvature.iter().map(crowding).fold(0.0, f64::max);
            let spacing = spacing.max(self.grid.spacing * crowding.sqrt());
            if spacing > self.grid.spacing {
                grid_over(&self.grid.bounds(), spacing)
            } else {
                self.grid
            }
        })
    }

    /// The variance of one slice given `β`, at targets on the lattice.
    pub fn field_variances(
        &self,
        kernels: &Covariance,
        slice: usize,
        targets: &Targets,
    ) -> Vec<f64> {
        let (size, prior) = (self.grid.size(), kernels.variance(slice));
        let explained = self.grid.interpolate(&self.explained[slice * size..][..size], targets);
        explained.into_iter().map(|r| (prior - r).max(0.0)).collect()
    }

    /// The same for every slice, at its own `targets` anywhere.
    pub fn field_variances_anywhere(
        &self,
        kernels: &Covariance,
        targets: &[&Targets],
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let bounds = self.grid.bounds();
        // Something is known of a random level however far away.
        let reach = if kernels.levels().is_some() { f64::INFINITY } else { kernels.reach() };
        let beside = |targets: &&Targets| {
            let is_beside = |p: Point| !bounds.contains(p) && bounds.distance(p) < reach;
            let candidates =
                0..if bounds.union(&targets.bounds()) == bounds { 0 } else { targets.len() };
            let indices: Vec<usize> = candidates.filter(|&i| is_beside(targets.get(i))).collect();
            (indices.iter().map(|&i| targets.get(i)).collect(), indices)
        };
        let (places, beside): (Vec<Vec<Point>>, Vec<_>) = targets.iter().map(beside).unzip();
        let of_slice = |(slice, explained): (usize, Vec<f64>)| {
            let (prior, (inside, indices)) =
                (kernels.variance(slice), targets[slice].within(&bounds));
            let mut all = vec![prior.max(0.0); targets[slice].len()];
            let values = self.field_variances(kernels, slice, &inside);
            indices.iter().zip(values).for_each(|(&index, value)| all[index] = value);
            let outside = beside[slice].iter().zip(explained);
            outside.for_each(|(&index, r)| all[index] = (prior - r).max(0.0));
            all
        };
        let explained = self.explained_beside(kernels, places, monitor)?;
        Ok(explained.into_par_iter().enumerate().map(of_slice).collect())
    }

    /// `R` for each slice, at its own `places`.
    fn explained_beside(
        &self,
        kernels: &Covariance,
        places: Vec<Vec<Point>>,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        match kernels {
            _ if places.iter().all(Vec::is_empty) => Ok(vec![vec![]; places.len()]),
            Covariance::Series(series) => {
                let found = Explained::new(series, self.sight(), None, monitor)?;
                let at = |(slice, places)| found.at(slice, &Targets::Scattered(places));
                Ok(places.into_iter().enumerate().map(at).collect())
            }
            Covariance::Pairs(kernels) => {
                // One solve serves all slices, and those of a map share their places.
                let is_shared = places.iter().all(|own| *own == places[0]);
                let all =
                    Targets::Scattered(if is_shared { places[0].clone() } else { places.concat() });
                let mut first = 0;
                let own = |(values, places): (Vec<f64>, &Vec<Point>)| {
                    let own = values[first..][..places.len()].to_vec();
                    first += if is_shared { 0 } else { own.len() };
                    own
                };
                let found = self.solved_at(kernels, &all, VARIANCE_FLOOR, monitor)?;
                Ok(found.into_iter().zip(&places).map(own).collect())
            }
        }
    }

    /// `R` for each slice.
    fn solved_at(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        floor: f64,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let slices = self.curvature.len();
        if targets.is_empty() {
            return Ok(vec![vec![]; slices]);
        }
        if let Some(grid) = self.pooled_grid(kernels) {
            let lumped: Vec<_> = self.curvature.iter().map(|slice| slice.lumped(&grid)).collect();
            return Ok(pooled::explain(&lumped, (kernels, None), targets, monitor)?.0);
        }
        let precision = Precision { share: self.accuracy, floor };
        let moments = self.moments(&kernels.clone().into(), monitor)?;
        let all = explained_variance(&moments, &moments.groups[0], targets, precision, monitor)?;
        Ok((0..slices)
            .map(|slice| all.iter().skip(slice).step_by(slices).copied().collect())
            .collect())
    }
}
