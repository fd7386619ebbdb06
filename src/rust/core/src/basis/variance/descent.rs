//! The walk down through the scales, tile by tile.

use super::evenness::{Evenness, HALO};
use super::scale::{Density, Scale};
use super::ACCURACY;
use crate::error::Result;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::process::{Measure, Moments};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Where the density has the relative deviation `s`, the table is wrong by up to about
/// `UNEVEN[0] s + UNEVEN[1] s²` of its value. Measured against the solves that it replaces.
const UNEVEN: [f64; 2] = [0.12, 0.4];
/// How wrong a table may be, as a share of its value, when the density is known only on larger
/// cells: within the window, and beside an edge.
const UNSEEN: [f64; 2] = [0.5, 2.0];

/// Targets, and for each of them `R` so far, type after type.
#[derive(Default)]
pub struct Batch {
    pub indices: Vec<usize>,
    pub points: Vec<Point>,
    pub explained: Vec<f64>,
}

/// What all tiles share.
pub struct Descent<'a> {
    pub moments: &'a Moments,
    /// The cells across a tile.
    pub side: usize,
    /// `h_kk(0)`.
    pub priors: Vec<f64>,
    pub monitor: &'a Monitor,
}

impl Descent<'_> {
    /// Adds what the `scales` explain, on tiles whose lines pass through `anchor`.
    pub fn cover(
        &self,
        scales: &[Scale],
        anchor: Point,
        exposure: &[Measure],
        batch: &mut Batch,
    ) -> Result<()> {
        let (types, spacing) = (self.priors.len(), scales[0].spacing);
        let side = self.side as f64 * spacing;
        let mut tiles = BTreeMap::<[i64; 2], Batch>::new();
        for (index, &p) in batch.points.iter().enumerate() {
            let tile = tiles.entry([0, 1].map(|i| ((p[i] - anchor[i]) / side).floor() as i64));
            let tile = tile.or_default();
            tile.indices.push(index);
            tile.points.push(p);
            tile.explained.extend(&batch.explained[index * types..][..types]);
        }
        let mut tiles: Vec<_> = tiles.into_iter().collect();
        tiles.par_iter_mut().with_max_len(1).try_for_each(|(place, tile)| {
            let corner = [0, 1].map(|i| anchor[i] + place[i] as f64 * side);
            let square = Rect { min: corner, max: corner.map(|v| v + side) };
            let around = square.dilated(scales[0].margin.max(HALO) as f64 * spacing);
            let exposure: Vec<_> = exposure.iter().map(|a| a.within(&around)).collect();
            if exposure.iter().all(|a| a.region.area() <= 0.0) {
                return Ok(());
            }
            let summaries = &self.moments.exposure.summaries;
            let evenness = Evenness::new(&square, self.side, &exposure, summaries, self.monitor)?;
            self.add_scale(scales, &square, &exposure, &evenness, tile)?;
            let finer = &scales[1..];
            if !finer.is_empty() && self.needs_tiles(finer, &around, &exposure, tile) {
                return self.cover(finer, corner, &exposure, tile);
            }
            for (&p, explained) in tile.points.iter().zip(tile.explained.chunks_mut(types)) {
                let density = Density::new(evenness.at(p).density);
                for scale in finer {
                    let place = [0, 1].map(|i| (p[i] - corner[i]) / scale.spacing);
                    (0..types).for_each(|k| explained[k] += scale.even_gain(density, place, k));
                }
            }
            Ok(())
        })?;
        for (_, tile) in &tiles {
            for (index, explained) in tile.indices.iter().zip(tile.explained.chunks(types)) {
                batch.explained[index * types..][..types].copy_from_slice(explained);
            }
        }
        Ok(())
    }

    /// Adds the first of the `scales`: from its table if that serves every target, or else solved.
    fn add_scale(
        &self,
        scales: &[Scale],
        square: &Rect,
        exposure: &[Measure],
        evenness: &Evenness,
        tile: &mut Batch,
    ) -> Result<()> {
        let scale = &scales[0];
        let mut gains = Vec::with_capacity(tile.explained.len());
        let mut targets = tile.points.iter().zip(tile.explained.chunks(self.priors.len()));
        let table_serves = targets.all(|(&p, explained)| {
            let around = evenness.at(p);
            let dense = around.mean + around.deviation;
            let spread = around.deviation / around.mean.max(0.5 * dense).max(f64::MIN_POSITIVE);
            let (own, dense) = (Density::new(around.density), Density::new(dense));
            let place = [0, 1].map(|i| (p[i] - square.min[i]) / scale.spacing);
            explained.iter().enumerate().all(|(k, explained)| {
                gains.push(scale.even_gain(own, place, k));
                let doubt =
                    spread * (UNEVEN[0] + UNEVEN[1] * spread) * scale.greatest_gain(dense, k);
                doubt <= ACCURACY * self.final_variance(scales, own, k, *explained)
            })
        });
        if !table_serves {
            gains = scale.solve(square.min, self.side, exposure, &tile.points, self.monitor)?;
        }
        tile.explained.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
        Ok(())
    }

    /// About the variance that will be left when the `scales` have been added too.
    fn final_variance(&self, scales: &[Scale], density: Density, k: usize, explained: f64) -> f64 {
        let left = (self.priors[k] - explained).max(0.0);
        (left - scales.iter().map(|scale| scale.mean_gain(density, k)).sum::<f64>())
            .max(0.02 * left)
    }

    /// Whether the `finer` scales, at the greatest density in `rect`, are too large to be read from
    /// their tables with this tile's own idea of the density.
    fn needs_tiles(
        &self,
        finer: &[Scale],
        rect: &Rect,
        exposure: &[Measure],
        tile: &Batch,
    ) -> bool {
        let has_edge = exposure.iter().any(|a| a.region.fills(rect).is_none());
        let doubt = UNSEEN[usize::from(has_edge)];
        let mut peak = 0.0;
        for (a, summary) in exposure.iter().zip(&self.moments.exposure.summaries) {
            a.for_each_patch(rect, &mut |patch| {
                peak = f64::max(peak, patch.value / summary.typical)
            });
        }
        self.priors.iter().enumerate().any(|(k, prior)| {
            let gain: f64 =
                finer.iter().map(|scale| scale.greatest_gain(Density::new(peak), k)).sum();
            let mut own = tile.explained[k..].iter().step_by(self.priors.len());
            own.any(|explained| doubt * gain > ACCURACY * (prior - explained))
        })
    }
}
