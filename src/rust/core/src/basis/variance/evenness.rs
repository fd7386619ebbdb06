//! How dense the exposure is around the targets of a tile, and how far from even.

use crate::error::Result;
use crate::geometry::{Cells, Point, Rect};
use crate::monitor::Monitor;
use crate::process::{Measure, Summary};

/// The cells on each side of a tile that bear on it.
pub const HALO: usize = 3;
/// The weights of a cell and its neighbours in the density. With the interpolation they spread
/// over 0.8 of a cell, as does the square of what a scale adds to the weights of the predictor.
const NARROW: [f64; 3] = [0.2, 0.6, 0.2];
/// Those over which evenness is judged.
const WIDE: [f64; 5] = [0.1, 0.25, 0.3, 0.25, 0.1];

/// Densities are multiples of the typical ones, averaged over the types.
#[derive(Clone, Copy)]
pub struct Surroundings {
    /// The density at the place.
    pub density: f64,
    /// The mean density a little further around.
    pub mean: f64,
    /// The standard deviation there, over places and types.
    pub deviation: f64,
}

/// The exposure on the cells of a tile, smoothed.
pub struct Evenness {
    cells: Cells,
    /// The narrow mean, the wide mean and the wide mean square.
    smoothed: [Vec<f64>; 3],
}

impl Evenness {
    /// For the `square` that is `side` cells wide.
    pub fn new(
        square: &Rect,
        side: usize,
        exposure: &[Measure],
        summaries: &[Summary],
        monitor: &Monitor,
    ) -> Result<Self> {
        let (spacing, width) = (square.sides()[0] / side as f64, side + 2 * HALO);
        let origin = square.dilated(HALO as f64 * spacing).min;
        let cells = Cells { origin, sides: [spacing; 2], dims: [width; 2] };
        let [mut means, mut squares] = [(); 2].map(|()| vec![0.0; cells.size()]);
        let present = exposure.iter().zip(summaries).filter(|(_, summary)| summary.typical > 0.0);
        let share = (present.clone().count() as f64).recip();
        for (a, summary) in present {
            let scale = (summary.typical * spacing * spacing).recip();
            for (index, mass) in a.cell_masses(&cells, monitor)?.into_iter().enumerate() {
                means[index] += share * scale * mass;
                squares[index] += share * (scale * mass).powi(2);
            }
        }
        let smooth = |values: &[f64], weights: &[f64]| {
            convolve(&convolve(values, weights, 1), weights, width)
        };
        let smoothed = [smooth(&means, &NARROW), smooth(&means, &WIDE), smooth(&squares, &WIDE)];
        Ok(Self { cells, smoothed })
    }

    /// Around a place in the square.
    pub fn at(&self, p: Point) -> Surroundings {
        let Cells { origin, sides, dims } = self.cells;
        let [(i, u), (j, v)] = [0, 1].map(|axis| {
            let place = (p[axis] - origin[axis]) / sides[axis] - 0.5;
            let index = (place as usize).min(dims[axis] - 2);
            (index, place - index as f64)
        });
        let [density, mean, square] = self.smoothed.each_ref().map(|values| {
            let along =
                |j: usize| (1.0 - u) * values[j * dims[0] + i] + u * values[j * dims[0] + i + 1];
            (1.0 - v) * along(j) + v * along(j + 1)
        });
        Surroundings { density, mean, deviation: (square - mean * mean).max(0.0).sqrt() }
    }
}

/// Along the axis whose neighbours are `stride` apart. The halo takes up what is wrong at the ends.
fn convolve(values: &[f64], weights: &[f64], stride: usize) -> Vec<f64> {
    let mut sums = vec![0.0; values.len()];
    let (first, len) = (weights.len() / 2 * stride, values.len() - (weights.len() - 1) * stride);
    for (step, weight) in weights.iter().enumerate() {
        let terms = sums[first..first + len].iter_mut().zip(&values[step * stride..]);
        terms.for_each(|(sum, value)| *sum += weight * value);
    }
    sums
}
