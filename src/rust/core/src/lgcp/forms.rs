//! The products of each term `K_k` of a mixture with the charges, from which the bound's slopes and
//! curvature in `θ` follow.

use super::mixture::{Mixture, Terms};
use super::responses::Responses;
use super::source::Slopes;
use super::system::System;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::dense::{bilinear, cholesky, inverse};
use crate::numerics::vector::dot;
use faer::Mat;
use rayon::prelude::*;

/// Those of the mean's charge `d`, and of the responses'.
pub struct Forms {
    /// `K_k d`.
    potentials: Vec<Vec<f64>>,
    /// `dᵀ K_k d`.
    pub energies: Vec<f64>,
    /// The same between the charges of each two responses.
    grams: Vec<Mat<f64>>,
}

impl Forms {
    /// For the mean's `charge`.
    pub fn new(
        terms: &Terms,
        charge: &[f64],
        responses: &Responses,
        monitor: &Monitor,
    ) -> Result<Self> {
        let charges = &responses.charges;
        let products = |one: &Vec<f64>| {
            let with_all =
                |field: &Vec<f64>| charges.iter().map(|other| dot(other, field)).collect();
            Ok(terms.apply(one, monitor)?.iter().map(with_all).collect())
        };
        let products: Vec<Vec<Vec<f64>>> =
            charges.par_iter().map(products).collect::<Result<_>>()?;
        let potentials = terms.apply(charge, monitor)?;
        let gram = |k: usize| Mat::from_fn(charges.len(), charges.len(), |c, d| products[d][k][c]);
        Ok(Self {
            energies: potentials.iter().map(|v| dot(v, charge)).collect(),
            grams: (0..potentials.len()).map(gram).collect(),
            potentials,
        })
    }

    /// What estimating `β` takes off the trace of term `k`.
    pub fn returned(&self, k: usize, responses: &Responses) -> f64 {
        let column =
            |c: usize| dot(self.grams[k].col_as_slice(c), responses.covariance.col_as_slice(c));
        (0..responses.charges.len()).map(column).sum()
    }

    /// Those that the error of `θ` leaves to the variance of each coefficient.
    pub fn degrees_of_freedom(&self, responses: &Responses, mixture: &Mixture) -> Vec<f64> {
        let of_coefficient = |c: usize| {
            let column = responses.covariance.col_as_slice(c);
            let slopes: Vec<f64> =
                self.grams.iter().map(|gram| bilinear(column, gram, column)).collect();
            mixture.degrees_of_freedom(column[c], &slopes)
        };
        (0..responses.charges.len()).map(of_coefficient).collect()
    }

    /// The average information, with the precision of a `prior` added. A field is lowered by the
    /// `centring` times any variance that is added to it.
    pub fn information(
        &self,
        (system, slopes): (System, &Slopes),
        mixture: &Mixture,
        (centring, prior): (f64, f64),
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let eliminated = inverse(slopes.information.clone());
        let system = System { eliminated: Some((&slopes.columns, &eliminated)), ..system };
        let nothing = vec![0.0; self.potentials[0].len()];
        let shifted = |(k, potential): (usize, &Vec<f64>)| {
            let (b, size) =
                (&mixture.couplings[k / mixture.scales.len()], nothing.len() / mixture.slices());
            let slices = potential.chunks(size).enumerate();
            slices
                .flat_map(|(s, v)| v.iter().map(move |value| value - centring * b.matrix[(s, s)]))
                .collect()
        };
        let fields: Vec<Vec<f64>> = self.potentials.iter().enumerate().map(shifted).collect();
        let respond = |(k, field): (usize, &Vec<f64>)| {
            // The entry is at most the energy over θ_k, and is wrong by the residual squared.
            let target = 0.1 * (1.0 + self.energies[k].abs() / (mixture.variances[k] + 0.3)).sqrt();
            Ok(system.solve(&nothing, Some(field), None, target, monitor)?.charge)
        };
        let charges = fields.par_iter().enumerate().map(respond).collect::<Result<Vec<_>>>()?;
        let entry = |k: usize, l: usize| {
            let average = -0.25 * (dot(&fields[k], &charges[l]) + dot(&fields[l], &charges[k]));
            average + f64::from(k == l) * prior
        };
        let mut matrix = Mat::from_fn(fields.len(), fields.len(), entry);
        // The solves' errors could leave it indefinite, which a heavier diagonal mends.
        for _ in 0..50 {
            if cholesky(matrix.clone().as_mut()) {
                return Ok(matrix);
            }
            (0..fields.len()).for_each(|k| matrix[(k, k)] = 1.2 * matrix[(k, k)].abs());
        }
        Err(Error::NoConvergence { iterations: 0, residual: f64::INFINITY })
    }
}
