//! Entry points for transects and for planning a survey.

use crate::read::{self, array, each, get, malformed, number, numbers, Problem};
use crate::run::run;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::error::{ensure_memory, Result};
use ppkrige_core::geometry::Cells;
use ppkrige_core::process::Missed;
use ppkrige_core::survey::{plan, Aim, Candidate, Survey, Target, Transects};

// `request` is `list(from, to, visits, width, curves, recount, frame, dims)`. Returns `list(values, totals)`.
#[extendr]
fn rust_effort(request: Robj, control: Robj) -> List {
    reply(|| {
        let (from, to) =
            (read::points(&get(&request, "from"))?, read::points(&get(&request, "to"))?);
        let (frame, dims) = (read::rect(&request, "frame")?, array::<2>(&request, "dims")?);
        if from.len() != to.len() || dims.iter().any(|&n| n < 1.0) {
            return Err(malformed("request"));
        }
        ensure_memory(40.0 * dims[0] * dims[1])?;
        let curve = |curve: &Robj| numbers(&list!(curve = curve).into(), "curve");
        let transects = Transects {
            samplers: from.into_iter().zip(to).map(|(from, to)| [from, to]).collect(),
            visits: numbers(&request, "visits")?,
            width: number(&request, "width")?,
            curves: each(&get(&request, "curves"), curve)?,
            recount: number(&request, "recount")? != 0.0,
        };
        let sides = [0, 1].map(|axis| frame.sides()[axis] / dims[axis]);
        let pixels = Cells { origin: frame.min, sides, dims: dims.map(|n| n as usize) };
        let effort = run(&control, |monitor| transects.effort(&pixels, monitor))?;
        let [width, height] = pixels.dims;
        let values: Vec<f64> =
            (0..pixels.size()).map(|i| effort.means[i % height * width + i / height]).collect();
        Ok(list!(values = write::numbers(&values), totals = write::numbers(&effort.totals)))
    })
}

// `request` is `list(intensity, candidates, costs, most, budget, recount)`, with `regions` or with
// `probes` and `weights`. Returns `list(chosen, variances, added)`.
#[extendr]
fn rust_plan(moments: Robj, request: Robj, control: Robj) -> List {
    reply(|| {
        let (moments, costs) = (Problem::read(&moments)?, numbers(&request, "costs")?);
        let mut candidates = each(&get(&request, "candidates"), |list| {
            Ok(Candidate {
                region: read::region(&get(list, "region"))?,
                chance: number(list, "chance")?,
                cost: 0.0,
            })
        })?;
        if costs.len() != candidates.len() {
            return Err(malformed("costs"));
        }
        candidates.iter_mut().zip(costs).for_each(|(candidate, cost)| candidate.cost = cost);
        let (intensity, aim) =
            (each(&get(&request, "intensity"), read::field)?.into(), read_aim(&request)?);
        let (most, recount) =
            (number(&request, "most")? as usize, number(&request, "recount")? != 0.0);
        let budget = get(&request, "budget").as_real().ok_or_else(|| malformed("budget"))?;
        let plan = run(&control, |monitor| {
            let (mean, moments) = (moments.mean, moments.into_moments(monitor)?);
            plan(
                &Survey { moments, mean, intensity, candidates, recount, aim },
                most,
                budget,
                monitor,
            )
        })?;
        let chosen: Vec<f64> = plan.chosen.iter().map(|&index| index as f64 + 1.0).collect();
        Ok(list!(
            chosen = write::numbers(&chosen),
            variances = write::numbers(&plan.variances),
            added = write::numbers(&plan.added)
        ))
    })
}

fn read_aim(request: &Robj) -> Result<Aim> {
    let regions = get(request, "regions");
    if !regions.is_null() {
        let target = |list: &Robj| {
            let missed = Missed { type_index: 0, parts: each(&get(list, "parts"), read::measure)? };
            Ok(Target::new(read::region(&get(list, "region"))?, missed))
        };
        return each(&regions, target).map(Aim::Counts);
    }
    let (probes, weights) = (read::targets(&get(request, "probes"))?, numbers(request, "weights")?);
    if probes.is_empty() || probes.len() != weights.len() {
        return Err(malformed("weights"));
    }
    Ok(Aim::Map { probes, weights })
}

extendr_module! {
    mod survey;
    fn rust_effort;
    fn rust_plan;
}
