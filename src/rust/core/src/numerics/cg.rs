//! Preconditioned conjugate gradients for `(I + K M) r = f + β`, under the constraints that fix `β`.
//!
//! `I + K M` is self-adjoint in the inner product `⟨u, v⟩ = uᵀ M v`, and positive exactly when the
//! moments are admissible. `K` may be indefinite, and `M` is never inverted. A constraint
//! `∫ a ρ = n` says that corrections are orthogonal to a constant in that inner product. So the
//! iteration projects the constants out of its residual and collects them in `β`: one solve does
//! the work of the two in `ρ = s + β q`.
//!
//! The recurrences are Chronopoulos and Gear's, which update all vectors in one pass. On a large
//! lattice, passes over memory are what an iteration costs besides its FFT.

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::vector::{dot, in_tasks, CHUNK};
use rayon::prelude::*;

const MAX_ITERATIONS: usize = 5000;

/// The equation's matrices and constraints.
pub trait Operator {
    /// `out ← M v`. Returns `vᵀ M v`.
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64;

    /// `out ← K v`.
    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()>;

    /// Whether there is a preconditioner `P`.
    fn is_preconditioned(&self) -> bool;

    /// `v ← P v`, given `weighted = M v`.
    fn precondition(&self, v: &mut [f64], weighted: &[f64]);

    /// Takes from `residual`, and from `levels`, the free constants that make `P residual`
    /// orthogonal to all of them.
    fn project(&self, residual: &mut [f64], levels: &mut [f64]);
}

/// An approximate solution, held as `d = c − M r` and `β`.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The charge `d`.
    pub charge: Vec<f64>,
    /// `β` for each type.
    pub levels: Vec<f64>,
    /// The steps that it took.
    pub iterations: usize,
}

/// Improves `solution`, whose residual is `e = f + β − (I + K M) r`, until the `M`-norm of that
/// residual is at most `target`.
pub fn conjugate_gradients(
    operator: &impl Operator,
    mut solution: Solution,
    mut e: Vec<f64>,
    target: f64,
    monitor: &Monitor,
) -> Result<Solution> {
    // z = P e is the preconditioned residual, p the direction, and A = I + K M.
    let [mut m_z, mut k_m_z, mut m_p, mut a_p] = [(); 4].map(|()| vec![0.0; e.len()]);
    let mut preconditioned = Vec::new();
    let (mut last_energy, mut last_curvature) = (f64::INFINITY, 0.0);
    loop {
        monitor.check()?;
        operator.project(&mut e, &mut solution.levels);
        let square = operator.mass_product(&e, &mut m_z);
        if square <= target * target {
            return Ok(solution);
        }
        let iterations = solution.iterations;
        if iterations == MAX_ITERATIONS || !square.is_finite() {
            return Err(Error::NoConvergence { iterations, residual: square.sqrt() / target });
        }
        monitor.report(format!("{} unknowns, iteration {iterations}", e.len()));

        // ⟨e, z⟩ and ⟨z, z⟩.
        let (energy, z_square) = if operator.is_preconditioned() {
            preconditioned.clone_from(&e);
            operator.precondition(&mut preconditioned, &m_z);
            let z_square = operator.mass_product(&preconditioned, &mut m_z);
            (dot(&e, &m_z), z_square)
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
            [&mut e, &mut solution.charge, &mut m_p, &mut a_p].map(|v| v.par_chunks_mut(CHUNK));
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
        solution.iterations += 1;
    }
}
