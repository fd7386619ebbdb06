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
use super::{ActiveMass, CellTable, Convolution, Grid, Lags, Mass, MAX_DEGREE};
use crate::basis::{KernelMatrix, Purpose};
use crate::error::{ensure_memory, Result};
use crate::monitor::Monitor;
use crate::numerics::dense::{product, Lu};
use crate::numerics::vector::{in_tasks, vectorised};
use crate::process::{Kernel, Kernels, Summary};
use faer::{Mat, MatRef};
use rayon::prelude::*;

// Measured costs, in nanoseconds. Only their ratios matter, and no clock is read.
/// An iteration without the preconditioner, for each unknown.
const PLAIN_COST: f64 = 22.0;
/// An iteration with it, which multiplies by `M` twice.
const PRECONDITIONED_COST: f64 = 33.0;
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
    fine: Grid,
    coarse: Grid,
    /// Along each axis, for each fine spline: the first coarse one that uses it, and the weights.
    rules: [Vec<(usize, [f64; MAX_DEGREE + 1])>; 2],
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
            fine,
            coarse,
            rules: fine.dims().map(|n| refinement_rule(n, step, fine.degree)),
            factors: mass.factorise(&kernel),
            kernel,
            active: mass.indices,
        }))
    }

    /// Applies the preconditioner to `v`, given `weighted = M v`.
    pub fn apply(&self, v: &mut [f64], weighted: &[f64]) {
        let mut coarse: Vec<f64> =
            weighted.chunks(self.fine.size()).flat_map(|part| self.restrict(part)).collect();
        let loads: Vec<f64> = self.active.iter().map(|&index| coarse[index]).collect();
        let mut solution =
            product(self.kernel.as_ref(), MatRef::from_column_major_slice(&loads, loads.len(), 1));
        self.factors.solve(solution.as_mut());
        self.active
            .iter()
            .zip(solution.col_as_slice(0))
            .for_each(|(&index, &value)| coarse[index] = value);
        for (v, part) in v.chunks_mut(self.fine.size()).zip(coarse.chunks(self.coarse.size())) {
            self.subtract_prolonged(v, part);
        }
    }

    /// `Eᵀ v`, for one type.
    fn restrict(&self, v: &[f64]) -> Vec<f64> {
        let (width, [columns, rows]) = (self.fine.dims()[0], self.coarse.dims());
        let mut tall = vec![0.0; rows * width];
        in_tasks(tall.par_chunks_mut(width).enumerate(), 4 * v.len() / rows).for_each(
            |(j, sums)| {
                let after = |row: usize| self.rules[1].partition_point(|(first, _)| *first < row);
                let used = after(j.saturating_sub(MAX_DEGREE))..after(j + 1);
                for (i, (first, weights)) in used.clone().zip(&self.rules[1][used]) {
                    add_multiple(sums, weights[j - first], &v[i * width..][..width]);
                }
            },
        );
        let mut coarse = vec![0.0; rows * columns];
        for (sums, row) in coarse.chunks_mut(columns).zip(tall.chunks(width)) {
            for (value, (first, weights)) in row.iter().zip(&self.rules[0]) {
                sums.iter_mut()
                    .skip(*first)
                    .zip(weights)
                    .for_each(|(sum, weight)| *sum += weight * value);
            }
        }
        coarse
    }

    /// `v ← v − E coarse`, for one type.
    fn subtract_prolonged(&self, v: &mut [f64], coarse: &[f64]) {
        let width = self.fine.dims()[0];
        let widen = |row: &[f64]| -> Vec<f64> {
            let at = |(first, weights): &(usize, [f64; MAX_DEGREE + 1])| {
                row.iter().skip(*first).zip(weights).map(|(a, b)| a * b).sum()
            };
            self.rules[0].iter().map(at).collect()
        };
        let wide: Vec<_> = coarse.chunks(self.coarse.dims()[0]).map(widen).collect();
        in_tasks(v.par_chunks_mut(width).zip(&self.rules[1]), width).for_each(
            |(row, (first, weights))| {
                for (values, weight) in wide.iter().skip(*first).zip(weights) {
                    add_multiple(row, -weight, values);
                }
            },
        );
    }
}

fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    vectorised(
        #[inline(always)]
        || sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term),
    );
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
    let plain = PLAIN_COST * unknowns * iterations(&|h| h.integral_within(0.5 * side, f64::abs));
    let cost = |step: usize| {
        let coarse = fine.coarsened(step);
        let n = Some((coarse.size() * types) as f64).filter(|&n| n <= MOST_UNKNOWNS)?;
        let setup = SETUP_COSTS.iter().fold(0.0, |sum, cost| (sum + cost) * n);
        let each = PRECONDITIONED_COST * unknowns + SOLVE_COST * n * n;
        Some((step, setup + each * iterations(&|h| unresolved_spectrum(h, coarse.spacing))))
    };
    let steps = std::iter::successors(Some(1), |step| Some(step + 1 + step / 8));
    let steps = steps.take_while(|&step| step <= fine.cells[0].max(fine.cells[1]) / 4);
    let (step, cost) = steps.filter_map(cost).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (cost < plain).then_some(step)
}

/// A spline `step` times as wide is the sum of the narrow ones, weighted by the coefficients of
/// `(1 + z + … + z^(step − 1))^(degree + 1) / step^degree`.
fn refinement_rule(
    functions: usize,
    step: usize,
    degree: usize,
) -> Vec<(usize, [f64; MAX_DEGREE + 1])> {
    let mut mask = vec![1.0; step];
    for _ in 0..degree {
        let window = |end: usize| {
            mask.iter().take(end + 1).skip((end + 1).saturating_sub(step)).sum::<f64>()
        };
        mask = (0..mask.len() + step - 1).map(|end| window(end) / step as f64).collect();
    }
    let rule = |i: usize| {
        let place = |later: usize| (i % step + degree * (step - 1)).checked_sub(later * step);
        (
            i / step,
            std::array::from_fn(|later| {
                place(later).and_then(|t| mask.get(t)).copied().unwrap_or(0.0)
            }),
        )
    };
    (0..functions).map(rule).collect()
}
