//! `M_ij = ∫ a φ_i φ_j`, exact for the true window and a piecewise affine density, whether or not
//! the triangles follow either.

use super::element::Element;
use super::space::Space;
use super::triangle::Triangle;
use crate::error::Result;
use crate::geometry::Region;
use crate::monitor::Monitor;
use crate::numerics::quadrature::gauss;
use crate::process::{Measure, Patch};

/// The mass matrix, kept as each triangle's own square block; empty where there is no mass.
pub struct Mass {
    blocks: Vec<Vec<f64>>,
}

impl Mass {
    pub fn assemble(space: &Space, measure: &Measure, monitor: &Monitor) -> Result<Self> {
        let rule = triangle_rule(space.element.degree());
        let block = |index: usize, around: &Region| {
            monitor.check()?;
            let triangle = space.triangulation.triangle(index);
            let (shape, mut block) = (triangle.clip(around), Vec::new());
            if shape.area() > 0.0 {
                block.resize(space.element.size().pow(2), 0.0);
                let integrator = Integrator { element: &space.element, triangle, rule: &rule };
                measure.for_each_patch(&shape.bounds(), &mut |patch| {
                    integrator.add(patch, &shape.clipped(&patch.rect), &mut block);
                });
            }
            Ok(block)
        };
        Ok(Self { blocks: space.triangle_tree.map_clipped(&measure.region, &block)? })
    }

    /// `out ← M v`.
    pub fn product(&self, space: &Space, v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (triangle, block) in self.blocks.iter().enumerate() {
            let nodes = space.nodes_of(triangle);
            for (row, &i) in block.chunks(nodes.len()).zip(nodes) {
                out[i] += row.iter().zip(nodes).map(|(value, &j)| value * v[j]).sum::<f64>();
            }
        }
    }
}

/// Integrates over pieces of one triangle.
struct Integrator<'a> {
    element: &'a Element,
    triangle: Triangle,
    rule: &'a [([f64; 3], f64)],
}

impl Integrator<'_> {
    /// Each ring is a fan of triangles, whose signed areas take care of holes and hollows.
    fn add(&self, patch: &Patch, piece: &Region, block: &mut [f64]) {
        for ring in &piece.rings {
            for pair in ring[1..].windows(2) {
                self.add_fan_triangle(patch, Triangle([ring[0], pair[0], pair[1]]), block);
            }
        }
    }

    fn add_fan_triangle(&self, patch: &Patch, fan_triangle: Triangle, block: &mut [f64]) {
        let (densities, area) = (fan_triangle.0.map(|p| patch.at(p)), fan_triangle.area());
        let corners = fan_triangle.0.map(|p| self.triangle.barycentric(p));
        for &(node, weight) in self.rule {
            let blend = |v: [f64; 3]| node[0] * v[0] + node[1] * v[1] + node[2] * v[2];
            let values = self.element.values([0, 1, 2].map(|c| blend(corners.map(|at| at[c]))));
            let mass = area * weight * blend(densities);
            for (row, first) in block.chunks_mut(self.element.size()).zip(values) {
                row.iter_mut().zip(values).for_each(|(sum, second)| *sum += first * second * mass);
            }
        }
    }
}

/// Barycentric nodes, and weights that sum to one, exact to the degree `2p + 1`: Gauss's rule on a
/// square of which one side is collapsed to a corner.
fn triangle_rule(degree: usize) -> Vec<([f64; 3], f64)> {
    let across = gauss(degree + 1);
    let line = |(u, outer): (f64, f64)| {
        let node = move |&(v, inner): &(f64, f64)| {
            ([1.0 - u, u * (1.0 - v), u * v], 2.0 * u * outer * inner)
        };
        across.iter().map(node)
    };
    gauss(degree + 2).into_iter().flat_map(line).collect()
}
