//! The entry point of the Poisson regression.

use crate::read::{self, get, malformed, numbers};
use crate::run::run;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::Result;
use ppkrige_core::trend::{Penalty, Regression};

// `regression` is `list(design, masses, sums, penalty)`. Gives `list(coefficients, weights, freedom)`.
#[extendr]
fn rust_poisson_fit(regression: Robj, control: Robj) -> List {
    reply(|| {
        let mut penalty = read_penalty(&get(&regression, "penalty"))?;
        let masses = numbers(&regression, "masses")?;
        let sums = read::sized(&regression, "sums", penalty.precision.len())?;
        let design = read::sized(&regression, "design", masses.len() * sums.len())?;
        let regression = Regression { design: &design, masses: &masses, sums: &sums };
        let (coefficients, covariance) =
            run(&control, |monitor| regression.fit(&mut penalty, monitor))?;
        Ok(list!(
            coefficients = write::numbers(&coefficients),
            weights = write::numbers(&penalty.weights),
            freedom = write::numbers(&penalty.freedom(&covariance))
        ))
    })
}

/// `list(precision, centre, roughness, weights)`.
pub fn read_penalty(list: &Robj) -> Result<Penalty> {
    let precision = numbers(list, "precision")?;
    let roughness = read::squares(list, "roughness", precision.len())?;
    let weights = read::sized(list, "weights", roughness.len())?;
    if weights.iter().any(|&weight| weight <= 0.0) {
        return Err(malformed("weights"));
    }
    Ok(Penalty {
        centre: read::sized(list, "centre", precision.len())?,
        precision,
        roughness,
        weights,
    })
}

extendr_module! {
    mod trend;
    fn rust_poisson_fit;
}
