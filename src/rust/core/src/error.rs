//! The ways in which a computation can fail.

use std::fmt;

/// Why there is no answer. Broken invariants are bugs, and panic instead.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// The caller raised the [`Monitor`](crate::monitor::Monitor)'s flag.
    Interrupted,
    /// The caller gave up for a reason of its own, such as a time limit.
    Stopped(String),
    /// `I + √a H √a` is not positive definite: no point process has these moments.
    Inadmissible,
    /// Conjugate gradients used all their iterations.
    NoConvergence {
        /// The iterations done.
        iterations: usize,
        /// The relative residual reached.
        residual: f64,
    },
    /// The basis would have more unknowns than the caller allows.
    TooManyUnknowns {
        /// The unknowns asked for.
        needed: f64,
        /// The caller's limit.
        limit: f64,
    },
    /// The system will not grant this much memory.
    OutOfMemory {
        /// The bytes asked for.
        bytes: f64,
    },
    /// A level is to be estimated where no points were expected.
    NoExposure,
    /// The input is malformed, in the way that the text explains.
    Invalid(String),
}

/// A result whose failure is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => write!(f, "interrupted"),
            Self::Inadmissible => write!(f, "the pair correlation is inadmissible"),
            Self::NoConvergence { iterations, residual } => {
                write!(f, "residual {residual:.1e} after {iterations} iterations")
            }
            Self::TooManyUnknowns { needed, limit } => {
                write!(f, "{needed} unknowns exceed the limit of {limit}")
            }
            Self::OutOfMemory { bytes } => write!(f, "{bytes} bytes are not available"),
            Self::NoExposure => write!(f, "no points are expected in the observed window"),
            Self::Invalid(text) | Self::Stopped(text) => write!(f, "{text}"),
        }
    }
}

impl std::error::Error for Error {}

/// Room on each thread for the small allocations that go with a large one, and for the buffer that
/// faer takes at its first matrix product: twice the processor's last cache, commonly 64 MiB.
pub const HEADROOM: f64 = 72e6;

/// Fails unless `bytes` could be allocated now. A failed allocation aborts the process, so large
/// work asks first. The pages are never touched, which makes the question cheap.
pub fn ensure_memory(bytes: f64) -> Result<()> {
    let bytes = bytes + rayon::current_num_threads() as f64 * HEADROOM;
    let mut trial = Vec::<u8>::new();
    let granted = trial.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&trial);
    granted.then_some(()).ok_or(Error::OutOfMemory { bytes })
}
