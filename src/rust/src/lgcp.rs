//! Entry points of the log-Gaussian predictor.

use crate::fit::{read_goal, write_refined};
use crate::posterior::{read_posterior, write_posterior};
use crate::problem::{read_covariance, read_prior, read_problem, read_regions, read_slice};
use crate::read::{self, each, get, malformed, number, numbers};
use crate::run::run;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::{ensure_memory, Result};
use ppkrige_core::geometry::Targets;
use ppkrige_core::lgcp::{self, Draws, Fitted, Posterior, Source, Sum};

// `problem` is `list(kind, sources, levels, penalty)`, and `prior` is as `read_prior` takes it.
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

// The posterior over more periods. `request` is their covariance, with their number as `slices`
// and the `places` that the posterior's own have among them.
#[extendr]
fn rust_lgcp_extend(solution: Robj, request: Robj, control: Robj) -> List {
    reply(|| {
        let posterior = read_posterior(&solution)?;
        let kernels = read_covariance(&request, number(&request, "slices")? as usize)?;
        let places: Vec<_> =
            numbers(&request, "places")?.iter().map(|i| (i - 1.0) as usize).collect();
        Ok(write_posterior(&run(&control, |monitor| {
            posterior.extended(kernels, &places, monitor)
        })?))
    })
}

// For each of `request$slices`, `list(mean, variance)` of η. With `request$reference = list(type)`,
// they are those of its difference from that slice.
#[extendr]
fn rust_lgcp_moments(solution: Robj, targets: Robj, request: Robj, control: Robj) -> List {
    reply(|| {
        let (posterior, targets) = (read_posterior(&solution)?, read::targets(&targets)?);
        let (slices, reference) = (
            read_slices(&get(&request, "slices"), &posterior, &targets)?,
            get(&request, "reference"),
        );
        let reference =
            (!reference.is_null()).then(|| read_slice(&reference, &posterior)).transpose()?;
        let moments: Vec<_> = run(&control, |monitor| {
            let wanted: Vec<usize> = slices.iter().map(|(slice, _)| *slice).collect();
            let marginals = match reference {
                Some(reference) => {
                    lgcp::contrasts(&posterior, (&wanted, reference), &targets, monitor)?
                }
                None => posterior.marginals_in(&wanted, &targets, monitor)?,
            };
            let of_slice = |(index, (slice, covariates)): (usize, &(usize, Vec<f64>))| {
                marginals.all(if reference.is_some() { index } else { *slice }, covariates)
            };
            Ok(slices.iter().enumerate().map(of_slice).collect())
        })?;
        let write = |(mean, variance): &(Vec<f64>, Vec<f64>)| {
            list!(mean = write::numbers(mean), variance = write::numbers(variance))
        };
        Ok(List::from_values(moments.iter().map(write)))
    })
}

// `list(expected, missed)` for each of the regions, and `list(variance, df)` for each of the `sums`,
// which is a list of `list(regions, coefficients)`.
#[extendr]
fn rust_lgcp_counts(solution: Robj, regions: Robj, sums: Robj, control: Robj) -> List {
    reply(|| {
        let posterior = read_posterior(&solution)?;
        let regions = read_regions(&regions, &posterior)?;
        let sums = each(&sums, |sum| read_sum(sum, regions.len()))?;
        let counts =
            run(&control, |monitor| lgcp::predict_counts(&posterior, &regions, &sums, monitor))?;
        Ok(list!(
            expected = write::numbers(&counts.expected),
            missed = write::numbers(&counts.means),
            variance = write::numbers(&counts.variances),
            df = write::numbers(&counts.degrees_of_freedom)
        ))
    })
}

// The ratio at the targets of each of `slices` in turn, for each seed of `request = list(seeds, shared)`.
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
        let draws = Draws {
            targets: &targets,
            slices: &slices,
            seeds: &seeds,
            shared: number(&request, "shared")?,
        };
        Ok(write::columns(&run(&control, |monitor| {
            draws.map(&posterior, |ratios, _| Ok(ratios), monitor)
        })?))
    })
}

// The points missed in each of the regions, for each seed of `request = list(seeds, shared, limit)`.
#[extendr]
fn rust_lgcp_points(solution: Robj, regions: Robj, request: Robj, control: Robj) -> List {
    reply(|| {
        let posterior = read_posterior(&solution)?;
        let regions = read_regions(&regions, &posterior)?;
        let (seeds, shared) = (read_seeds(&request)?, number(&request, "shared")?);
        let limit = number(&request, "limit")? as usize;
        let patterns = run(&control, |monitor| {
            lgcp::draw_points(&posterior, &regions, (&seeds, shared), limit, monitor)
        })?;
        Ok(List::from_values(
            patterns
                .iter()
                .map(|draw| List::from_values(draw.iter().map(|points| write::points(points)))),
        ))
    })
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

fn read_sum(list: &Robj, regions: usize) -> Result<Sum> {
    let indices = numbers(list, "regions")?;
    let term = |(&index, c): (&f64, f64)| {
        (index as usize).checked_sub(1).filter(|&index| index < regions).map(|index| (index, c))
    };
    let terms = indices.iter().zip(read::sized(list, "coefficients", indices.len())?).map(term);
    terms.collect::<Option<_>>().ok_or_else(|| malformed("sums"))
}

fn read_seeds(request: &Robj) -> Result<Vec<u64>> {
    Ok(numbers(request, "seeds")?.into_iter().map(|seed| seed as u64).collect())
}

extendr_module! {
    mod lgcp;
    fn rust_lgcp_fit;
    fn rust_lgcp_extend;
    fn rust_lgcp_moments;
    fn rust_lgcp_counts;
    fn rust_lgcp_draws;
    fn rust_lgcp_points;
}
