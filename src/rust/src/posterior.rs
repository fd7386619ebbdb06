//! A log-Gaussian posterior as plain R data, and back. It is saved: see `docs/format.md`.

use crate::problem::{read_couplings, read_covariance};
use crate::read::{self, array, each, get, malformed, number, numbers, sized};
use crate::write;
use extendr_api::prelude::*;
use ppkrige_core::basis::lattice::Grid;
use ppkrige_core::error::Result;
use ppkrige_core::lgcp::{Curvature, Link, Mixture, Posterior, Responses, Uncertainty, DEGREE};
use ppkrige_core::numerics::dense::{entries, square};
use ppkrige_core::process::Kernel;

/// Everything that defines it.
pub fn write_posterior(posterior: &Posterior) -> List {
    let Posterior { kernels, mixture, uncertainty, .. } = posterior;
    let Uncertainty { grid, responses, .. } = uncertainty;
    let of_mixture = |part: fn(&Mixture) -> Vec<f64>| {
        mixture.as_ref().map_or(().into(), |m| write::numbers(&part(m)))
    };
    let couplings = mixture.as_ref().map_or(kernels.blocks().couplings, |m| &m.couplings);
    let couplings: Vec<f64> = couplings.iter().flat_map(|b| entries(&b.matrix)).collect();
    list!(
        kind = if posterior.link == Link::Log { "lgcp" } else { "linear" },
        origin = write::numbers(&grid.origin),
        spacing = grid.spacing,
        cells = write::numbers(&grid.cells.map(|n| n as f64)),
        kernels = List::from_values(kernels.blocks().kernels.iter().map(write_kernel)),
        constants = kernels.series().map_or(().into(), |series| write::numbers(&series.constants)),
        scales = of_mixture(|mixture| mixture
            .scales
            .iter()
            .copied()
            .filter(|l| l.is_finite())
            .collect()),
        couplings = if couplings.is_empty() { ().into() } else { write::numbers(&couplings) },
        variances = of_mixture(|mixture| mixture.variances.clone()),
        variance_covariance = of_mixture(|mixture| entries(&mixture.covariance)),
        field = write::numbers(&posterior.field),
        charge = write::numbers(&posterior.charge),
        coefficients = write::numbers(&posterior.coefficients),
        tied = posterior.tied as f64,
        covariance = write::numbers(&entries(&responses.covariance)),
        coefficient_df = write::numbers(&posterior.degrees_of_freedom),
        explained = write::numbers(&uncertainty.explained),
        response_charges = write::columns(&responses.charges),
        response_fields = write::columns(&responses.fields),
        curvature = List::from_values(uncertainty.curvature.iter().map(write_curvature)),
        accuracy = uncertainty.accuracy
    )
}

fn write_kernel(kernel: &Kernel) -> List {
    list!(
        reach = kernel.reach(),
        rays = kernel.rays() as f64,
        values = write::numbers(&kernel.table())
    )
}

fn write_curvature(Curvature { window, places, weights, ends }: &Curvature) -> List {
    list!(
        window =
            list!(rings = List::from_values(window.rings.iter().map(|ring| write::points(ring)))),
        places = write::points(places),
        weights = write::numbers(weights),
        ends = write::numbers(&ends.iter().map(|&end| end as f64).collect::<Vec<_>>())
    )
}

fn read_curvature(list: &Robj) -> Result<Curvature> {
    let (places, window) =
        (read::points(&get(list, "places"))?, read::region(&get(list, "window"))?);
    Ok(Curvature {
        weights: sized(list, "weights", places.len())?,
        ends: read::ends(list, "ends", places.len())?,
        places,
        window,
    })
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
    let curvature = each(&get(list, "curvature"), read_curvature)?;
    let (slices, accuracy) = (curvature.len(), number(list, "accuracy")?);
    let kernels = read_covariance(list, slices)?;
    let (coefficients, tied) = (numbers(list, "coefficients")?, number(list, "tied")? as usize);
    let is_seen = curvature.iter().any(|slice| slice.window.area() > 0.0);
    let has_levels = tied <= coefficients.len() && (tied <= 1 || tied == slices);
    if grid.spacing <= 0.0 || cells.contains(&0) || accuracy <= 0.0 || !is_seen || !has_levels {
        return Err(malformed("solution"));
    }
    let unknowns = grid.size().saturating_mul(slices);
    let columns = |name: &str| {
        let column = |v: &Robj| {
            v.as_real_vector().filter(|v| v.len() == unknowns).ok_or_else(|| malformed(name))
        };
        Some(each(&get(list, name), column)?)
            .filter(|all| all.len() == coefficients.len())
            .ok_or_else(|| malformed(name))
    };
    let responses = Responses {
        charges: columns("response_charges")?,
        fields: columns("response_fields")?,
        covariance: square(&sized(list, "covariance", coefficients.len().pow(2))?),
    };
    let explained = sized(list, "explained", unknowns)?;
    Ok(Posterior {
        link: read_link(list)?,
        kernels,
        mixture: read_mixture(list, slices)?,
        field: sized(list, "field", unknowns)?,
        charge: sized(list, "charge", unknowns)?,
        degrees_of_freedom: get(list, "coefficient_df").as_real_vector().unwrap_or_default(),
        coefficients,
        tied,
        uncertainty: Uncertainty { grid, explained, responses, curvature, accuracy },
    })
}

/// The `kind` of a list.
pub fn read_link(list: &Robj) -> Result<Link> {
    match &read::text(list, "kind")?[..] {
        "lgcp" => Ok(Link::Log),
        "linear" => Ok(Link::Identity),
        _ => Err(malformed("kind")),
    }
}

fn read_mixture(list: &Robj, slices: usize) -> Result<Option<Mixture>> {
    let (mut scales, couplings) = (numbers(list, "scales")?, read_couplings(list, slices)?);
    if scales.is_empty() || couplings.is_empty() {
        return Ok(None);
    }
    scales.extend((!get(list, "constants").is_null()).then_some(f64::INFINITY));
    let variances = sized(list, "variances", scales.len() * couplings.len())?;
    let covariance = square(&sized(list, "variance_covariance", variances.len().pow(2))?);
    Ok(Some(Mixture { scales, couplings, variances, covariance }))
}
