//! The paper's weight functions, for a target `x₀` of type `t` with `λ(x₀) = 1`:
//!
//! ```text
//! w_k + Σ_l H_kl (a_l w_l) = h_kt(· − x₀) + β_k,      ∫ a_k w_k = δ_kt,      ρ_t(x₀) = Σ_k Σ_i w_k(x_ki).
//! ```
//!
//! This is the predictor's own system with another right-hand side. The system is symmetric, so the
//! sum over the points equals the prediction on any basis, however coarse, to the solver's accuracy.

use super::Solver;
use crate::basis::lattice::{Convolution, Lattice};
use crate::basis::mesh::Mesh;
use crate::basis::Basis;
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::vector::combine;
use crate::process::{Kernels, Pattern};

/// The place and the type that are predicted.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// `x₀`, anywhere in the plane.
    pub place: Point,
    /// `t`.
    pub type_index: usize,
}

/// A weight function, at some targets.
#[derive(Clone, Debug)]
pub struct Weights {
    /// `w_k` for each type. It means something only in that type's window.
    pub values: Vec<Vec<f64>>,
    /// `1 − Σ ∫ a_k w_k`, which the prediction adds to the sum. Zero unless the mean is known.
    pub intercept: f64,
}

/// The adjoint of [`Basis::potential`] at one target.
pub trait Weighted: Basis {
    /// The coefficients of `h_kt(· − x₀)`, type after type.
    fn kernel_column(
        &self,
        kernels: &Kernels,
        source: Source,
        monitor: &Monitor,
    ) -> Result<Vec<f64>>;

    /// For each type, what the potential adds to the functions' own version of `h_kt(· − x₀)`.
    fn correction(
        &self,
        _kernels: &Kernels,
        _source: Source,
        _targets: &Targets,
        _monitor: &Monitor,
    ) -> Result<Option<Vec<Vec<f64>>>> {
        Ok(None)
    }
}

/// The weights of the prediction at `source`, which they reproduce to a relative `accuracy`.
pub fn weight_function<B: Weighted>(
    solver: &Solver<B>,
    source: Source,
    targets: &Targets,
    accuracy: f64,
    monitor: &Monitor,
) -> Result<Weights> {
    let Solver { moments, space, .. } = solver;
    let kernels = &moments.kernels;
    let is_in_reach = |basis: &B| basis.group().distance(source.place) <= kernels.reach();
    let mut field = vec![0.0; space.unknowns()];
    for (basis, span) in space.groups().filter(|(basis, _)| is_in_reach(basis)) {
        field[span].copy_from_slice(&basis.kernel_column(kernels, source, monitor)?);
    }
    let counts: Vec<f64> =
        (0..moments.types()).map(|k| f64::from(k == source.type_index)).collect();
    // A residual e changes the sum by about ∫ a e, which is at most √(∫ a) ‖e‖.
    let expected: f64 = moments.exposure.summaries.iter().map(|a| a.total).sum();
    let target = accuracy / expected.max(1.0).sqrt();
    let (zeros, levels) = (vec![0.0; field.len()], solver.levels_for(&counts, 0.0));
    let solution = solver.solve(zeros, Some(&field), levels, target, monitor)?;
    let mut coefficients = vec![0.0; field.len()];
    solver.system().kernel_product(&solution.charge, &mut coefficients, monitor)?;
    combine(&mut coefficients, &field, |induced, direct| induced + direct);

    let mut values: Vec<_> =
        solution.levels.iter().map(|&level| vec![level; targets.len()]).collect();
    for (basis, span) in space.groups() {
        let (near, indices) = targets.within(&with_rounding(basis.group()));
        if near.is_empty() {
            continue;
        }
        let mut add = |k: usize, part: Vec<f64>| {
            indices.iter().zip(part).for_each(|(&index, value)| values[k][index] += value);
        };
        for (k, v) in coefficients[span].chunks(basis.size()).enumerate() {
            add(k, basis.evaluate(v, &near, monitor)?);
        }
        if is_in_reach(basis) {
            let parts = basis.correction(kernels, source, &near, monitor)?;
            parts.into_iter().flatten().enumerate().for_each(|(k, part)| add(k, part));
        }
    }
    // The charge is −M w.
    let intercept = match solver.mean.levels(moments.types()).is_empty() {
        true => 1.0 + solution.charge.iter().sum::<f64>(),
        false => 0.0,
    };
    Ok(Weights { values, intercept })
}

/// spatstat counts a point as inside its window when it is outside by this little.
fn with_rounding(rect: Rect) -> Rect {
    rect.dilated(1e-7 * rect.longest_side())
}

impl Source {
    fn as_pattern(self, types: usize) -> Pattern {
        (0..types).map(|k| if k == self.type_index { vec![self.place] } else { vec![] }).collect()
    }
}

impl Weighted for Mesh {
    fn kernel_column(&self, kernels: &Kernels, source: Source, _: &Monitor) -> Result<Vec<f64>> {
        let [x, y] = source.place;
        let of_type = |k: usize| {
            let kernel = kernels.between(k, source.type_index);
            self.nodes().iter().map(move |z| kernel.at(z[0] - x, z[1] - y))
        };
        Ok((0..kernels.types()).flat_map(of_type).collect())
    }
}

impl Weighted for Lattice {
    /// `K φ(x₀)`, on the lattice continued as far as `x₀`.
    fn kernel_column(
        &self,
        kernels: &Kernels,
        source: Source,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let grid = self.grid.extended(&Rect::around([source.place]));
        let convolution = Convolution::new(&grid, kernels, monitor)?;
        let pattern = source.as_pattern(kernels.types());
        let spread: Vec<f64> = pattern.iter().flat_map(|points| grid.spread(points)).collect();
        Ok(grid.transfer(&convolution.apply(&spread, monitor)?, &self.grid))
    }

    /// The near field is symmetric in the point and the target, and is all that no charge leaves.
    fn correction(
        &self,
        kernels: &Kernels,
        source: Source,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Option<Vec<Vec<f64>>>> {
        if self.near_radius == 0.0 {
            return Ok(None);
        }
        let wider =
            Self { grid: self.grid.extended(&Rect::around([source.place])), ..self.clone() };
        let no_charge = vec![0.0; wider.size() * kernels.types()];
        let pattern = source.as_pattern(kernels.types());
        wider.potential(kernels, None, &no_charge, &pattern, targets, monitor).map(Some)
    }
}
