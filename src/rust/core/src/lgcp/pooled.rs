//! The variance that pooled counts explain, and the traces of a mixture's terms.
//!
//! With a column `u_j = √Λ p` for each count, `A = (I + Uᵀ K U)⁻¹` is dense in the counts, and
//!
//! ```text
//! R(x) = k(x)ᵀ U A Uᵀ k(x),      tr(P K_k) = tr(A Uᵀ K_k U).
//! ```
//!
//! Many counts are taken a tile at a time. A tile knows the counts near it one by one, and those
//! further off only by their sums over the nodes of a tree, which are larger the further they are.

use super::quadrature::runs;
use super::{Curvature, Mixture};
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::numerics::dense::{cholesky, product};
use crate::numerics::vector::serial_dot;
use crate::process::Kernels;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};
use rayon::prelude::*;
use std::ops::Range;

/// Up to so many counts are one tile.
const DENSE_COUNTS: usize = 320;
/// More are divided into tiles of at most so many.
const TILE_COUNTS: usize = 100;
/// A node is one sum if it is this many times its own width from a tile.
const FAR: f64 = 0.7;
/// Such a sum has a lump for each node this many levels below it.
const LUMP_LEVELS: usize = 3;
/// The targets that are solved for at once.
const BATCH: usize = 256;
/// For traces, distances are rounded to this share of the shortest scale.
const DISTANCE_STEP: f64 = 1.0 / 24.0;

/// A count, or a sum of several.
#[derive(Clone)]
struct Count {
    slice: usize,
    /// Places, each with its part of `Λ`.
    lumps: Vec<(Point, f64)>,
    /// Their centroid, and `Λ`.
    whole: (Point, f64),
}

impl Count {
    fn new(slice: usize, lumps: Vec<(Point, f64)>) -> Self {
        Self { slice, whole: joined(lumps.iter().copied()), lumps }
    }

    /// `uᵀ k(x)` for a place in a slice.
    fn potential(&self, kernels: &Kernels, slice: usize, [x, y]: Point) -> f64 {
        let kernel = kernels.between(self.slice, slice);
        let terms = self.lumps.iter().map(|(p, weight)| weight * kernel.at(p[0] - x, p[1] - y));
        terms.sum::<f64>() / self.whole.1.sqrt()
    }
}

fn joined(lumps: impl Iterator<Item = (Point, f64)>) -> (Point, f64) {
    lumps.fold(([0.0; 2], 0.0), |(centre, total), (p, weight)| {
        let share = weight / (total + weight).max(f64::MIN_POSITIVE);
        ([0, 1].map(|axis| centre[axis] + share * (p[axis] - centre[axis])), total + weight)
    })
}

/// A run of the counts, which is halved along its longer side.
struct Tree {
    span: Range<usize>,
    bounds: Rect,
    halves: Option<Box<[Tree; 2]>>,
    /// The axis of the division, and its place.
    cut: (usize, f64),
    /// The sum of the counts of each slice.
    sums: Vec<Count>,
}

/// What one tile answers for.
struct Part<'a> {
    node: &'a Tree,
    /// Around its counts and its places. A cut along a line of counts leaves it places that are
    /// far from its own counts, and right beside others.
    rect: Rect,
    /// Each with its index.
    targets: Vec<(usize, Point)>,
}

impl Tree {
    /// Sorts the `counts`, of which `first` came before.
    fn new(counts: &mut [Count], first: usize, slices: usize) -> Self {
        let bounds = Rect::around(counts.iter().flat_map(|count| &count.lumps).map(|lump| lump.0));
        let [width, height] = Rect::around(counts.iter().map(|count| count.whole.0)).sides();
        let (axis, middle) = (usize::from(height > width), counts.len() / 2);
        counts.sort_by(|a, b| a.whole.0[axis].total_cmp(&b.whole.0[axis]));
        let cut = (
            axis,
            0.5 * (counts[middle].whole.0[axis] + counts[middle.saturating_sub(1)].whole.0[axis]),
        );
        let halves = (counts.len() > 1).then(|| {
            let (low, high) = counts.split_at_mut(middle);
            Box::new([Self::new(low, first, slices), Self::new(high, first + middle, slices)])
        });
        let sum = |slice: usize| {
            let parts = counts.chunks(counts.len().div_ceil(1 << LUMP_LEVELS));
            let lumps =
                parts.map(|part| joined(part.iter().filter(|c| c.slice == slice).map(|c| c.whole)));
            Count::new(slice, lumps.filter(|lump| lump.1 > 0.0).collect())
        };
        let sums = (0..slices).map(sum).filter(|sum| sum.whole.1 > 0.0).collect();
        Self { span: first..first + counts.len(), bounds, halves, cut, sums }
    }

