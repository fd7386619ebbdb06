//! The weights that a band of waves sees around each node of a lattice.

use super::spectrum::Band;
use crate::basis::lattice::Grid;
use crate::geometry::Rect;
use crate::lgcp::quadrature::{grid_over, runs};
use crate::lgcp::Curvature;
use rayon::prelude::*;
use std::f64::consts::PI;
use std::ops::Range;

/// A Gaussian is cut at this many standard deviations.
const REACH: f64 = 3.5;
/// The share of a local line's further error that matches exact variances best.
const SLOPE_SHARE: f64 = 0.45;

/// The weights of all periods.
pub struct Weights<'a> {
    curvature: &'a [Curvature],
    /// For each period, runs of its places, each with the highest wave number that it sees.
    sights: Vec<Vec<(Range<usize>, f64)>>,
    /// The rectangle around the observed windows.
    pub bounds: Rect,
    /// That of the lattice which they come from.
    pub spacing: f64,
    /// About the greatest density that all periods have together.
    pub peak: f64,
    /// Whether they are those of counts by area.
    pub is_pooled: bool,
}

impl<'a> Weights<'a> {
    /// For places about this `spacing` apart.
    pub fn new(curvature: &'a [Curvature], spacing: f64) -> Self {
        let sights = |own: &Curvature| match own.ends.is_empty() {
            true => vec![(0..own.places.len(), f64::INFINITY)],
            false => runs(&own.ends).map(|run| (run.clone(), sight(own, run, spacing))).collect(),
        };
        let peak = |own: &Curvature| own.weights.iter().copied().fold(0.0, f64::max);
        Self {
            sights: curvature.iter().map(sights).collect(),
            bounds: curvature.iter().fold(Rect::EMPTY, |all, own| all.union(&own.window.bounds())),
            peak: curvature.iter().map(peak).sum::<f64>().max(1e-9) / (spacing * spacing),
            is_pooled: curvature.iter().any(|own| !own.ends.is_empty()),
            curvature,
            spacing,
        }
    }

    /// A lattice that holds them once they are averaged over this `width`.
    pub fn grid(&self, spacing: f64, width: f64) -> Grid {
        // Its lines stay where they are as the width changes.
        grid_over(&self.bounds.dilated(spacing * (1.0 + (REACH * width / spacing).ceil())), spacing)
    }

    /// Their densities at the middles of a grid's functions, `y` faster than `x` and the periods fastest.
    pub fn smoothed(&self, grid: &Grid, band: &Band) -> Vec<f64> {
        // Sharing a weight among four nodes spreads it too, unless it lies on one.
        let shared = if grid.spacing > 1.01 * self.spacing { 1.0 / 6.0 } else { 0.0 };
        let taps = gaussian((band.width / grid.spacing).powi(2) - shared);
        let height = grid.dims()[1];
        let of_period = |period: usize| {
            let mut values = self.on_nodes(period, grid, band.wave);
            for stride in [1, height] {
                values = convolved(&values, &taps, stride);
            }
            discounted(&values, height, (band.width / grid.spacing, band.density))
        };
        let all: Vec<Vec<f64>> = (0..self.sights.len()).into_par_iter().map(of_period).collect();
        (0..grid.size()).flat_map(|node| all.iter().map(move |values| values[node])).collect()
    }

    fn on_nodes(&self, period: usize, grid: &Grid, wave: f64) -> Vec<f64> {
        let (own, height) = (&self.curvature[period], grid.dims()[1]);
        let mut values = vec![0.0; grid.size()];
        let seeing = self.sights[period].iter().filter(|(_, sight)| *sight >= wave);
        for index in seeing.flat_map(|(run, _)| run.clone()) {
            let [(i, u), (j, v)] = [0, 1].map(|axis| grid.locate(axis, own.places[index][axis]));
            let density = own.weights[index] / (grid.spacing * grid.spacing);
            for (a, across) in [(1, 1.0 - u), (2, u)] {
                for (b, up) in [(1, 1.0 - v), (2, v)] {
                    values[(i + a) * height + j + b] += density * across * up;
                }
            }
        }
        values
    }
}

/// A count is one number, so it sees one wave for each region of its own size.
fn sight(own: &Curvature, run: Range<usize>, spacing: f64) -> f64 {
    let total = own.weights[run.clone()].iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mean = |term: &dyn Fn(usize) -> f64| {
        run.clone().map(|i| own.weights[i] / total * term(i)).sum::<f64>()
    };
    let [x, y] = [0, 1].map(|axis| mean(&|i| own.places[i][axis]));
    let [xx, xy, yy] = [[0, 0], [0, 1], [1, 1]]
        .map(|[a, b]| mean(&|i| (own.places[i][a] - [x, y][a]) * (own.places[i][b] - [x, y][b])));
    // An even rectangle has 12 times the root of the determinant of its second moments as its area.
    let cell = spacing * spacing / 12.0;
    let area = 12.0 * ((xx + cell) * (yy + cell) - xy * xy).sqrt();
    2.0 * (PI / area).sqrt()
}

/// The weights, from the middle outwards, of a bell that has this `variance` in nodes.
fn gaussian(variance: f64) -> Vec<f64> {
    if variance < 0.3 {
        return vec![1.0 - variance.max(0.0), 0.5 * variance.max(0.0)];
    }
    let lags = 0..=(REACH * variance.sqrt()).ceil() as usize;
    let taps: Vec<f64> = lags.map(|lag| (-0.5 * (lag * lag) as f64 / variance).exp()).collect();
    let total = 2.0 * taps.iter().sum::<f64>() - taps[0];
    taps.iter().map(|tap| tap / total).collect()
}

/// Along the axis that has this `stride`. The margins are empty, so nothing passes to another line.
fn convolved(values: &[f64], taps: &[f64], stride: usize) -> Vec<f64> {
    let mut out: Vec<f64> = values.iter().map(|value| taps[0] * value).collect();
    for (lag, tap) in taps.iter().enumerate().skip(1) {
        let shift = (lag * stride).min(values.len());
        out[shift..].iter_mut().zip(values).for_each(|(sum, value)| *sum += tap * value);
        out.iter_mut().zip(&values[shift..]).for_each(|(sum, value)| *sum += tap * value);
    }
    out
}

/// Weights that lie to one side of a place tell of it only through a slope, which must be found too.
/// If their mean is `g` widths away and their variance is `κ` squares of it, a local line has the
/// further error `g² / (1 / S + κ w)`. Both follow from the differences of `log w`.
fn discounted(weights: &[f64], height: usize, (width, density): (f64, f64)) -> Vec<f64> {
    let floor = 1e-4 / density;
    let logs: Vec<f64> = weights.iter().map(|weight| (weight + floor).ln()).collect();
    let at = |(node, &weight): (usize, &f64)| {
        let error = |stride: usize| {
            let [low, high] =
                [node.saturating_sub(stride), (node + stride).min(logs.len() - 1)].map(|i| logs[i]);
            let offset = 0.5 * width * (high - low);
            let spread = (1.0 + width * width * (high + low - 2.0 * logs[node])).clamp(0.0, 1.0);
            SLOPE_SHARE * offset * offset / (density.recip() + spread * weight)
        };
        weight / (1.0 + weight * (error(1) + error(height)))
    };
    weights.iter().enumerate().map(at).collect()
}
