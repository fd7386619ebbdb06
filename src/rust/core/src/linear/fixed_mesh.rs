//! A fit on a mesh that the user chose. There is no finer mesh to compare it with, so its error is
//! measured against a lattice that is about ten times as accurate.

use crate::basis::lattice::Lattices;
use crate::basis::mesh::family::{edge_for, Meshes, Plan};
use crate::basis::mesh::generate::HEIGHT;
use crate::basis::mesh::{Mesh, Triangulation, BYTES_PER_UNKNOWN};
use crate::error::{ensure_memory, Error, Result};
use crate::linear::refine::{refine, solver_accuracy, Goal, Refined};
use crate::linear::system::System;
use crate::monitor::Monitor;
use crate::process::model::{Model, Pattern};

/// The share of a window that a mesh may miss, or cover twice: files round their coordinates.
const COVER_SLACK: f64 = 1e-5;
/// The mesh is the user's, so the answer should be its own and not the solver's.
const ACCURACY: f64 = 1e-7;

/// How the mesh is fixed.
#[derive(Clone, Debug)]
pub enum Fixed {
    /// About this many triangles in all.
    Triangles(f64),
    /// These triangles, which must cover the windows.
    Given(Triangulation),
}

/// Fits on a fixed mesh, and measures its error.
pub fn fit_fixed(
    fixed: &Fixed,
    degree: usize,
    model: &Model,
    pattern: &Pattern,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Refined<Mesh>> {
    let allow = |bytes: f64| match bytes > goal.limit * BYTES_PER_UNKNOWN {
        true => Err(Error::OutOfMemory { bytes }),
        false => ensure_memory(bytes),
    };
    let meshes = match fixed {
        Fixed::Triangles(count) => with_triangles(*count, degree, model, allow, monitor)?,
        Fixed::Given(mesh) => vec![clipped(mesh, degree, model, monitor)?],
    };
    allow(meshes.iter().map(|mesh| mesh.bytes(&model.kernels)).sum())?;
    let area: f64 = meshes.iter().map(|mesh| mesh.triangulation().area()).sum();
    let spacing = (area / (0.5 * HEIGHT * count_triangles(&meshes))).sqrt() / degree as f64;

    // The lattice goes first, so that moments that are inadmissible are not blamed on the mesh.
    let lattice = |tolerance: f64| -> Result<_> {
        let goal = Goal { tolerance, spacing: None, ..goal.clone() };
        let refined = refine(&Lattices { degree: 3 }, model, pattern, &goal, monitor)?;
        Ok((refined.fit.ratio(&model.kernels, &goal.probes, monitor)?, refined.error))
    };
    let (mut truth, mut doubt) = lattice(0.01)?;
    let solve = || -> Result<_> {
        let system = System::new(model, meshes, monitor)?;
        Ok((
            system.fit(pattern, solver_accuracy(goal.tolerance).min(ACCURACY), monitor)?,
            system.unknowns(),
        ))
    };
    let (fit, unknowns) = solve().map_err(blame_mesh)?;
    let map = fit.ratio(&model.kernels, &goal.probes, monitor)?;
    let mut gap = goal.distance(&map, &truth);
    // The moments were tabulated for the tolerance, so errors far below it cannot be told.
    let wanted = |gap: f64| (0.1 * gap).max(0.05 * goal.tolerance);
    let mut asked = 0.01;
    while doubt.min(asked) > 1.5 * wanted(gap) {
        asked = wanted(gap);
        (truth, doubt) = lattice(asked)?;
        gap = goal.distance(&map, &truth);
    }
    Ok(Refined { history: vec![[unknowns, fit.iterations]], fit, spacing, error: gap.hypot(doubt) })
}

fn blame_mesh(error: Error) -> Error {
    match error {
        Error::Inadmissible => Error::Invalid(
            "the mesh is too coarse for this pair correlation; give it more triangles".into(),
        ),
        other => other,
    }
}

fn count_triangles(meshes: &[Mesh]) -> f64 {
    meshes.iter().map(|mesh| mesh.triangulation().triangles().len() as f64).sum()
}

/// Starts from the side that the plans promise, and corrects it by the counts that result.
fn with_triangles(
    count: f64,
    degree: usize,
    model: &Model,
    allow: impl Fn(f64) -> Result<()>,
    monitor: &Monitor,
) -> Result<Vec<Mesh>> {
    let (family, plans) = (Meshes { degree }, Plan::for_groups(model));
    let edge = edge_for(&plans, count);
    let longest = model.groups.iter().map(|group| group.longest_side()).fold(0.0, f64::max);
    let correct = |side: f64, made: f64| (side * (made / count).sqrt()).min(2.0 * longest);
    let promised = |side: f64| plans.iter().map(|plan| plan.counts(side, edge).0).sum::<f64>();
    let mut side = (0..30).fold(longest, |side, _| correct(side, promised(side)));
    allow(family.bytes(model, &plans, side / degree as f64, edge))?;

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
fn clipped(mesh: &Triangulation, degree: usize, model: &Model, monitor: &Monitor) -> Result<Mesh> {
    let windows = Plan::new(model, model.bounds()).windows;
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
    Mesh::new(mesh.meeting(&overlaps)?, degree, model.bounds())
}
