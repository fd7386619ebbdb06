//! Entry points of the Poisson regression, and of its quadrature.

use crate::read::{self, get, malformed, numbers};
use crate::run::run;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::{ensure_memory, Result};
use ppkrige_core::geometry::{Point, Region};
use ppkrige_core::process::{cells_over, lumps, Field, Lump, Measure};
use ppkrige_core::trend::{Penalty, Regression};

// `regression` is `list(design, masses, ends, counts, penalty)`. Gives `list(coefficients, weights, freedom)`.
#[extendr]
fn rust_poisson_fit(regression: Robj, control: Robj) -> List {
    reply(|| {
        let mut penalty = read_penalty(&get(&regression, "penalty"))?;
        let masses = numbers(&regression, "masses")?;
        let ends = read::ends(&regression, "ends", masses.len())?;
        let counts = read::sized(&regression, "counts", ends.len())?;
        let design = read::sized(&regression, "design", masses.len() * penalty.precision.len())?;
        if ends.is_empty() || masses.is_empty() {
            return Err(malformed("regression"));
        }
        let regression =
            Regression { design: &design, masses: &masses, ends: &ends, counts: &counts };
        let (coefficients, covariance) =
            run(&control, |monitor| regression.fit(&mut penalty, monitor))?;
        Ok(list!(
            coefficients = write::numbers(&coefficients),
            weights = write::numbers(&penalty.weights),
            freedom = write::numbers(&penalty.freedom(&covariance))
        ))
    })
}

// `request` is `list(regions, origin, step)`. Gives `list(x, y, area, region)`: the centroid and the
// area of each region's part of each cell.
#[extendr]
fn rust_region_cells(request: Robj, control: Robj) -> List {
    reply(|| {
        let regions = read::each(&get(&request, "regions"), read::region)?;
        let (origin, step): ([f64; 2], [f64; 2]) =
            (read::array(&request, "origin")?, read::array(&request, "step")?);
        // In these coordinates a cell is a unit square.
        let scaled = |region: &Region| {
            let ring = |ring: &Vec<Point>| {
                ring.iter().map(|p| [0, 1].map(|i| (p[i] - origin[i]) / step[i])).collect()
            };
            Region { rings: region.rings.iter().map(ring).collect() }
        };
        let regions: Vec<Region> = regions.iter().map(scaled).collect();
        ensure_memory(
            regions
                .iter()
                .map(|region| 80.0 * region.area() + 30.0 * region.bounds().longest_side().max(0.0))
                .sum(),
        )?;
        let found: Vec<Vec<Lump>> = run(&control, |monitor| {
            let of_region = |region: &Region| match region.area() > 0.0 {
                true => {
                    let factors = [Field::constant(region.bounds(), step[0] * step[1])].into();
                    lumps(
                        &Measure { region: region.clone(), factors },
                        &cells_over(&region.bounds(), [0.0; 2], 1.0),
                        monitor,
                    )
                }
                false => Ok(vec![]),
            };
            regions.iter().map(of_region).collect()
        })?;
        let column = |value: &dyn Fn(usize, &Lump) -> f64| {
            let all = found
                .iter()
                .enumerate()
                .flat_map(|(index, lumps)| lumps.iter().map(move |lump| value(index, lump)));
            write::numbers(&all.collect::<Vec<_>>())
        };
        let [x, y] = [0, 1].map(|i| column(&|_, lump| origin[i] + step[i] * lump.place[i]));
        Ok(list!(
            x = x,
            y = y,
            area = column(&|_, lump| lump.mass),
            region = column(&|index, _| index as f64 + 1.0)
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
    fn rust_region_cells;
}
