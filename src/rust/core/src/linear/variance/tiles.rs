//! The variance that the points explain at `x`, `R(x) = k(x)ᵀ M (I + K M)⁻¹ k(x)` with
//! `k(x) = K φ(x)`, for all targets from shared factorisations.
//!
//! One dense factorisation covers the whole group, on a lattice coarse enough for that. What a
//! lattice of half the spacing would add depends on nearby points only, so it is found in small
//! tiles, as the difference of two dense solves on the tile and its margin:
//!
//! ```text
//! R ≈ R_0(group) + Σ_level [ R_level(tile) − R_(level − 1)(tile) ].
//! ```
//!
//! A tile is split again only while its lattice leaves something to explain.

use super::LATTICES;
use crate::basis::lattice::{ActiveMass, Grid, Lags, Mass, SplineIndex};
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::product;
use crate::process::Moments;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The most unknowns in the factorisation over the whole group.
const DENSE_UNKNOWNS: usize = 1500;
/// The share of the variance that may stay unresolved: half a per cent of a standard error.
const ACCURACY: f64 = 0.01;
/// A variance `U` below the scale of a cell has a spectrum of about `2 U Δ² / π` there, and
/// points of density `a` explain about `a U² Δ² / 6` of it. Beside an edge it is three times that.
const SUBGRID_GAIN: f64 = 0.5;
/// Halvings of the spacing past the expected one, for the densest places.
const EXTRA_LEVELS: i32 = 2;

/// At one target, for one type.
#[derive(Clone, Copy, Default)]
struct Explained {
    variance: f64,
    /// About what a much finer lattice would add.
    remainder: f64,
}

/// For each type, `R` at the targets from the points in `group`. `spacing` should about suffice.
pub fn explained_variance(
    moments: &Moments,
    group: &Rect,
    targets: &Targets,
    spacing: f64,
    monitor: &Monitor,
) -> Result<Vec<Vec<f64>>> {
    if targets.is_empty() {
        return Ok(vec![Vec::new(); moments.types()]);
    }
    let points: Vec<Point> = (0..targets.len()).map(|index| targets.get(index)).collect();
    let (cover, finest) = (group.union(&targets.bounds()), spacing * 0.5_f64.powi(EXTRA_LEVELS));
    let mut grid = Grid::covering(&cover, group.min, spacing, LATTICES.degree);
    while grid.size().saturating_mul(moments.types()) > DENSE_UNKNOWNS {
        grid = Grid::covering(&cover, group.min, 2.0 * grid.spacing, grid.degree);
    }
    let lags = Lags::new(&grid, &moments.kernels, monitor)?;
    let mut totals = explain(moments, &grid, &lags, group, &points, monitor)?;

    let prior = |k: usize| moments.kernels.between(k, k).at(0.0, 0.0);
    let is_rough = |(k, part): (usize, &Explained)| {
        part.remainder > ACCURACY * (prior(k) - part.variance).max(0.0)
    };
    let mut spacing = 0.5 * grid.spacing;
    while spacing >= finest {
        let level = Level::new(moments, group, spacing, monitor)?;
        let mut tiles = BTreeMap::<[i64; 2], Vec<usize>>::new();
        points
            .iter()
            .enumerate()
            .for_each(|(index, &p)| tiles.entry(level.tile_of(p)).or_default().push(index));
        tiles.retain(|_, members| {
            members.iter().any(|&index| totals[index].iter().enumerate().any(is_rough))
        });
        if tiles.is_empty() {
            break;
        }
        monitor.report(format!("standard errors, {} tiles", tiles.len()));
        let correct = |(tile, members): (&[i64; 2], &Vec<usize>)| {
            level.corrections(
                *tile,
                &members.iter().map(|&index| points[index]).collect::<Vec<_>>(),
                monitor,
            )
        };
        let corrections: Vec<_> = tiles.par_iter().map(correct).collect::<Result<_>>()?;
        for (&index, correction) in tiles.values().flatten().zip(corrections.into_iter().flatten())
        {
            for (total, part) in totals[index].iter_mut().zip(correction) {
                *total = Explained { variance: total.variance + part.variance, ..part };
            }
        }
        spacing *= 0.5;
    }
    Ok((0..moments.types())
        .map(|k| totals.iter().map(|total| total[k].variance).collect())
        .collect())
}

/// The tiles of one spacing.
struct Level<'a> {
    moments: &'a Moments,
    group: &'a Rect,
    side: f64,
    margin: f64,
    /// A tile with its margin, at this spacing and at twice it.
    grids: [Grid; 2],
    lags: [Lags; 2],
}

