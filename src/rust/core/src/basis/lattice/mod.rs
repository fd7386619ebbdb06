//! The lattice basis: tensor B-splines on a regular grid. `K` is block Toeplitz, so a product with
//! it is an FFT and no matrix is stored.

mod cell_integrals;
mod cell_table;
mod convolution;
mod dense;
mod edge_alignment;
mod flat;
mod forecast;
mod grid;
mod lanes;
mod mass;
mod near_field;
mod near_sums;
mod nesting;
mod point_mass;
mod projection;
mod resampling;
mod spline;
mod stencil;
mod two_level;
mod two_scale;

pub use cell_table::CellTable;
pub use convolution::Convolution;
pub use dense::{ActiveMass, Lags, SplineIndex};
pub use forecast::{forecast_error, forecast_order, unresolved_spectrum};
pub use grid::Grid;
pub use mass::Mass;
pub use nesting::Nesting;
pub use point_mass::{PointMass, Sampler, FEW_POOLS};
pub use spline::MAX_DEGREE;
pub use two_scale::{Split, TwoScale};

use crate::basis::{Basis, Family, KernelMatrix, MassMatrix, Purpose};
use crate::error::{ensure_memory, Result};
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::{combine, joined};
use crate::process::{Exposure, Kernels, Measure, Moments, Pattern};
use near_sums::ExactSums;
use rayon::prelude::*;
use two_level::TwoLevel;

/// The relative variation within which a cell is flat. A jump of this size through a cell leaves a
/// second moment of under 0.6% of its mass unmatched, which falls off with the lattice's own error.
pub const FLATNESS: f64 = 0.3;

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

/// `M` for each type, and the preconditioner that goes with it.
pub struct LatticeMass {
    masses: Vec<Mass>,
    preconditioner: Option<TwoLevel>,
}

/// Lattices of one degree. Those of one spacing are all cut from the same infinite grid.
#[derive(Clone, Copy, Debug)]
pub struct Lattices {
    /// The degree of the splines, from 1 to [`MAX_DEGREE`].
    pub degree: usize,
}

impl Lattices {
    fn grids<'a>(&self, moments: &'a Moments, spacing: f64) -> impl Iterator<Item = Grid> + 'a {
        let (anchor, degree) = (moments.bounds().min, self.degree);
        moments.groups.iter().map(move |group| Grid::covering(group, anchor, spacing, degree))
    }
}

impl Family for Lattices {
    type Basis = Lattice;

    fn size(&self, moments: &Moments, spacing: f64) -> f64 {
        self.grids(moments, spacing).map(|grid| grid.dims()[0] as f64 * grid.dims()[1] as f64).sum()
    }

    fn order(&self, moments: &Moments, spacing: f64) -> f64 {
        match near_field::radius_for(moments, spacing, self.degree) {
            // Linear splines are of order 2, but two lattices share much of their error, which
            // their difference then hides. Claiming less makes up for that.
            _ if self.degree == 1 => 1.5,
            // Left to the splines, a cusp or a kink in h holds any degree to the second order.
            0.0 => 2.0,
            // With the near field exact, 2.7 is the least order that was measured, and 3.5 what
            // the edges of a window allow. A smooth h converges faster while it is barely resolved.
            radius if radius < moments.kernels.reach() => {
                forecast_order(self, moments, spacing).clamp(2.7, 3.5)
            }
            _ => 2.0 + 0.5 * self.degree as f64,
        }
    }

    fn forecast(&self, moments: &Moments, spacing: f64) -> f64 {
        let has_near_field = near_field::radius_for(moments, spacing, self.degree) > 0.0;
        forecast_error(moments, spacing, self.degree, has_near_field)
    }

    fn nudge(&self, moments: &Moments, spacing: f64) -> f64 {
        edge_alignment::spacing_off_edges(moments, spacing)
    }

    fn build(&self, moments: &Moments, spacing: f64, _: &Monitor) -> Result<Vec<Lattice>> {
        // The stencil of M, the flat cells' masses, and the solver's vectors.
        let doubles = 2 * self.degree * (self.degree + 1) + 1 + 1 + 8;
        let transforms: f64 = self
            .grids(moments, spacing)
            .map(|grid| Convolution::bytes(&grid, &moments.kernels))
            .sum();
        ensure_memory(
            transforms + (8 * doubles * moments.types()) as f64 * self.size(moments, spacing),
        )?;
        let near_radius = near_field::radius_for(moments, spacing, self.degree);
        Ok(self
            .grids(moments, spacing)
            .zip(&moments.groups)
            .map(|(grid, &group)| Lattice { grid, group, near_radius })
            .collect())
    }
}

impl Basis for Lattice {
    type Kernel = TwoScale;
    type Mass = LatticeMass;

    fn size(&self) -> usize {
        self.grid.size()
    }

    fn group(&self) -> Rect {
        self.group
    }

    fn kernel(&self, kernels: &Kernels, monitor: &Monitor) -> Result<TwoScale> {
        TwoScale::new(&self.grid, kernels, monitor)
    }

    fn mass(
        &self,
        exposure: &Exposure,
        purpose: Purpose,
        monitor: &Monitor,
    ) -> Result<LatticeMass> {
        let integrate = |a: &Measure| {
            CellTable::new(&self.grid, &a.within(&self.group), Some(FLATNESS), monitor)
        };
        let tables: Vec<_> = exposure.measures.par_iter().map(integrate).collect::<Result<_>>()?;
        let coarsened = |step| tables.iter().map(|table| table.coarsened(step)).collect();
        let preconditioner =
            TwoLevel::new(self.grid, coarsened, &exposure.summaries, purpose, monitor)?;
        let masses = tables.into_par_iter().map(|table| Mass::new(table, monitor));
        let masses = masses.collect::<Result<_>>()?;
        Ok(LatticeMass { masses, preconditioner })
    }

    fn spread(&self, points: &[Point]) -> Vec<f64> {
        self.grid.spread(points)
    }

    fn evaluate(&self, v: &[f64], targets: &Targets, _: &Monitor) -> Result<Vec<f64>> {
        Ok(self.grid.interpolate(v, targets))
    }

    fn adopt(&self, another: &Self, v: &[f64]) -> Option<Vec<f64>> {
        let types = v.chunks(another.size()).map(|v| self.grid.resample(&another.grid, v));
        types.reduce(joined)
    }

    fn potential(
        &self,
        kernels: &Kernels,
        matrix: Option<&TwoScale>,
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
            let mut smooth = match matrix.filter(|_| grid == self.grid) {
                Some(matrix) => matrix.apply(&sources, monitor)?,
                None => Convolution::new(&grid, kernels, monitor)?.apply(&sources, monitor)?,
            };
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

impl MassMatrix for LatticeMass {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let size = v.len() / self.masses.len();
        let types = self.masses.iter().zip(v.chunks(size)).zip(out.chunks_mut(size));
        types.map(|((mass, v), out)| mass.product(v, out)).sum()
    }

    fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        TwoLevel::apply(self.preconditioner.as_ref(), v, weighted, out)
    }
}
