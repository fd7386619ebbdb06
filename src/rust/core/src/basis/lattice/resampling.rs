//! Splines through given values, and so from one lattice to another of any spacing.

use super::{spline, Grid};
use crate::geometry::Targets;
use crate::numerics::vector::in_tasks;
use rayon::prelude::*;

/// Rows that are gathered at a time, so that whole cache lines are used.
const BAND: usize = 8;

impl Grid {
    /// The spline through `values` at the middles of the functions, which come `y` fastest.
    pub fn through(&self, mut values: Vec<f64>) -> Vec<f64> {
        let [width, height] = self.dims();
        let [across, up] = self.dims().map(|len| Interpolation::new(self.degree, len));
        in_tasks(values.par_chunks_mut(height), height).for_each(|column| up.solve(column));
        let mut rows = vec![0.0; values.len()];
        let bands = in_tasks(rows.par_chunks_mut(BAND * width), BAND * width);
        bands.enumerate().for_each(|(band, rows)| {
            for (i, column) in values.chunks(height).enumerate() {
                let places = rows[i..].iter_mut().step_by(width);
                places.zip(&column[BAND * band..]).for_each(|(place, &value)| *place = value);
            }
            rows.chunks_mut(width).for_each(|row| across.solve(row));
        });
        rows
    }

    /// The spline on this grid that interpolates the spline `v` on another, continued as a constant.
    pub fn resample(&self, from: &Self, v: &[f64]) -> Vec<f64> {
        let rect = from.bounds().dilated(0.5 * from.spacing);
        let [x, y] = [0, 1].map(|axis| {
            self.centres(axis).iter().map(|v| v.clamp(rect.min[axis], rect.max[axis])).collect()
        });
        self.through(from.interpolate(v, &Targets::Grid(x, y)))
    }
}

/// The system `w c_(i − 1) + (1 − 2 w) c_i + w c_(i + 1) = v_i` between two ends that keep their
/// values, where `w` is a spline at its neighbour's middle.
struct Interpolation {
    neighbour: f64,
    inverse_pivots: Vec<f64>,
}

impl Interpolation {
    fn new(degree: usize, len: usize) -> Self {
        let neighbour = match degree {
            1 => 0.0,
            _ => spline::values(degree, 0.5 * (3 - degree) as f64)[0],
        };
        let next =
            |last: &f64| Some((1.0 - 2.0 * neighbour - neighbour * neighbour * last).recip());
        let inverse_pivots = std::iter::successors(Some(0.0), next).take(len).collect();
        Self { neighbour, inverse_pivots }
    }

    fn solve(&self, v: &mut [f64]) {
        let (last, Self { neighbour, inverse_pivots }) = (v.len() - 1, self);
        let mut carried = v[0];
        for (v, pivot) in v[1..last].iter_mut().zip(&inverse_pivots[1..]) {
            *v = *v * pivot - neighbour * pivot * carried;
            carried = *v;
        }
        carried = v[last];
        for (v, pivot) in v[1..last].iter_mut().zip(&inverse_pivots[1..last]).rev() {
            *v -= neighbour * pivot * carried;
            carried = *v;
        }
    }
}
