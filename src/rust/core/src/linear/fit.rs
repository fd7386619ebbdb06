//! A fit with its numerical error: on bases that are refined, or on a mesh that the user chose.

use super::{Fit, Mean, Solver};
use crate::basis::lattice::Lattices;
use crate::basis::mesh::{Fixed, Mesh};
use crate::basis::refine::{refine, solver_accuracy, Goal, Refined, Solved};
use crate::basis::system::Space;
use crate::basis::{Basis, Family, KernelMatrix};
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::vector::{joined, shift};
use crate::process::{Moments, Pattern};

/// A given spacing may be much finer than the tolerance needs. Its solves get this share of their
/// usual residual, which would otherwise be most of the error.
const GIVEN_SPACING_SHARE: f64 = 0.2;
/// A fixed mesh is the user's, so the answer should be its own and not the solver's.
const FIXED_ACCURACY: f64 = 1e-7;
/// The tolerance of the first lattice that a fixed mesh is measured against: a quick one.
const FIRST_YARDSTICK: f64 = 0.01;

/// Fits at the goal's spacing, or else refines until its tolerance or its limit is met.
pub fn fit_refined<F: Family>(
    family: &F,
    moments: &Moments,
    mean: Mean,
    pattern: &Pattern,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Refined<Fit<F::Basis>>> {
    let share = if goal.spacing.is_some() { GIVEN_SPACING_SHARE } else { 1.0 };
    let accuracy = share * solver_accuracy(goal.tolerance);
    let solve = |spacing, probes: &Targets, coarser: Option<Stage<F::Basis>>| {
        let guess = coarser.map(|stage| stage.into_guess(monitor)).transpose()?;
        let solver =
            Solver::new(moments, mean, family.build(moments, spacing, monitor)?, 1, monitor)?;
        let guess = guess.and_then(|(space, field)| solver.space.adopt(&space, &field));
        let fit = solver.fit_from(guess, pattern, accuracy, monitor)?;
        let work = [solver.space.unknowns(), fit.iterations];
        let kernel = solver.into_kernel();
        let ratios = fit.ratio_with(&moments.kernels, &kernel, probes, monitor)?;
        Ok(Solved { ratios, fit: Stage { fit, kernel }, work })
    };
    Ok(refine(family, moments, goal, solve)?.map(|stage| stage.fit))
}

/// A fit, and `K` on each of its bases.
struct Stage<B: Basis> {
    fit: Fit<B>,
    kernel: Vec<B::Kernel>,
}

impl<B: Basis> Stage<B> {
    /// Its space, and `r = β + K d` there.
    fn into_guess(self, monitor: &Monitor) -> Result<(Space<B>, Vec<f64>)> {
        let Fit { groups, levels, .. } = self.fit;
        let fields =
            groups.iter().zip(&self.kernel).map(|(group, k)| k.apply(&group.charge, monitor));
        let mut field =
            fields.collect::<Result<Vec<_>>>()?.into_iter().reduce(joined).unwrap_or_default();
        let space = Space::new(groups.into_iter().map(|group| group.basis).collect(), levels.len());
        space.blocks().for_each(|(k, block)| shift(&mut field[block], levels[k]));
        Ok((space, field))
    }
}

/// Fits on a fixed mesh. There is no finer mesh to compare it with, so its error is measured
/// against a lattice that is about ten times as accurate.
pub fn fit_fixed(
    fixed: &Fixed,
    moments: &Moments,
    mean: Mean,
    pattern: &Pattern,
    goal: &Goal,
    monitor: &Monitor,
) -> Result<Refined<Fit<Mesh>>> {
    let (meshes, spacing) = fixed.build(moments, goal.limit, monitor)?;
    // The lattice goes first, so that moments that are inadmissible are not blamed on the mesh.
    let lattice = |tolerance: f64| -> Result<_> {
        let goal = Goal { tolerance, spacing: None, ..goal.clone() };
        let refined = fit_refined(&Lattices { degree: 3 }, moments, mean, pattern, &goal, monitor)?;
        Ok((refined.fit.ratio(&moments.kernels, &goal.probes, monitor)?, refined.error))
    };
    let mut asked = FIRST_YARDSTICK;
    let (mut truth, mut doubt) = lattice(asked)?;
    let solve = || -> Result<_> {
        let solver = Solver::new(moments, mean, meshes, 1, monitor)?;
        let accuracy = solver_accuracy(goal.tolerance).min(FIXED_ACCURACY);
        Ok((solver.fit(pattern, accuracy, monitor)?, solver.space.unknowns()))
    };
    let (fit, unknowns) = solve().map_err(blame_mesh)?;
    let map = fit.ratio(&moments.kernels, &goal.probes, monitor)?;
    let mut gap = goal.distance(&map, &truth);
    // The moments were tabulated for the tolerance, so errors far below it cannot be told.
    let wanted = |gap: f64| (0.1 * gap).max(0.05 * goal.tolerance);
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
