//! Entry points that simulate patterns, and predict from many of them at once.

use crate::read::{self, each, get, malformed, number, numbers, Problem};
use crate::run::run;
use crate::stored::{for_basis_of, Stored};
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::basis::refine::solver_accuracy;
use ppkrige_core::error::Result;
use ppkrige_core::geometry::{Point, Region};
use ppkrige_core::linear::{predict_counts, Solver};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::process::{Kernels, Measure, Missed, Pattern};
use ppkrige_core::simulate::Lgcp;
use rayon::prelude::*;

/// What is simulated, and what is recorded of it.
struct Design {
    kernels: Kernels,
    exposure: Vec<Measure>,
    regions: Vec<Missed>,
    /// Holds the probes.
    window: Region,
    probes: Vec<Point>,
    limit: usize,
}

/// The seen points, `ρ` at the probes for each type, and the count missed in each region.
type Outcome = (Pattern, Vec<Vec<f64>>, Vec<f64>);

impl Design {
    /// `list(kernels, exposure, regions, window, probes, limit)`.
    fn read(list: &Robj) -> Result<Self> {
        let kernels = read::kernels(&get(list, "kernels"))?;
        let exposure = Some(each(&get(list, "exposure"), read::measure)?);
        let exposure = exposure.filter(|measures| measures.len() == kernels.types());
        Ok(Self {
            exposure: exposure.ok_or_else(|| malformed("exposure"))?,
            regions: read::missed(&get(list, "regions"), kernels.types())?,
            window: read::region(&get(list, "window"))?,
            probes: read::points(&get(list, "probes"))?,
            limit: number(list, "limit")? as usize,
            kernels,
        })
    }

    fn process(&self, monitor: &Monitor) -> Result<Lgcp> {
        let measures = self.exposure.iter().chain(self.regions.iter().flat_map(|b| &b.parts));
        let regions: Vec<_> = measures.map(|a| &a.region).chain([&self.window]).collect();
        Lgcp::new(&self.kernels, &regions, monitor)
    }

    fn simulate(&self, process: &Lgcp, seed: f64, monitor: &Monitor) -> Result<Outcome> {
        let mut world = process.realise(seed as u64, monitor)?;
        let ratio = |k| self.probes.iter().map(|&p| world.ratio(k, p)).collect();
        let ratios = (0..self.kernels.types()).map(ratio).collect();
        let mut scatter = |k: usize, a: &Measure| world.scatter(k, a, self.limit, monitor);
        let seen = self.exposure.iter().enumerate().map(|(k, a)| scatter(k, a));
        let pattern = seen.collect::<Result<_>>()?;
        let count = |b: &Missed| -> Result<f64> {
            b.parts.iter().map(|part| Ok(scatter(b.type_index, part)?.len() as f64)).sum()
        };
        Ok((pattern, ratios, self.regions.iter().map(count).collect::<Result<_>>()?))
    }
}

// `list(misfit, resolution, outcomes)`, with a `list(pattern, ratio, missed)` for each of the
// design's `seeds`.
#[extendr]
fn rust_simulate(design: Robj, control: Robj) -> List {
    reply(|| {
        let (seeds, design) = (numbers(&design, "seeds")?, Design::read(&design)?);
        let (misfit, resolution, outcomes) = run(&control, |monitor| {
            let process = design.process(monitor)?;
            let outcomes = seeds.par_iter().map(|&seed| design.simulate(&process, seed, monitor));
            Ok((process.misfit(), process.resolution(), outcomes.collect::<Result<Vec<_>>>()?))
        })?;
        let outcomes = List::from_values(outcomes.iter().map(|(pattern, ratio, missed)| {
            list!(
                pattern = List::from_values(pattern.iter().map(|points| write::points(points))),
                ratio = write::columns(ratio),
                missed = write::numbers(missed)
            )
        }));
        Ok(list!(misfit = misfit, resolution = resolution, outcomes = outcomes))
    })
}

// A `list(ratio, missed)` for each pattern, from one assembly on the bases of `solution`.
// `request` is `list(probes, regions, spacing, tolerance)`.
#[extendr]
fn rust_replicate_counts(
    solution: Robj,
    moments: Robj,
    patterns: Robj,
    request: Robj,
    control: Robj,
) -> List {
    reply(|| for_basis_of!(&solution, counts(&solution, &moments, &patterns, &request, &control)))
}

fn counts<B: Stored>(
    solution: &Robj,
    moments: &Robj,
    patterns: &Robj,
    request: &Robj,
    control: &Robj,
) -> Result<List> {
    let (moments, bases) = (Problem::read(moments)?, each(&get(solution, "bases"), B::read)?);
    let patterns = each(patterns, |pattern| read::pattern(pattern, moments.types()))?;
    let probes = read::targets(&get(request, "probes"))?;
    let regions = read::missed(&get(request, "regions"), moments.types())?;
    let spacing = number(request, "spacing")?;
    let accuracy = solver_accuracy(number(request, "tolerance")?);
    let predictions: Vec<_> = run(control, |monitor| {
        let (mean, moments) = (moments.mean, moments.into_moments(monitor)?);
        let system = Solver::new(&moments, mean, bases, patterns.len(), monitor)?;
        let predict = |pattern| {
            let fit = system.fit(pattern, accuracy, monitor)?;
            let missed = predict_counts(&fit, &moments.kernels, spacing, &regions, monitor)?;
            Ok((fit.ratio(&moments.kernels, &probes, monitor)?, missed))
        };
        patterns.iter().map(predict).collect()
    })?;
    Ok(List::from_values(predictions.iter().map(|(ratio, missed)| {
        list!(ratio = write::columns(ratio), missed = write::numbers(missed))
    })))
}

extendr_module! {
    mod simulate;
    fn rust_simulate;
    fn rust_replicate_counts;
}
