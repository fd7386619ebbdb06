//! The curvature that a source gives to its slice, in a form that needs neither its records nor
//! a lattice. Variances, counts and draws all follow from it.

use super::quadrature::cells_around_nodes;
use crate::basis::blocks::BlockMass;
use crate::basis::lattice::{Grid, PointMass, Sampler};
use crate::basis::{MassMatrix, Purpose};
use crate::error::Result;
use crate::geometry::{Cells, Point, Rect, Region};
use crate::monitor::Monitor;
use crate::process::{Field, Measure};

/// The weight `w` of one slice.
#[derive(Clone, Debug)]
pub struct Curvature {
    /// The observed window.
    pub window: Region,
    /// The places of a rule over it.
    pub places: Vec<Point>,
    /// `∫ w` around each.
    pub weights: Vec<f64>,
}

impl Curvature {
    /// As a density that is even in the cells around a grid's nodes.
    pub fn measure(&self, grid: &Grid, monitor: &Monitor) -> Result<Measure> {
        let cells = cells_around_nodes(grid);
        let Cells { origin, sides: [spacing, _], dims } = cells;
        let mut measure = Measure { region: self.window.clone(), factors: [].into() };
        let (areas, mut densities) =
            (measure.cell_masses(&cells, monitor)?, vec![0.0; cells.size()]);
        for (&p, weight) in self.places.iter().zip(&self.weights) {
            // Rounding may leave a sliver a weight and no area.
            let area = areas[cells.index(p)].max(1e-6 * spacing * spacing);
            densities[cells.locate(0, p[0]) * dims[1] + cells.locate(1, p[1])] += weight / area;
        }
        let frame = Rect { min: origin, max: [0, 1].map(|axis| cells.line(axis, dims[axis])) };
        measure.factors = [Field::new(frame, dims, densities, vec![], vec![])?].into();
        Ok(measure)
    }

    /// With the places in each of those cells joined at their centroid.
    pub fn lumped(&self, grid: &Grid) -> Self {
        let (cells, mut sums) = (cells_around_nodes(grid), vec![[0.0; 3]; grid.size()]);
        for (&p, weight) in self.places.iter().zip(&self.weights) {
            let sums = &mut sums[cells.index(p)];
            *sums = [
                sums[0] + weight * (p[0] - grid.origin[0]),
                sums[1] + weight * (p[1] - grid.origin[1]),
                sums[2] + weight,
            ];
        }
        let lump = |sums: &[f64; 3]| ([0, 1].map(|i| grid.origin[i] + sums[i] / sums[2]), sums[2]);
        let (places, weights) = sums.iter().filter(|sums| sums[2] > 0.0).map(lump).unzip();
        Self { window: self.window.clone(), places, weights }
    }

    /// Values at the places whose covariance is the curvature, from standard `normal` ones.
    pub fn noise(&self, normal: &mut impl FnMut() -> f64) -> Vec<f64> {
        self.weights.iter().map(|weight| weight.sqrt() * normal()).collect()
    }
}

/// `M`, from the sampler and the weights of each slice.
pub fn mass<'a>(
    slices: impl Iterator<Item = (&'a Sampler, &'a [f64])>,
    purpose: Purpose,
    monitor: &Monitor,
) -> Result<BlockMass<'a>> {
    let block = |(slice, (sampler, weights))| -> Result<Box<dyn MassMatrix + 'a>> {
        let kernels = &purpose.kernels.between(slice, slice).clone().into();
        Ok(Box::new(PointMass::new(sampler, weights, Purpose { kernels, ..purpose }, monitor)?))
    };
    slices.enumerate().map(block).collect::<Result<_>>().map(BlockMass)
}
