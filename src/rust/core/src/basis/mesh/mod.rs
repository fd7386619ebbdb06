//! The paper's basis: Lagrange elements on triangles, with the kernel taken at their nodes.
//!
//! All types share one mesh, which covers their windows. Each has its own mass, clipped to its own
//! window. Nothing is corrected afterwards, so linear elements give what FreeFem++ gives.

mod element;
mod family;
mod fixed;
mod generate;
mod mass;
pub mod msh;
mod nodal;
mod space;
mod tree;
mod triangle;
mod triangulation;

pub use element::MAX_DEGREE;
pub use family::Meshes;
pub use fixed::Fixed;
pub use generate::{triangulate, Edge};
pub use triangulation::Triangulation;

use crate::basis::{Basis, ExplicitKernel, KernelMatrix, MassMatrix, Purpose};
use crate::error::{ensure_memory, Error, Result};
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::dot;
use crate::process::{Exposure, Kernels, Measure, Pattern};
use mass::Mass;
use nodal::{add_potential, entry, NodalMatrix, ENTRY_BYTES};
use rayon::prelude::*;
use space::Space;
use std::sync::Arc;

/// Under a limit on unknowns, a mesh may take this much memory for each.
const BYTES_PER_UNKNOWN: f64 = 200.0;

/// The elements over one group of plots.
#[derive(Clone, Debug)]
pub struct Mesh {
    space: Arc<Space>,
    group: Rect,
}

/// `M` for each type.
pub struct MeshMass {
    space: Arc<Space>,
    masses: Vec<Mass>,
}

/// `K` for each two types.
pub struct MeshKernel {
    space: Arc<Space>,
    types: usize,
    /// In the order of [`Kernels::upper`].
    upper: Vec<NodalMatrix>,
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
    type Kernel = MeshKernel;
    type Mass = MeshMass;

    fn size(&self) -> usize {
        self.space.nodes.len()
    }

    fn group(&self) -> Rect {
        self.group
    }

    fn kernel(&self, kernels: &Kernels, monitor: &Monitor) -> Result<MeshKernel> {
        ensure_memory(self.bytes(kernels))?;
        monitor.report(format!("assembling {} unknowns", self.size() * kernels.types()));
        let upper = kernels.upper().iter().map(|h| NodalMatrix::new(&self.space, h, monitor));
        let upper = upper.collect::<Result<_>>()?;
        Ok(MeshKernel { space: self.space.clone(), types: kernels.types(), upper })
    }

    fn mass(&self, exposure: &Exposure, purpose: Purpose, monitor: &Monitor) -> Result<MeshMass> {
        let triangles = self.triangulation().triangles().len() as f64;
        ensure_memory(bytes_beside_kernel(triangles, self.degree(), purpose.kernels.types()))?;
        let of_type = |a: &Measure| Mass::assemble(&self.space, &a.within(&self.group), monitor);
        let masses = exposure.measures.iter().map(of_type).collect::<Result<_>>()?;
        Ok(MeshMass { space: self.space.clone(), masses })
    }

    fn evaluate(&self, v: &[f64], targets: &Targets, monitor: &Monitor) -> Result<Vec<f64>> {
        let at = |target: usize| {
            let (nodes, values) = self.space.functions_at(targets.get(target));
            monitor.check().map(|()| nodes.iter().zip(values).map(|(&j, phi)| v[j] * phi).sum())
        };
        (0..targets.len()).into_par_iter().with_min_len(256).map(at).collect()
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
        _: Option<&Self::Kernel>,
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

impl MassMatrix for MeshMass {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let size = self.space.nodes.len();
        for ((mass, v), out) in self.masses.iter().zip(v.chunks(size)).zip(out.chunks_mut(size)) {
            mass.product(&self.space, v, out);
        }
        dot(v, out)
    }
}

impl KernelMatrix for MeshKernel {
    fn product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        let size = self.space.nodes.len();
        out.fill(0.0);
        for (k, out) in out.chunks_mut(size).enumerate() {
            for (l, v) in v.chunks(size).enumerate() {
                self.upper[Kernels::index(k, l)].add_product(&self.space, v, out, monitor)?;
            }
        }
        Ok(())
    }

    fn explicit(&self) -> Option<&dyn ExplicitKernel> {
        Some(self)
    }
}

impl ExplicitKernel for MeshKernel {
    fn entries(&self) -> f64 {
        let blocks = (0..self.types).flat_map(|k| (0..self.types).map(move |l| (k, l)));
        blocks.map(|(k, l)| self.upper[Kernels::index(k, l)].stored_entries()).sum()
    }

    fn column(&self, kernels: &Kernels, j: usize) -> Vec<f64> {
        let nodes = &self.space.nodes;
        let (l, z) = (j / nodes.len(), nodes[j % nodes.len()]);
        let of_type = |k| nodes.iter().map(move |&p| f64::from(entry(kernels.between(k, l), p, z)));
        (0..self.types).flat_map(of_type).collect()
    }
}
