//! A preconditioner for strong clustering: the exact inverse for the kernel's coarse part.
//!
//! The eigenvalues of `I + K M` reach `1 + a ∫h`, but the large ones belong to smooth functions.
//! With `E` writing the splines of a coarser lattice in the finer ones, and `K_c` and `M_c = EᵀM E`
//! the matrices there,
//!
//! ```text
//! (I + E K_c Eᵀ M)⁻¹ = I − E (I + K_c M_c)⁻¹ K_c Eᵀ M.
//! ```
//!
//! `M_c` knows the holes and every variation of `a`, which a circulant preconditioner cannot.

use super::forecast::unresolved_spectrum;
use super::nesting::Nesting;
use super::{ActiveMass, CellTable, Convolution, Grid, Lags, Mass};
use crate::basis::{KernelMatrix, Purpose};
use crate::error::{ensure_memory, Result};
use crate::monitor::Monitor;
use crate::numerics::dense::{product, Lu};
use crate::numerics::vector::serial_dot;
use crate::process::{Kernel, Kernels, Summary};
use faer::{Mat, MatRef};

// Measured costs, in nanoseconds. Only their ratios matter, and no clock is read.
/// An iteration without the preconditioner, for each unknown.
const PLAIN_COST: f64 = 22.0;
/// An iteration with it, which multiplies by `M` twice.
const PRECONDITIONED_COST: f64 = 33.0;
/// What either iteration costs however few the unknowns.
const FIXED_COST: f64 = 15_000.0;
/// The coarse solve of an iteration, for each `n²`.
const SOLVE_COST: f64 = 0.8;
/// Making the coarse system: for each `n³`, each `n²` and each `n`.
const SETUP_COSTS: [f64; 3] = [0.03, 14.0, 4000.0];
/// Iterations for each unit of the root of the condition number, at the usual accuracies.
const ITERATIONS_PER_ROOT: f64 = 7.0;
/// A run of this many is charged double. Long runs lose the orthogonality of their directions, and
/// the rounding of the input then shows in the map as much as the solver's own error.
const LONG_RUN: f64 = 60.0;
/// The most coarse unknowns: their factorisation must not delay an interrupt by a second.
const MOST_UNKNOWNS: f64 = 2800.0;

/// The factorised coarse system.
pub struct TwoLevel {
    nesting: Nesting,
    active: Vec<usize>,
    kernel: Mat<f64>,
    factors: Lu,
}

impl TwoLevel {
    /// `tables` gives each type's exposure on cells of a multiple of the spacing, and `summaries`
    /// its size. `None` where it would not pay, or where the
    /// coarse system is not positive: its inverse would then hide that from conjugate gradients.
    pub fn new(
        fine: Grid,
        tables: impl FnOnce(usize) -> Vec<CellTable>,
        summaries: &[Summary],
        purpose: Purpose,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let kernels = purpose.kernels;
        let Some(step) = cheapest_step(&fine, summaries, purpose) else { return Ok(None) };
        let coarse = fine.coarsened(step);
        ensure_memory(32.0 * ((coarse.size() * kernels.types()) as f64).powi(2))?;
        let masses = tables(step).into_iter().map(|table| Mass::new(table, monitor));
        let mass = ActiveMass::new(&coarse, &masses.collect::<Result<Vec<_>>>()?);
        let kernel = Lags::new(&coarse, kernels, monitor)?.block(&mass.functions, &mass.functions);
        let peaks: Vec<f64> = summaries.iter().map(|a| a.peak).collect();
        let is_positive = Convolution::new(&coarse, kernels, monitor)?.is_admissible_at(&peaks)
            || mass.is_admissible_with(&kernel);
        monitor.check()?;
        Ok(is_positive.then(|| Self {
            nesting: Nesting::new(fine, step),
            factors: mass.factorise(&kernel),
            kernel,
            active: mass.indices,
        }))
    }

    /// [`MassMatrix::precondition`](crate::basis::MassMatrix::precondition), with or without one.
    pub fn apply(own: Option<&Self>, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        let Some(Self { nesting, active, kernel, factors }) = own else {
            out.copy_from_slice(v);
            return 0.0;
        };
        let mut coarse = nesting.restrict(weighted);
        let loads: Vec<f64> = active.iter().map(|&index| coarse[index]).collect();
        let mut solution =
            product(kernel.as_ref(), MatRef::from_column_major_slice(&loads, loads.len(), 1));
        factors.solve(solution.as_mut());
        let solution = solution.col_as_slice(0);
        active.iter().zip(solution).for_each(|(&index, &value)| coarse[index] = -value);
        nesting.add_prolonged(Some(v), &coarse, out);
        serial_dot(&loads, solution)
    }
}

/// How many fine cells wide the coarse ones should be; `None` if no preconditioner is cheaper.
/// The condition number is about one more than the greatest `a ĥ` that is left to the iteration.
fn cheapest_step(fine: &Grid, summaries: &[Summary], purpose: Purpose) -> Option<usize> {
    let (kernels, types) = (purpose.kernels, purpose.kernels.types());
    let iterations = |spectrum: &dyn Fn(&Kernel) -> f64| {
        let values: Vec<f64> = kernels.upper().iter().map(spectrum).collect();
        let gain =
            |k| (0..types).map(|l| summaries[l].typical * values[Kernels::index(k, l)]).sum();
        let run = ITERATIONS_PER_ROOT * (1.0 + (0..types).map(gain).fold(0.0, f64::max)).sqrt();
        purpose.solves as f64 * run * (1.0 + (run / LONG_RUN).powi(2))
    };
    let (unknowns, side) = ((fine.size() * types) as f64, fine.bounds().longest_side());
    let plain = (FIXED_COST + PLAIN_COST * unknowns)
        * iterations(&|h| h.integral_within(0.5 * side, f64::abs));
    let cost = |step: usize| {
        let coarse = fine.coarsened(step);
        let n = Some((coarse.size() * types) as f64).filter(|&n| n <= MOST_UNKNOWNS)?;
        let setup = SETUP_COSTS.iter().fold(0.0, |sum, cost| (sum + cost) * n);
        let each = FIXED_COST + PRECONDITIONED_COST * unknowns + SOLVE_COST * n * n;
        Some((step, setup + each * iterations(&|h| unresolved_spectrum(h, coarse.spacing))))
    };
    let steps = std::iter::successors(Some(1), |step| Some(step + 1 + step / 8));
    let steps = steps.take_while(|&step| step <= fine.cells[0].max(fine.cells[1]) / 4);
    let (step, cost) = steps.filter_map(cost).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (cost < plain).then_some(step)
}
