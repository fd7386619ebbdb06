//! The kernel at the nodes, `K_ij = h(z_i − z_j)`, and the potential `Σ_j d_j h(x − z_j)`.
//!
//! Neighbouring nodes are bundled in the leaves of a tree, and `K` is kept as a dense tile for each
//! two leaves within reach. So it is sparse for a short reach and dense for a long one, with the
//! same vector loop for both. Products are bound by memory traffic. Only the upper tiles are kept,
//! and in single precision, which is finer than the kernel's table; sums are in double precision.

use super::space::Space;
use super::tree::LEAF;
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::vector::vectorised;
use crate::process::Kernel;
use rayon::prelude::*;
use std::array::from_fn;

type Tile = [[f32; LEAF]; LEAF];
type Bundle = [f64; LEAF];

/// The memory of one entry of a tile, with its share of the tile's column number.
pub const ENTRY_BYTES: f64 = size_of::<(usize, Tile)>() as f64 / (LEAF * LEAF) as f64;
/// The most partial sums of a product. Their number does not depend on the threads.
const LANES: usize = 16;
/// The fewest tiles that are worth a partial sum.
const LANE_TILES: usize = 512;

/// `U`, with `K = U + Uᵀ`.
pub struct NodalMatrix {
    /// For each leaf, the later leaves within reach and their tiles.
    rows: Vec<Vec<(usize, Tile)>>,
    lanes: usize,
}

impl NodalMatrix {
    pub fn new(space: &Space, kernel: &Kernel, monitor: &Monitor) -> Result<Self> {
        let places = space.node_tree.gather(&space.nodes);
        let tile = |row: usize, column: usize| -> Tile {
            let share = if row == column { 0.5 } else { 1.0 };
            places[row].map(|p| places[column].map(|q| share * entry(kernel, p, q)))
        };
        let row = |row: usize| {
            monitor.check()?;
            let columns = columns_of(space, row, kernel.reach());
            Ok(columns.into_iter().map(|column| (column, tile(row, column))).collect())
        };
        let rows: Vec<Vec<_>> =
            (0..places.len()).into_par_iter().map(row).collect::<Result<_>>()?;
        let lanes = (rows.iter().map(Vec::len).sum::<usize>() / LANE_TILES).clamp(1, LANES);
        Ok(Self { rows, lanes })
    }

    /// The entries that [`NodalMatrix::new`] would keep, counted on a sample of the rows.
    pub fn entries(space: &Space, kernel: &Kernel) -> f64 {
        let leaves = space.node_tree.leaves();
        let sample = (0..leaves).step_by(leaves.div_ceil(256));
        let scale = leaves as f64 / sample.len() as f64;
        let tiles: usize = sample.map(|row| columns_of(space, row, kernel.reach()).len()).sum();
        scale * (tiles * LEAF * LEAF) as f64
    }

    /// The entries that it keeps.
    pub fn stored_entries(&self) -> f64 {
        (self.rows.iter().map(Vec::len).sum::<usize>() * LEAF * LEAF) as f64
    }

    /// `out ← out + K v`.
    pub fn add_product(
        &self,
        space: &Space,
        v: &[f64],
        out: &mut [f64],
        monitor: &Monitor,
    ) -> Result<()> {
        let v = space.node_tree.gather(v);
        let lane = |first: usize| {
            let mut sums = vec![Bundle::default(); v.len()];
            for row in (first..v.len()).step_by(self.lanes) {
                monitor.check()?;
                vectorised(
                    #[inline(always)]
                    || add_row(row, &self.rows[row], &v, &mut sums),
                );
            }
            Ok(sums)
        };
        for sums in (0..self.lanes).into_par_iter().map(lane).collect::<Result<Vec<_>>>()? {
            for (leaf, bundle) in sums.iter().enumerate() {
                space.node_tree.leaf(leaf).iter().zip(bundle).for_each(|(&j, sum)| out[j] += sum);
            }
        }
        Ok(())
    }
}

/// `h(p − q)`, as it is stored.
#[inline(always)]
pub fn entry(kernel: &Kernel, p: Point, q: Point) -> f32 {
    kernel.at(p[0] - q[0], p[1] - q[1]) as f32
}

/// One pass over a row's tiles serves both `U v` and `Uᵀ v`.
#[inline(always)]
fn add_row(row: usize, tiles: &[(usize, Tile)], v: &[Bundle], sums: &mut [Bundle]) {
    let mut across = [Bundle::default(); LEAF];
    for (column, tile) in tiles {
        let (right, mut down) = (v[*column], sums[*column]);
        for ((line, across), left) in tile.iter().zip(&mut across).zip(&v[row]) {
            let line: Bundle = from_fn(|j| f64::from(line[j]));
            *across = from_fn(|j| across[j] + line[j] * right[j]);
            down = from_fn(|j| down[j] + line[j] * left);
        }
        sums[*column] = down;
    }
    sums[row].iter_mut().zip(across).for_each(|(sum, parts)| *sum += parts.iter().sum::<f64>());
}

/// The leaves from `row` onwards that are within `reach` of it.
fn columns_of(space: &Space, row: usize, reach: f64) -> Vec<usize> {
    let bounds = Rect::around(space.node_tree.leaf(row).iter().map(|&j| space.nodes[j]));
    let mut columns = Vec::new();
    space.node_tree.for_each_leaf_near(&bounds, reach, &mut |column| {
        columns.extend((column >= row).then_some(column));
    });
    columns
}

/// Adds `Σ_j d_j h(x − z_j)` at each target to `sums`.
pub fn add_potential(
    space: &Space,
    kernel: &Kernel,
    charge: &[f64],
    targets: &Targets,
    sums: &mut [f64],
    monitor: &Monitor,
) -> Result<()> {
    let tree = &space.node_tree;
    let (places, charge) = (tree.gather(&space.nodes), tree.gather(charge));
    sums.par_iter_mut().enumerate().with_min_len(64).try_for_each(|(index, sum)| {
        let x = targets.get(index);
        tree.for_each_leaf_near(&Rect { min: x, max: x }, kernel.reach(), &mut |leaf| {
            let term = |(z, d): (&Point, &f64)| d * kernel.at(x[0] - z[0], x[1] - z[1]);
            *sum += places[leaf].iter().zip(&charge[leaf]).map(term).sum::<f64>();
        });
        monitor.check()
    })
}
