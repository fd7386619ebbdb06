//! Keeps the lattice's lines off the long straight edges of a window.
//!
//! Across an edge, the finest wave in `ρ` is odd. Splines of odd degree can follow it when the edge
//! runs through the middle of the cells, and cannot when it runs along a line. The error beside a
//! rectangular hole differs about threefold between the two, which would also upset its estimate.

use crate::process::Moments;
use std::f64::consts::PI;

/// Spacings tried, each a thousandth finer than the last.
const CANDIDATES: usize = 60;
/// An edge shorter than this many cells is one of many, whose phases average out.
const LONG_EDGE: f64 = 4.0;

/// A spacing a little below `spacing` that puts the inner edges along the axes nearest to mid-cell.
pub fn spacing_off_edges(moments: &Moments, spacing: f64) -> f64 {
    let bounds = moments.bounds();
    let inner = bounds.dilated(-0.5 * spacing);
    // Each edge's length, and its distance from the lattice's anchor.
    let mut edges = Vec::new();
    for (p, q) in moments.exposure.measures.iter().flat_map(|a| a.region.edges()) {
        for (across, along) in [(0, 1), (1, 0)] {
            let length = (p[along] - q[along]).abs();
            let is_inner = (inner.min[across]..inner.max[across]).contains(&p[across]);
            if is_inner
                && length > LONG_EDGE * spacing
                && (p[across] - q[across]).abs() < 0.1 * spacing
            {
                edges.push((length, p[across] - bounds.min[across]));
            }
        }
    }
    let candidate = |index: usize| spacing * (1.0 - 0.001 * index as f64);
    let cost = |index: usize| -> f64 {
        let alignment = |distance: f64| (PI * distance / candidate(index)).cos().powi(2);
        edges
            .iter()
            .map(|&(length, distance)| length * (alignment(distance) + 0.002 * index as f64))
            .sum()
    };
    candidate((0..CANDIDATES).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0))
}
