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
use crate::numerics::fft::{fast_length, Fft2};
use crate::process::{share_points, Measure, Pattern};
use rayon::prelude::*;
use rustfft::num_complex::Complex64;

/// Rings that start within this many cells are counted one by one.
const NEAR_CELLS: f64 = 8.0;
/// Past this many distances, the close pairs of an even sample of the points stand for all.
const NEAR_BUDGET: usize = 50_000_000;
/// Radii, and directions in a quadrant, over which a near ring is integrated.
const NODES: usize = 8;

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

/// Correlations of arrays over cells, at the lags of the first quadrant.
struct LagGrid {
    cells: Cells,
    lags: [usize; 2],
    fft: Fft2,
}

impl LagGrid {
    fn new(cells: Cells, reach: f64) -> Self {
        let lags =
            [0, 1].map(|axis| ((reach / cells.sides[axis]) as usize).min(cells.dims[axis]) + 2);
        let fft = Fft2::new([0, 1].map(|axis| fast_length(cells.dims[axis] + lags[axis])));
        Self { cells, lags, fft }
    }

    fn spectrum(&self, array: &[f64]) -> Vec<Complex64> {
        self.fft.forward(array, self.cells.dims[0], 0, |_, value| value)
    }

    /// `Σ_j u_j v_(j + lag)`, averaged over the four reflections of each lag.
    fn correlate(&self, u: &[Complex64], v: &[Complex64], monitor: &Monitor) -> Result<Vec<f64>> {
        let [width, height] = self.fft.period();
        let scale = 0.5 / (width * height) as f64;
        let blank = vec![0.0; self.lags[0] * self.lags[1]];
        let mut correlation = blank.clone();
        self.fft.filter(&blank, self.lags, &mut correlation, monitor, |column, out, _| {
            let power = |j: usize| (u[column * height + j] * v[column * height + j].conj()).re;
            for (j, out) in out.iter_mut().enumerate() {
                *out = (scale * (power(j) + power((height - j) % height))).into();
            }
        })?;
        Ok(correlation)
    }

    /// Adds each lag, with its reflections, to the ring that holds it.
    fn add_far_rings(&self, correlation: &[f64], edges: &[f64], sums: &mut [f64]) {
        for (index, value) in correlation.iter().enumerate() {
            let (i, j) = (index % self.lags[0], index / self.lags[0]);
            let r = (i as f64 * self.cells.sides[0]).hypot(j as f64 * self.cells.sides[1]);
            let ring = edges.partition_point(|&edge| edge <= r).checked_sub(1);
            if let Some(sum) = ring.and_then(|ring| sums.get_mut(ring)) {
                *sum += value * ((1 + i.min(1)) * (1 + j.min(1))) as f64;
            }
        }
    }

    /// Integrates over rings. For densities that are constant on cells, the correlation between
    /// the lags is bilinear.
    fn add_near_rings(&self, correlation: &[f64], edges: &[f64], sums: &mut [f64]) {
        let sides = self.cells.sides;
        let node = |i: usize, j: usize| match i < self.lags[0] && j < self.lags[1] {
            true => correlation[j * self.lags[0] + i],
            false => 0.0,
        };
        let at = |dx: f64, dy: f64| {
            let (u, v) = (dx / sides[0], dy / sides[1]);
            let (i, j) = ((u as usize).min(self.lags[0]), (v as usize).min(self.lags[1]));
            let along = |j: usize| (1.0 - u.fract()) * node(i, j) + u.fract() * node(i + 1, j);
            ((1.0 - v.fract()) * along(j) + v.fract() * along(j + 1)) / (sides[0] * sides[1])
        };
        let midpoints = |from: f64, to: f64| {
            let step = (to - from).max(0.0) / NODES as f64;
            (0..NODES).map(move |node| (from + step * (node as f64 + 0.5), step))
        };
        let around_circle = |r: f64| {
            // In a strip narrower than the circle, only the directions along it have pairs.
            let extent = |axis: usize| (sides[axis] * self.cells.dims[axis] as f64 / r).min(1.0);
            let quadrant = midpoints(extent(0).acos(), extent(1).asin());
            4.0 * r * quadrant.map(|(t, dt)| at(r * t.cos(), r * t.sin()) * dt).sum::<f64>()
        };
        for (ring, sum) in edges.windows(2).zip(sums) {
            *sum += midpoints(ring[0], ring[1]).map(|(r, dr)| around_circle(r) * dr).sum::<f64>();
        }
    }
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
