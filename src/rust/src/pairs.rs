//! The entry point for estimating pair correlations.

use crate::read::{self, each, get, numbers};
use crate::run::run;
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::process::pairs::{count_pairs, Pairs};

// The observed and expected pairs in each ring, for `problem = list(exposure, pattern, edges)`.
#[extendr]
fn rust_pairs(problem: Robj, control: Robj) -> List {
    reply(|| {
        let exposure = each(&get(&problem, "exposure"), read::measure)?;
        let pattern = read::pattern(&get(&problem, "pattern"), exposure.len())?;
        let edges = numbers(&problem, "edges")?;
        let pairs = run(&control, |monitor| count_pairs(&exposure, &pattern, &edges, monitor))?;
        let as_list = |Pairs { observed, expected, spacing }: &Pairs| {
            list!(
                observed = write::numbers(observed),
                expected = write::numbers(expected),
                spacing = *spacing
            )
        };
        Ok(List::from_values(pairs.iter().map(as_list)))
    })
}

extendr_module! {
    mod pairs;
    fn rust_pairs;
}
