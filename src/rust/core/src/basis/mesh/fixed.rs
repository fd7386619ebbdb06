//! Meshes that the user chose, by their triangles or by the number of them.

use super::family::{edge_for, Meshes, Plan};
use super::generate::HEIGHT;
use super::{Mesh, Triangulation, BYTES_PER_UNKNOWN};
use crate::error::{ensure_memory, Error, Result};
use crate::monitor::Monitor;
use crate::process::Moments;

/// The share of a window that a mesh may miss, or cover twice: files round their coordinates.
const COVER_SLACK: f64 = 1e-5;

/// How a mesh is fixed.
#[derive(Clone, Debug)]
pub enum Fixed {
    /// Elements of this degree, on about this many triangles in all.
    Triangles(usize, f64),
    /// Elements of this degree, on these triangles, which must cover the windows.
    Given(usize, Triangulation),
}

impl Fixed {
    /// The meshes, and the spacing of their nodes. They may take the memory of `limit` unknowns.
    pub fn build(
        &self,
        moments: &Moments,
        limit: f64,
        monitor: &Monitor,
    ) -> Result<(Vec<Mesh>, f64)> {
        let allow = |bytes: f64| match bytes > limit * BYTES_PER_UNKNOWN {
            true => Err(Error::OutOfMemory { bytes }),
            false => ensure_memory(bytes),
        };
        let (Self::Triangles(degree, _) | Self::Given(degree, _)) = *self;
        let meshes = match self {
            Self::Triangles(_, count) => with_triangles(*count, degree, moments, allow, monitor)?,
            Self::Given(_, mesh) => vec![clipped(mesh, degree, moments, monitor)?],
        };
        allow(meshes.iter().map(|mesh| mesh.bytes(&moments.kernels)).sum())?;
        let area: f64 = meshes.iter().map(|mesh| mesh.triangulation().area()).sum();
        let spacing = (area / (0.5 * HEIGHT * count_triangles(&meshes))).sqrt() / degree as f64;
        Ok((meshes, spacing))
    }
}

fn count_triangles(meshes: &[Mesh]) -> f64 {
    meshes.iter().map(|mesh| mesh.triangulation().triangles().len() as f64).sum()
}

/// Starts from the side that the plans promise, and corrects it by the counts that result.
fn with_triangles(
    count: f64,
    degree: usize,
    moments: &Moments,
    allow: impl Fn(f64) -> Result<()>,
    monitor: &Monitor,
) -> Result<Vec<Mesh>> {
    let (family, plans) = (Meshes { degree }, Plan::for_groups(moments));
    let edge = edge_for(&plans, count);
    let longest = moments.groups.iter().map(|group| group.longest_side()).fold(0.0, f64::max);
    let correct = |side: f64, made: f64| (side * (made / count).sqrt()).min(2.0 * longest);
    let promised = |side: f64| plans.iter().map(|plan| plan.counts(side, edge).0).sum::<f64>();
    let mut side = (0..30).fold(longest, |side, _| correct(side, promised(side)));
    allow(family.bytes(moments, &plans, side / degree as f64, edge))?;

    let miss = |meshes: &[Mesh]| (count_triangles(meshes) / count - 1.0).abs();
    let mut best = family.meshes(&plans, side / degree as f64, edge, monitor)?;
    let mut made = count_triangles(&best);
    for _ in 0..5 {
        if miss(&best) <= 0.02 {
            break;
        }
        side = correct(side, made);
        let meshes = family.meshes(&plans, side / degree as f64, edge, monitor)?;
        made = count_triangles(&meshes);
        if miss(&meshes) < miss(&best) {
            best = meshes;
        }
    }
    Ok(best)
}

/// The triangles of `mesh` that meet a window, if they cover every window once.
fn clipped(
    mesh: &Triangulation,
    degree: usize,
    moments: &Moments,
    monitor: &Monitor,
) -> Result<Mesh> {
    let windows = Plan::new(moments, moments.bounds()).windows;
    let overlaps = mesh.overlaps(&windows, monitor)?;
    for (window, areas) in windows.iter().zip(&overlaps) {
        let excess = areas.iter().sum::<f64>() / window.area() - 1.0;
        let digits = (1.0 - (100.0 * excess.abs()).log10().floor()).clamp(0.0, 4.0) as usize;
        let share = format!("{:.digits$}% of the observed window", 100.0 * excess.abs());
        if excess < -COVER_SLACK {
            let remedy = "pass one that covers it, in the unit of the points";
            return Err(Error::Invalid(format!("`mesh` misses {share}; {remedy}")));
        } else if excess > COVER_SLACK {
            let remedy = "remove those that are repeated or folded over";
            return Err(Error::Invalid(format!(
                "triangles of `mesh` overlap on {share}; {remedy}"
            )));
        }
    }
    Mesh::new(mesh.meeting(&overlaps)?, degree, moments.bounds())
}
