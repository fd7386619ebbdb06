//! The paper's basis: Lagrange elements on triangles, with the kernel taken at their nodes.
//!
//! All types share one mesh, which covers their windows. Each has its own mass, clipped to its own
//! window. Nothing is corrected afterwards, so linear elements give what FreeFem++ gives.

mod element;
pub(crate) mod family;
pub(crate) mod generate;
mod mass;
pub mod msh;
pub(crate) mod nodal;
mod space;
mod tree;
mod triangle;
mod triangulation;

pub use element::MAX_DEGREE;
pub use family::Meshes;
pub use generate::{triangulate, Edge};
pub use triangulation::Triangulation;

use crate::basis::{Basis, Matrices};
use crate::error::{ensure_memory, Error, Result};
use crate::geometry::Targets;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::numerics::vector::dot;
use crate::process::kernel::Kernels;
use crate::process::measure::Measure;
use crate::process::model::{Model, Pattern};
use mass::Mass;
use nodal::{add_potential, NodalMatrix, ENTRY_BYTES};
use rayon::prelude::*;
use space::Space;
use std::sync::Arc;

/// Under a limit on unknowns, a mesh may take this much memory for each.
pub(crate) const BYTES_PER_UNKNOWN: f64 = 200.0;

/// The elements over one group of plots.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) space: Arc<Space>,
    group: Rect,
}

/// `M` for each type, and `K` for each two.
pub struct MeshMatrices {
    space: Arc<Space>,
    masses: Vec<Mass>,
    /// In the order of [`Kernels::upper`].
    kernels: Vec<NodalMatrix>,
}

impl Mesh {
    /// Elements of a degree from 1 to [`MAX_DEGREE`], for the windows within `group`.
    pub fn new(triangulation: Triangulation, degree: usize, group: Rect) -> Result<Self> {
        if !(1..=MAX_DEGREE).contains(&degree) {
            return Err(Error::Invalid(format!("no elements have the degree {degree}")));
        }
        ensure_memory(bytes_beside_kernel(triangulation.triangles().len() as f64, degree, 1))?;
        Ok(Self { space: Arc::new(Space::new(triangulation, degree)), group })
    }

    /// The triangles.
    pub fn triangulation(&self) -> &Triangulation {
        &self.space.triangulation
    }

    /// The degree of the elements.
    pub fn degree(&self) -> usize {
        self.space.element.degree()
    }

    /// The place of each function's node.
    pub fn nodes(&self) -> &[Point] {
        &self.space.nodes
    }

    /// `Σ v_j φ_j` at targets on the mesh: the adjoint of [`Basis::spread`].
    pub fn interpolate(&self, v: &[f64], targets: &Targets, monitor: &Monitor) -> Result<Vec<f64>> {
        let at = |target: usize| {
            let (nodes, values) = self.space.functions_at(targets.get(target));
            monitor.check().map(|()| nodes.iter().zip(values).map(|(&j, phi)| v[j] * phi).sum())
        };
        (0..targets.len()).into_par_iter().with_min_len(256).map(at).collect()
    }

    pub(crate) fn masses(&self, model: &Model, monitor: &Monitor) -> Result<Vec<Mass>> {
        let of_type = |a: &Measure| Mass::assemble(&self.space, &a.within(&self.group), monitor);
        model.exposure.iter().map(of_type).collect()
    }

    /// About the memory that a system on it takes.
    pub fn bytes(&self, kernels: &Kernels) -> f64 {
        let entries = kernels.upper().iter().map(|h| NodalMatrix::entries(&self.space, h));
        let triangles = self.triangulation().triangles().len() as f64;
        ENTRY_BYTES * entries.sum::<f64>()
            + bytes_beside_kernel(triangles, self.degree(), kernels.types())
    }
}

/// The triangles and their trees, the blocks of `M`, and the solver's vectors.
fn bytes_beside_kernel(triangles: f64, degree: usize, types: usize) -> f64 {
    let (local, nodes) = ((degree + 1) * (degree + 2) / 2, degree * degree);
    triangles * (200 + 150 * nodes + types * (8 * local * local + 40 * nodes + 40)) as f64
}

impl Basis for Mesh {
    type Matrices = MeshMatrices;

    fn size(&self) -> usize {
        self.space.nodes.len()
    }

    fn group(&self) -> Rect {
        self.group
    }

    fn assemble(&self, model: &Model, monitor: &Monitor) -> Result<MeshMatrices> {
        ensure_memory(self.bytes(&model.kernels))?;
        monitor.report(format!("assembling {} unknowns", self.size() * model.types()));
        let (space, upper) = (&self.space, model.kernels.upper());

        let kernels = upper.iter().map(|kernel| NodalMatrix::new(space, kernel, monitor));
        Ok(MeshMatrices {
            space: space.clone(),
            masses: self.masses(model, monitor)?,
            kernels: kernels.collect::<Result<_>>()?,
        })
    }

    fn spread(&self, points: &[Point]) -> Vec<f64> {
        let mut sums = vec![0.0; self.size()];
        for batch in points.chunks(1 << 16) {
            let found: Vec<_> =
                batch.par_iter().with_min_len(256).map(|&p| self.space.functions_at(p)).collect();
            for (nodes, values) in found {
                nodes.iter().zip(values).for_each(|(&j, value)| sums[j] += value);
            }
        }
        sums
    }

    fn potential(
        &self,
        kernels: &Kernels,
        charge: &[f64],
        _: &Pattern,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let mut sums = vec![vec![0.0; targets.len()]; kernels.types()];
        for (k, sums) in sums.iter_mut().enumerate() {
            for (l, charge) in charge.chunks(self.size()).enumerate() {
                add_potential(&self.space, kernels.between(k, l), charge, targets, sums, monitor)?;
            }
        }
        Ok(sums)
    }
}

impl Matrices for MeshMatrices {
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let size = self.space.nodes.len();
        for ((mass, v), out) in self.masses.iter().zip(v.chunks(size)).zip(out.chunks_mut(size)) {
            mass.product(&self.space, v, out);
        }
        dot(v, out)
    }

    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        let size = self.space.nodes.len();
        out.fill(0.0);
        for (k, out) in out.chunks_mut(size).enumerate() {
            for (l, v) in v.chunks(size).enumerate() {
                self.kernels[Kernels::index(k, l)].add_product(&self.space, v, out, monitor)?;
            }
        }
        Ok(())
    }

    /// Scattered nodes have no spectrum to read it from.
    fn is_surely_admissible(&self, _: &Model) -> bool {
        false
    }
}
