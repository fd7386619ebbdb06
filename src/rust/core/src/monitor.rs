//! The line between a running computation and its caller: interrupts go in, progress comes out.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Mutex;

/// Shared by the workers and the thread that watches them.
#[derive(Debug, Default)]
pub struct Monitor {
    interrupted: AtomicBool,
    status: Mutex<String>,
}

impl Monitor {
    /// Asks the workers to stop.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// Fails once an interrupt was asked for. Every long loop calls this.
    pub fn check(&self) -> Result<()> {
        if self.interrupted.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Says what the workers are doing now.
    pub fn report(&self, status: String) {
        if let Ok(mut current) = self.status.lock() {
            *current = status;
        }
    }

    /// The latest report.
    pub fn status(&self) -> String {
        self.status.lock().map(|s| s.clone()).unwrap_or_default()
    }
}
