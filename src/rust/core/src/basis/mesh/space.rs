//! The continuous piecewise polynomials on a triangulation.

use super::element::{Element, Values};
use super::tree::Tree;
use super::triangulation::Triangulation;
use crate::geometry::{Point, Rect};

/// The functions `φ_j`, each 1 at its own node `z_j` and 0 at the others.
#[derive(Debug)]
pub struct Space {
    pub triangulation: Triangulation,
    pub element: Element,
    /// The places `z_j`.
    pub nodes: Vec<Point>,
    pub node_tree: Tree,
    pub triangle_tree: Tree,
    /// The nodes of triangle after triangle.
    connections: Vec<usize>,
}

impl Space {
    pub fn new(triangulation: Triangulation, degree: usize) -> Self {
        let element = Element::new(degree);
        let (nodes, connections) = element.number_nodes(&triangulation);
        let boxes: Vec<Rect> = nodes.iter().map(|&z| Rect { min: z, max: z }).collect();
        let (node_tree, triangle_tree) = (Tree::new(&boxes), triangulation.tree());
        Self { triangulation, element, nodes, node_tree, triangle_tree, connections }
    }

    /// The nodes of one triangle.
    pub fn nodes_of(&self, triangle: usize) -> &[usize] {
        &self.connections[triangle * self.element.size()..][..self.element.size()]
    }

    /// The nodes whose functions live at `p`, and their values. A point that rounding left outside
    /// the mesh goes to the edge of the nearest triangle.
    pub fn functions_at(&self, p: Point) -> (&[usize], Values) {
        let mesh = &self.triangulation;
        let triangle = self.triangle_tree.nearest(p, |index| mesh.triangle(index).distance(p));
        let weights = mesh.triangle(triangle).barycentric(p).map(|weight| weight.max(0.0));
        let total: f64 = weights.iter().sum();
        (self.nodes_of(triangle), self.element.values(weights.map(|weight| weight / total)))
    }
}