    /// The nodes of at most `size` counts, each with the part of `rect` and those of the `targets`
    /// that are on its side of the cuts.
    fn parts<'a>(
        &'a self,
        (size, rect): (usize, Rect),
        targets: Vec<(usize, Point)>,
        parts: &mut Vec<Part<'a>>,
    ) {
        match self.halves.as_deref().filter(|_| self.span.len() > size) {
            None => parts.push(Part { node: self, rect: rect.union(&self.bounds), targets }),
            Some([low, high]) => {
                let (below, above) =
                    targets.into_iter().partition(|(_, p)| p[self.cut.0] < self.cut.1);
                let (mut lower, mut upper) = (rect, rect);
                (lower.max[self.cut.0], upper.min[self.cut.0]) = (self.cut.1, self.cut.1);
                low.parts((size, lower), below, parts);
                high.parts((size, upper), above, parts);
            }
        }
    }

    /// Adds what a `tile` knows of the counts outside it.
    fn gather<'a>(&'a self, tile: &Part, counts: &'a [Count], known: &mut Vec<&'a Count>) {
        if self.span == tile.node.span {
            return;
        }
        let gap = |axis: usize| {
            (self.bounds.min[axis] - tile.rect.max[axis])
                .max(tile.rect.min[axis] - self.bounds.max[axis])
                .max(0.0)
        };
        match self.halves.as_deref() {
            None => known.push(&counts[self.span.start]),
            Some(_) if gap(0).hypot(gap(1)) > FAR * self.bounds.longest_side() => {
                known.extend(&self.sums)
            }
            Some(halves) => halves.iter().for_each(|half| half.gather(tile, counts, known)),
        }
    }
}

/// For each slice, `R` at the targets; and the trace of each term of a `mixture`, if one is given.
/// The places of the `curvature` should be no closer than resolves the kernels.
pub fn explain(
    curvature: &[Curvature],
    (kernels, mixture): (&Kernels, Option<&Mixture>),
    targets: &Targets,
    monitor: &Monitor,
) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
    let mut counts = vec![];
    for (slice, own) in curvature.iter().enumerate() {
        let lumps = |run: Range<usize>| run.map(|i| (own.places[i], own.weights[i])).collect();
        counts.extend(runs(&own.ends).map(|run| Count::new(slice, lumps(run))));
    }
    counts.retain(|count| count.whole.1 > 1e-100);
    let mut explained = vec![vec![0.0; targets.len()]; kernels.types()];
    let mut traces = vec![0.0; mixture.map_or(0, |mixture| mixture.variances.len())];
    if counts.is_empty() {
        return Ok((explained, traces));
    }
    let (tree, mut tiles) = (Tree::new(&mut counts, 0, curvature.len()), vec![]);
    let size = if counts.len() <= DENSE_COUNTS { DENSE_COUNTS } else { TILE_COUNTS };
    tree.parts(
        (size, tree.bounds),
        (0..targets.len()).map(|index| (index, targets.get(index))).collect(),
        &mut tiles,
    );
    let solve = |part: &Part| {
        let Part { node, targets, .. } = part;
        if targets.is_empty() && mixture.is_none() {
            return Ok((vec![], vec![]));
        }
        let mut known: Vec<&Count> = counts[node.span.clone()].iter().collect();
        tree.gather(part, &counts, &mut known);
        let tile = Tile::new(known, kernels, monitor)?;
        let batches =
            targets.par_chunks(BATCH).map(|batch| monitor.check().map(|()| tile.explain(batch)));
        let traces = mixture.map_or(vec![], |mixture| tile.traces(node.span.len(), mixture));
        Ok((batches.collect::<Result<Vec<_>>>()?.concat(), traces))
    };
    let solved = tiles.par_iter().map(solve).collect::<Result<Vec<_>>>()?;
    for (Part { targets, .. }, (values, own)) in tiles.iter().zip(solved) {
        for (&(index, _), values) in targets.iter().zip(values.chunks(kernels.types())) {
            explained.iter_mut().zip(values).for_each(|(slice, &value)| slice[index] = value);
        }
        traces.iter_mut().zip(own).for_each(|(sum, trace)| *sum += trace);
    }
    Ok((explained, traces))
}

