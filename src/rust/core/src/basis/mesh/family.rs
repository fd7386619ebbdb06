//! Meshes at any spacing: their size before they are made, and the order at which they converge.
//! The spacing is that of the nodes, so a triangle's side is the spacing times the degree.
//!
//! Refinement covers the windows and never follows them. An outline fixes the triangles near it
//! over a range of spacings, so two meshes that follow it can agree, and both be wrong.

use super::generate::{triangulate, Edge, HEIGHT};
use super::nodal::ENTRY_BYTES;
use super::tree::LEAF;
use super::{bytes_beside_kernel, Mesh, BYTES_PER_UNKNOWN};
use crate::basis::Family;
use crate::error::{ensure_memory, Result};
use crate::geometry::{Rect, Region};
use crate::monitor::Monitor;
use crate::process::{Kernel, Moments};
use rayon::prelude::*;
use std::f64::consts::PI;

/// Meshes of the observed windows, of one degree.
#[derive(Clone, Copy, Debug)]
pub struct Meshes {
    /// The degree of the elements, from 1 to [`MAX_DEGREE`](super::MAX_DEGREE).
    pub degree: usize,
}

impl Meshes {
    /// About the memory of a system at this spacing, found without making it.
    pub(super) fn bytes(&self, moments: &Moments, plans: &[Plan], spacing: f64, edge: Edge) -> f64 {
        let of_group = |plan: &Plan| {
            let (triangles, rim) = plan.counts(self.degree as f64 * spacing, edge);
            let degree = self.degree as f64;
            let nodes = 0.5 * degree * (degree * triangles + rim);
            // Whole tiles are kept, which lengthens the reach by about the width of a leaf.
            let margin = 1.2 * (LEAF as f64).sqrt() * spacing;
            let shares =
                moments.kernels.upper().iter().map(|h| plan.share_near(h.reach() + margin));
            0.5 * ENTRY_BYTES * nodes * nodes * shares.sum::<f64>()
                + bytes_beside_kernel(triangles, self.degree, moments.types())
        };
        plans.iter().map(of_group).sum()
    }

    /// A mesh for each plan.
    pub(super) fn meshes(
        &self,
        plans: &[Plan],
        spacing: f64,
        edge: Edge,
        monitor: &Monitor,
    ) -> Result<Vec<Mesh>> {
        let mesh = |plan: &Plan| {
            let side = self.degree as f64 * spacing;
            Mesh::new(triangulate(&plan.windows, side, edge, monitor)?, self.degree, plan.group)
        };
        plans.par_iter().map(mesh).collect()
    }
}

impl Family for Meshes {
    type Basis = Mesh;

    /// A mesh counts as the lattice that would take the same memory.
    fn size(&self, moments: &Moments, spacing: f64) -> f64 {
        let plans = Plan::for_groups(moments);
        let bytes = self.bytes(moments, &plans, spacing, Edge::Covered);
        bytes / (BYTES_PER_UNKNOWN * moments.types() as f64)
    }

    /// The order at which the elements interpolate `h`: `p + 1` where it is smooth, 2 at a cone
    /// and 1.5 at the cusp of `exp(−√r)`.
    fn order(&self, moments: &Moments, spacing: f64) -> f64 {
        const STEP: f64 = 1.5;
        // Two meshes share the smooth part of their error, which their difference hides in part.
        // Claiming less than the true order makes up for that, where h is smooth enough to matter.
        const CAUTION: f64 = 0.7;
        // Linear elements share most of it: they flatten every peak of h, wherever the nodes lie.
        if self.degree == 1 {
            return 1.0;
        }
        let of_type = |k: usize| {
            let error = |step| roughness(moments.kernels.between(k, k), self.degree + 1, step);
            (error(STEP * spacing) / error(spacing)).log(STEP)
        };
        let order = (0..moments.types()).map(of_type).fold(self.degree as f64 + 1.0, f64::min);
        (CAUTION * order).max(order.clamp(1.0, 2.0 * CAUTION))
    }