impl<'a> Level<'a> {
    fn new(moments: &'a Moments, group: &'a Rect, spacing: f64, monitor: &Monitor) -> Result<Self> {
        // A factorisation costs the cube of the number of types, so more of them get smaller tiles.
        let (side, margin) = match moments.types() {
            1 => (12, 6),
            2 | 3 => (8, 4),
            _ => (6, 2),
        };
        let grids = [1, 2].map(|step| Grid {
            origin: group.min,
            spacing: step as f64 * spacing,
            degree: LATTICES.degree,
            cells: [(side + 2 * margin) / step; 2],
        });
        let lags = [
            Lags::new(&grids[0], &moments.kernels, monitor)?,
            Lags::new(&grids[1], &moments.kernels, monitor)?,
        ];
        Ok(Self {
            moments,
            group,
            side: side as f64 * spacing,
            margin: margin as f64 * spacing,
            grids,
            lags,
        })
    }

    fn tile_of(&self, p: Point) -> [i64; 2] {
        [0, 1].map(|axis| ((p[axis] - self.group.min[axis]) / self.side).floor() as i64)
    }

    /// What this spacing adds to twice it, at points of the tile.
    fn corrections(
        &self,
        tile: [i64; 2],
        points: &[Point],
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Explained>>> {
        let origin =
            [0, 1].map(|axis| self.group.min[axis] + tile[axis] as f64 * self.side - self.margin);
        let grids = self.grids.map(|grid| Grid { origin, ..grid });
        let seen = grids[0].bounds().intersection(self.group);
        let mut fine = explain(self.moments, &grids[0], &self.lags[0], &seen, points, monitor)?;
        let coarse = explain(self.moments, &grids[1], &self.lags[1], &seen, points, monitor)?;
        fine.iter_mut()
            .flatten()
            .zip(coarse.iter().flatten())
            .for_each(|(fine, coarse)| fine.variance -= coarse.variance);
        Ok(fine)
    }
}

/// For each point and type, `R` on `grid` from the exposure within `seen`.
fn explain(
    moments: &Moments,
    grid: &Grid,
    lags: &Lags,
    seen: &Rect,
    points: &[Point],
    monitor: &Monitor,
) -> Result<Vec<Vec<Explained>>> {
    let mut explained = vec![vec![Explained::default(); moments.types()]; points.len()];
    let masses: Vec<Mass> = moments
        .exposure
        .measures
        .iter()
        .map(|a| Mass::assemble(grid, &a.within(seen), monitor))
        .collect::<Result<_>>()?;
    let mass = ActiveMass::new(grid, &masses);
    if mass.functions.is_empty() {
        return Ok(explained);
    }
    let factors = mass.factorise(&lags.block(&mass.functions, &mass.functions));

    let mut is_needed = vec![false; grid.size()];
    points.iter().for_each(|&p| grid.for_each_function(p, |node, _| is_needed[node] = true));
    let nodes: Vec<usize> = (0..grid.size()).filter(|&node| is_needed[node]).collect();
    for (k, own_mass) in masses.iter().enumerate() {
        monitor.check()?;
        let functions: Vec<SplineIndex> =
            nodes.iter().map(|node| SplineIndex::at(grid, k * grid.size() + node)).collect();
        let mut solved = lags.block(&mass.functions, &functions);
        factors.solve(solved.as_mut());
        let gram = product(
            mass.right_multiply(&lags.block(&functions, &mass.functions)).as_ref(),
            solved.as_ref(),
        );
        let points_in_cell = own_mass.loads().into_iter().fold(0.0, f64::max);
        let prior = moments.kernels.between(k, k).at(0.0, 0.0);
        for (explained, &p) in explained.iter_mut().zip(points) {
            let mut splines = Vec::new();
            grid.for_each_function(p, |node, value| {
                splines.push((nodes.partition_point(|&other| other < node), value))
            });
            let form = |entry: &dyn Fn(usize, usize) -> f64| -> f64 {
                splines
                    .iter()
                    .flat_map(|&(i, a)| splines.iter().map(move |&(j, b)| a * b * entry(i, j)))
                    .sum()
            };
            let unresolved = prior - form(&|i, j| lags.between(functions[i], functions[j]));
            explained[k] = Explained {
                variance: form(&|i, j| gram[(i, j)]),
                remainder: SUBGRID_GAIN * points_in_cell * unresolved * unresolved,
            };
        }
    }
    Ok(explained)
}
