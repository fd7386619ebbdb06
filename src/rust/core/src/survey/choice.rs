//! A dense model that is small enough to try every candidate at every step.
//!
//! The field lives on a coarse lattice, with the covariance `V`. A search is a set of *counts*, one
//! in each cell that it meets. If `Φ` holds their loads on the splines, `S = Φᵀ V Φ + noise` is
//! their covariance and `C` is their covariance with the targets, then making them takes
//! `tr(C S⁻¹ Cᵀ)` from the targets' variance, and `V Φ S⁻¹ Φᵀ V` from `V`.

use crate::basis::lattice::{Grid, Lags, SplineIndex};
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::linear::Mean;
use crate::monitor::Monitor;
use crate::numerics::dense::{inverse, product, subtract_product};
use crate::numerics::vector::{serial_dot, vectorised};
use crate::process::{Kernel, Kernels, Lump};
use faer::Mat;
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// The most functions. The first conditioning then takes about a billion operations.
const MOST_FUNCTIONS: usize = 640;
/// The variance that stands for a level's flat prior: a hundredth of what one point says.
const LEVEL_VARIANCE: f64 = 100.0;
/// The cubics that live on one cell.
const LIVING: usize = 16;

/// The number of points that a search finds in one cell.
pub struct Count {
    /// The functions that live there, and `∫ a φ` for each.
    loads: [(usize, f64); LIVING],
    /// Its variance given the coarse field: Poisson's, and that of clusters within the cell.
    noise: f64,
    /// What it takes from a map's variance within the cell, times its own variance.
    local: f64,
    /// The targets that some of its points belong to, and how many.
    shared: Vec<(usize, f64)>,
}

/// The covariances.
pub struct Model<'a> {
    grid: Grid,
    kernel: &'a Kernel,
    /// The area over which the kernel is strong.
    patch: f64,
    /// `K` among the functions of one cell.
    prior: Mat<f64>,
    /// `V`.
    field: Mat<f64>,
    /// The covariance of each target with each coefficient of the field.
    targets: Mat<f64>,
    /// For a map, the weight of its variance around each function.
    emphasis: Vec<f64>,
}

