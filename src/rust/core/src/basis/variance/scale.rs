//! One scale of the variance: what a lattice explains beyond one of twice its spacing.
//!
//! That depends on the exposure within a few cells only. Where the exposure is even, it is a
//! function of the density and of the place within a cell, which is tabulated once.

use super::quadratics::DEGREE;
use super::tile::Tile;
use super::{Precision, ACCURACY};
use crate::basis::lattice::{unresolved_spectrum, CellTable, Grid, Lags};
use crate::error::Result;
use crate::geometry::{Point, Rect};
use crate::monitor::Monitor;
use crate::process::{Field, Measure, Moments, Summary};
use rayon::prelude::*;
use std::sync::Arc;

/// Within a cell the gain is a polynomial of this degree along each axis, so it is interpolated
/// exactly. It must be: each scale has a large ripple, which only the next one cancels.
const ORDER: usize = 2 * DEGREE;
/// Intervals across two cells in the table.
const PHASES: usize = 2 * ORDER;
/// The table's densities are this far apart, which keeps interpolation within 1% of its values.
const RUNG: f64 = 1.5;
/// Its least density, as a share of the typical one. Below that it runs straight to zero.
const LOWEST: f64 = 0.04;

/// Where `a ĥ` is above this at a scale, its points screen each other over more cells.
const STRONG_GAIN: f64 = 5.0;
/// Below this they hardly do, and the narrow margin serves beside an edge too.
const WEAK_GAIN: f64 = 1.5;

/// The side, in cells, of the square that holds a tile's targets. A factorisation costs the cube of
/// the number of types, so more of them get smaller tiles.
pub fn tile_side(types: usize) -> usize {
    if types == 1 {
        8
    } else {
        4
    }
}

/// The cells around that square whose exposure is taken into account, at a strong scale.
pub fn wide_margin(types: usize) -> usize {
    if types < 4 {
        4
    } else {
        2
    }
}

/// A tile, and the same square on cells twice as wide.
pub struct TilePair {
    fine: Tile,
    /// The coarsest scale has nothing to be compared with.
    coarse: Option<Tile>,
}

impl TilePair {
    /// What the fine cells explain beyond the coarse ones, at `points` in the square from `corner`.
    pub fn gains(
        &self,
        corner: Point,
        exposure: &[Measure],
        points: &[Point],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let grid = self.fine.grid_at(corner);
        let tables = exposure.iter().map(|a| CellTable::new(&grid, a, None, monitor));
        let tables = tables.collect::<Result<Vec<_>>>()?;
        let pooled = || tables.iter().map(|table| table.coarsened(2)).collect();
        let known = self.coarse.as_ref().map(|coarse| coarse.explain(pooled(), points, monitor));
        let mut gains = self.fine.explain(tables, points, monitor)?;
        if let Some(known) = known {
            gains.iter_mut().zip(known?).for_each(|(gain, known)| *gain -= known);
        }
        Ok(gains)
    }
}

/// The tiles of one spacing, and their table.
pub struct Scale {
    /// The side of a cell.
    pub spacing: f64,
    /// Tiles with the margin that this scale needs, and with a wider one if an edge needs that.
    pub tiles: Vec<TilePair>,
    /// For each rung of the density: the gain at every phase and for every type.
    table: Vec<Vec<f64>>,
    /// For each rung and type: the mean gain, and the greatest in size.
    summaries: Vec<Vec<[f64; 2]>>,
}

