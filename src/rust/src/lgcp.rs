//! Entry points of the log-Gaussian predictor.

use crate::fit::{read_goal, write_refined};
use crate::posterior::{read_posterior, write_posterior};
use crate::read::{self, array, each, get, malformed, number, numbers};
use crate::run::run;
use crate::trend::read_penalty;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::{ensure_memory, Result};
use ppkrige_core::geometry::Targets;
use ppkrige_core::lgcp::{
    self, Count, Design, Draws, Fitted, Points, Posterior, Prior, Problem, Region, Source,
};
use ppkrige_core::process::Missed;

// `problem` is `list(sources, levels, penalty)`, and `prior` is `list(kernels)` or `list(couplings)`.
#[extendr]
fn rust_lgcp_fit(problem: Robj, prior: Robj, goal: Robj, control: Robj) -> List {
    reply(|| {
        let (problem, goal) = (read_problem(&problem)?, read_goal(&goal)?);
        let prior = read_prior(&prior, problem.sources.len())?;
        if goal.lambda.len() != problem.sources.len() {
            return Err(malformed("goal"));
        }
        let (expected, refined) = run(&control, |monitor| {
            let expected = |source: &Source| Ok(source.records.exposure().summary(monitor)?.total);
            let expected = problem.sources.iter().map(expected).collect::<Result<_>>()?;
            Ok((expected, lgcp::fit(&problem, prior, &goal, monitor)?))
        })?;
        let Fitted { posterior, freedom, shifts, shortfall } = &refined.fit;
        Ok(list!(
            solved = write_refined(write_posterior(posterior), expected, &refined),
            freedom = write::numbers(freedom),
            shifts = write::numbers(shifts),
            shortfall = *shortfall
        ))
    })
}

// For each of `slices`, `list(mean, variance)` of the logarithm of the ratio.
#[extendr]
fn rust_lgcp_moments(solution: Robj, targets: Robj, slices: Robj, control: Robj) -> List {
    reply(|| {
        let (posterior, targets) = (read_posterior(&solution)?, read::targets(&targets)?);
        let slices = read_slices(&slices, &posterior, &targets)?;
        let moments: Vec<_> = run(&control, |monitor| {
            let marginals = posterior.marginals(&targets, monitor)?;
            Ok(slices.iter().map(|(slice, covariates)| marginals.all(*slice, covariates)).collect())
        })?;
        let write = |(mean, variance): &(Vec<f64>, Vec<f64>)| {
            list!(mean = write::numbers(mean), variance = write::numbers(variance))
        };
        Ok(List::from_values(moments.iter().map(write)))
    })
}

// `list(expected, missed, variance, df)`, each with a number for every one of `regions`.
#[extendr]
fn rust_lgcp_counts(solution: Robj, regions: Robj, control: Robj) -> List {
    reply(|| {
        let posterior = read_posterior(&solution)?;
        let regions = each(&regions, |region| read_region(region, &posterior))?;
        let counts = run(&control, |monitor| lgcp::predict_counts(&posterior, &regions, monitor))?;
        let column =
            |part: fn(&Count) -> f64| write::numbers(&counts.iter().map(part).collect::<Vec<_>>());
        Ok(list!(
            expected = column(|count| count.expected),
            missed = column(|count| count.mean),
            variance = column(|count| count.variance),
            df = column(|count| count.degrees_of_freedom)
        ))
    })
}

// The ratio at the targets of each of `slices` in turn, for each seed of `request = list(seeds)`.
#[extendr]
fn rust_lgcp_draws(
    solution: Robj,
    targets: Robj,
    slices: Robj,
    request: Robj,
    control: Robj,
) -> List {
    reply(|| {
        let (posterior, targets) = (read_posterior(&solution)?, read::targets(&targets)?);
        let (slices, seeds) = (read_slices(&slices, &posterior, &targets)?, read_seeds(&request)?);
        // The draws, and R's copy of them.
        ensure_memory(16.0 * (targets.len() * slices.len()) as f64 * seeds.len() as f64)?;
        let draws = Draws { targets: &targets, slices: &slices, seeds: &seeds };
        Ok(write::columns(&run(&control, |monitor| {
            draws.map(&posterior, |ratios, _| Ok(ratios), monitor)
        })?))
    })
}

