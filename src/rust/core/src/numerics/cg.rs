//! Preconditioned conjugate gradients for `(I + K M) r = f`.
//!
//! `I + K M` is self-adjoint in the inner product `⟨u, v⟩ = uᵀ M v`. It is positive exactly when
//! some point process has the moments that `K` and `M` stand for, which are then *admissible*.
//! `K` may be indefinite, and `M` is never inverted.
//!
//! The recurrences are Chronopoulos and Gear's, which update all vectors in one pass. On a large
//! lattice, passes over memory are what an iteration costs besides its FFT.

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::vector::{dot, in_tasks, CHUNK};
use rayon::prelude::*;

/// A hundred times what the hardest admissible case in the benchmarks takes.
const MAX_ITERATIONS: usize = 5000;

/// The equation's matrices.
pub trait Operator {
    /// `out ← M v`. Returns `vᵀ M v`.
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64;

    /// `out ← K v`.
    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()>;

    /// Whether there is a preconditioner `P`.
    fn is_preconditioned(&self) -> bool;

    /// `out ← P v`, given `weighted = M v`. Returns `vᵀ M (v − P v)`.
    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64;
}

/// Improves `r`, whose residual is `e = f − (I + K M) r`, until the `M`-norm of that residual is at
/// most `target`. Each change of `M r` is taken from `charge`, and `e` keeps step. `project` may
/// remove from a residual what a constraint absorbs. Returns the number of steps.
pub fn conjugate_gradients(
    operator: &impl Operator,
    charge: &mut [f64],
    e: &mut [f64],
    mut project: impl FnMut(&mut [f64]),
    target: f64,
    monitor: &Monitor,
) -> Result<usize> {
    // z = P e is the preconditioned residual, p the direction, and A = I + K M.
    let [mut m_z, mut k_m_z, mut m_p, mut a_p] = [(); 4].map(|()| vec![0.0; e.len()]);
    let mut preconditioned = vec![0.0; if operator.is_preconditioned() { e.len() } else { 0 }];
    let (mut last_energy, mut last_curvature) = (f64::INFINITY, 0.0);
    let mut iterations = 0;
    loop {
        monitor.check()?;
        project(e);
        let square = operator.mass_product(e, &mut m_z);
        if square <= target * target {
            return Ok(iterations);
        }
        if iterations == MAX_ITERATIONS || !square.is_finite() {
            return Err(Error::NoConvergence { iterations, residual: square.sqrt() / target });
        }
        monitor.report(format!("{} unknowns, iteration {iterations}", e.len()));

        // ⟨e, z⟩ and ⟨z, z⟩.
        let (energy, z_square) = if operator.is_preconditioned() {
            let removed = operator.precondition(e, &m_z, &mut preconditioned);
            (square - removed, operator.mass_product(&preconditioned, &mut m_z))
        } else {
            (square, square)
        };
        operator.kernel_product(&m_z, &mut k_m_z, monitor)?;
        let momentum = energy / last_energy;
        let curvature = z_square + dot(&m_z, &k_m_z) - momentum * momentum * last_curvature;
        if energy <= 0.0 || curvature <= 0.0 {
            return Err(Error::Inadmissible);
        }
        let step = energy / curvature;

        let [residuals, charges, m_ps, a_ps] =
            [&mut *e, charge, &mut m_p, &mut a_p].map(|v| v.par_chunks_mut(CHUNK));
        in_tasks((residuals, charges, m_ps, a_ps).into_par_iter(), CHUNK).enumerate().for_each(
            |(chunk, (e, charge, m_p, a_p))| {
                let span = chunk * CHUNK..chunk * CHUNK + e.len();
                let z = preconditioned.get(span.clone()).unwrap_or(e);
                for ((a_p, z), k_m_z) in a_p.iter_mut().zip(z).zip(&k_m_z[span.clone()]) {
                    *a_p = z + k_m_z + momentum * *a_p;
                }
                e.iter_mut().zip(a_p).for_each(|(e, a_p)| *e -= step * *a_p);
                for ((m_p, m_z), charge) in m_p.iter_mut().zip(&m_z[span]).zip(charge) {
                    *m_p = m_z + momentum * *m_p;
                    *charge -= step * *m_p;
                }
            },
        );
        (last_energy, last_curvature) = (energy, curvature);
        iterations += 1;
    }
}