impl Scale {
    /// Tabulates up to the peak density.
    pub fn new(
        moments: &Moments,
        spacing: f64,
        is_coarsest: bool,
        precision: Precision,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (types, summaries) = (moments.types(), &moments.exposure.summaries);
        let gain = |(k, a): (usize, &Summary)| {
            let spectrum = unresolved_spectrum(moments.kernels.between(k, k), 2.0 * spacing);
            (a.typical * a.peak).sqrt() * spectrum
        };
        let gain = summaries.iter().enumerate().map(gain).fold(0.0, f64::max);
        let (side, wide) = (tile_side(types), wide_margin(types));
        let is_strong = gain > STRONG_GAIN || is_coarsest || precision.share < ACCURACY;
        let margins =
            [is_strong, is_strong || gain > WEAK_GAIN]
                .map(|is_wide| if is_wide { wide } else { 2 });
        let lags = |step: usize| {
            let (spacing, cells) = (step as f64 * spacing, [(side + 2 * wide) / step; 2]);
            let grid = Grid { origin: [0.0; 2], spacing, degree: DEGREE, cells };
            Lags::new(&grid, &moments.kernels, monitor).map(Arc::new)
        };
        let (fine, coarse) = (lags(1)?, (!is_coarsest).then(|| lags(2)).transpose()?);
        let pair = |shape: [usize; 2]| TilePair {
            fine: Tile::new(moments, fine.clone(), spacing, shape),
            coarse: (coarse.clone())
                .map(|lags| Tile::new(moments, lags, 2.0 * spacing, shape.map(|cells| cells / 2))),
        };
        let tiles =
            (margins[0]..=margins[1]).step_by(2).map(|margin| pair([side, margin])).collect();
        let (mut scale, sample) =
            (Self { spacing, tiles, table: vec![], summaries: vec![] }, pair([2, wide]));

        let rect = Rect { min: [0.0; 2], max: [2.0 * spacing; 2] }.dilated(wide as f64 * spacing);
        let phase = |index: usize| (index % (PHASES + 1)) as f64 * 2.0 * spacing / PHASES as f64;
        let phases: Vec<Point> =
            (0..(PHASES + 1).pow(2)).map(|i| [phase(i), phase(i / (PHASES + 1))]).collect();
        let rung = |index: usize| {
            let even = |density: f64| Measure {
                region: rect.into(),
                factors: vec![Field::constant(rect, density * rung_density(index))].into(),
            };
            let exposure: Vec<_> = summaries.iter().map(|a| even(a.typical)).collect();
            sample.gains([0.0; 2], &exposure, &phases, monitor)
        };
        let highest = summaries.iter().map(|a| a.peak / a.typical).fold(1.0, f64::max);
        let rungs = 2 + (highest / LOWEST).log(RUNG).ceil().min(60.0) as usize;
        scale.table = (0..rungs).into_par_iter().map(rung).collect::<Result<_>>()?;
        let summarise = |gains: &Vec<f64>, k: usize| {
            let own = gains[k..].iter().step_by(types);
            let size = own.clone().fold(0.0, |size, gain| gain.abs().max(size));
            [own.sum::<f64>() / phases.len() as f64, size]
        };
        let of_rung = |gains| (0..types).map(|k| summarise(gains, k)).collect();
        scale.summaries = scale.table.iter().map(of_rung).collect();
        Ok(scale)
    }

    /// The gain of type `k` under an even exposure, at a `place` in cells from a tile's corner.
    pub fn even_gain(&self, density: Density, place: [f64; 2], k: usize) -> f64 {
        let types = self.summaries[0].len();
        let [(i, across), (j, up)] = place.map(|cells| {
            let cell = cells as usize;
            (cell % 2 * ORDER, lagrange((cells - cell as f64) * ORDER as f64))
        });
        density.blend(self.table.len(), |rung| {
            let along = |j: usize| {
                let row = &self.table[rung][(j * (PHASES + 1) + i) * types + k..];
                (0..=ORDER).map(|a| across[a] * row[a * types]).sum::<f64>()
            };
            (0..=ORDER).map(|b| up[b] * along(j + b)).sum()
        })
    }

    /// Its mean over the places.
    pub fn mean_gain(&self, density: Density, k: usize) -> f64 {
        density.blend(self.table.len(), |rung| self.summaries[rung][k][0])
    }

    /// Its greatest size.
    pub fn greatest_gain(&self, density: Density, k: usize) -> f64 {
        density.blend(self.table.len(), |rung| self.summaries[rung][k][1])
    }
}

/// The weights of the nodes `0, 1, …, ORDER` in the polynomial's value at `t`.
fn lagrange(t: f64) -> [f64; ORDER + 1] {
    std::array::from_fn(|i| {
        let others = || (0..=ORDER).filter(move |&j| j != i).map(|j| j as f64);
        others().map(|j| t - j).product::<f64>()
            * others().map(|j| i as f64 - j).product::<f64>().recip()
    })
}

/// As a multiple of the typical density.
fn rung_density(rung: usize) -> f64 {
    if rung == 0 {
        0.0
    } else {
        LOWEST * RUNG.powi(rung as i32 - 1)
    }
}

/// A density's place among the rungs of the tables.
#[derive(Clone, Copy)]
pub struct Density {
    rung: usize,
    share: f64,
}

impl Density {
    /// From a multiple of the typical density.
    pub fn new(multiple: f64) -> Self {
        if multiple <= LOWEST {
            return Self { rung: 0, share: multiple.max(0.0) / LOWEST };
        }
        let place = (multiple / LOWEST).ln() * RUNG.ln().recip();
        Self { rung: 1 + place as usize, share: place - place as usize as f64 }
    }

    fn blend(self, rungs: usize, value: impl Fn(usize) -> f64) -> f64 {
        let [low, high] = [0, 1].map(|step| value((self.rung + step).min(rungs - 1)));
        low + self.share * (high - low)
    }
}
