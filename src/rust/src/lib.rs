//! The boundary between R and `ppkrige-core`: conversion, threads and interrupts, no mathematics.
//!
//! Every entry point returns `list(value =)` or `list(failure =)`, and R raises the condition.
//! extendr's own errors reach R as a `printf` format, so no text may take that road.

#[cfg(target_os = "linux")]
mod allocator;
mod fit;
mod lgcp;
mod mesh;
mod numerics;
mod pairs;
mod posterior;
mod problem;
mod read;
mod run;
mod simulate;
mod stored;
mod survey;
mod trend;
mod variance;
mod weights;
mod write;

use extendr_api::prelude::*;

extendr_module! {
    mod ppkrige;
    use fit;
    use lgcp;
    use numerics;
    use variance;
    use weights;
    use simulate;
    use pairs;
    use mesh;
    use survey;
    use trend;
}
