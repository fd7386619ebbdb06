//! The effort of a survey from lines and points: `1 − Π_j (1 − p_j(x))` for objects that stay put,
//! and `Σ_j p_j(x)` for those that can be counted again.
//!
//! Each sampler is integrated in its own coordinates, along and across, so its width does not
//! matter. A pixel gets the *mean* effort over the part of it that was searched. With the searched
//! polygon as the window, every strip then has its true place and its true total.

use crate::error::{Error, Result};
use crate::geometry::{Cells, Point, Rect};
use crate::monitor::Monitor;
use rayon::prelude::*;
use std::f64::consts::TAU;

/// Nodes along a pixel's side.
const NODES_PER_PIXEL: f64 = 3.0;
/// The fewest nodes from a sampler out to its width, and around a point. Two passes over one place
/// multiply their curves, which this many give to a thousandth.
const FEWEST_NODES: usize = 16;

/// Where one looked from, and how well.
#[derive(Clone, Debug)]
pub struct Transects {
    /// The two ends of each segment. They are equal for a point.
    pub samplers: Vec<[Point; 2]>,
    /// How many passes each stands for.
    pub visits: Vec<f64>,
    /// How far one looked.
    pub width: f64,
    /// One or more curves of detection, at equal steps from 0 to `width`.
    pub curves: Vec<Vec<f64>>,
    /// Whether each pass adds its effort.
    pub recount: bool,
}

/// What [`Transects::effort`] finds.
#[derive(Clone, Debug)]
pub struct Effort {
    /// For the first curve, the mean effort in each pixel, `x` fastest.
    pub means: Vec<f64>,
    /// For each curve, the integral of the effort over the plane.
    pub totals: Vec<f64>,
}

/// A small rectangle of one sampler's own coordinates.
struct Node {
    middle: Point,
    /// Its two sides, as vectors.
    sides: [Point; 2],
    area: f64,
    /// Which step of distance it lies in.
    band: usize,
}

/// One sampler's `[effort, area]` in some pixels, and its total for each curve.
type Share = (Vec<(usize, [f64; 2])>, Vec<f64>);

impl Transects {
    /// The effort on these `pixels`.
    pub fn effort(&self, pixels: &Cells, monitor: &Monitor) -> Result<Effort> {
        let is_usable = self.width > 0.0
            && pixels.sides.iter().all(|&side| side > 0.0)
            && self.visits.len() == self.samplers.len();
        if !is_usable || self.curves.is_empty() || self.curves.iter().any(|curve| curve.len() < 2) {
            return Err(Error::Invalid("the transects are malformed".into()));
        }
        // Strips may reach far beyond the pixels, and must not cost more for that.
        let bounds: Vec<Rect> =
            self.samplers.iter().map(|&ends| Rect::around(ends).dilated(self.width)).collect();
        let extent = bounds.iter().fold(Rect::EMPTY, |all, one| all.union(one)).longest_side();
        let side = pixels.sides[0].min(pixels.sides[1]);
        let step = side.max(0.25 * extent / pixels.dims[0].max(pixels.dims[1]) as f64);
        let step = step / NODES_PER_PIXEL;
        let bands = ((self.width / step).ceil() as usize).max(FEWEST_NODES);
        let means = [false, true].map(|is_ring| {
            self.curves.iter().map(|curve| band_means(curve, bands, is_ring)).collect::<Vec<_>>()
        });
        let share = |j: usize| {
            monitor.check()?;
            let meets = |&k: &usize| k != j && !bounds[k].intersection(&bounds[j]).is_empty();
            let others: Vec<usize> = (0..bounds.len()).filter(meets).collect();
            let means = &means[usize::from(self.samplers[j][0] == self.samplers[j][1])];
            Ok(self.share(j, &others, means, step, pixels))
        };
        let (mut sums, mut totals) = (vec![[0.0; 2]; pixels.size()], vec![0.0; self.curves.len()]);
        let all: Vec<usize> = (0..bounds.len()).collect();
        for batch in all.chunks(64) {
            let shares: Vec<Share> = batch.par_iter().map(|&j| share(j)).collect::<Result<_>>()?;
            for (deposits, own) in shares {
                for (pixel, [effort, area]) in deposits {
                    sums[pixel] = [sums[pixel][0] + effort, sums[pixel][1] + area];
                }
                totals.iter_mut().zip(own).for_each(|(total, own)| *total += own);
            }
        }
        Ok(Effort { means: pixel_means(&sums, pixels.dims), totals })
    }

