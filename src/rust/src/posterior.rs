//! A log-Gaussian posterior as plain R data, and back. It is saved: see `docs/format.md`.

use crate::read::{self, array, each, get, malformed, number, numbers};
use crate::write;
use extendr_api::prelude::*;
use ppkrige_core::basis::lattice::Grid;
use ppkrige_core::error::Result;
use ppkrige_core::lgcp::{Mixture, Posterior, Responses, Uncertainty, DEGREE};
use ppkrige_core::numerics::dense::{entries, square};
use ppkrige_core::process::Kernel;

/// Everything that defines it.
pub fn write_posterior(posterior: &Posterior) -> List {
    let Posterior { kernels, mixture, uncertainty, .. } = posterior;
    let Uncertainty { grid, responses, .. } = uncertainty;
    let kernel = kernels.between(0, 0);
    let of_mixture = |part: fn(&Mixture) -> Vec<f64>| {
        mixture.as_ref().map_or(().into(), |m| write::numbers(&part(m)))
    };
    list!(
        kind = "lgcp",
        origin = write::numbers(&grid.origin),
        spacing = grid.spacing,
        cells = write::numbers(&grid.cells.map(|n| n as f64)),
        kernel = list!(
            reach = kernel.reach(),
            rays = kernel.rays() as f64,
            values = write::numbers(&kernel.table())
        ),
        scales = of_mixture(|mixture| mixture.scales.clone()),
        variances = of_mixture(|mixture| mixture.variances.clone()),
        variance_covariance = of_mixture(|mixture| entries(&mixture.covariance)),
        field = write::numbers(&posterior.field),
        charge = write::numbers(&posterior.charge),
        coefficients = write::numbers(&posterior.coefficients),
        covariance = write::numbers(&entries(&responses.covariance)),
        coefficient_df = write::numbers(&posterior.degrees_of_freedom),
        explained = write::numbers(&uncertainty.explained),
        response_charges = write::columns(&responses.charges),
        response_fields = write::columns(&responses.fields),
        places = write::points(&uncertainty.places),
        weights = write::numbers(&uncertainty.weights),
        window = list!(
            rings =
                List::from_values(uncertainty.window.rings.iter().map(|ring| write::points(ring)))
        ),
        accuracy = uncertainty.accuracy
    )
}

/// Reads and checks what [`write_posterior`] wrote.
pub fn read_posterior(list: &Robj) -> Result<Posterior> {
    let cells = array(list, "cells")?.map(|n| n as usize);
    let grid = Grid {
        origin: array(list, "origin")?,
        spacing: number(list, "spacing")?,
        degree: DEGREE,
        cells,
    };
    let sized = |name: &str, len: usize| {
        Some(numbers(list, name)?)
            .filter(|values| values.len() == len)
            .ok_or_else(|| malformed(name))
    };
    let (coefficients, scales) = (numbers(list, "coefficients")?, numbers(list, "scales")?);
    let columns = |name: &str| {
        let column = |v: &Robj| {
            v.as_real_vector().filter(|v| v.len() == grid.size()).ok_or_else(|| malformed(name))
        };
        Some(each(&get(list, name), column)?)
            .filter(|all| all.len() == coefficients.len())
            .ok_or_else(|| malformed(name))
    };
    let (places, window) =
        (read::points(&get(list, "places"))?, read::region(&get(list, "window"))?);
    let accuracy = number(list, "accuracy")?;
    if grid.spacing <= 0.0 || cells.contains(&0) || window.area() <= 0.0 || accuracy <= 0.0 {
        return Err(malformed("solution"));
    }
    let mixture = (!scales.is_empty()).then(|| -> Result<_> {
        let covariance = square(&sized("variance_covariance", scales.len().pow(2))?);
        Ok(Mixture { variances: sized("variances", scales.len())?, covariance, scales })
    });
    let responses = Responses {
        charges: columns("response_charges")?,
        fields: columns("response_fields")?,
        covariance: square(&sized("covariance", coefficients.len().pow(2))?),
    };
    let (explained, weights) = (sized("explained", grid.size())?, sized("weights", places.len())?);
    let kernel: Kernel = read::kernel(&get(list, "kernel"))?;
    Ok(Posterior {
        kernels: kernel.into(),
        mixture: mixture.transpose()?,
        field: sized("field", grid.size())?,
        charge: sized("charge", grid.size())?,
        degrees_of_freedom: get(list, "coefficient_df").as_real_vector().unwrap_or_default(),
        coefficients,
        uncertainty: Uncertainty { grid, explained, responses, places, weights, window, accuracy },
    })
}
