//! The fitted predictor: `ρ_k = β_k + Σ_l H_kl d_l`, anywhere in the plane.

use crate::basis::Basis;
use crate::error::{ensure_memory, Result};
use crate::kernel::Kernels;
use crate::model::Pattern;
use crate::monitor::Monitor;
use crate::targets::Targets;
use crate::vector::combine;

/// What one group of plots contributes.
#[derive(Clone, Debug)]
pub struct GroupFit<B> {
    /// Its functions.
    pub basis: B,
    /// The charge on them, type after type.
    pub charge: Vec<f64>,
    /// Its points.
    pub pattern: Pattern,
}

/// A solved system.
#[derive(Clone, Debug)]
pub struct Fit<B> {
    /// The groups of plots.
    pub groups: Vec<GroupFit<B>>,
    /// `β` for each type.
    pub levels: Vec<f64>,
    /// The conjugate-gradient steps that it took.
    pub iterations: usize,
}

impl<B: Basis> Fit<B> {
    /// `ρ` at the targets, for each type.
    pub fn ratio(
        &self,
        kernels: &Kernels,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        // The ratios, and one group's potentials.
        ensure_memory((2 * size_of::<f64>() * self.levels.len()) as f64 * targets.len() as f64)?;
        let mut ratios: Vec<Vec<f64>> =
            self.levels.iter().map(|&level| vec![level; targets.len()]).collect();
        let bounds = targets.bounds();
        for GroupFit { basis, charge, pattern } in &self.groups {
            let halo = basis.group().dilated(kernels.reach());
            if halo.intersection(&bounds) == bounds {
                let potentials = basis.potential(kernels, charge, pattern, targets, monitor)?;
                ratios
                    .iter_mut()
                    .zip(potentials)
                    .for_each(|(ratio, part)| combine(ratio, &part, |a, b| a + b));
                continue;
            }
            let (near, indices) = targets.within(&halo);
            if !near.is_empty() {
                let potentials = basis.potential(kernels, charge, pattern, &near, monitor)?;
                for (ratio, part) in ratios.iter_mut().zip(potentials) {
                    indices.iter().zip(part).for_each(|(&index, value)| ratio[index] += value);
                }
            }
        }
        Ok(ratios)
    }
}
