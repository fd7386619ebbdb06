//! Runs a computation on its own threads while R's thread watches for an interrupt.

use crate::read::{number, text};
use extendr_api::prelude::*;
use extendr_api::SEXP;
use ppkrige_core::error::{ensure_memory, Error, Result, HEADROOM};
use ppkrige_core::monitor::Monitor;
use std::ffi::{c_int, c_void};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::sync::Once;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(50);
/// A computation shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_secs(2);
/// A worker's stack, and the address space that glibc reserves for its heap.
const THREAD_BYTES: f64 = 70e6;

#[allow(improper_ctypes)] // `SEXP` points to a type that is opaque on purpose.
extern "C" {
    fn R_CheckUserInterrupt();
    fn R_tryCatchError(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
    ) -> SEXP;
    fn R_ToplevelExec(work: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

/// Runs `work` as `control = list(threads, progress)` says. The pool lives for this call only:
/// rayon's global pool would hang a forked child, which inherits it without its threads.
pub fn run<T: Send>(control: &Robj, work: impl FnOnce(&Monitor) -> Result<T> + Send) -> Result<T> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = (number(control, "threads")? as usize).clamp(1, 4 * cores);
    let shows_progress = text(control, "progress")? == "show";
    ensure_memory(threads as f64 * (THREAD_BYTES + HEADROOM))?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool =
        pool.map_err(|cause| Error::Invalid(format!("threads could not be started: {cause}")))?;

    let (monitor, (sender, receiver)) = (&Monitor::default(), channel());
    let mut progress = Progress { started: Instant::now(), line: String::new() };
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(monitor))));
        loop {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                // A worker that panics drops the sender, and the scope then resumes its panic.
                finished => return finished.unwrap_or(Err(Error::Interrupted)),
            }
            poll_r().inspect_err(|_| monitor.interrupt())?;
            if shows_progress {
                progress.update(&monitor.status());
            }
        }
    });
    progress.draw(String::new());
    outcome
}

/// Makes R's thread the only worker of rayon's global pool. A parallel loop outside [`run`] then
/// runs in place, and starts no thread that a forked child would wait for.
pub fn confine_global_pool() {
    static CONFINED: Once = Once::new();
    let builder = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    CONFINED.call_once(|| builder.build_global().expect("bug: the global pool was used"));
}

/// One line of the console, redrawn in place.
struct Progress {
    started: Instant,
    line: String,
}

impl Progress {
    fn update(&mut self, status: &str) {
        let elapsed = self.started.elapsed();
        if elapsed > PATIENCE {
            let status = if status.is_empty() { "working" } else { status };
            self.draw(format!("ppkrige: {} s, {status}", elapsed.as_secs()));
        }
    }

    fn draw(&mut self, line: String) {
        if line != self.line {
            reprint!("\r{:<1$}\r", line, self.line.chars().count());
            self.line = line;
        }
    }
}

/// Fails if R wants to stop: for an interrupt, or with an error such as `setTimeLimit()`'s.
///
/// Either makes `R_CheckUserInterrupt` jump, which would skip Rust's destructors. `R_ToplevelExec`
/// ends the jump, and consumes the interrupt: R must signal it again.
fn poll_r() -> Result<()> {
    extern "C" fn check(_: *mut c_void) -> SEXP {
        // SAFETY: called on R's thread, in a frame with nothing to drop.
        unsafe {
            R_CheckUserInterrupt();
            nil_value().get()
        }
    }
    extern "C" fn keep_message(condition: SEXP, message: *mut c_void) -> SEXP {
        // SAFETY: R passes a live condition, and `message` is the variable of that name below.
        unsafe {
            *message.cast() =
                Some(text(&Robj::from_sexp(condition), "message").unwrap_or_default());
            condition
        }
    }
    extern "C" fn check_catching_errors(message: *mut c_void) {
        // SAFETY: called on R's thread, in a frame with nothing to drop.
        unsafe { R_tryCatchError(check, std::ptr::null_mut(), keep_message, message) };
    }

    let mut message: Option<String> = None;
    // SAFETY: called on R's thread, and `message` outlives the call.
    if unsafe { R_ToplevelExec(check_catching_errors, (&raw mut message).cast()) } == 0 {
        return Err(Error::Interrupted);
    }
    message.map_or(Ok(()), |message| Err(Error::Stopped(message)))
}