// The points missed in a region, for each seed of `request = list(seeds, limit)`.
#[extendr]
fn rust_lgcp_points(solution: Robj, region: Robj, request: Robj, control: Robj) -> List {
    reply(|| {
        let posterior = read_posterior(&solution)?;
        let (region, seeds) = (read_region(&region, &posterior)?, read_seeds(&request)?);
        let limit = number(&request, "limit")? as usize;
        let patterns = run(&control, |monitor| {
            lgcp::draw_points(&posterior, &region, &seeds, limit, monitor)
        })?;
        Ok(List::from_values(patterns.iter().map(|points| write::points(points))))
    })
}

/// `list(frame, dims, values)`, with this many covariates.
fn read_design(list: &Robj, columns: usize) -> Result<Design> {
    let dims = array(list, "dims")?.map(|n| n as usize);
    let design = Design::new(read::rect(list, "frame")?, dims, &numbers(list, "values")?)?;
    Some(design).filter(|design| design.columns() == columns).ok_or_else(|| malformed("design"))
}

/// `list(type, parts, design)`.
fn read_region(list: &Robj, posterior: &Posterior) -> Result<Region> {
    Ok(Region {
        missed: Missed {
            type_index: read_slice(list, posterior)?,
            parts: each(&get(list, "parts"), read::measure)?,
        },
        design: read_design(&get(list, "design"), posterior.coefficients.len())?,
    })
}

/// The `type` of a list, counted from 1.
fn read_slice(list: &Robj, posterior: &Posterior) -> Result<usize> {
    let slice = (number(list, "type")? as usize).checked_sub(1);
    slice.filter(|&slice| slice < posterior.kernels.types()).ok_or_else(|| malformed("type"))
}

/// A list of `list(type, values)`: a slice, and its `z` as a matrix with a row for each target.
fn read_slices(
    list: &Robj,
    posterior: &Posterior,
    targets: &Targets,
) -> Result<Vec<(usize, Vec<f64>)>> {
    each(list, |one| {
        let values = numbers(one, "values")?;
        match values.len() == targets.len() * posterior.coefficients.len() {
            true => Ok((read_slice(one, posterior)?, values)),
            false => Err(malformed("covariates")),
        }
    })
}

fn read_problem(list: &Robj) -> Result<Problem> {
    let (penalty, levels) =
        (read_penalty(&get(list, "penalty"))?, number(list, "levels")? as usize);
    let columns = penalty.precision.len();
    let sources = each(&get(list, "sources"), |source| read_source(source, columns))?;
    let has_levels = levels <= columns && (levels == 0) == (columns == 0);
    match !sources.is_empty() && has_levels && (levels <= 1 || levels == sources.len()) {
        true => Ok(Problem { sources, levels, penalty }),
        false => Err(malformed("problem")),
    }
}

/// `list(design, exposure, points, worth, sums)`.
fn read_source(list: &Robj, columns: usize) -> Result<Source> {
    let records = Points {
        exposure: read::measure(&get(list, "exposure"))?,
        points: read::points(&get(list, "points"))?,
        worth: number(list, "worth")?,
        sums: read::sized(list, "sums", columns)?,
    };
    Ok(Source { records: Box::new(records), design: read_design(&get(list, "design"), columns)? })
}

fn read_prior(list: &Robj, slices: usize) -> Result<Prior> {
    let couplings = read::squares(list, "couplings", slices)?;
    if !couplings.is_empty() {
        return Ok(Prior::Estimated(couplings));
    }
    let kernels = Some(read::kernels(&get(list, "kernels"))?);
    kernels
        .filter(|kernels| kernels.types() == slices)
        .map(Prior::Given)
        .ok_or_else(|| malformed("kernels"))
}

fn read_seeds(request: &Robj) -> Result<Vec<u64>> {
    Ok(numbers(request, "seeds")?.into_iter().map(|seed| seed as u64).collect())
}

extendr_module! {
    mod lgcp;
    fn rust_lgcp_fit;
    fn rust_lgcp_moments;
    fn rust_lgcp_counts;
    fn rust_lgcp_draws;
    fn rust_lgcp_points;
}
