//! The variance that the data of many periods explain, at a cost in proportion to their number.
//!
//! If each period's weight `w_t` were the same everywhere, waves would be independent. A wave with
//! the spectral densities `S = Σ_j B_j Ĉ_j(ω)` would have `S (W⁻¹ + S)⁻¹ S` of its covariance
//! explained, which is a problem in time alone. Here that is solved at each place, for *bands* of
//! waves, with the weights that lie within about a wavelength of the place.
//!
//! The result is not exact on any lattice. Its error lies where the weights are uneven, and so shows
//! in how much it depends on that width. `calibration.rs` checks this against solves.

#[cfg(test)]
mod calibration;
mod levels;
mod smoother;
mod smoothing;
mod spectrum;

use super::{Curvature, Series};
use crate::basis::lattice::Grid;
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use faer::Mat;
use rayon::prelude::*;
use smoother::Smoother;
use smoothing::Weights;
use spectrum::{bands, Band};

/// The nodes that are solved between two checks for an interrupt.
const BATCH: usize = 256;

/// Averaging over this many times the usual widths changes a map by more than its error.
pub const STRETCH: f64 = 1.45;

/// The weights of all periods, and how they are looked at.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    /// Those of each period.
    pub curvature: &'a [Curvature],
    /// That of a lattice which resolves them.
    pub spacing: f64,
    /// 1, or [`STRETCH`].
    pub stretch: f64,
}

/// `R` for some combinations of the periods, as a sum of splines on a few lattices.
pub struct Explained {
    /// Each lattice, with the coefficients of each combination.
    layers: Vec<(Grid, Vec<Vec<f64>>)>,
    /// What is explained of each however far from the data.
    far: Vec<f64>,
}

impl Explained {
    /// The combinations are the rows of
    /// `loadings`, or else the periods themselves.
    pub fn new(
        series: &Series,
        Sight { curvature, spacing, stretch }: Sight,
        loadings: Option<&Mat<f64>>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let weights = Weights::new(curvature, spacing);
        let mut bands = bands(series, &weights);
        bands.iter_mut().for_each(|band| band.width *= stretch);
        let octave = |band: &Band| (band.width / spacing).log2().max(0.0) as i32;
        let layer = |group: &[Band]| {
            let margin = group.iter().map(|band| band.width).fold(0.0, f64::max);
            let grid = weights.grid(spacing * 2.0_f64.powi(octave(&group[0])), margin);
            let outputs = loadings.map_or(curvature.len(), Mat::nrows);
            let mut sums = vec![0.0; grid.size() * outputs];
            for band in group {
                let smoother = Smoother::new(series, &band.densities, loadings);
                let densities = weights.smoothed(&grid, band);
                let batches = (
                    sums.par_chunks_mut(BATCH * outputs),
                    densities.par_chunks(BATCH * curvature.len()),
                );
                batches.into_par_iter().try_for_each(|(sums, densities)| {
                    monitor.check()?;
                    smoother.add(band.waves, densities, sums).ok_or(Error::Inadmissible)
                })?;
            }
            Ok((grid, splines(&grid, &sums)))
        };
        let groups: Vec<_> = bands.chunk_by(|a, b| octave(a) == octave(b)).collect();
        let (layers, of_levels) = rayon::join(
            || groups.into_par_iter().map(layer).collect::<Result<Vec<_>>>(),
            || levels::explain(series, (&weights, &bands[0]), loadings, monitor),
        );
        let (mut layers, (grid, values, far)) = (layers?, of_levels?);
        layers.push((grid, splines(&grid, &values)));
        Ok(Self { layers, far })
    }

    /// `R` of one combination.
    pub fn at(&self, combination: usize, targets: &Targets) -> Vec<f64> {
        let mut all = vec![self.far[combination]; targets.len()];
        for (grid, splines) in &self.layers {
            let (inside, indices) = targets.within(&grid.bounds());
            let values = grid.interpolate(&splines[combination], &inside);
            indices.into_iter().zip(values).for_each(|(index, value)| all[index] += value);
        }
        all
    }
}

/// The splines through `values` that come node after node, and within a node for each combination.
fn splines(grid: &Grid, values: &[f64]) -> Vec<Vec<f64>> {
    let count = values.len() / grid.size();
    let through =
        |first: usize| grid.through(values[first..].iter().step_by(count).copied().collect());
    (0..count).into_par_iter().map(through).collect()
}