    /// Where passes overlap they share the area equally, and the effort as their chances do.
    fn share(
        &self,
        j: usize,
        others: &[usize],
        means: &[Vec<f64>],
        step: f64,
        pixels: &Cells,
    ) -> Share {
        let (mut deposits, mut totals) = (Vec::new(), vec![0.0; self.curves.len()]);
        let (mut near, mut distances) = (Vec::new(), Vec::new());
        for row in self.nodes(j, means[0].len(), step) {
            let [first, last] = [&row[0], &row[row.len() - 1]].map(|node| node.middle);
            let (middle, half) =
                ([0, 1].map(|i| 0.5 * (first[i] + last[i])), 0.5 * gap(first, last));
            near.clear();
            near.extend(others.iter().filter(|&&k| self.offset(k, middle).1 <= self.width + half));
            for node in row {
                distances.clear();
                distances
                    .extend(near.iter().filter_map(|&k| Some((k, self.distance(k, node.middle)?))));
                for (c, (curve, total)) in self.curves.iter().zip(&mut totals).enumerate() {
                    let own = self.over_visits(j, means[c][node.band]);
                    let chances = distances
                        .iter()
                        .map(|&(k, d)| self.over_visits(k, value_at(curve, d / self.width)));
                    let effort = match self.recount || distances.is_empty() || own == 0.0 {
                        true => own,
                        false => {
                            let missed: f64 = chances.clone().map(|p| 1.0 - p).product();
                            (1.0 - (1.0 - own) * missed) * own / (own + chances.sum::<f64>())
                        }
                    };
                    *total += node.area * effort;
                    if c == 0 {
                        let alone = 1.0 / (1 + distances.len()) as f64;
                        deposit(
                            &node,
                            [effort, alone].map(|v| v * node.area),
                            pixels,
                            &mut deposits,
                        );
                    }
                }
            }
        }
        (deposits, totals)
    }

    /// The effort of all visits to sampler `k`, if one has this `chance`.
    fn over_visits(&self, k: usize, chance: f64) -> f64 {
        match self.recount || self.visits[k] == 1.0 {
            true => self.visits[k] * chance,
            false => 1.0 - (1.0 - chance).max(0.0).powf(self.visits[k]),
        }
    }

    /// The nodes of sampler `j`, in straight rows: across a strip, or outwards from a point.
    fn nodes(&self, j: usize, bands: usize, step: f64) -> impl Iterator<Item = Vec<Node>> + '_ {
        let ([from, to], depth) = (self.samplers[j], self.width / bands as f64);
        let length = gap(from, to);
        let rows = match length > 0.0 {
            true => (length / step.min(length / 2.0)).ceil() as usize,
            false => ((TAU * self.width / step).ceil() as usize).max(4 * FEWEST_NODES),
        };
        (0..rows).map(move |row| {
            let share = (row as f64 + 0.5) / rows as f64;
            let foot = [0, 1].map(|i| from[i] + share * (to[i] - from[i]));
            let (across, first) = match length > 0.0 {
                true => ([from[1] - to[1], to[0] - from[0]].map(|v| v / length), -(bands as i64)),
                false => ([(TAU * share).cos(), (TAU * share).sin()], 0),
            };
            let node = |index: i64| {
                let distance = (index as f64 + 0.5) * depth;
                let along = if length > 0.0 { length } else { TAU * distance } / rows as f64;
                Node {
                    middle: [0, 1].map(|i| foot[i] + distance * across[i]),
                    sides: [across.map(|v| v * depth), [across[1] * along, across[0] * along]],
                    area: along * depth,
                    band: index.max(-index - 1) as usize,
                }
            };
            (first..bands as i64).map(node).collect()
        })
    }

    /// Whether `p` is abreast of sampler `k`, and its distance from it.
    fn offset(&self, k: usize, p: Point) -> (bool, f64) {
        let [from, to] = self.samplers[k];
        let (run, lag) = ([0, 1].map(|i| to[i] - from[i]), [0, 1].map(|i| p[i] - from[i]));
        let square = (run[0] * run[0] + run[1] * run[1]).max(f64::MIN_POSITIVE);
        let share = (lag[0] * run[0] + lag[1] * run[1]) / square;
        ((0.0..=1.0).contains(&share), gap(lag, run.map(|v| v * share.clamp(0.0, 1.0))))
    }

    /// The distance at which sampler `k` saw `p`, if it did.
    fn distance(&self, k: usize, p: Point) -> Option<f64> {
        let (is_abreast, distance) = self.offset(k, p);
        (is_abreast && distance <= self.width).then_some(distance)
    }
}

