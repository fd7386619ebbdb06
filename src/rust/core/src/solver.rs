//! Conjugate gradients for `(I + K M) r = f + β`, under the constraints that fix `β`.
//!
//! `I + K M` is self-adjoint in the inner product `⟨u, v⟩ = uᵀ M v`, and positive exactly when the
//! moments are admissible. `K` may be indefinite, and `M` is never inverted. A constraint
//! `∫ a ρ = n` says that corrections are orthogonal to a constant in that inner product. So the
//! iteration projects the constants out of its residual and collects them in `β`: one solve does
//! the work of the two in `ρ = s + β q`.

use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::vector::{combine, dot};

const MAX_ITERATIONS: usize = 5000;

/// The equation's matrices and constraints.
pub trait Operator {
    /// `out ← M v`.
    fn mass_product(&self, v: &[f64], out: &mut [f64]);

    /// `out ← K v`.
    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()>;

    /// Takes from `residual` its `M`-orthogonal projection on the constants that are free, and
    /// takes the same constants from `levels`.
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

/// Improves `solution`, whose residual is `f + β − (I + K M) r`, until the `M`-norm of that
/// residual is at most `target`.
pub fn conjugate_gradients(
    operator: &impl Operator,
    mut solution: Solution,
    mut residual: Vec<f64>,
    target: f64,
    monitor: &Monitor,
) -> Result<Solution> {
    let zeros = || vec![0.0; residual.len()];
    let (mut direction, mut weighted_direction, mut product) = (zeros(), zeros(), zeros());
    let mut previous = f64::INFINITY;
    loop {
        monitor.check()?;
        operator.project(&mut residual, &mut solution.levels);
        operator.mass_product(&residual, &mut product);
        let square = dot(&residual, &product);
        if square <= target * target {
            return Ok(solution);
        }
        let (iterations, excess) = (solution.iterations, square.sqrt() / target);
        if iterations == MAX_ITERATIONS || !square.is_finite() {
            return Err(Error::NoConvergence { iterations, residual: excess });
        }
        monitor.report(format!("{} unknowns, iteration {iterations}", residual.len()));

        let momentum = square / previous;
        combine(&mut direction, &residual, |p, e| e + momentum * p);
        combine(&mut weighted_direction, &product, |p, e| e + momentum * p);
        operator.kernel_product(&weighted_direction, &mut product, monitor)?;
        combine(&mut product, &direction, |kernel_part, p| kernel_part + p);
        let curvature = dot(&weighted_direction, &product);
        if curvature <= 0.0 {
            return Err(Error::Inadmissible);
        }
        let step = square / curvature;
        combine(&mut solution.charge, &weighted_direction, |d, p| d - step * p);
        combine(&mut residual, &product, |e, p| e - step * p);
        previous = square;
        solution.iterations += 1;
    }
}
