//! Direct solves, for a kernel matrix that is stored and has many right-hand sides.
//!
//! The charge obeys `(I + M K) d = c − M (f + β)`. It is affine in the few levels `β`, which the
//! constraints `Σ (c − d) = n` then fix.

use super::levels::{Mean, Solution};
use crate::basis::system::System;
use crate::basis::{Basis, ExplicitKernel, KernelMatrix, MassMatrix};
use crate::error::{ensure_memory, Result};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::panel_lu::PanelLu;
use crate::numerics::vector::combine;
use crate::process::Kernels;
use rayon::prelude::*;

/// The most memory that factors may take.
const FACTOR_BYTES: f64 = 1e9;
// Measured costs, in units of the time that a product with `K` spends on one entry.
/// A solve by conjugate gradients, for each entry of `K`.
const ITERATIVE_COST: f64 = 25.0;
/// The factorisation, for each `n³`.
const FACTOR_COST: f64 = 0.04;
/// Forming `I + M K`, for each `n²`.
const FORMING_COST: f64 = 40.0;
/// A solve with the factors, for each `n²`.
const DIRECT_COST: f64 = 2.0;

/// The factors of `I + M K`.
pub struct Factors {
    groups: Vec<PanelLu>,
    mean: Mean,
    /// `(I + M K)⁻¹ M 1` for each level, with 1 on the types that share it.
    responses: Vec<Vec<f64>>,
}

impl Factors {
    /// `None` unless they would be quicker than this many `solves` by conjugate gradients.
    pub fn new<B: Basis>(
        system: &System<B>,
        kernels: &Kernels,
        mean: Mean,
        solves: usize,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let matrices: Option<Vec<_>> = system.kernel.iter().map(KernelMatrix::explicit).collect();
        let orders: Vec<usize> = system.space.groups().map(|(_, span)| span.len()).collect();
        let Some(matrices) = matrices.filter(|all| pays(all, &orders, solves as f64)) else {
            return Ok(None);
        };
        let groups = (matrices, system.mass, orders).into_par_iter();
        let groups = groups.map(|(kernel, mass, order)| {
            let mut matrix = vec![0.0; order * order];
            matrix.par_chunks_mut(order).enumerate().try_for_each(|(j, column)| {
                mass.product(&kernel.column(kernels, j), column);
                column[j] += 1.0;
                monitor.check()
            })?;
            PanelLu::new(matrix, order, monitor)
        });
        let mut factors = Self { groups: groups.collect::<Result<_>>()?, mean, responses: vec![] };
        let response = |types: &Vec<usize>| {
            let ones = system.space.constants(|k| f64::from(types.contains(&k)));
            let mut mass = vec![0.0; ones.len()];
            system.mass_product(&ones, &mut mass);
            factors.invert(system, &mut mass);
            mass
        };
        factors.responses = mean.levels(kernels.types()).iter().map(response).collect();
        Ok(Some(factors))
    }

    /// From the solution `r = β`, the one that keeps its `∫ a r` for each level that is free.
    pub fn solve<B: Basis>(
        &self,
        system: &System<B>,
        Solution { mut charge, mut levels, .. }: Solution,
        field: Option<&[f64]>,
    ) -> Solution {
        let pooled = |v: &[f64]| self.mean.pool(&system.space.sum_by_type(v));
        let wanted = pooled(&charge);
        if let Some(field) = field {
            let mut mass = vec![0.0; charge.len()];
            system.mass_product(field, &mut mass);
            combine(&mut charge, &mass, |c, m| c - m);
        }
        self.invert(system, &mut charge);
        let mut shifts = pooled(&charge);
        combine(&mut shifts, &wanted, |total, wanted| total - wanted);
        self.mean.information(system.space, &self.responses).solve_vector(&mut shifts);
        let free = self.mean.levels(levels.len());
        for ((types, response), shift) in free.iter().zip(&self.responses).zip(shifts) {
            combine(&mut charge, response, |d, q| d - shift * q);
            types.iter().for_each(|&k| levels[k] += shift);
        }
        Solution { charge, levels, iterations: 0 }
    }

    /// `v ← (I + M K)⁻¹ v`.
    fn invert<B: Basis>(&self, system: &System<B>, v: &mut [f64]) {
        system.space.groups().zip(&self.groups).for_each(|((_, span), lu)| lu.solve(&mut v[span]));
    }
}

fn pays(matrices: &[&dyn ExplicitKernel], orders: &[usize], solves: f64) -> bool {
    let (mut gain, mut bytes) = (0.0, 0.0);
    for (matrix, n) in matrices.iter().zip(orders.iter().map(|&order| order as f64)) {
        gain += solves * (ITERATIVE_COST * matrix.entries() - DIRECT_COST * n * n)
            - (FACTOR_COST * n + FORMING_COST) * n * n;
        bytes += 8.0 * n * n;
    }
    gain > 0.0 && bytes <= FACTOR_BYTES && ensure_memory(bytes).is_ok()
}
