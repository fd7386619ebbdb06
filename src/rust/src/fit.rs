//! Entry points that fit the predictor and evaluate it.

use crate::mesh::read_triangulation;
use crate::read::{self, each, get, malformed, number, numbers, text, Problem};
use crate::run::run;
use crate::stored::{for_basis_of, read_fit, write_fit, Stored};
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::basis::lattice::Lattices;
use ppkrige_core::basis::mesh::{Fixed, Meshes};
use ppkrige_core::basis::refine::{solver_accuracy, Goal, Refined};
use ppkrige_core::error::Result;
use ppkrige_core::linear::{fit_fixed, fit_refined, Fit, Mean, Solver};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::{Moments, Pattern};

#[extendr]
fn rust_fit(moments: Robj, pattern: Robj, basis: Robj, goal: Robj, control: Robj) -> List {
    reply(|| {
        let (degree, data) = (number(&basis, "degree")? as usize, [&moments, &pattern, &goal]);
        match (text(&basis, "kind")?.as_str(), read_fixed(&basis, degree)?) {
            ("lattice", _) => fit(data, &control, |moments, mean, pattern, goal, monitor| {
                fit_refined(&Lattices { degree }, moments, mean, pattern, goal, monitor)
            }),
            ("mesh", None) => fit(data, &control, |moments, mean, pattern, goal, monitor| {
                fit_refined(&Meshes { degree }, moments, mean, pattern, goal, monitor)
            }),
            ("mesh", Some(fixed)) => {
                fit(data, &control, |moments, mean, pattern, goal, monitor| {
                    fit_fixed(&fixed, moments, mean, pattern, goal, monitor)
                })
            }
            _ => Err(malformed("kind")),
        }
    })
}

/// A basis's own `mesh`, or else its number of `triangles`, if it has either.
fn read_fixed(basis: &Robj, degree: usize) -> Result<Option<Fixed>> {
    match get(basis, "mesh") {
        mesh if mesh.is_null() => {
            Ok(numbers(basis, "triangles")?.pop().map(|count| Fixed::Triangles(degree, count)))
        }
        mesh => Ok(Some(Fixed::Given(degree, read_triangulation(&mesh)?))),
    }
}

fn fit<B: Stored>(
    [moments, pattern, goal]: [&Robj; 3],
    control: &Robj,
    solve: impl Fn(&Moments, Mean, &Pattern, &Goal, &Monitor) -> Result<Refined<Fit<B>>> + Sync,
) -> Result<List> {
    let moments = Problem::read(moments)?;
    let (pattern, goal) = (read::pattern(pattern, moments.types())?, read_goal(goal)?);
    let (expected, refined) = run(control, |monitor| {
        let (mean, moments) = (moments.mean, moments.into_moments(monitor)?);
        let expected: Vec<f64> = moments.exposure.summaries.iter().map(|a| a.total).collect();
        Ok((expected, solve(&moments, mean, &pattern, &goal, monitor)?))
    })?;
    Ok(write_refined(write_fit(&refined.fit), expected, &refined))
}

/// What R keeps of a fit of either method.
pub fn write_refined<T>(solution: List, expected: Vec<f64>, refined: &Refined<T>) -> List {
    let history =
        |i: usize| refined.history.iter().map(|solve| solve[i] as f64).collect::<Vec<_>>();
    list!(
        solution = solution,
        expected = expected,
        spacing = refined.spacing,
        error = refined.error,
        unknowns = history(0),
        iterations = history(1)
    )
}

/// `list(tolerance, spacing, limit, probes, weights)`; `spacing` may be `NULL`.
pub fn read_goal(list: &Robj) -> Result<Goal> {
    Ok(Goal {
        tolerance: number(list, "tolerance")?,
        spacing: numbers(list, "spacing")?.first().copied(),
        limit: number(list, "limit")?,
        probes: read::targets(&get(list, "probes"))?,
        lambda: each(&get(list, "weights"), |w| {
            w.as_real_vector().ok_or_else(|| malformed("weights"))
        })?,
    })
}

#[extendr]
fn rust_ratio(solution: Robj, kernels: Robj, pattern: Robj, targets: Robj, control: Robj) -> List {
    reply(|| for_basis_of!(&solution, ratio(&solution, &kernels, &pattern, &targets, &control)))
}

fn ratio<B: Stored>(
    solution: &Robj,
    kernels: &Robj,
    pattern: &Robj,
    targets: &Robj,
    control: &Robj,
) -> Result<List> {
    let (kernels, targets) = (read::kernels(kernels)?, read::targets(targets)?);
    let fit = read_fit::<B>(solution, &read::pattern(pattern, kernels.types())?)?;
    Ok(write::columns(&run(control, |monitor| fit.ratio(&kernels, &targets, monitor))?))
}

// The ratios for many patterns, from one assembly on the bases of `solution`.
#[extendr]
fn rust_replicate(
    solution: Robj,
    moments: Robj,
    patterns: Robj,
    targets: Robj,
    tolerance: f64,
    control: Robj,
) -> List {
    reply(|| {
        for_basis_of!(
            &solution,
            replicate(&solution, &moments, &patterns, &targets, tolerance, &control)
        )
    })
}

fn replicate<B: Stored>(
    solution: &Robj,
    moments: &Robj,
    patterns: &Robj,
    targets: &Robj,
    tolerance: f64,
    control: &Robj,
) -> Result<List> {
    let (moments, targets) = (Problem::read(moments)?, read::targets(targets)?);
    let bases = each(&get(solution, "bases"), B::read)?;
    let patterns = each(patterns, |pattern| read::pattern(pattern, moments.types()))?;
    let ratios: Vec<_> = run(control, |monitor| {
        let (mean, moments) = (moments.mean, moments.into_moments(monitor)?);
        let solver = Solver::new(&moments, mean, bases, patterns.len(), monitor)?;
        let ratio = |pattern| {
            solver.fit(pattern, solver_accuracy(tolerance), monitor)?.ratio(
                &moments.kernels,
                &targets,
                monitor,
            )
        };
        patterns.iter().map(ratio).collect()
    })?;
    Ok(List::from_values(ratios.iter().map(|ratio| write::columns(ratio))))
}

extendr_module! {
    mod fit;
    fn rust_fit;
    fn rust_ratio;
    fn rust_replicate;
}
