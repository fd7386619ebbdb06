//! The curvature that a source gives to its slice, in a form that needs neither its records nor
//! a lattice. Variances, counts and draws all follow from it.

use super::coarse_smoother::{cheapest_step, Slice, SmoothedMass};
use super::quadrature::{cells_around_nodes, runs, Node, Quadrature};
use super::Covariance;
use crate::basis::blocks::BlockMass;
use crate::basis::lattice::{Grid, PointMass, FEW_POOLS};
use crate::basis::{MassMatrix, Purpose};
use crate::error::Result;
use crate::geometry::{Cells, Point, Rect, Region};
use crate::monitor::Monitor;
use crate::process::{Field, Measure};
use rayon::prelude::*;

/// However large a pooled count is, it gives the map no more detail than so many located points do.
const MOST_POOLED_DETAIL: f64 = 10.0;

/// The weight `w` of one slice.
#[derive(Clone, Debug)]
pub struct Curvature {
    /// The observed window.
    pub window: Region,
    /// The places of a rule over it.
    pub places: Vec<Point>,
    /// `∫ w` around each.
    pub weights: Vec<f64>,
    /// Where each run of places ends whose points were counted together. Located points have none.
    pub ends: Vec<usize>,
}

impl Curvature {
    /// That of a slice which nothing observes, in the window of `another`.
    pub fn unseen(another: &Self) -> Self {
        Self { window: another.window.clone(), places: vec![], weights: vec![], ends: vec![] }
    }

    /// As a density that is even in the cells around a grid's nodes. That of pools only chooses
    /// lattices, and so is cut down to the detail that they give.
    pub fn measure(&self, grid: &Grid, monitor: &Monitor) -> Result<Measure> {
        let cells = cells_around_nodes(grid);
        let Cells { origin, sides: [spacing, _], dims } = cells;
        let mut measure = Measure { region: self.window.clone(), factors: [].into() };
        let (areas, mut densities) =
            (measure.cell_masses(&cells, monitor)?, vec![0.0; cells.size()]);
        let mut weights = self.weights.clone();
        for run in runs(&self.ends) {
            let excess = (weights[run.clone()].iter().sum::<f64>() / MOST_POOLED_DETAIL).max(1.0);
            weights[run].iter_mut().for_each(|weight| *weight /= excess);
        }
        for (&p, weight) in self.places.iter().zip(weights) {
            // Rounding may leave a sliver a weight and no area.
            let area = areas[cells.index(p)].max(1e-6 * spacing * spacing);
            densities[cells.locate(0, p[0]) * dims[1] + cells.locate(1, p[1])] += weight / area;
        }
        let frame = Rect { min: origin, max: [0, 1].map(|axis| cells.line(axis, dims[axis])) };
        measure.factors = [Field::new(frame, dims, densities, vec![], vec![])?].into();
        Ok(measure)
    }

    /// With the places in each of those cells joined at their centroid, but for those of two runs.
    pub fn lumped(&self, grid: &Grid) -> Self {
        let whole = [self.places.len()];
        let node = |i: usize| Node { place: self.places[i], mass: self.weights[i], row: 0 };
        let nodes = runs(if self.ends.is_empty() { &whole } else { &self.ends });
        let nodes: Vec<Vec<Node>> = nodes.map(|run| run.map(node).collect()).collect();
        let rule = Quadrature::of_nodes(cells_around_nodes(grid), &nodes, |_| 1.0);
        let (weights, ends) = (rule.masses(|_| 1.0), rule.ends[..self.ends.len()].to_vec());
        Self { window: self.window.clone(), places: rule.places, weights, ends }
    }

    /// The greatest mean of a pooled count, or zero if the points are located.
    pub fn largest_pool(&self) -> f64 {
        runs(&self.ends).map(|run| self.weights[run].iter().sum()).fold(0.0, f64::max)
    }

    /// Values at the places whose covariance is the curvature, from standard `normal` ones.
    pub fn noise(&self, normal: &mut impl FnMut() -> f64) -> Vec<f64> {
        if self.ends.is_empty() {
            return self.weights.iter().map(|weight| weight.sqrt() * normal()).collect();
        }
        let of_run = |weights: &[f64]| {
            let factor = normal() / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE).sqrt();
            weights.iter().map(|weight| factor * weight).collect::<Vec<_>>()
        };
        runs(&self.ends).map(|run| &self.weights[run]).flat_map(of_run).collect()
    }
}

/// `M`, from the sampler, the weights and the ends of the pools of each slice, for so many `solves`.
pub fn mass<'a>(
    slices: impl Iterator<Item = Slice<'a>>,
    (kernels, solves): (&Covariance, usize),
    monitor: &Monitor,
) -> Result<Box<dyn MassMatrix + 'a>> {
    let slices: Vec<_> = slices.collect();
    if let Some(series) = kernels.series().filter(|series| series.is_markov()) {
        let plain = |&(sampler, weights, ends): &Slice<'a>| -> Box<dyn MassMatrix + 'a> {
            Box::new(PointMass::plain(sampler, weights, ends))
        };
        let blocks = BlockMass(slices.iter().map(plain).collect());
        let is_small = (1..=FEW_POOLS).contains(&slices.iter().map(|slice| slice.2.len()).sum());
        return Ok(match cheapest_step(series, &slices, solves).filter(|_| !is_small) {
            Some(step) => Box::new(SmoothedMass::new((blocks, &slices), series, step, monitor)?),
            None => Box::new(blocks),
        });
    }
    let block = |(slice, (sampler, weights, ends))| -> Result<Box<dyn MassMatrix + 'a>> {
        let purpose = Purpose { kernels: &kernels.own(slice).clone().into(), solves };
        Ok(Box::new(PointMass::new(sampler, weights, ends, purpose, monitor)?))
    };
    Ok(Box::new(BlockMass(slices.into_par_iter().enumerate().map(block).collect::<Result<_>>()?)))
}
