//! One system, solved for many right-hand sides: by a factorisation where that is quicker than
//! conjugate gradients each time.
//!
//! The charge obeys `(I + M K) d = c − M (f + β)`. It is affine in the few levels `β`, which the
//! constraints `Σ (c − d) = n` then fix.

use crate::basis::lattice::Lattice;
use crate::basis::mesh::nodal::{entry, NodalMatrix};
use crate::basis::mesh::Mesh;
use crate::basis::Basis;
use crate::error::{ensure_memory, Result};
use crate::linear::predictor::Fit;
use crate::linear::system::System;
use crate::monitor::Monitor;
use crate::numerics::cg::Solution;
use crate::numerics::dense::Lu;
use crate::numerics::panel_lu::PanelLu;
use crate::numerics::vector::combine;
use crate::process::model::{Model, Pattern};
use faer::Mat;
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

/// A basis whose kernel matrix may be worth writing out.
pub trait Repeatable: Basis {
    /// The same basis, if it is a mesh. A lattice's products by FFT are never beaten.
    fn as_mesh(&self) -> Option<&Mesh>;
}

impl Repeatable for Lattice {
    fn as_mesh(&self) -> Option<&Mesh> {
        None
    }
}

impl Repeatable for Mesh {
    fn as_mesh(&self) -> Option<&Mesh> {
        Some(self)
    }
}

/// A [`System`] that knows how often it will be solved.
pub struct Repeated<'a, B: Basis> {
    /// The moments.
    pub model: &'a Model,
    /// Their matrices.
    pub system: System<'a, B>,
    /// One for each group; none when conjugate gradients are quicker.
    factors: Vec<PanelLu>,
    /// `(I + M K)⁻¹ M 1` for each level, with 1 on the types that share it.
    responses: Vec<Vec<f64>>,
}

impl<'a, B: Repeatable> Repeated<'a, B> {
    /// Assembles the system, and factorises it if that pays over this many `solves`.
    pub fn new(model: &'a Model, bases: Vec<B>, solves: usize, monitor: &Monitor) -> Result<Self> {
        let system = System::new(model, bases, monitor)?;
        let mut meshes: Vec<_> = system.groups().filter_map(|(basis, _)| basis.as_mesh()).collect();
        if !factorising_pays(&meshes, model, solves as f64) {
            meshes.clear();
        }
        let factors =
            meshes.par_iter().map(|mesh| factorise(mesh, model, monitor)).collect::<Result<_>>()?;
        let mut repeated = Self { model, system, factors, responses: vec![] };
        if repeated.is_factorised() {
            let levels = model.mean.levels(model.types());
            let response = |types: &Vec<usize>| {
                let mut mass = vec![0.0; repeated.system.unknowns()];
                let ones = repeated.constants(|k| f64::from(types.contains(&k)));
                repeated.system.mass_product(&ones, &mut mass);
                repeated.inverse(mass)
            };
            repeated.responses = levels.iter().map(response).collect();
        }
        Ok(repeated)
    }

    /// Whether the solves are direct.
    pub fn is_factorised(&self) -> bool {
        !self.factors.is_empty()
    }

    /// As [`System::fit`].
    pub fn fit(&self, pattern: &Pattern, accuracy: f64, monitor: &Monitor) -> Result<Fit<B>> {
        if !self.is_factorised() {
            return self.system.fit(pattern, accuracy, monitor);
        }
        let (spread, shares) = self.system.spread(pattern);
        let levels = self.system.levels_for(&self.system.sum_by_type(&spread), 1.0);
        Ok(self.system.into_fit(self.solve(spread, None, levels, 0.0, monitor)?, shares))
    }

