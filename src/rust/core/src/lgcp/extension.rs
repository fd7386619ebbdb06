//! A posterior over further periods, which nothing observed. They hold no charge, so their means
//! are the potentials of the others' charges.

use super::{Covariance, Curvature, Posterior};
use crate::basis::KernelMatrix;
use crate::error::{ensure_memory, Error, Result};
use crate::monitor::Monitor;

impl Posterior {
    /// For a covariance over more slices, among which this one's have these rising `places`.
    pub fn extended(
        mut self,
        kernels: Covariance,
        places: &[usize],
        monitor: &Monitor,
    ) -> Result<Self> {
        let (size, slices) = (self.uncertainty.grid.size(), kernels.slices());
        let is_rising = places.is_sorted_by(|a, b| a < b) && places.last() < Some(&slices);
        if places.len() != self.kernels.slices() || !is_rising {
            return Err(Error::Invalid("the periods are malformed".into()));
        }
        ensure_memory(32.0 * (size * slices * (3 + self.coefficients.len())) as f64)?;
        let matrix = kernels.matrix(&self.uncertainty.grid, monitor)?;
        let extend = |charge: &mut Vec<f64>, field: &mut Vec<f64>| {
            let mut all = vec![0.0; size * slices];
            for (own, place) in charge.chunks(size).zip(places) {
                all[place * size..][..size].copy_from_slice(own);
            }
            matrix.apply(&all, monitor).map(|potential| (*charge, *field) = (all, potential))
        };
        extend(&mut self.charge, &mut self.field)?;
        let responses = &mut self.uncertainty.responses;
        for (charge, field) in responses.charges.iter_mut().zip(&mut responses.fields) {
            extend(charge, field)?;
        }
        let mut curvature = vec![Curvature::unseen(&self.uncertainty.curvature[0]); slices];
        for (own, &place) in self.uncertainty.curvature.drain(..).zip(places) {
            curvature[place] = own;
        }
        self.uncertainty.curvature = curvature;
        self.uncertainty.explain(&kernels, monitor)?;
        if let Some(mixture) = &mut self.mixture {
            mixture.couplings = kernels.blocks().couplings.to_vec();
        }
        Ok(Self { kernels, ..self })
    }
}
