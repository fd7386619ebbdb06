//! Runs a computation on its own threads while R's thread watches for an interrupt.

use crate::read::{number, text};
use extendr_api::prelude::*;
use ppkrige_core::error::{Error, Result};
use ppkrige_core::monitor::Monitor;
use std::ffi::{c_int, c_void};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(50);
/// A computation shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_secs(2);
/// More threads than this are used only on request.
const DEFAULT_THREADS: usize = 8;

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(work: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

/// Runs `work` as `control = list(threads, progress)` says. The pool lives for this call only:
/// rayon's global pool would hang a forked child, which inherits it without its threads.
pub fn run<T: Send>(control: &Robj, work: impl FnOnce(&Monitor) -> Result<T> + Send) -> Result<T> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = match number(control, "threads")? as usize {
        0 => cores.min(DEFAULT_THREADS),
        asked => asked.min(4 * cores),
    };
    let shows_progress = text(control, "progress")? == "show";
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool =
        pool.map_err(|cause| Error::Invalid(format!("threads could not be started: {cause}")))?;

    let (monitor, started, (sender, receiver)) = (&Monitor::default(), Instant::now(), channel());
    let mut has_shown = false;
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(monitor))));
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) if is_interrupted() => monitor.interrupt(),
                Err(RecvTimeoutError::Timeout)
                    if shows_progress && started.elapsed() > PATIENCE =>
                {
                    show(&format!(
                        "ppkrige: {} s, {}",
                        started.elapsed().as_secs(),
                        monitor.status()
                    ));
                    has_shown = true;
                }
                Err(RecvTimeoutError::Timeout) => {}
                // A worker that panics drops the sender, and the scope then resumes its panic.
                finished => return finished.unwrap_or(Err(Error::Interrupted)),
            }
        }
    });
    if has_shown {
        show("");
    }
    monitor.check().and(outcome)
}

fn show(line: &str) {
    reprint!("\r{:<70}\r", line);
}

/// `R_CheckUserInterrupt` jumps when one is pending, which would skip Rust's destructors.
/// `R_ToplevelExec` ends the jump, and consumes the interrupt: R must signal it again.
fn is_interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: called on R's thread, in a frame with nothing to drop.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: called on R's thread, and `check` ignores its argument.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}
