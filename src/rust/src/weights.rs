//! The entry point for weight functions.

use crate::read::{self, each, get, malformed, number, Problem};
use crate::run::run;
use crate::stored::{for_basis_of, Stored};
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::Result;
use ppkrige_core::linear::{weight_function, Solver, Source, Weighted};

// `list(values, intercept)` for each place of `request = list(places, type, accuracy)`.
#[extendr]
fn rust_weights(
    solution: Robj,
    moments: Robj,
    request: Robj,
    targets: Robj,
    control: Robj,
) -> List {
    reply(|| for_basis_of!(&solution, weights(&solution, &moments, &request, &targets, &control)))
}

fn weights<B: Stored + Weighted>(
    solution: &Robj,
    moments: &Robj,
    request: &Robj,
    targets: &Robj,
    control: &Robj,
) -> Result<List> {
    let (moments, targets) = (Problem::read(moments)?, read::targets(targets)?);
    let bases = each(&get(solution, "bases"), B::read)?;
    let (places, accuracy) = (read::points(&get(request, "places"))?, number(request, "accuracy")?);
    let type_index = (number(request, "type")? as usize).checked_sub(1);
    let type_index = type_index
        .filter(|&type_index| type_index < moments.types())
        .ok_or_else(|| malformed("type"))?;
    let functions: Vec<_> = run(control, |monitor| {
        let (mean, moments) = (moments.mean, moments.into_moments(monitor)?);
        let solver = Solver::new(&moments, mean, bases, places.len(), monitor)?;
        let at = |&place| {
            weight_function(&solver, Source { place, type_index }, &targets, accuracy, monitor)
        };
        places.iter().map(at).collect()
    })?;
    Ok(List::from_values(
        functions
            .iter()
            .map(|w| list!(values = write::columns(&w.values), intercept = w.intercept)),
    ))
}

extendr_module! {
    mod weights;
    fn rust_weights;
}
