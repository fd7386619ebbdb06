//! Poisson points of a piecewise affine intensity.
//!
//! The pieces are laid end to end along a line, each as long as its greatest possible mass. A
//! process of unit rate on that line proposes the points, and thinning keeps the right share. So a
//! piece without points costs no random number.

use crate::error::{Error, Result};
use crate::geometry::{Cells, Point, Rect, Region};
use crate::monitor::Monitor;
use crate::process::{Measure, Patch};
use rand::Rng;
use rand_distr::Exp1;
use rand_pcg::Pcg64;

/// The points so far, and the distance along the line to the next proposal.
pub struct Stream<'a> {
    pub points: Vec<Point>,
    rng: &'a mut Pcg64,
    wait: f64,
    limit: usize,
    overflowed: bool,
}

impl<'a> Stream<'a> {
    pub fn new(rng: &'a mut Pcg64, limit: usize) -> Self {
        Self { points: vec![], wait: rng.sample(Exp1), rng, limit, overflowed: false }
    }

    /// Adds the points of `measure` times `ratio`, which has a value for each cell.
    pub fn cover(
        &mut self,
        cells: &Cells,
        ratio: &[f64],
        measure: &Measure,
        monitor: &Monitor,
    ) -> Result<()> {
        let bounds = measure.region.bounds();
        if bounds.area() == 0.0 {
            return Ok(());
        }
        let lines = cells.lines(0);
        for j in cells.span(1, &bounds) {
            monitor.check()?;
            let row = [cells.line(1, j), cells.line(1, j + 1)];
            measure.for_each_piece(&lines, row, &mut |patch, shape| {
                for i in cells.span(0, &patch.rect) {
                    let cell = Rect { min: [lines[i], row[0]], max: [lines[i + 1], row[1]] };
                    let factor = ratio[j * cells.dims[0] + i];
                    self.cover_piece(&cell.intersection(&patch.rect), patch, shape, factor);
                }
            });
            if self.overflowed {
                let text = format!("a simulated pattern has more than {} points", self.limit);
                return Err(Error::Invalid(text));
            }
        }
        Ok(())
    }

    fn cover_piece(&mut self, rect: &Rect, patch: &Patch, shape: Option<&Region>, factor: f64) {
        let sides = rect.sides();
        let rise = patch.slope[0].abs() * sides[0] + patch.slope[1].abs() * sides[1];
        let peak = (patch.at(rect.centre()) + 0.5 * rise).max(0.0);
        let length = factor * peak * rect.area();
        self.overflowed |= length > self.limit as f64 || self.points.len() > self.limit;
        if self.overflowed {
            return;
        }
        self.wait -= length;
        while self.wait < 0.0 {
            self.wait += self.rng.sample::<f64, _>(Exp1);
            let p = [0, 1].map(|axis| rect.min[axis] + sides[axis] * self.rng.random::<f64>());
            let is_kept = peak * self.rng.random::<f64>() < patch.at(p);
            if is_kept && shape.is_none_or(|shape| shape.contains(p)) {
                self.points.push(p);
            }
        }
    }
}
