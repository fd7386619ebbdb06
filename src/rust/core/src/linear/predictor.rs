//! The fitted predictor: `ρ_k = β_k + Σ_l H_kl d_l`, anywhere in the plane.

use crate::basis::Basis;
use crate::error::{ensure_memory, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::vector::shift;
use crate::process::{Kernels, Pattern};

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
        self.ratio_with(kernels, &[], targets, monitor)
    }

    /// The same, with the kernels' `matrices` on the groups' bases, or with none.
    pub fn ratio_with(
        &self,
        kernels: &Kernels,
        matrices: &[B::Kernel],
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        // The ratios, and one group's potentials.
        ensure_memory((2 * size_of::<f64>() * self.levels.len()) as f64 * targets.len() as f64)?;
        let bounds = targets.bounds();
        let halo = |group: &GroupFit<B>| group.basis.group().dilated(kernels.reach());
        let potentials = |group: usize, targets: &Targets| {
            let GroupFit { basis, charge, pattern } = &self.groups[group];
            basis.potential(kernels, matrices.get(group), charge, pattern, targets, monitor)
        };
        // The sum starts from a group that reaches every target, if there is one.
        let first =
            self.groups.iter().position(|group| halo(group).intersection(&bounds) == bounds);
        let mut ratios = match first {
            Some(first) => potentials(first, targets)?,
            None => vec![vec![0.0; targets.len()]; self.levels.len()],
        };
        ratios.iter_mut().zip(&self.levels).for_each(|(ratio, &level)| shift(ratio, level));
        for group in (0..self.groups.len()).filter(|&group| Some(group) != first) {
            let (near, indices) = targets.within(&halo(&self.groups[group]));
            if !near.is_empty() {
                for (ratio, part) in ratios.iter_mut().zip(potentials(group, &near)?) {
                    indices.iter().zip(part).for_each(|(&index, value)| ratio[index] += value);
                }
            }
        }
        Ok(ratios)
    }
}
