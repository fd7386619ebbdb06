//! Sums over pairs of cells, by the lag between them.

use crate::error::Result;
use crate::geometry::Cells;
use crate::monitor::Monitor;
use crate::numerics::fft::{fast_length, Fft2};
use rustfft::num_complex::Complex64;

/// Radii, and directions in a quadrant, over which a near ring is integrated.
const NODES: usize = 8;

/// Correlations of arrays over cells, at the lags of the first quadrant.
pub struct LagGrid {
    /// The cells.
    pub cells: Cells,
    lags: [usize; 2],
    fft: Fft2,
}

impl LagGrid {
    /// For lags up to `reach`.
    pub fn new(cells: Cells, reach: f64) -> Self {
        let lags =
            [0, 1].map(|axis| ((reach / cells.sides[axis]) as usize).min(cells.dims[axis]) + 2);
        let fft = Fft2::new([0, 1].map(|axis| fast_length(cells.dims[axis] + lags[axis])));
        Self { cells, lags, fft }
    }

    /// The transform of an array, as [`LagGrid::correlate`] takes it.
    pub fn spectrum(&self, array: &[f64]) -> Vec<Complex64> {
        self.fft.forward(array, self.cells.dims[0], 0, |_, value| value)
    }

    /// `Σ_j u_j v_(j + lag)`, averaged over the four reflections of each lag.
    pub fn correlate(
        &self,
        u: &[Complex64],
        v: &[Complex64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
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

    /// The length of each lag, and its correlation with that of its reflections added.
    pub fn lags<'a>(&'a self, correlation: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
        correlation.iter().enumerate().map(|(index, value)| {
            let (i, j) = (index % self.lags[0], index / self.lags[0]);
            let r = (i as f64 * self.cells.sides[0]).hypot(j as f64 * self.cells.sides[1]);
            (r, value * ((1 + i.min(1)) * (1 + j.min(1))) as f64)
        })
    }

    /// Adds each lag to the ring that holds it.
    pub fn add_far_rings(&self, correlation: &[f64], edges: &[f64], sums: &mut [f64]) {
        for (r, value) in self.lags(correlation) {
            let ring = edges.partition_point(|&edge| edge <= r).checked_sub(1);
            if let Some(sum) = ring.and_then(|ring| sums.get_mut(ring)) {
                *sum += value;
            }
        }
    }

    /// Integrates over rings. For densities that are constant on cells, the correlation between
    /// the lags is bilinear.
    pub fn add_near_rings(&self, correlation: &[f64], edges: &[f64], sums: &mut [f64]) {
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