    /// As [`System::solve`], for the model's own mean.
    pub fn solve(
        &self,
        spread: Vec<f64>,
        field: Option<&[f64]>,
        mut levels: Vec<f64>,
        target: f64,
        monitor: &Monitor,
    ) -> Result<Solution> {
        if !self.is_factorised() {
            return self.system.solve(spread, field, levels, self.model.mean, target, monitor);
        }
        monitor.check()?;
        let (mut right, mut mass) = (spread, vec![0.0; self.system.unknowns()]);
        self.system.mass_product(&self.constants(|k| levels[k]), &mut mass);
        combine(&mut right, &mass, |c, m| c - m);
        let wanted = self.sum_by_level(&right);
        if let Some(field) = field {
            self.system.mass_product(field, &mut mass);
            combine(&mut right, &mass, |c, m| c - m);
        }
        let mut charge = self.inverse(right);
        if !wanted.is_empty() {
            let totals: Vec<_> = self.responses.iter().map(|q| self.sum_by_level(q)).collect();
            let mut shifts = self.sum_by_level(&charge);
            combine(&mut shifts, &wanted, |total, wanted| total - wanted);
            Lu::new(Mat::from_fn(totals.len(), totals.len(), |i, j| totals[j][i]))
                .solve_vector(&mut shifts);
            let free = self.model.mean.levels(levels.len());
            for ((types, response), shift) in free.iter().zip(&self.responses).zip(shifts) {
                combine(&mut charge, response, |d, q| d - shift * q);
                types.iter().for_each(|&k| levels[k] += shift);
            }
        }
        Ok(Solution { charge, levels, iterations: 0 })
    }

    /// `(I + M K)⁻¹ v`.
    fn inverse(&self, mut v: Vec<f64>) -> Vec<f64> {
        self.system.groups().zip(&self.factors).for_each(|((_, span), lu)| lu.solve(&mut v[span]));
        v
    }

    /// The vector that is `value(k)` on all of type `k`.
    fn constants(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut v = Vec::with_capacity(self.system.unknowns());
        for (basis, _) in self.system.groups() {
            (0..self.model.types()).for_each(|k| v.resize(v.len() + basis.size(), value(k)));
        }
        v
    }

    fn sum_by_level(&self, v: &[f64]) -> Vec<f64> {
        let (sums, levels) =
            (self.system.sum_by_type(v), self.model.mean.levels(self.model.types()));
        levels.iter().map(|types| types.iter().map(|&k| sums[k]).sum()).collect()
    }
}

fn factorising_pays(meshes: &[&Mesh], model: &Model, solves: f64) -> bool {
    let types = model.types();
    let (mut gain, mut bytes) = (0.0, 0.0);
    for mesh in meshes {
        let kernels = (0..types * types).map(|i| model.kernels.between(i / types, i % types));
        let entries: f64 = kernels.map(|h| NodalMatrix::entries(&mesh.space, h)).sum();
        let n = (mesh.size() * types) as f64;
        gain += solves * (ITERATIVE_COST * entries - DIRECT_COST * n * n)
            - (FACTOR_COST * n + FORMING_COST) * n * n;
        bytes += 8.0 * n * n;
    }
    gain > 0.0 && bytes <= FACTOR_BYTES && ensure_memory(bytes).is_ok()
}

fn factorise(mesh: &Mesh, model: &Model, monitor: &Monitor) -> Result<PanelLu> {
    let (masses, nodes) = (mesh.masses(model, monitor)?, mesh.nodes());
    let order = nodes.len() * model.types();
    let mut matrix = vec![0.0; order * order];
    matrix.par_chunks_mut(order).enumerate().try_for_each(|(j, column)| {
        let (l, z) = (j / nodes.len(), nodes[j % nodes.len()]);
        for (k, (mass, part)) in masses.iter().zip(column.chunks_mut(nodes.len())).enumerate() {
            let kernel = model.kernels.between(k, l);
            let values: Vec<f64> = nodes.iter().map(|&p| entry(kernel, p, z).into()).collect();
            mass.product(&mesh.space, &values, part);
        }
        column[j] += 1.0;
        monitor.check()
    })?;
    PanelLu::new(matrix, order, monitor)
}
