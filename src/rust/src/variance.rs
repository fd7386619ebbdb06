//! Entry points for standard errors and regional counts.

use crate::read::{self, Problem};
use crate::run::run;
use crate::stored::{for_basis_of, read_fit, Stored};
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::Result;
use ppkrige_core::linear::{count_variances, predict_counts, ratio_variances};

// For each type, the variance of the ratio at the targets; no types for an inhibitory process.
#[extendr]
fn rust_ratio_variances(moments: Robj, targets: Robj, control: Robj) -> List {
    reply(|| {
        let (moments, targets) = (Problem::read(&moments)?, read::targets(&targets)?);
        let variances = run(&control, |monitor| {
            let mean = moments.mean;
            ratio_variances(&moments.into_moments(monitor)?, mean, &targets, monitor)
        })?;
        Ok(write::columns(&variances.unwrap_or_default()))
    })
}

// `list(expected, missed, variance)`, each with a number for every one of `regions`.
#[extendr]
fn rust_counts(
    solution: Robj,
    moments: Robj,
    pattern: Robj,
    spacing: f64,
    regions: Robj,
    control: Robj,
) -> List {
    reply(|| {
        for_basis_of!(&solution, counts(&solution, &moments, &pattern, spacing, &regions, &control))
    })
}

fn counts<B: Stored>(
    solution: &Robj,
    moments: &Robj,
    pattern: &Robj,
    spacing: f64,
    regions: &Robj,
    control: &Robj,
) -> Result<List> {
    let moments = Problem::read(moments)?;
    let fit = read_fit::<B>(solution, &read::pattern(pattern, moments.types())?)?;
    let regions = read::missed(regions, moments.types())?;
    let (expected, missed, variance) = run(control, |monitor| {
        let (mean, moments) = (moments.mean, moments.into_moments(monitor)?);
        let expected = regions.iter().map(|b| b.total(monitor)).collect::<Result<Vec<_>>>()?;
        let (missed, variance) = rayon::join(
            || predict_counts(&fit, &moments.kernels, spacing, &regions, monitor),
            || count_variances(&moments, mean, &regions, monitor),
        );
        Ok((expected, missed?, variance?))
    })?;
    Ok(list!(expected = expected, missed = missed, variance = variance))
}

extendr_module! {
    mod variance;
    fn rust_ratio_variances;
    fn rust_counts;
}
