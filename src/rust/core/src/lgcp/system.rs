//! The curvature of the bound at some weights: the operator `I + K M`, and what `β` takes from it.
//!
//! With `T = Sᵀ (∫ z w)` and `D = ∫ z zᵀ w + Λ`, eliminating `β` leaves `M − T D⁻¹ Tᵀ` in the place
//! of `M`. It is positive semidefinite and no greater than `M`, so `M`'s preconditioner serves.

use crate::basis::{KernelMatrix, MassMatrix};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::cg::{conjugate_gradients, Operator};
use crate::numerics::dense::times;
use crate::numerics::vector::{combine, dot};
use faer::Mat;

/// `I + K M`, with or without the coefficients eliminated.
#[derive(Clone, Copy)]
pub struct System<'a> {
    /// `K`.
    pub kernel: &'a dyn KernelMatrix,
    /// `M`.
    pub mass: &'a dyn MassMatrix,
    /// The columns of `T`, and `D⁻¹`.
    pub eliminated: Option<(&'a [Vec<f64>], &'a Mat<f64>)>,
}

/// What a solve finds.
pub struct Solution {
    /// `d`.
    pub charge: Vec<f64>,
    /// `e = K d + field − r`. The potential `K d + field` is the better answer where there is no mass.
    /// But its own residual is `−K M e`, so it is `r` that a later solve should start from.
    pub residual: Vec<f64>,
    /// The steps of conjugate gradients.
    pub iterations: usize,
}

impl System<'_> {
    /// The charge `d = sources − M r`, where `r = K d + field`, to a residual of `target`. It begins
    /// with `r = start`, or zero.
    pub fn solve(
        &self,
        sources: &[f64],
        field: Option<&[f64]>,
        start: Option<&[f64]>,
        target: f64,
        monitor: &Monitor,
    ) -> Result<Solution> {
        let mut charge = vec![0.0; sources.len()];
        if let Some(start) = start {
            self.mass_product(start, &mut charge);
        }
        combine(&mut charge, sources, |held, source| source - held);
        let mut residual = self.kernel.apply(&charge, monitor)?;
        field.inspect(|field| combine(&mut residual, field, |e, f| e + f));
        start.inspect(|start| combine(&mut residual, start, |e, r| e - r));
        let iterations =
            conjugate_gradients(self, &mut charge, &mut residual, |_| (), target, monitor)?;
        Ok(Solution { charge, residual, iterations })
    }
}

impl Operator for System<'_> {
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let square = self.mass.product(v, out);
        let Some((columns, inverse)) = self.eliminated else { return square };
        let loads: Vec<f64> = columns.iter().map(|column| dot(column, v)).collect();
        let shifts = times(inverse, &loads);
        for (column, shift) in columns.iter().zip(&shifts) {
            combine(out, column, |mass, column| mass - shift * column);
        }
        square - dot(&loads, &shifts)
    }

    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        self.kernel.product(v, out, monitor)
    }

    fn is_preconditioned(&self) -> bool {
        self.mass.is_preconditioned()
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        self.mass.precondition(v, weighted, out)
    }
}
