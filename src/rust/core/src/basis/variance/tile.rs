//! The variance that the points of one tile explain, `R(x) = k(x)ᵀ M (I + K M)⁻¹ k(x)` with
//! `k(x) = K φ(x)`, for all targets from one dense factorisation.

use super::inverted::Inverted;
use super::quadratics::{quadratic_form, splines_at, DEGREE};
use crate::basis::lattice::{ActiveMass, CellTable, Grid, Lags, Mass, SplineIndex};
use crate::error::Result;
use crate::geometry::Point;
use crate::monitor::Monitor;
use crate::numerics::dense::{product, Lu};
use crate::process::{Moments, Summary};
use faer::Mat;
use std::sync::{Arc, OnceLock};

/// Targets that live on more functions are taken in parts, since the cost grows as their square.
const MOST_NODES: usize = 600;

/// `K` is made positive definite by adding this share of its diagonal, or of the variance of a
/// cell's count over its squared mean if that is less. A variance moves by about as much.
const JITTER: f64 = 5e-4;

/// A small square lattice that can be laid anywhere, with its targets a margin inside it.
pub struct Tile {
    grid: Grid,
    margin: usize,
    lags: Arc<Lags>,
    jitter: Vec<f64>,
    /// Made when it is first needed, on one thread.
    inverted: OnceLock<Option<Inverted>>,
}

impl Tile {
    /// With `lags` for this `spacing`, and the targets' square `side` cells wide.
    pub fn new(
        moments: &Moments,
        lags: Arc<Lags>,
        spacing: f64,
        [side, margin]: [usize; 2],
    ) -> Self {
        let grid =
            Grid { origin: [0.0; 2], spacing, degree: DEGREE, cells: [side + 2 * margin; 2] };
        let jitter = |(type_index, a): (usize, &Summary)| {
            let own = [SplineIndex { type_index, place: [0; 2] }];
            JITTER * lags.block(&own, &own)[(0, 0)].min((a.peak * spacing * spacing).recip())
        };
        let jitter = moments.exposure.summaries.iter().enumerate().map(jitter).collect();
        Self { grid, margin, lags, jitter, inverted: OnceLock::new() }
    }

    /// The tile's cells, when its targets' square begins at `corner`.
    pub fn grid_at(&self, corner: Point) -> Grid {
        Grid { origin: corner.map(|v| v - self.margin as f64 * self.grid.spacing), ..self.grid }
    }

    /// `R` for point after point, and within a point type after type, from each type's exposure on
    /// the tile's cells.
    pub fn explain(
        &self,
        tables: Vec<CellTable>,
        points: &[Point],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let grid = tables[0].grid;
        if tables.iter().all(CellTable::is_empty) {
            return Ok(vec![0.0; points.len() * tables.len()]);
        }
        let masses = tables.into_iter().map(|table| Mass::new(table, monitor));
        let masses = masses.collect::<Result<Vec<_>>>()?;
        let invert = || Inverted::new(&self.grid, self.margin, &self.lags, &self.jitter);
        let inverted = self.inverted.get_or_init(invert).as_ref();
        match inverted.and_then(|inverted| inverted.explain(&grid, &masses, points)) {
            Some(explained) => Ok(explained),
            None => Solved::new(&grid, &self.lags, &masses).explain(points, monitor),
        }
    }
}

/// The factors of `I + K M` on a small lattice, for any `K` and any targets.
pub struct Solved<'a> {
    grid: &'a Grid,
    lags: &'a Lags,
    types: usize,
    mass: ActiveMass,
    factors: Lu,
}

impl<'a> Solved<'a> {
    /// From the mass of each type.
    pub fn new(grid: &'a Grid, lags: &'a Lags, masses: &[Mass]) -> Self {
        let mass = ActiveMass::new(grid, masses);
        let factors = mass.factorise(&lags.block(&mass.functions, &mass.functions));
        Self { grid, lags, types: masses.len(), mass, factors }
    }

    /// `R` for point after point, and within a point type after type.
    pub fn explain(&self, points: &[Point], monitor: &Monitor) -> Result<Vec<f64>> {
        let Self { grid, lags, types, ref mass, ref factors } = *self;
        if mass.functions.is_empty() {
            return Ok(vec![0.0; points.len() * types]);
        }
        let (mut ranks, mut nodes) = (vec![usize::MAX; grid.size()], Vec::new());
        for &p in points {
            grid.for_each_function(p, |node, _| {
                if ranks[node] == usize::MAX {
                    ranks[node] = nodes.len();
                    nodes.push(node);
                }
            });
        }
        if nodes.len() > MOST_NODES {
            let (first, rest) = points.split_at(points.len() / 2);
            let explain = |points| self.explain(points, monitor);
            let (first, rest) = rayon::join(|| explain(first), || explain(rest));
            return Ok([first?, rest?].concat());
        }
        let mut explained = vec![0.0; points.len() * types];
        let splines_at = |p: Point| splines_at(grid, p).map(|(node, value)| (ranks[node], value));
        for k in 0..types {
            monitor.check()?;
            let at = |node: &usize| SplineIndex::at(grid, k * grid.size() + node);
            let functions: Vec<SplineIndex> = nodes.iter().map(at).collect();
            let mut sides = lags.block(&mass.functions, &functions);
            // The right-hand sides are those of the points or of their splines, whichever are fewer.
            let by_point = points.len() < nodes.len();
            if by_point {
                let mut blends = Mat::zeros(nodes.len(), points.len());
                for (j, &p) in points.iter().enumerate() {
                    splines_at(p).into_iter().for_each(|(i, value)| blends[(i, j)] = value);
                }
                sides = product(sides.as_ref(), blends.as_ref());
            }
            let weighted = mass.right_multiply(&sides.transpose().to_owned());
            factors.solve(sides.as_mut());
            let gram = product(weighted.as_ref(), sides.as_ref());
            for (index, (explained, &p)) in
                explained[k..].iter_mut().step_by(types).zip(points).enumerate()
            {
                *explained = if by_point {
                    gram[(index, index)]
                } else {
                    quadratic_form(&gram, splines_at(p))
                };
            }
        }
        Ok(explained)
    }
}