impl<'a> Model<'a> {
    /// The field over `bounds`, on a lattice no finer than `spacing`, given the points `seen`.
    pub fn new(
        (bounds, mut spacing): (&Rect, f64),
        (kernels, mean): (&'a Kernels, Mean),
        seen: &[Lump],
        monitor: &Monitor,
    ) -> Result<Self> {
        while Grid::covering(bounds, bounds.min, spacing, 3).size() > MOST_FUNCTIONS {
            spacing *= 1.02;
        }
        let (grid, kernel) =
            (Grid::covering(bounds, bounds.min, spacing, 3), kernels.between(0, 0));
        let functions: Vec<_> = (0..grid.size()).map(|i| SplineIndex::at(&grid, i)).collect();
        let mut field = Lags::new(&grid, kernels, monitor)?.block(&functions, &functions);
        let living = |i: usize| i / 4 * grid.dims()[0] + i % 4;
        let prior = Mat::from_fn(LIVING, LIVING, |i, j| field[(living(i), living(j))]);
        if mean != Mean::Known {
            field += Mat::full(grid.size(), grid.size(), LEVEL_VARIANCE);
        }
        let (targets, patch) = (Mat::zeros(0, grid.size()), 2.0 * PI * kernel.scale().powi(2));
        let emphasis = vec![0.0; grid.size()];
        let mut model = Self { grid, kernel, patch, prior, field, targets, emphasis };
        model.condition(&model.counts(seen, |_| vec![]));
        Ok(model)
    }

    /// Takes as targets the numbers of points that these measures hold.
    pub fn aim_at_counts(&mut self, measures: &[Vec<Lump>]) {
        let mut loads = Mat::zeros(measures.len(), self.grid.size());
        for (k, lumps) in measures.iter().enumerate() {
            for &Lump { place, mass } in lumps {
                self.grid.for_each_function(place, |j, value| loads[(k, j)] += mass * value);
            }
        }
        self.targets = product(loads.as_ref(), self.field.as_ref());
    }

    /// Takes as the target the mean of `weights² V(x, x)` over the probes. It is pooled at the
    /// middles of the functions.
    pub fn aim_at_map(&mut self, probes: &Targets, weights: &[f64]) {
        for (index, weight) in weights.iter().enumerate() {
            let share = weight * weight / weights.len() as f64;
            self.grid.for_each_function(probes.get(index), |j, v| self.emphasis[j] += share * v);
        }
        let ([x, y], Rect { min, max }) =
            ([0, 1].map(|i| self.grid.centres(i)), self.grid.bounds());
        let middle = |(j, emphasis): (usize, &f64)| {
            let place =
                [x[j % x.len()].clamp(min[0], max[0]), y[j / x.len()].clamp(min[1], max[1])];
            (*emphasis > 0.0).then(|| vec![Lump { place, mass: emphasis.sqrt() }])
        };
        self.aim_at_counts(
            &self.emphasis.iter().enumerate().filter_map(middle).collect::<Vec<_>>(),
        );
    }

    /// A search as counts. `targets_at` names the targets that a point at a place belongs to.
    pub fn counts(&self, lumps: &[Lump], targets_at: impl Fn(Point) -> Vec<usize>) -> Vec<Count> {
        let mut cells = BTreeMap::<_, Vec<Lump>>::new();
        for lump in lumps.iter().filter(|lump| lump.mass > 0.0) {
            let cell = [0, 1].map(|axis| self.grid.locate(axis, lump.place[axis]).0);
            cells.entry(cell).or_default().push(*lump);
        }
        cells.values().map(|lumps| self.count(lumps, &targets_at)).collect()
    }

    fn count(&self, lumps: &[Lump], targets_at: impl Fn(Point) -> Vec<usize>) -> Count {
        let (mut loads, mut shared) = ([(0, 0.0); LIVING], BTreeMap::new());
        for &Lump { place, mass } in lumps {
            let mut slots = loads.iter_mut();
            self.grid.for_each_function(place, |j, value| {
                slots.next().into_iter().for_each(|slot| *slot = (j, slot.1 + mass * value));
            });
            targets_at(place).into_iter().for_each(|k| *shared.entry(k).or_insert(0.0) += mass);
        }
        // The disc with the same second moment stands for the shape of the search in this cell.
        let mass: f64 = lumps.iter().map(|lump| lump.mass).sum();
        let mean = |f: &dyn Fn(Point) -> f64| {
            lumps.iter().map(|l| l.mass / mass * f(l.place)).sum::<f64>()
        };
        let centre = [0, 1].map(|axis| mean(&|p| p[axis]));
        let radius =
            (2.0 * mean(&|p| (p[0] - centre[0]).powi(2) + (p[1] - centre[1]).powi(2))).sqrt();
        let shares = loads.map(|(_, load)| load / mass);
        let resolved =
            (0..LIVING).map(|j| shares[j] * serial_dot(&shares, self.prior.col_as_slice(j)));
        let unresolved = mean_between_pairs(self.kernel, radius) - resolved.sum::<f64>();
        let emphasis: f64 = loads.iter().map(|&(j, load)| load / mass * self.emphasis[j]).sum();
        let cells = self.patch.max(PI * radius * radius) / self.grid.spacing.powi(2);
        Count {
            loads,
            noise: mass * (1.0 + mass * unresolved).max(0.1),
            local: emphasis * cells.min(1.0) * (mass * unresolved.max(0.0)).powi(2),
            shared: shared.into_iter().collect(),
        }
    }

    /// What these counts would take from the variance of the targets.
    pub fn gain(&self, counts: &[Count]) -> f64 {
        let (with_targets, precision) = (self.with_targets(counts), self.precision(counts));
        let gram = product(with_targets.transpose(), with_targets.as_ref());
        let column = |(j, count): (usize, &Count)| {
            serial_dot(gram.col_as_slice(j), precision.col_as_slice(j))
                + count.local * precision[(j, j)]
        };
        counts.iter().enumerate().map(column).sum()
    }

    /// Updates the covariances for counts that are made.
    pub fn condition(&mut self, counts: &[Count]) {
        let (with_field, with_targets) =
            (times_loads(&self.field, counts), self.with_targets(counts));
        let weights = product(self.precision(counts).as_ref(), with_field.transpose());
        subtract_product(&mut self.field, with_field.as_ref(), weights.as_ref());
        subtract_product(&mut self.targets, with_targets.as_ref(), weights.as_ref());
    }

    /// `C`. A point that is found is itself part of the targets that it lies in.
    fn with_targets(&self, counts: &[Count]) -> Mat<f64> {
        let mut matrix = times_loads(&self.targets, counts);
        for (j, count) in counts.iter().enumerate() {
            count.shared.iter().for_each(|&(k, mass)| matrix[(k, j)] += mass);
        }
        matrix
    }

    /// `S⁻¹`.
    fn precision(&self, counts: &[Count]) -> Mat<f64> {
        let mut matrix = Mat::zeros(counts.len(), counts.len());
        for (j, b) in counts.iter().enumerate() {
            let columns = b.loads.map(|(function, load)| (self.field.col_as_slice(function), load));
            let at =
                |row: usize| columns.iter().map(|(column, load)| load * column[row]).sum::<f64>();
            // Many counts share their functions, and then the whole column is quicker.
            let whole = (counts.len() * LIVING > self.grid.size())
                .then(|| times_loads(&self.field, &counts[j..=j]));
            let at = |row: usize| whole.as_ref().map_or_else(|| at(row), |whole| whole[(row, 0)]);
            for (i, a) in counts.iter().enumerate().skip(j) {
                matrix[(i, j)] = a.loads.iter().map(|&(row, load)| load * at(row)).sum();
                matrix[(j, i)] = matrix[(i, j)];
            }
            matrix[(j, j)] += b.noise;
        }
        inverse(matrix)
    }
}

/// `X Φ`.
fn times_loads(x: &Mat<f64>, counts: &[Count]) -> Mat<f64> {
    let mut out = Mat::zeros(x.nrows(), counts.len());
    vectorised(
        #[inline(always)]
        || {
            for (j, count) in counts.iter().enumerate() {
                for &(function, load) in &count.loads {
                    let terms = out.col_as_slice_mut(j).iter_mut().zip(x.col_as_slice(function));
                    terms.for_each(|(sum, x)| *sum += load * x);
                }
            }
        },
    );
    out
}

/// The mean of `h` between two random points of a disc. Their distance over the diameter has the
/// density `t (acos t − t √(1 − t²))`, but for a factor; `t = u²` resolves a narrow kernel.
fn mean_between_pairs(kernel: &Kernel, radius: f64) -> f64 {
    const NODES: usize = 32;
    let (mut sum, mut total) = (0.0, 0.0);
    for u in (0..NODES).map(|i| (i as f64 + 0.5) / NODES as f64) {
        let t = u * u;
        let weight = u * t * (t.acos() - t * (1.0 - t * t).sqrt());
        (sum, total) = (sum + weight * kernel.mean_at(2.0 * radius * t), total + weight);
    }
    sum / total
}
