//! Points whose places are known. Their log likelihood is `Σ η(x_i) − ∫ a exp(η)`.

use super::{Records, Rule, Slopes, Weights};
use crate::basis::lattice::Sampler;
use crate::error::Result;
use crate::geometry::{Cells, Point, Rect};
use crate::lgcp::quadrature::Quadrature;
use crate::lgcp::Design;
use crate::monitor::Monitor;
use crate::numerics::dense::square;
use crate::numerics::vector::{combine, sum};
use crate::process::Measure;

/// The width, in cells, of the band along a wall whose points two cells share.
const BLEND: f64 = 0.25;

/// A pattern.
pub struct Points {
    /// `a`.
    pub exposure: Measure,
    /// `x_i`.
    pub points: Vec<Point>,
    /// What each point counts for: less than 1 if they come in groups that are as good as one.
    pub worth: f64,
    /// `Σ z(x_i)`.
    pub sums: Vec<f64>,
}

impl Records for Points {
    fn exposure(&self) -> &Measure {
        &self.exposure
    }

    fn count(&self) -> f64 {
        self.worth * self.points.len() as f64
    }

    fn quadrature(
        &self,
        cells: Cells,
        trend: (&Design, &[f64]),
        monitor: &Monitor,
    ) -> Result<Quadrature> {
        Quadrature::new(cells, std::slice::from_ref(&self.exposure), trend, monitor)
    }

    fn charge(&self, quadrature: &Quadrature, sampler: &Sampler, is_coarse: bool) -> Vec<f64> {
        let mut charge = match is_coarse {
            true => self.binned(quadrature, sampler),
            false => sampler.grid.spread(&self.points),
        };
        charge.iter_mut().for_each(|charge| *charge *= self.worth);
        charge
    }

    fn slopes(&self, rule: &Rule, design: &Design, weights: &Weights) -> Slopes {
        let p = design.columns();
        let mut products = vec![0.0; p * p];
        for (pixel, weight) in
            weights.on_pixels.iter().enumerate().filter(|(_, &weight)| weight > 0.0)
        {
            let z = design.row(pixel);
            for (products, first) in products.chunks_mut(p.max(1)).zip(z) {
                products
                    .iter_mut()
                    .zip(z)
                    .for_each(|(sum, second)| *sum += weight * first * second);
            }
        }
        let mut gradient = rule.sampler.spread(&weights.totals);
        combine(&mut gradient, &rule.charge, |weight, points| points - weight);
        let sums = self.sums.iter().zip(&weights.moments);
        Slopes {
            gradient,
            score: sums.map(|(seen, moments)| self.worth * seen - sum(moments)).collect(),
            columns: weights.moments.iter().map(|column| rule.sampler.spread(column)).collect(),
            information: square(&products),
        }
    }

    fn counts(&self, quadrature: &Quadrature) -> Vec<f64> {
        quadrature.cells.counts(&self.points).iter().map(|count| self.worth * count).collect()
    }

    /// Half of the points lie in blocks that hold fewer than this one.
    fn typical_block(&self, blocks: &Cells) -> Option<Box<dyn Records>> {
        let mut counts: Vec<_> = blocks.counts(&self.points).into_iter().enumerate().collect();
        counts.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut left = 0.5 * self.points.len() as f64;
        let &(index, _) = counts.iter().find(|(_, count)| {
            left -= count;
            left <= 0.0
        })?;
        let corner = |step: usize| {
            let place = [index % blocks.dims[0], index / blocks.dims[0]];
            [0, 1].map(|axis| blocks.line(axis, place[axis] + step))
        };
        let block = Rect { min: corner(0), max: corner(1) };
        let points: Vec<_> = self.points.iter().copied().filter(|&p| block.contains(p)).collect();
        let (exposure, sums) = (self.exposure.within(&block), vec![points.len() as f64]);
        Some(Box::new(Self { exposure, points, worth: self.worth, sums }))
    }
}

impl Points {
    /// The charge of the points once they are moved to the places of the rule. Splines that barely
    /// resolve the field could otherwise rise at a tight cluster and fall at the places around it,
    /// and the bound would grow without end with the variance. A point near a wall is shared with
    /// the cell beyond it, so that the estimate does not jump as the lattice moves.
    fn binned(&self, quadrature: &Quadrature, sampler: &Sampler) -> Vec<f64> {
        let Quadrature { cells, occupied, .. } = quadrature;
        let (mut counts, mut strays) = (vec![0.0; occupied.len()], Vec::new());
        let mut place_in = vec![None; cells.size()];
        occupied.iter().enumerate().for_each(|(place, &cell)| place_in[cell] = Some(place));
        for &p in &self.points {
            let [across, up] = [0, 1].map(|axis| {
                let own = cells.locate(axis, p[axis]);
                let offset = (p[axis] - cells.line(axis, own)) / cells.sides[axis] - 0.5;
                let other =
                    own.saturating_add_signed(offset.signum() as isize).min(cells.dims[axis] - 1);
                let share = (0.5 - (0.5 - offset.abs()) / BLEND).clamp(0.0, 0.5);
                [(own, 1.0 - share), (other, share)]
            });
            let near = across
                .iter()
                .flat_map(|x| up.map(|y| (place_in[y.0 * cells.dims[0] + x.0], x.1 * y.1)));
            let near = near.filter_map(|(place, share)| Some((place?, share)));
            match near.clone().map(|(_, share)| share).sum::<f64>() {
                total if total > 0.0 => {
                    near.for_each(|(place, share)| counts[place] += share / total)
                }
                _ => strays.push(p),
            }
        }
        let mut charge = sampler.spread(&counts);
        sampler.grid.add_spread(&strays, 1.0, &mut charge);
        charge
    }
}
