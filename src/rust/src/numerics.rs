//! Entry points for small numerical services.

use crate::read::{self, numbers};
use crate::run::run;
use crate::write::reply;
use extendr_api::prelude::*;
use ppkrige_core::numerics::nnls::nonnegative_least_squares;
use ppkrige_core::process::Kernel;

// The distances at which a kernel with a reach of 1 is tabulated.
#[extendr]
fn rust_kernel_distances(rays: f64) -> List {
    reply(|| Ok(Kernel::distances(1.0, rays as usize)))
}

// The total mass of a measure.
#[extendr]
fn rust_mass(measure: Robj, control: Robj) -> List {
    reply(|| {
        let measure = read::measure(&measure)?;
        run(&control, |monitor| Ok(measure.summary(monitor)?.total))
    })
}

// The greatest density of a measure.
#[extendr]
fn rust_peak(measure: Robj, control: Robj) -> List {
    reply(|| {
        let measure = read::measure(&measure)?;
        run(&control, |monitor| Ok(measure.summary(monitor)?.peak))
    })
}

// Non-negative least squares for `problem = list(design, response)`.
#[extendr]
fn rust_nnls(problem: Robj, control: Robj) -> List {
    reply(|| {
        let (design, response) = (numbers(&problem, "design")?, numbers(&problem, "response")?);
        run(&control, |_| Ok(nonnegative_least_squares(&design, &response)))
    })
}

extendr_module! {
    mod numerics;
    fn rust_kernel_distances;
    fn rust_mass;
    fn rust_peak;
    fn rust_nnls;
}
