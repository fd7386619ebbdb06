//! Entry points of the log-Gaussian predictor.

use crate::fit::{read_goal, write_refined};
use crate::posterior::{read_posterior, write_posterior};
use crate::read::{self, array, each, get, malformed, number, numbers};
use crate::run::run;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::{ensure_memory, Result};
use ppkrige_core::geometry::Targets;
use ppkrige_core::lgcp::{self, Count, Design, Draws, Posterior, Problem, Region};
use ppkrige_core::process::Missed;

// `problem` is `list(exposure, kernel, design, sums, precision)`; a `NULL` kernel is estimated.
#[extendr]
fn rust_lgcp_fit(problem: Robj, pattern: Robj, goal: Robj, control: Robj) -> List {
    reply(|| {
        let (kernel, goal) = (get(&problem, "kernel"), read_goal(&goal)?);
        let kernels =
            (!kernel.is_null()).then(|| read::kernel(&kernel).map(Into::into)).transpose()?;
        let (sums, precision) = (numbers(&problem, "sums")?, numbers(&problem, "precision")?);
        if sums.len() != precision.len() || goal.lambda.len() != 1 {
            return Err(malformed("problem"));
        }
        let problem = Problem {
            exposure: read::measure(&get(&problem, "exposure"))?,
            points: read::pattern(&pattern, 1)?.remove(0),
            design: read_design(&get(&problem, "design"), sums.len())?,
            sums,
            precision,
        };
        let (expected, refined) = run(&control, |monitor| {
            Ok((
                problem.exposure.summary(monitor)?.total,
                lgcp::fit(&problem, kernels, &goal, monitor)?,
            ))
        })?;
        Ok(write_refined(write_posterior(&refined.fit), vec![expected], &refined))
    })
}

// `list(mean, variance)` of the logarithm of the ratio.
#[extendr]
fn rust_lgcp_moments(solution: Robj, targets: Robj, covariates: Robj, control: Robj) -> List {
    reply(|| {
        let (posterior, targets) = (read_posterior(&solution)?, read::targets(&targets)?);
        let covariates = read_covariates(&covariates, &posterior, &targets)?;
        let (mean, variance) =
            run(&control, |monitor| Ok(posterior.marginals(&targets, monitor)?.all(&covariates)))?;
        Ok(list!(mean = write::numbers(&mean), variance = write::numbers(&variance)))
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

// The ratio at the targets, for each seed of `request = list(seeds)`.
#[extendr]
fn rust_lgcp_draws(
    solution: Robj,
    targets: Robj,
    covariates: Robj,
    request: Robj,
    control: Robj,
) -> List {
    reply(|| {
        let (posterior, targets) = (read_posterior(&solution)?, read::targets(&targets)?);
        let (covariates, seeds) =
            (read_covariates(&covariates, &posterior, &targets)?, read_seeds(&request)?);
        // The draws, and R's copy of them.
        ensure_memory(16.0 * targets.len() as f64 * seeds.len() as f64)?;
        let draws = Draws { targets: &targets, covariates: &covariates, seeds: &seeds };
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

/// `list(parts, design)`.
fn read_region(list: &Robj, posterior: &Posterior) -> Result<Region> {
    Ok(Region {
        missed: Missed { type_index: 0, parts: each(&get(list, "parts"), read::measure)? },
        design: read_design(&get(list, "design"), posterior.coefficients.len())?,
    })
}

/// `list(values)`: a matrix with a row for each target.
fn read_covariates(list: &Robj, posterior: &Posterior, targets: &Targets) -> Result<Vec<f64>> {
    let values = Some(numbers(list, "values")?);
    let wanted = targets.len() * posterior.coefficients.len();
    values.filter(|values| values.len() == wanted).ok_or_else(|| malformed("covariates"))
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
