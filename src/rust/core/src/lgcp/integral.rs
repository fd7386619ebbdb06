//! Integrals `Λ = ∫ b exp(η)` over regions, and their means.

use super::posterior::Marginals;
use super::quadrature::{Node, Quadrature};
use super::{Design, Link, Posterior};
use crate::error::Result;
use crate::geometry::{Cells, Rect};
use crate::monitor::Monitor;
use crate::numerics::vector::sum;
use crate::process::Measure;
use std::sync::Arc;

/// The fewest cells across a region.
const CELLS_ACROSS: f64 = 24.0;
/// The most cells in one.
const MOST_CELLS: f64 = 2e6;

/// What is integrated.
pub struct Region {
    /// The slice of the field.
    pub slice: usize,
    /// `b`.
    pub extent: Extent,
    /// `z`.
    pub design: Arc<Design>,
}

/// A measure, in one of two forms.
pub enum Extent {
    /// The sum of these.
    Parts(Vec<Measure>),
    /// A rule that is finer than the field.
    Nodes(Vec<Node>),
}

impl Region {
    /// The rectangle around it.
    pub fn bounds(&self) -> Rect {
        match &self.extent {
            Extent::Parts(parts) => {
                parts.iter().fold(Rect::EMPTY, |all, part| all.union(&part.region.bounds()))
            }
            Extent::Nodes(nodes) => Rect::around(nodes.iter().map(|node| node.place)),
        }
    }

    /// A rule that resolves the field of a `posterior`.
    pub(super) fn quadrature(
        &self,
        posterior: &Posterior,
        monitor: &Monitor,
    ) -> Result<Quadrature> {
        let (grid, trend) =
            (&posterior.uncertainty.grid, (&*self.design, &posterior.coefficients[..]));
        let bounds =
            Some(self.bounds()).filter(|bounds| !bounds.is_empty()).unwrap_or(grid.bounds());
        let least = (bounds.area() / MOST_CELLS).sqrt();
        match &self.extent {
            Extent::Parts(parts) => {
                let bounds = if bounds.area() > 0.0 { bounds } else { grid.bounds() };
                let spacing = (0.7 * grid.spacing).min(bounds.longest_side() / CELLS_ACROSS);
                Quadrature::new(Cells::filling(&bounds, spacing.max(least)), parts, trend, monitor)
            }
            Extent::Nodes(nodes) => {
                let cells = Cells::covering(&bounds, (0.7 * grid.spacing).max(least));
                Ok(Quadrature::of_nodes(cells, std::slice::from_ref(nodes), |row| {
                    trend.0.effect(row, trend.1).exp()
                }))
            }
        }
    }
}

/// An integral at the places of its rule.
pub struct Integral {
    /// The slice.
    pub slice: usize,
    /// The rule.
    pub rule: Quadrature,
    /// `∫ b`.
    pub expected: f64,
    /// The mean of `Λ`.
    pub mean: f64,
    /// Its slope in `η` at each place. For a logarithm, those add up to the mean.
    pub slopes: Vec<f64>,
    /// The mean of `z − g` at each place.
    pub gaps: Vec<f64>,
    /// The variance of `η` at the places, averaged by the slopes.
    pub pointwise: f64,
}

impl Integral {
    /// The places of the `rule` are those of the `marginals` from `first` on.
    pub fn new(region: &Region, rule: Quadrature, marginals: &Marginals, first: usize) -> Self {
        let (p, slice) = (region.design.columns(), region.slice);
        let (mut slopes, mut gaps) =
            (vec![0.0; rule.places.len()], vec![0.0; p * rule.places.len()]);
        let (mut gap, mut mean, mut pointwise) = (vec![0.0; p], 0.0, 0.0);
        for piece in &rule.pieces {
            let z = region.design.row(piece.pixel);
            let [centre, variance] = marginals.at([slice, first + piece.place], |c| z[c], &mut gap);
            let value = piece.mass * marginals.posterior.link.mean(centre, variance);
            let slope = if marginals.posterior.link == Link::Log { value } else { piece.mass };
            (mean, pointwise) = (mean + value, pointwise + slope * variance);
            slopes[piece.place] += slope;
            gaps[p * piece.place..].iter_mut().zip(&gap).for_each(|(sum, gap)| *sum += slope * gap);
        }
        for (gaps, slope) in gaps.chunks_mut(p.max(1)).zip(&slopes) {
            gaps.iter_mut().for_each(|gap| *gap /= slope.max(f64::MIN_POSITIVE));
        }
        let (expected, pointwise) = (
            rule.pieces.iter().map(|piece| piece.mass).sum(),
            pointwise / sum(&slopes).max(f64::MIN_POSITIVE),
        );
        Self { slice, rule, expected, mean, slopes, gaps, pointwise }
    }

    /// Its places along Morton's curve, which keeps any run of them together.
    pub fn curve(&self) -> Vec<usize> {
        let code = |&place: &usize| {
            let (cell, width) = (self.rule.occupied[place], self.rule.cells.dims[0]);
            let bits = |bit: usize| {
                ((((cell % width) >> bit) & 1) | ((((cell / width) >> bit) & 1) << 1)) << (2 * bit)
            };
            (0..24).map(bits).sum::<usize>()
        };
        let mut order: Vec<usize> = (0..self.slopes.len()).collect();
        order.sort_by_cached_key(code);
        order
    }
}
