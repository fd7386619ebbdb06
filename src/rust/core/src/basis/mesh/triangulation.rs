//! Triangles that share vertices, and how they lie over a window.

use super::tree::Tree;
use super::triangle::Triangle;
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect, Region};
use crate::monitor::Monitor;

/// At least one triangle. Each is anticlockwise, and has an area.
#[derive(Clone, Debug, PartialEq)]
pub struct Triangulation {
    vertices: Vec<Point>,
    triangles: Vec<[usize; 3]>,
}

impl Triangulation {
    /// From vertices and, counted from 0, the corners of each triangle in either direction.
    pub fn new(vertices: Vec<Point>, mut triangles: Vec<[usize; 3]>) -> Result<Self> {
        if triangles.is_empty() {
            return Err(Error::Invalid("the mesh has no triangles".into()));
        }
        for (index, corners) in triangles.iter_mut().enumerate() {
            *corners = anticlockwise(&vertices, *corners)
                .map_err(|fault| Error::Invalid(format!("triangle {} {fault}", index + 1)))?;
        }
        Ok(Self { vertices, triangles })
    }

    /// The vertices.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// The corners of each triangle, counted from 0.
    pub fn triangles(&self) -> &[[usize; 3]] {
        &self.triangles
    }

    /// The sum of the triangles' areas.
    pub fn area(&self) -> f64 {
        (0..self.triangles.len()).map(|index| self.triangle(index).area()).sum()
    }

    /// The sides that belong to one triangle only, each with the mesh on its left.
    pub fn boundary(&self) -> Vec<[usize; 2]> {
        let mut sides: Vec<_> =
            self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        sides.sort_unstable();
        sides.iter().copied().filter(|&[a, b]| sides.binary_search(&[b, a]).is_err()).collect()
    }

    pub(super) fn triangle(&self, index: usize) -> Triangle {
        Triangle(self.triangles[index].map(|vertex| self.vertices[vertex]))
    }

    pub(super) fn tree(&self) -> Tree {
        let boxes = (0..self.triangles.len()).map(|index| self.triangle(index).bounds());
        Tree::new(&boxes.collect::<Vec<Rect>>())
    }

    /// For each window, the area that it shares with each triangle.
    pub(super) fn overlaps(&self, windows: &[Region], monitor: &Monitor) -> Result<Vec<Vec<f64>>> {
        let tree = self.tree();
        let overlap = |index: usize, around: &Region| {
            monitor.check().map(|()| self.triangle(index).clip(around).area())
        };
        windows.iter().map(|window| tree.map_clipped(window, &overlap)).collect()
    }

    /// The triangles that lie mostly in some window, given their [`Triangulation::overlaps`].
    pub(super) fn inside(&self, overlaps: &[Vec<f64>]) -> Result<Self> {
        self.subset(|&i| overlaps.iter().any(|areas| areas[i] > 0.5 * self.triangle(i).area()))
    }

    /// The triangles that meet some window in more than a sliver left by rounding.
    pub(super) fn meeting(&self, overlaps: &[Vec<f64>]) -> Result<Self> {
        let totals: Vec<f64> = overlaps.iter().map(|areas| areas.iter().sum()).collect();
        self.subset(|&i| {
            let sliver = |total: f64| 1e-9 * self.triangle(i).area().min(total);
            overlaps.iter().zip(&totals).any(|(areas, &total)| areas[i] > sliver(total))
        })
    }

    /// Some triangles, and only the vertices that they use.
    fn subset(&self, is_kept: impl Fn(&usize) -> bool) -> Result<Self> {
        let (mut vertices, mut numbers) = (Vec::new(), vec![None; self.vertices.len()]);
        let mut renumber = |old: usize| {
            *numbers[old].get_or_insert_with(|| {
                vertices.push(self.vertices[old]);
                vertices.len() - 1
            })
        };
        let kept = (0..self.triangles.len()).filter(is_kept);
        let triangles = kept.map(|index| self.triangles[index].map(&mut renumber)).collect();
        Self::new(vertices, triangles)
    }
}

/// The corners in anticlockwise order, or what is wrong with the triangle.
pub(super) fn anticlockwise(
    vertices: &[Point],
    [a, b, c]: [usize; 3],
) -> std::result::Result<[usize; 3], String> {
    if a.max(b).max(c) >= vertices.len() {
        return Err(format!("has a corner that is not one of the {} vertices", vertices.len()));
    }
    match Triangle([a, b, c].map(|vertex| vertices[vertex])).area() {
        area if !area.is_finite() => Err("has an area that is not finite".into()),
        area if !area.is_normal() => Err("has no area".into()),
        area => Ok(if area > 0.0 { [a, b, c] } else { [a, c, b] }),
    }
}
