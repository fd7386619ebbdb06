//! The data of the log-Gaussian predictor, and the regions that it integrates over, from R.

use crate::posterior::read_link;
use crate::read::{self, array, each, get, malformed, number, numbers, sized};
use crate::trend::read_penalty;
use extendr_api::prelude::*;
use ppkrige_core::error::Result;
use ppkrige_core::lgcp::{
    Areas, Covariance, Design, Extent, Node, Points, Posterior, Prior, Problem, Region, Series,
    Source,
};
use ppkrige_core::process::Coupling;
use std::sync::Arc;

/// `list(kind, sources, levels, penalty)`.
pub fn read_problem(list: &Robj) -> Result<Problem> {
    let (penalty, levels) =
        (read_penalty(&get(list, "penalty"))?, number(list, "levels")? as usize);
    let columns = penalty.precision.len();
    let sources = each(&get(list, "sources"), |source| read_source(source, columns))?;
    let has_levels = levels <= columns && (levels == 0) == (columns == 0);
    match !sources.is_empty() && has_levels && (levels <= 1 || levels == sources.len()) {
        true => Ok(Problem { sources, levels, penalty, link: read_link(list)? }),
        false => Err(malformed("problem")),
    }
}

/// `list(design, exposure)` with the `points`, their `worth` and their `sums`; or with the `nodes`
/// and the `counts` of areas.
fn read_source(list: &Robj, columns: usize) -> Result<Source> {
    let (design, exposure) =
        (read_design(&get(list, "design"), columns)?, read::measure(&get(list, "exposure"))?);
    if get(list, "nodes").is_null() {
        let (points, sums) = (read::points(&get(list, "points"))?, sized(list, "sums", columns)?);
        return Ok(Source {
            records: Box::new(Points { exposure, points, worth: number(list, "worth")?, sums }),
            design,
        });
    }
    let (nodes, design) = read_nodes(&get(list, "nodes"), design)?;
    let counts = sized(list, "counts", nodes.len())?;
    Ok(Source { records: Box::new(Areas { exposure, nodes, counts }), design })
}

/// `list(couplings)` to estimate, or a covariance. With `over_time = 1`, the slices are periods.
pub fn read_prior(list: &Robj, slices: usize) -> Result<Prior> {
    if !get(list, "kernels").is_null() {
        return read_covariance(list, slices).map(Prior::Given);
    }
    match read_couplings(list, slices)? {
        couplings if couplings.is_empty() => Err(malformed("couplings")),
        couplings if get(list, "over_time").is_null() => Ok(Prior::Estimated(couplings)),
        couplings => Ok(Prior::EstimatedOverTime(couplings)),
    }
}

/// The upper triangle of `kernels`; or the `kernels`, `constants` and `couplings` of a series.
pub fn read_covariance(list: &Robj, slices: usize) -> Result<Covariance> {
    let covariance: Covariance = if get(list, "constants").is_null() {
        read::kernels(&get(list, "kernels"))?.into()
    } else {
        let kernels = each(&get(list, "kernels"), read::kernel)?;
        Series::new(kernels, numbers(list, "constants")?, read_couplings(list, slices)?)?.into()
    };
    Some(covariance).filter(|own| own.slices() == slices).ok_or_else(|| malformed("kernels"))
}

/// The `couplings` of a list.
pub fn read_couplings(list: &Robj, slices: usize) -> Result<Vec<Coupling>> {
    Ok(read::squares(list, "couplings", slices)?.into_iter().map(Into::into).collect())
}

/// A list of `list(type, design)`, each with the `parts` of one region or the `nodes` of several.
pub fn read_regions(list: &Robj, posterior: &Posterior) -> Result<Vec<Region>> {
    let batches = each(list, |one| {
        let (slice, design) = (
            read_slice(one, posterior)?,
            read_design(&get(one, "design"), posterior.coefficients.len())?,
        );
        let (extents, design) = if get(one, "nodes").is_null() {
            (vec![Extent::Parts(each(&get(one, "parts"), read::measure)?)], design)
        } else {
            let (nodes, design) = read_nodes(&get(one, "nodes"), design)?;
            (nodes.into_iter().map(Extent::Nodes).collect(), design)
        };
        let design = Arc::new(design);
        Ok(extents
            .into_iter()
            .map(|extent| Region { slice, extent, design: design.clone() })
            .collect::<Vec<_>>())
    })?;
    Ok(batches.into_iter().flatten().collect())
}

/// The `type` of a list, counted from 1.
pub fn read_slice(list: &Robj, posterior: &Posterior) -> Result<usize> {
    let slice = (number(list, "type")? as usize).checked_sub(1);
    slice.filter(|&slice| slice < posterior.kernels.slices()).ok_or_else(|| malformed("type"))
}

/// `list(frame, dims, values)`, with this many covariates.
fn read_design(list: &Robj, columns: usize) -> Result<Design> {
    let dims = array(list, "dims")?.map(|n| n as usize);
    let design = Design::new(read::rect(list, "frame")?, dims, &numbers(list, "values")?)?;
    Some(design).filter(|design| design.columns() == columns).ok_or_else(|| malformed("design"))
}

/// `list(x, y, masses, values, ends)`: runs of nodes, whose covariates join the `design`.
fn read_nodes(list: &Robj, design: Design) -> Result<(Vec<Vec<Node>>, Design)> {
    let places = read::points(list)?;
    let (masses, ends) =
        (sized(list, "masses", places.len())?, read::ends(list, "ends", places.len())?);
    let (first, values) = (design.rows(), sized(list, "values", places.len() * design.columns())?);
    let node = |i: usize| Node {
        place: places[i],
        mass: masses[i],
        row: if values.is_empty() { 0 } else { first + i },
    };
    let runs = std::iter::once(&0).chain(&ends).zip(&ends);
    Ok((
        runs.map(|(&start, &end)| (start..end).map(node).collect()).collect(),
        design.with_rows(&values),
    ))
}
