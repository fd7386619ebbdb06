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

use super::{ActiveMass, Grid, Lags, Mass, MAX_DEGREE};
use crate::error::{ensure_memory, Result};
use crate::geometry::Rect;
use crate::monitor::Monitor;
use crate::numerics::dense::{product, Lu};
use crate::numerics::vector::CHUNK;
use crate::process::{Exposure, Kernels};
use faer::{Mat, MatRef};
use rayon::prelude::*;

/// Below this `a ∫|h|`, plain conjugate gradients finish before the factorisation would pay.
const STRONG_CLUSTERING: f64 = 150.0;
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
    /// `None` where it would not pay.
    pub fn new(
        fine: &Grid,
        group: &Rect,
        exposure: &Exposure,
        kernels: &Kernels,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let strength = |k: usize| {
            let reach = group.longest_side();
            let with = |l: usize| {
                exposure.summaries[l].typical
                    * kernels.between(k, l).integral_within(reach, f64::abs)
            };
            (0..kernels.types()).map(with).sum::<f64>()
        };
        let strength = (0..kernels.types()).map(strength).fold(0.0, f64::max);
        if strength < STRONG_CLUSTERING {
            return Ok(None);
        }
        // A dense solve of 5 √unknowns costs about one product with K. Strong clustering repays more.
        let unknowns = (fine.size() * kernels.types()) as f64;
        let budget = (5.0 * unknowns.max(25.0 * strength).sqrt()).clamp(600.0, MOST_UNKNOWNS);
        let coarsened = |step: usize| Grid {
            spacing: step as f64 * fine.spacing,
            cells: fine.cells.map(|n| n.div_ceil(step)),
            ..*fine
        };
        let fits = |&step: &usize| (coarsened(step).size() * kernels.types()) as f64 <= budget;
        let Some(step) = (1..=fine.cells[0].max(fine.cells[1])).find(fits) else { return Ok(None) };
        ensure_memory(24.0 * budget * budget)?;

        let coarse = coarsened(step);
        let masses =
            exposure.measures.iter().map(|a| Mass::assemble(&coarse, &a.within(group), monitor));
        let mass = ActiveMass::new(&coarse, &masses.collect::<Result<Vec<_>>>()?);
        let kernel = Lags::new(&coarse, kernels, monitor)?.block(&mass.functions, &mass.functions);
        let rules = fine.dims().map(|n| refinement_rule(n, step, fine.degree));
        monitor.check()?;
        Ok(Some(Self {
            fine: *fine,
            coarse,
            rules,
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
        for (row, (first, weights)) in v.chunks(width).zip(&self.rules[1]) {
            for (sums, weight) in tall.chunks_mut(width).skip(*first).zip(weights) {
                sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
            }
        }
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
        v.par_chunks_mut(width).zip(&self.rules[1]).with_min_len(CHUNK.div_ceil(width)).for_each(
            |(row, (first, weights))| {
                for (values, weight) in wide.iter().skip(*first).zip(weights) {
                    row.iter_mut().zip(values).for_each(|(v, value)| *v -= weight * value);
                }
            },
        );
    }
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