    fn build(&self, moments: &Moments, spacing: f64, monitor: &Monitor) -> Result<Vec<Mesh>> {
        let plans = Plan::for_groups(moments);
        ensure_memory(self.bytes(moments, &plans, spacing, Edge::Covered))?;
        self.meshes(&plans, spacing, Edge::Covered, monitor)
    }
}

/// The L2 norm, over the plane, of the differences of `h` along a ray. Up to a constant, those of
/// order `p + 1` are the error of interpolation at degree `p`.
fn roughness(kernel: &Kernel, order: usize, step: f64) -> f64 {
    const SAMPLES: usize = 8;
    let steps = ((kernel.reach() / step).ceil() as usize).min(512) + order;
    let radius = |i: usize| (i as f64 / SAMPLES as f64 - 0.5 * order as f64) * step;
    let mut values: Vec<f64> =
        (0..(steps + order) * SAMPLES).map(|i| kernel.at(radius(i), 0.0)).collect();
    for _ in 0..order {
        values = values.iter().zip(&values[SAMPLES..]).map(|(a, b)| b - a).collect();
    }
    let rings = values.iter().enumerate().map(|(i, value)| (i as f64 + 0.5) * value * value);
    step * rings.sum::<f64>().sqrt()
}

/// Each corner of an outline costs a triangle. They may take up to a third of them.
pub(super) fn edge_for(plans: &[Plan], triangles: f64) -> Edge {
    let corners: usize = plans.iter().map(|plan| plan.corners().count()).sum();
    match 3.0 * corners as f64 <= triangles {
        true => Edge::Followed,
        false => Edge::Covered,
    }
}

/// What is to be meshed in one group of plots.
pub(super) struct Plan {
    group: Rect,
    pub windows: Vec<Region>,
    area: f64,
}

impl Plan {
    pub fn for_groups(moments: &Moments) -> Vec<Self> {
        moments.groups.iter().map(|&group| Self::new(moments, group)).collect()
    }

    /// Takes each different window once.
    pub fn new(moments: &Moments, group: Rect) -> Self {
        let mut windows: Vec<Region> = Vec::new();
        for window in moments.exposure.measures.iter().map(|a| a.region.clipped(&group)) {
            if window.area() > 0.0 && !windows.contains(&window) {
                windows.push(window);
            }
        }
        let area = windows.iter().map(Region::area).sum::<f64>().min(group.area());
        Self { group, windows, area }
    }

    /// About how many triangles of this side it takes, and how many edges lie on their rim.
    pub fn counts(&self, side: f64, edge: Edge) -> (f64, f64) {
        let edges = self.windows.iter().flat_map(Region::edges);
        let lengths = edges.map(|(p, q)| (q[0] - p[0]).hypot(q[1] - p[1]) / side);
        let rim: f64 = match edge {
            Edge::Followed => lengths.map(|length| length.max(1.0)).sum(),
            Edge::Covered => lengths.sum(),
        };
        let box_rim = 2.0 * (self.group.sides()[0] + self.group.sides()[1]) / side;
        let tiles = |area: f64| area / (0.5 * HEIGHT * side * side);
        match edge {
            Edge::Followed => (tiles(self.area) + rim, rim),
            Edge::Covered => {
                ((tiles(self.area) + rim).min(tiles(self.group.area()) + box_rim), rim)
            }
        }
    }

    fn corners(&self) -> impl Iterator<Item = &[f64; 2]> {
        self.windows.iter().flat_map(|window| window.rings.iter().flatten())
    }

    /// About the share of the windows that is within `reach` of a point in them. The most that
    /// lies around a few corners tells a narrow strip from a wide plot.
    fn share_near(&self, reach: f64) -> f64 {
        let around = |&corner: &[f64; 2]| {
            let square = Rect { min: corner, max: corner }.dilated(reach);
            self.windows.iter().map(|window| window.clipped(&square).area()).sum()
        };
        let sample = self.corners().step_by(self.corners().count().div_ceil(8).max(1));
        let narrow = 3.0 * sample.map(around).fold(0.0, f64::max);
        (narrow.min(PI * reach * reach) / self.area).min(1.0)
    }
}
