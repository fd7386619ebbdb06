//! The lattice basis: tensor B-splines on a regular grid. `K` is block Toeplitz, so a product with
//! it is an FFT and no matrix is stored.

mod cell_integrals;
mod convolution;
mod dense;
mod edge_alignment;
mod flat;
mod grid;
mod lanes;
mod mass;
mod near_field;
mod near_sums;
mod projection;
mod spline;
mod stencil;
mod two_level;

pub use convolution::Convolution;
pub use dense::{ActiveMass, Lags, SplineIndex};
pub use grid::Grid;
pub use mass::Mass;
pub use spline::MAX_DEGREE;

use crate::basis::{Basis, Family, Matrices};
use crate::error::{ensure_memory, Result};
use crate::geometry::Targets;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::numerics::vector::combine;
use crate::process::kernel::Kernels;
use crate::process::measure::Measure;
use crate::process::model::{Model, Pattern};
use near_sums::ExactSums;
use rayon::prelude::*;
use two_level::TwoLevel;

/// The relative variation within which a cell's density counts as constant.
/// For a smooth density that is an error of `FLATNESS² / 12` at most, and of second order.
const FLATNESS: f64 = 0.08;

/// The splines over one group of plots.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    /// Cells that cover the group.
    pub grid: Grid,
    /// The rectangle around the group's windows.
    pub group: Rect,
    /// The distance within which the points' contributions are summed exactly.
    pub near_radius: f64,
}

/// `M` for each type, and `K`.
pub struct LatticeMatrices {
    masses: Vec<Mass>,
    convolution: Convolution,
    preconditioner: Option<TwoLevel>,
}

/// Lattices of one degree. Those of one spacing are all cut from the same infinite grid.
#[derive(Clone, Copy, Debug)]
pub struct Lattices {
    /// The degree of the splines, from 1 to [`MAX_DEGREE`].
    pub degree: usize,
}

impl Lattices {
    fn grids<'a>(&self, model: &'a Model, spacing: f64) -> impl Iterator<Item = Grid> + 'a {
        let (anchor, degree) = (model.bounds().min, self.degree);
        model.groups.iter().map(move |group| Grid::covering(group, anchor, spacing, degree))
    }
}

impl Family for Lattices {
    type Basis = Lattice;

    fn size(&self, model: &Model, spacing: f64) -> f64 {
        self.grids(model, spacing).map(|grid| grid.dims()[0] as f64 * grid.dims()[1] as f64).sum()
    }

    fn order(&self, model: &Model, spacing: f64) -> f64 {
        match near_field::radius_for(model, spacing, self.degree) {
            // Linear splines are of order 2, but two lattices share much of their error, which
            // their difference then hides. Claiming less makes up for that.
            _ if self.degree == 1 => 1.5,
            0.0 => 2.0,
            radius if radius < model.kernels.reach() => 2.7,
            _ => 2.0 + 0.5 * self.degree as f64,
        }
    }

    fn nudge(&self, model: &Model, spacing: f64) -> f64 {
        edge_alignment::spacing_off_edges(model, spacing)
    }

    fn build(&self, model: &Model, spacing: f64, _: &Monitor) -> Result<Vec<Lattice>> {
        // The stencil of M, the flat cells' masses, and the solver's vectors.
        let doubles = 2 * self.degree * (self.degree + 1) + 1 + 1 + 8;
        let transforms: f64 =
            self.grids(model, spacing).map(|grid| Convolution::bytes(&grid, &model.kernels)).sum();
        ensure_memory(
            transforms + (8 * doubles * model.types()) as f64 * self.size(model, spacing),
        )?;
        let near_radius = near_field::radius_for(model, spacing, self.degree);
        Ok(self
            .grids(model, spacing)
            .zip(&model.groups)
            .map(|(grid, &group)| Lattice { grid, group, near_radius })
            .collect())
    }
}

impl Basis for Lattice {
    type Matrices = LatticeMatrices;

    fn size(&self) -> usize {
        self.grid.size()
    }

    fn group(&self) -> Rect {
        self.group
    }

    fn assemble(&self, model: &Model, monitor: &Monitor) -> Result<LatticeMatrices> {
        let preconditioner = TwoLevel::new(&self.grid, &self.group, model, monitor)?;
        // The preconditioner is positive only if its M is this one's, to the last digits.
        let flatness = Some(if preconditioner.is_some() { 0.0 } else { FLATNESS });
        let mass = |a: &Measure| {
            Mass::with_flatness(&self.grid, &a.within(&self.group), flatness, monitor)
        };
        let (masses, convolution): (Result<_>, _) = rayon::join(
            || model.exposure.par_iter().map(mass).collect(),
            || Convolution::new(&self.grid, &model.kernels, monitor),
        );
        let (masses, convolution) = (masses?, convolution?);
        Ok(LatticeMatrices { masses, convolution, preconditioner })
    }

    fn spread(&self, points: &[Point]) -> Vec<f64> {
        self.grid.spread(points)
    }

    fn potential(
        &self,
        kernels: &Kernels,
        charge: &[f64],
        pattern: &Pattern,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<f64>>> {
        let grid = self.grid.extended(&targets.bounds());
        let near = (self.near_radius > 0.0)
            .then(|| near_field::near_parts(kernels, self.near_radius))
            .transpose()?;
        let is_all_near = self.near_radius >= kernels.reach();
        let add_spread = |weight: f64, sources: &mut [f64]| {
            for (sources, points) in sources.chunks_mut(grid.size()).zip(pattern) {
                grid.add_spread(points, weight, sources);
            }
        };

        // K d − K_near c is what the splines carry.
        let on_splines = || -> Result<Vec<_>> {
            let mut sources = self.grid.transfer(charge, &grid);
            if is_all_near {
                add_spread(-1.0, &mut sources);
            }
            let mut smooth = Convolution::new(&grid, kernels, monitor)?.apply(&sources, monitor)?;
            if let Some(near) = near.as_ref().filter(|_| !is_all_near) {
                sources.fill(0.0);
                add_spread(1.0, &mut sources);
                let blurred = Convolution::new(&grid, near, monitor)?.apply(&sources, monitor)?;
                combine(&mut smooth, &blurred, |all, blurred| all - blurred);
            }
            drop(sources);
            Ok(smooth.chunks(grid.size()).map(|v| grid.interpolate(v, targets)).collect())
        };
        let (values, exact) = rayon::join(on_splines, || {
            near.as_ref().map(|near| ExactSums::new(near, pattern, targets))
        });
        let mut values = values?;
        exact.iter().try_for_each(|exact| exact.add_to(&mut values, monitor))?;
        Ok(values)
    }
}

impl Matrices for LatticeMatrices {
    fn mass_product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let size = v.len() / self.masses.len();
        let types = self.masses.iter().zip(v.chunks(size)).zip(out.chunks_mut(size));
        types.map(|((mass, v), out)| mass.product(v, out)).sum()
    }

    fn kernel_product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        self.convolution.product(v, out, monitor)
    }

    fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    fn precondition(&self, v: &mut [f64], weighted: &[f64]) {
        self.preconditioner.iter().for_each(|preconditioner| preconditioner.apply(v, weighted));
    }

    fn is_surely_admissible(&self, model: &Model) -> bool {
        self.convolution
            .is_admissible_at(&model.summaries.iter().map(|a| a.peak).collect::<Vec<_>>())
    }
}
