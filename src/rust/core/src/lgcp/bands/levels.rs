//! What the data explain of the periods' random levels, which are one wave for the whole plane.
//!
//! They are like coefficients. With `A = (W⁻¹ + S)⁻¹` for the longest waves at each place, the data
//! give them the information `H = ∫ A`, and the field takes up the share `S A` of their error. So
//! their covariance `Σ = (B⁻¹ + H)⁻¹` leaves the variance `(I − S A) Σ (I − S A)ᵀ` at a place.

use super::smoother::whitened;
use super::smoothing::Weights;
use super::spectrum::Band;
use crate::basis::lattice::Grid;
use crate::error::{Error, Result};
use crate::lgcp::series::mixed;
use crate::lgcp::Series;
use crate::monitor::Monitor;
use crate::numerics::dense::{inverse, product};
use faer::Mat;
use rayon::prelude::*;

/// The most nodes along the observed windows, each of which takes a factorisation.
const MOST_NODES: f64 = 8.0;

/// A lattice; what each combination has explained at its nodes, beyond what it has far away; and that.
pub fn explain(
    series: &Series,
    (weights, longest): (&Weights, &Band),
    loadings: Option<&Mat<f64>>,
    monitor: &Monitor,
) -> Result<(Grid, Vec<f64>, Vec<f64>)> {
    let (prior, side) = (&series.level_covariance, weights.bounds.longest_side());
    let grid = weights.grid((1.2 * longest.width).max(side / MOST_NODES), longest.width);
    let identity = Mat::identity(prior.nrows(), prior.nrows());
    let rows = loadings.unwrap_or(&identity);
    if prior.norm_max() == 0.0 {
        return Ok((grid, vec![0.0; grid.size() * rows.nrows()], vec![0.0; rows.nrows()]));
    }
    let (field, densities) =
        (mixed(&series.couplings, &longest.densities), weights.smoothed(&grid, longest));
    let precision = |weights: &[f64]| {
        monitor.check()?;
        let root = whitened(&field, weights, &identity).ok_or(Error::Inadmissible)?;
        Ok(product(root.transpose(), root.as_ref()))
    };
    let precisions =
        densities.par_chunks(prior.nrows()).map(precision).collect::<Result<Vec<_>>>()?;
    let information =
        precisions.iter().fold(0.0 * &identity, |sum, a| sum + a) * grid.spacing.powi(2);
    let spread = inverse(&identity + product(prior.as_ref(), information.as_ref()));
    let left = product(spread.as_ref(), prior.as_ref());

    let variances = |rows: &Mat<f64>, covariance: &Mat<f64>| -> Vec<f64> {
        let half = product(rows.as_ref(), covariance.as_ref());
        (0..rows.nrows()).map(|i| half.row(i) * rows.row(i).transpose()).collect()
    };
    let (unknown, reach) = (variances(rows, &left), product(rows.as_ref(), field.as_ref()));
    let at = |a: &Mat<f64>| {
        let gaps = rows - product(reach.as_ref(), a.as_ref());
        unknown.iter().zip(variances(&gaps, &left)).map(|(far, own)| far - own).collect::<Vec<_>>()
    };
    let values = precisions.par_iter().flat_map_iter(at).collect();
    let far = variances(rows, prior).iter().zip(&unknown).map(|(all, left)| all - left).collect();
    Ok((grid, values, far))
}
