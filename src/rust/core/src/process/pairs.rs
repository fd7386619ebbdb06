//! Pairs of points by distance, beside the number that Poisson processes would have.
//!
//! For types `k` and `l` and a ring `B` of lags, the pair correlation is estimated by the ratio of
//!
//! ```text
//! Σ_{i ≠ j} 1(x_i − x_j ∈ B)      to      ∫∫ 1(x − y ∈ B) a_k(x) a_l(y) dx dy,
//! ```
//!
//! which never divides by the intensity at a point. Both are correlations of arrays over one grid,
//! taken by FFT. The grid would blur the rings within a few cells of zero, so their pairs are
//! counted one by one.

use crate::error::{Error, Result};
use crate::geometry::{separate_groups, CellList, Cells, Point, Rect};
use crate::monitor::Monitor;
use crate::process::{share_points, LagGrid, Measure, Pattern};
use rayon::prelude::*;

/// Rings that start within this many cells are counted one by one.
const NEAR_CELLS: f64 = 8.0;
/// Past this many distances, the close pairs of an even sample of the points stand for all.
const NEAR_BUDGET: usize = 50_000_000;

/// Ordered pairs in each ring, for one pair of types.
#[derive(Clone, Debug, PartialEq)]
pub struct Pairs {
    /// Those of the pattern.
    pub observed: Vec<f64>,
    /// Their expectation when `g = 1`.
    pub expected: Vec<f64>,
    /// The side of the cells on which that expectation takes `a` to be even.
    pub spacing: f64,
}

/// The pairs in the rings `edges[i] ≤ r < edges[i + 1]`, for the upper triangle of the types,
/// column by column. The edges rise from zero.
pub fn count_pairs(
    exposure: &[Measure],
    pattern: &Pattern,
    edges: &[f64],
    monitor: &Monitor,
) -> Result<Vec<Pairs>> {
    if edges.len() < 2 || edges[0] != 0.0 || !edges.is_sorted_by(|a, b| a < b) {
        return Err(Error::Invalid("the rings of distances are malformed".into()));
    }
    monitor.report("counting pairs".into());
    let rings = edges.len() - 1;
    let groups = separate_groups(exposure.iter().map(|a| &a.region), edges[rings]);
    let spacing = grid_spacing(&groups, pattern);
    let near = edges[..rings].partition_point(|&edge| edge < NEAR_CELLS * spacing);
    let empty = Pairs { observed: vec![0.0; rings], expected: vec![0.0; rings], spacing };
    let mut totals = vec![empty; type_pairs(pattern.len()).count()];
    for (rect, share) in groups.iter().zip(share_points(pattern, &groups)) {
        let grid = LagGrid::new(Cells::filling(rect, spacing), edges[rings]);
        let masses =
            exposure.iter().map(|a| Ok(grid.spectrum(&a.cell_masses(&grid.cells, monitor)?)));
        let masses = masses.collect::<Result<Vec<_>>>()?;
        let counts: Vec<_> = share.iter().map(|p| grid.spectrum(&grid.cells.counts(p))).collect();
        let cells = Cells::filling(rect, edges[near].max(rect.longest_side() / 1024.0));
        let lists: Vec<_> = share.iter().map(|p| CellList::new(p, cells).canonical()).collect();
        for ((k, l), total) in type_pairs(pattern.len()).zip(&mut totals) {
            let expected = grid.correlate(&masses[k], &masses[l], monitor)?;
            grid.add_near_rings(&expected, &edges[..=near], &mut total.expected[..near]);
            grid.add_far_rings(&expected, &edges[near..], &mut total.expected[near..]);
            let observed = grid.correlate(&counts[k], &counts[l], monitor)?;
            grid.add_far_rings(&observed, &edges[near..], &mut total.observed[near..]);
            // Both ways round, so that a sample does not depend on the order of the types.
            let ways = if k == l { vec![(k, k)] } else { vec![(k, l), (l, k)] };
            for &(from, to) in &ways {
                let close = close_pairs(&lists[from], &lists[to], &edges[..=near], monitor)?;
                let sums = total.observed.iter_mut().zip(close);
                sums.for_each(|(sum, count)| *sum += count / ways.len() as f64);
            }
        }
    }
    Ok(totals)
}

fn type_pairs(types: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..types).flat_map(|l| (0..=l).map(move |k| (k, l)))
}

/// The side of a cell: more points afford a finer grid, and more types a coarser one.
fn grid_spacing(groups: &[Rect], pattern: &Pattern) -> f64 {
    let points: usize = pattern.iter().map(Vec::len).sum();
    let cells = (8 * points).min((1 << 20) / pattern.len().max(1)).max(1 << 16);
    let longest = groups.iter().map(Rect::longest_side).fold(0.0, f64::max);
    (groups.iter().map(Rect::area).sum::<f64>() / cells as f64).sqrt().max(longest / 8192.0)
}

/// The pairs from the `own` points to the `other`'s, by ring. No point pairs with itself.
fn close_pairs(
    own: &CellList,
    other: &CellList,
    edges: &[f64],
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let squares: Vec<f64> = edges[1..].iter().map(|edge| edge * edge).collect();
    let work: usize = own.points().iter().flat_map(|&p| other.around(p)).map(<[_]>::len).sum();
    let stride = work.div_ceil(NEAR_BUDGET).max(1);
    let sample: Vec<Point> = own.points().iter().step_by(stride).copied().collect();
    let count_chunk = |chunk: &[Point]| {
        let mut counts = vec![0.0; squares.len()];
        for &p in chunk {
            for q in other.around(p).flatten() {
                let square = (p[0] - q[0]).powi(2) + (p[1] - q[1]).powi(2);
                if square < squares[squares.len() - 1] {
                    counts[squares.partition_point(|&edge| edge <= square)] += 1.0;
                }
            }
            counts[0] -= f64::from(std::ptr::eq(own, other));
        }
        monitor.check().map(|()| counts)
    };
    let chunks: Vec<_> = sample.par_chunks(256).map(count_chunk).collect::<Result<_>>()?;
    let scale = own.points().len() as f64 / sample.len().max(1) as f64;
    let total = |ring: usize| scale * chunks.iter().map(|counts| counts[ring]).sum::<f64>();
    Ok((0..squares.len()).map(total).collect())
}
