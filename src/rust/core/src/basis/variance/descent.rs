//! The walk down through the scales, tile by tile. Each choice is made for one target alone, so
//! that its variance does not depend on which others are asked for.

use super::evenness::{Evenness, HALO};
use super::scale::{wide_margin, Density, Scale};
use super::{Precision, ACCURACY};
use crate::error::Result;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::process::{Measure, Moments};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Where the density has the relative deviation `s`, the table is wrong by up to about
/// `Σ UNEVEN[i] s^(i + 1)` of its value. Measured against the solves that it replaces.
const UNEVEN: [f64; 3] = [0.15, 0.3, 3.0];
/// A deviation above this marks an edge. Fewer points screen a target there, so it gets the wide margin.
const BESIDE_EDGE: f64 = 0.5;
/// How wrong a table may be, as a share of its value, when the density is known only on larger
/// cells: within the window, and beside an edge.
const UNSEEN: [f64; 2] = [0.5, 2.0];

/// The tables overstate what is left to explain beside an edge, so at least this share is kept.
const LEAST_LEFT: f64 = 0.02;
/// Rounding must not decide the tile of a target that lies on a line between two.
const SLACK: f64 = 1e-7;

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
    pub precision: Precision,
    pub monitor: &'a Monitor,
}

impl Batch {
    /// Takes in one of the targets of `whole`.
    fn push(&mut self, whole: &Self, index: usize, types: usize) {
        self.indices.push(index);
        self.points.push(whole.points[index]);
        self.explained.extend(&whole.explained[index * types..][..types]);
    }

    /// Writes its targets' variances to where they came from.
    fn return_to(&self, whole: &mut Self, types: usize) {
        for (index, explained) in self.indices.iter().zip(self.explained.chunks(types)) {
            whole.explained[index * types..][..types].copy_from_slice(explained);
        }
    }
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
        let (types, side) = (self.priors.len(), self.side as f64 * scales[0].spacing);
        let mut tiles = BTreeMap::<[i64; 2], Batch>::new();
        for (index, &p) in batch.points.iter().enumerate() {
            let place = [0, 1].map(|i| ((p[i] - anchor[i]) / side + SLACK).floor() as i64);
            tiles.entry(place).or_default().push(batch, index, types);
        }
        let mut tiles: Vec<_> = tiles.into_iter().collect();
        tiles.par_iter_mut().with_max_len(1).try_for_each(|(place, tile)| {
            let corner = [0, 1].map(|i| anchor[i] + place[i] as f64 * side);
            self.add_tile(
                scales,
                &Rect { min: corner, max: corner.map(|v| v + side) },
                exposure,
                tile,
            )
        })?;
        tiles.iter().for_each(|(_, tile)| tile.return_to(batch, types));
        Ok(())
    }

    /// Adds the first of the `scales` from its table where that serves, and solved where it does
    /// not. The finer ones are read from their tables too, or else get tiles of their own.
    fn add_tile(
        &self,
        scales: &[Scale],
        square: &Rect,
        exposure: &[Measure],
        tile: &mut Batch,
    ) -> Result<()> {
        let (types, scale, finer) = (self.priors.len(), &scales[0], &scales[1..]);
        let wide = wide_margin(types);
        let around = square.dilated(wide.max(HALO) as f64 * scale.spacing);
        let exposure: Vec<_> = exposure.iter().map(|a| a.within(&around)).collect();
        if exposure.iter().all(|a| a.region.area() <= 0.0) {
            return Ok(());
        }
        let summaries = &self.moments.exposure.summaries;
        let evenness = Evenness::new(square, self.side, &exposure, summaries, self.monitor)?;
        let surroundings: Vec<_> = tile.points.iter().map(|&p| evenness.at(p)).collect();
        let densities: Vec<_> =
            surroundings.iter().map(|near| Density::new(near.density)).collect();
        let add_tables = |tile: &mut Batch, index: usize, scales: &[Scale]| {
            for scale in scales {
                let place = [0, 1].map(|i| (tile.points[index][i] - square.min[i]) / scale.spacing);
                for (k, sum) in tile.explained[index * types..][..types].iter_mut().enumerate() {
                    *sum += scale.even_gain(densities[index], place, k);
                }
            }
        };
        let is_within =
            |tile: &Batch, index: usize, scales: &[Scale], doubt: &dyn Fn(usize) -> f64| {
                let explained = |k: usize| tile.explained[index * types + k];
                (0..types)
                    .all(|k| doubt(k) <= self.allowance(scales, densities[index], k, explained(k)))
            };

        let mut uneven = [Batch::default(), Batch::default()];
        for (index, near) in surroundings.iter().enumerate() {
            let dense = near.mean + near.deviation;
            let spread = near.deviation / near.mean.max(0.5 * dense).max(f64::MIN_POSITIVE);
            let (share, dense) = (
                spread * (UNEVEN[0] + spread * (UNEVEN[1] + spread * UNEVEN[2])),
                Density::new(dense),
            );
            match is_within(tile, index, scales, &|k| share * scale.greatest_gain(dense, k)) {
                true => add_tables(tile, index, &scales[..1]),
                false => uneven[usize::from(
                    spread > BESIDE_EDGE
                        && scale.tiles.len() > 1
                        && self.precision.share <= ACCURACY,
                )]
                .push(tile, index, types),
            }
        }
        for (uneven, tiles) in
            uneven.iter_mut().zip(&scale.tiles).filter(|(batch, _)| !batch.points.is_empty())
        {
            let gains = tiles.gains(square.min, &exposure, &uneven.points, self.monitor)?;
            uneven.explained.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
            uneven.return_to(tile, types);
        }
        if finer.is_empty() {
            return Ok(());
        }

        let (doubts, mut unseen) = (self.unseen(finer, &around, &exposure), Batch::default());
        for index in 0..tile.points.len() {
            match is_within(tile, index, finer, &|k| doubts[k]) {
                true => add_tables(tile, index, finer),
                false => unseen.push(tile, index, types),
            }
        }
        self.cover(finer, square.min, &exposure, &mut unseen)?;
        unseen.return_to(tile, types);
        Ok(())
    }

    /// The error that one scale may have, from about the variance that the `scales` will leave.
    fn allowance(&self, scales: &[Scale], density: Density, k: usize, explained: f64) -> f64 {
        let left = (self.priors[k] - explained).max(0.0);
        let gain: f64 = scales.iter().map(|scale| scale.mean_gain(density, k)).sum();
        self.precision.allowance((left - gain).max(LEAST_LEFT * left))
    }

    /// For each type, how wrong the tables of the `finer` scales may be without a closer look at
    /// the exposure in `rect`.
    fn unseen(&self, finer: &[Scale], rect: &Rect, exposure: &[Measure]) -> Vec<f64> {
        let has_edge = exposure.iter().any(|a| a.region.fills(rect).is_none());
        let mut peak = 0.0_f64;
        for (a, summary) in exposure.iter().zip(&self.moments.exposure.summaries) {
            a.for_each_patch(rect, &mut |patch| peak = peak.max(patch.value / summary.typical));
        }
        let gain =
            |k| finer.iter().map(|scale| scale.greatest_gain(Density::new(peak), k)).sum::<f64>();
        (0..self.priors.len()).map(|k| UNSEEN[usize::from(has_edge)] * gain(k)).collect()
    }
}