/// Some counts, with `I + Uᵀ K U = L Lᵀ` factorised.
struct Tile<'a> {
    counts: Vec<&'a Count>,
    kernels: &'a Kernels,
    factor: Mat<f64>,
}

impl<'a> Tile<'a> {
    fn new(counts: Vec<&'a Count>, kernels: &'a Kernels, monitor: &Monitor) -> Result<Self> {
        let column = |(j, own): (usize, &&Count)| {
            let entry = |other: &&Count| {
                let terms = own
                    .lumps
                    .iter()
                    .map(|&(p, weight)| weight * other.potential(kernels, own.slice, p));
                terms.sum::<f64>() / own.whole.1.sqrt()
            };
            monitor.check().map(|()| counts[j..].iter().map(entry).collect())
        };
        let columns: Vec<Vec<f64>> =
            counts.par_iter().enumerate().map(column).collect::<Result<_>>()?;
        let entry = |i: usize, j: usize| {
            i.checked_sub(j).map_or(0.0, |below| f64::from(i == j) + columns[j][below])
        };
        let mut factor = Mat::from_fn(counts.len(), counts.len(), entry);
        cholesky(factor.as_mut())
            .then_some(Self { counts, kernels, factor })
            .ok_or(Error::Inadmissible)
    }

    /// `R` for target after target, and within a target slice after slice.
    fn explain(&self, targets: &[(usize, Point)]) -> Vec<f64> {
        let slices = self.kernels.types();
        let side = |i: usize, j: usize| {
            self.counts[i].potential(self.kernels, j % slices, targets[j / slices].1)
        };
        let mut sides = Mat::from_fn(self.counts.len(), targets.len() * slices, side);
        solve_lower_triangular_in_place(self.factor.as_ref(), sides.as_mut(), Par::Seq);
        (0..sides.ncols())
            .map(|j| serial_dot(sides.col_as_slice(j), sides.col_as_slice(j)))
            .collect()
    }