fn gap(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// A curve at a `share` of its length.
fn value_at(curve: &[f64], share: f64) -> f64 {
    let place = share * (curve.len() - 1) as f64;
    let index = (place as usize).min(curve.len() - 2);
    curve[index] + (place - index as f64) * (curve[index + 1] - curve[index])
}

/// The mean of a curve over each of equal bands of distance, which are strips or rings.
fn band_means(curve: &[f64], bands: usize, is_ring: bool) -> Vec<f64> {
    let samples = (2 * curve.len()).div_ceil(bands).max(8);
    let mean = |band: usize| {
        let shares =
            (0..samples).map(|i| (band as f64 + (i as f64 + 0.5) / samples as f64) / bands as f64);
        let weight = |share: f64| if is_ring { share } else { 1.0 };
        let sum: f64 = shares.clone().map(|share| weight(share) * value_at(curve, share)).sum();
        sum / shares.map(weight).sum::<f64>()
    };
    (0..bands).map(mean).collect()
}

/// Shares a node's `amounts` among the pixels under the upright box that has its second moments.
/// That is exact for a strip along an axis, whose nodes would otherwise all err one way.
fn deposit(node: &Node, amounts: [f64; 2], pixels: &Cells, deposits: &mut Vec<(usize, [f64; 2])>) {
    let half = [0, 1].map(|i| 0.5 * gap([node.sides[0][i], node.sides[1][i]], [0.0; 2]));
    let rect = Rect {
        min: [0, 1].map(|i| node.middle[i] - half[i]),
        max: [0, 1].map(|i| node.middle[i] + half[i]),
    };
    let overlap = |axis: usize, i: usize| {
        let end =
            |i: usize| (pixels.line(axis, i) - node.middle[axis]).clamp(-half[axis], half[axis]);
        0.5 * (end(i + 1) - end(i)) / half[axis]
    };
    for j in pixels.span(1, &rect) {
        for i in pixels.span(0, &rect) {
            let (pixel, share) = (j * pixels.dims[0] + i, overlap(0, i) * overlap(1, j));
            match deposits.iter_mut().rev().take(4).find(|deposit| deposit.0 == pixel) {
                Some((_, sums)) => *sums = [0, 1].map(|k| sums[k] + share * amounts[k]),
                None => deposits.push((pixel, amounts.map(|amount| share * amount))),
            }
        }
    }
}

/// Effort over area. A strip may clip the corner of a pixel that no node reaches, so a pixel with
/// none takes the mean of its neighbours.
fn pixel_means(sums: &[[f64; 2]], [width, height]: [usize; 2]) -> Vec<f64> {
    let mean = |pixel: usize| {
        let (i, j, mut pooled) = (pixel % width, pixel / width, sums[pixel]);
        if pooled[1] == 0.0 {
            for row in j.saturating_sub(1)..height.min(j + 2) {
                for sum in &sums[row * width..][i.saturating_sub(1)..width.min(i + 2)] {
                    pooled = [pooled[0] + sum[0], pooled[1] + sum[1]];
                }
            }
        }
        pooled[0] / pooled[1].max(f64::MIN_POSITIVE)
    };
    (0..sums.len()).map(mean).collect()
}
