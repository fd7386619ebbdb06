//! The variance that the points of one tile explain, `R(x) = k(x)ᵀ M (I + K M)⁻¹ k(x)` with
//! `k(x) = K φ(x)`, for all targets from one dense factorisation.

use crate::basis::lattice::{ActiveMass, CellTable, Grid, Lags, Mass, SplineIndex};
use crate::error::Result;
use crate::geometry::Point;
use crate::monitor::Monitor;
use crate::numerics::dense::{product, Lu};
use crate::process::{Kernels, Measure};
use faer::Mat;

/// The degree of the splines. Quadratics are the cheapest for an error of a per cent.
pub const DEGREE: usize = 2;
const SPLINES: usize = (DEGREE + 1) * (DEGREE + 1);
/// Targets that live on more functions are taken in parts, since the cost grows as their square.
const MOST_NODES: usize = 600;

/// A small lattice that can be laid anywhere.
pub struct Tile {
    grid: Grid,
    lags: Lags,
}

impl Tile {
    /// Square cells of this `spacing`.
    pub fn new(
        cells: [usize; 2],
        spacing: f64,
        kernels: &Kernels,
        monitor: &Monitor,
    ) -> Result<Self> {
        let grid = Grid { origin: [0.0; 2], spacing, degree: DEGREE, cells };
        Ok(Self { lags: Lags::new(&grid, kernels, monitor)?, grid })
    }

    /// Each exposure on the first `cells` of the tile, whose corner is at `origin`.
    pub fn integrate(
        &self,
        origin: Point,
        cells: [usize; 2],
        exposure: &[Measure],
        monitor: &Monitor,
    ) -> Result<Vec<CellTable>> {
        let grid = Grid { origin, cells, ..self.grid };
        exposure.iter().map(|a| CellTable::new(&grid, a, None, monitor)).collect()
    }

    /// `R` for point after point, and within a point type after type. The exposure of each type is
    /// that in its table, on cells of the tile's spacing.
    pub fn explain(
        &self,
        tables: Vec<CellTable>,
        points: &[Point],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let (grid, types) = (tables[0].grid, tables.len());
        let masses = tables.into_iter().map(|table| Mass::new(table, monitor));
        let mass = ActiveMass::new(&grid, &masses.collect::<Result<Vec<_>>>()?);
        if mass.functions.is_empty() {
            return Ok(vec![0.0; points.len() * types]);
        }
        let factors = mass.factorise(&self.lags.block(&mass.functions, &mass.functions));
        self.explain_at(&grid, (&mass, &factors), types, points, monitor)
    }

    fn explain_at(
        &self,
        grid: &Grid,
        (mass, factors): (&ActiveMass, &Lu),
        types: usize,
        points: &[Point],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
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
            let explain = |points| self.explain_at(grid, (mass, factors), types, points, monitor);
            let (first, rest) = rayon::join(|| explain(first), || explain(rest));
            return Ok([first?, rest?].concat());
        }
        let mut explained = vec![0.0; points.len() * types];
        let splines_at = |p: Point| {
            let (mut splines, mut count) = ([(0, 0.0); SPLINES], 0);
            grid.for_each_function(p, |node, value| {
                splines[count] = (ranks[node], value);
                count += 1;
            });
            splines
        };
        for k in 0..types {
            monitor.check()?;
            let at = |node: &usize| SplineIndex::at(grid, k * grid.size() + node);
            let functions: Vec<SplineIndex> = nodes.iter().map(at).collect();
            let mut sides = self.lags.block(&mass.functions, &functions);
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

fn quadratic_form(matrix: &Mat<f64>, vector: [(usize, f64); SPLINES]) -> f64 {
    let column = |&(j, b): &(usize, f64)| {
        let entries = matrix.col_as_slice(j);
        b * vector.iter().map(|&(i, a)| a * entries[i]).sum::<f64>()
    };
    vector.iter().map(column).sum()
}