    /// The share of the first `own` counts in each trace. Pairs of lumps are first added up by
    /// their distance, which serves every scale.
    fn traces(&self, own: usize, mixture: &Mixture) -> Vec<f64> {
        let (n, slices) = (self.counts.len(), self.kernels.types());
        let mut root = Mat::<f64>::identity(n, n);
        solve_lower_triangular_in_place(self.factor.as_ref(), root.as_mut(), Par::Seq);
        let inverse = product(root.transpose(), root.subcols(0, own));
        let step = DISTANCE_STEP * mixture.scales[0];
        let rings = (4.0 * mixture.scales[mixture.scales.len() - 1] / step) as usize;
        let of_counts = |chunk: usize| {
            let mut sums = vec![0.0; slices * slices * (rings + 1)];
            for j in (chunk..own).step_by(4) {
                for (i, other) in self.counts.iter().enumerate().skip(j) {
                    let (first, copies) =
                        (self.counts[j], if i > j && i < own { 2.0 } else { 1.0 });
                    let entry = copies * inverse[(i, j)] / (first.whole.1 * other.whole.1).sqrt();
                    let sums =
                        &mut sums[(first.slice * slices + other.slice) * (rings + 1)..][..=rings];
                    for (p, weight) in &first.lumps {
                        for (q, other) in &other.lumps {
                            let square =
                                ((p[0] - q[0]).powi(2) + (p[1] - q[1]).powi(2)) / (step * step);
                            sums[((square as f32).sqrt() + 0.5).min(rings as f32) as usize] +=
                                entry * weight * other;
                        }
                    }
                }
            }
            sums
        };
        let parts: Vec<Vec<f64>> = (0..4).into_par_iter().map(of_counts).collect();
        let of_scale = |scale: &f64| {
            let curve: Vec<f64> =
                (0..rings).map(|ring| (-(ring as f64 * step / scale).powi(2)).exp()).collect();
            let pair = |pair: usize| {
                parts
                    .iter()
                    .map(|sums| serial_dot(&sums[pair * (rings + 1)..][..rings], &curve))
                    .sum()
            };
            (0..slices * slices).map(pair).collect()
        };
        let by_scale: Vec<Vec<f64>> = mixture.scales.iter().map(of_scale).collect();
        let mixed = |b: &Mat<f64>, pairs: &[f64]| {
            pairs
                .iter()
                .enumerate()
                .map(|(pair, sum)| b[(pair / slices, pair % slices)] * sum)
                .sum()
        };
        mixture
            .couplings
            .iter()
            .flat_map(|b| by_scale.iter().map(move |pairs| mixed(&b.matrix, pairs)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lgcp::Covariance;

    /// `R` from all of the counts at once, and the traces.
    fn dense(
        own: &Curvature,
        kernels: &Kernels,
        mixture: &Mixture,
        targets: &Targets,
    ) -> [Vec<f64>; 2] {
        let count = |run: Range<usize>| {
            Count::new(0, run.map(|i| (own.places[i], own.weights[i])).collect())
        };
        let counts: Vec<_> = runs(&own.ends).map(count).collect();
        let whole = Tile::new(counts.iter().collect(), kernels, &Monitor::default()).unwrap();
        let targets: Vec<_> = (0..targets.len()).map(|i| (i, targets.get(i))).collect();
        [whole.explain(&targets), whole.traces(counts.len(), mixture)]
    }

    #[test]
    fn a_cut_along_a_line_of_counts_leaves_no_seam() {
        // The lines lean a little, so that the first cut runs along the third and takes two of its counts.
        let place = |k: u32| {
            [12.0 * f64::from(k / 100) + 1e-6 * f64::from(k % 100), 0.5 * f64::from(k % 100)]
        };
        let places: Vec<Point> = (0..404).map(place).collect();
        let beside = places.iter().flat_map(|p| [-0.1, 0.1].map(|side| [p[0] + side, p[1]]));
        let (targets, window) =
            (Targets::Scattered(beside.collect()), Rect::around(places.clone()).into());
        let curvature =
            [Curvature { window, places, weights: vec![3.0; 404], ends: (1..=404).collect() }];
        let mixture =
            Mixture::new(vec![0.6, 6.0], vec![Mat::identity(1, 1).into()], vec![2.0, 1.0]);
        let Ok(Covariance::Pairs(kernels)) = mixture.kernels() else { panic!("it is timeless") };
        let tiled = explain(&curvature, (&kernels, None), &targets, &Monitor::default()).unwrap().0;
        let [exact, _] = dense(&curvature[0], &kernels, &mixture, &targets);
        let worst = tiled[0].iter().zip(exact).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(worst < 0.02, "{worst}");
    }

    #[test]
    fn tiles_agree_with_one_factorisation() {
        // Squares of four lumps, with a gap among them.
        let (mut places, mut weights, mut ends) = (vec![], vec![], vec![]);
        for [x, y] in (0..900).map(|k| [k % 30, k / 30].map(f64::from)) {
            if (x - 12.0).hypot(y - 17.0) > 4.0 {
                places.extend(
                    [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5], [0.5, 0.5]].map(|p| [x + p[0], y + p[1]]),
                );
                weights.extend([(1.5 * (0.7 * x).sin() * (0.3 * y).cos()).exp(); 4]);
                ends.push(places.len());
            }
        }
        let window = Rect::around(places.iter().copied()).into();
        let curvature = [Curvature { window, places, weights, ends }];
        let mixture = Mixture::new(
            vec![1.0, 2.5, 6.0, 12.0],
            vec![Mat::identity(1, 1).into()],
            vec![0.3, 0.2, 0.4, 0.3],
        );
        let Ok(Covariance::Pairs(kernels)) = mixture.kernels() else { panic!("it is timeless") };
        let monitor = Monitor::default();
        let lines: Vec<f64> = (0..24).map(|i| 1.4 * f64::from(i) - 1.0).collect();
        let targets = Targets::Grid(lines.clone(), lines);
        let (explained, traces) =
            explain(&curvature, (&kernels, Some(&mixture)), &targets, &monitor).unwrap();

        let [exact, exact_traces] = dense(&curvature[0], &kernels, &mixture, &targets);
        let errors = explained[0]
            .iter()
            .zip(exact)
            .map(|(found, exact)| ((1.2 - found) / (1.2 - exact) - 1.0).powi(2));
        let error = (errors.sum::<f64>() / targets.len() as f64).sqrt();
        assert!(error < 0.01, "{error}");
        for (trace, exact) in traces.iter().zip(exact_traces) {
            assert!((trace / exact - 1.0).abs() < 0.05, "{trace} against {exact}");
        }
    }
}
