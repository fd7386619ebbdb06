//! Lagrange elements. A node of degree `p` has the barycentric coordinates `(i, j, k) / p`, and its
//! function is `L_i(pλ₀) L_j(pλ₁) L_k(pλ₂)`, with `L_i(t) = t (t − 1) ⋯ (t − i + 1) / i!`.

use super::triangulation::Triangulation;
use crate::geometry::Point;
use std::collections::HashMap;

/// The highest degree of an element.
pub const MAX_DEGREE: usize = 3;

/// The values of an element's functions, and then zeros.
pub type Values = [f64; (MAX_DEGREE + 1) * (MAX_DEGREE + 2) / 2];

/// The polynomials of one degree on a triangle.
#[derive(Clone, Debug)]
pub struct Element {
    degree: usize,
    indices: Vec<[usize; 3]>,
}

impl Element {
    pub fn new(degree: usize) -> Self {
        let row = |k: usize| (0..=degree - k).map(move |j| [degree - j - k, j, k]);
        Self { degree, indices: (0..=degree).flat_map(row).collect() }
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The number of nodes on a triangle.
    pub fn size(&self) -> usize {
        self.indices.len()
    }

    /// The functions at a point with these barycentric coordinates.
    pub fn values(&self, barycentric: [f64; 3]) -> Values {
        let factors = barycentric.map(|coordinate| {
            let t = self.degree as f64 * coordinate;
            [1.0, t, t * (t - 1.0) / 2.0, t * (t - 1.0) * (t - 2.0) / 6.0]
        });
        let mut values = Values::default();
        for (value, &[i, j, k]) in values.iter_mut().zip(&self.indices) {
            *value = factors[0][i] * factors[1][j] * factors[2][k];
        }
        values
    }

    /// The places of a mesh's nodes, and the nodes of triangle after triangle. Nodes are numbered
    /// as they are first met. Saved fits rely on that order.
    pub fn number_nodes(&self, mesh: &Triangulation) -> (Vec<Point>, Vec<usize>) {
        let (mut places, mut nodes, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        for (triangle, corners) in mesh.triangles().iter().enumerate() {
            for index in &self.indices {
                // Neighbours agree on a node's weights at the vertices, whatever their order.
                let mut key = [0, 1, 2].map(|c| (index[c] > 0).then_some((corners[c], index[c])));
                key.sort_unstable();
                nodes.push(*numbers.entry(key).or_insert_with(|| {
                    let weights = index.map(|i| i as f64 / self.degree as f64);
                    places.push(mesh.triangle(triangle).at(weights));
                    places.len() - 1
                }));
            }
        }
        (places, nodes)
    }
}
