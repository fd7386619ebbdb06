//! The system on a lattice so small that `I + K M` can be factorised.

use super::{Convolution, Grid, Mass};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::dense::Lu;
use crate::numerics::vector::vectorised;
use crate::process::Kernels;
use faer::Mat;

/// A function of one type on a grid.
#[derive(Clone, Copy, Debug)]
pub struct SplineIndex {
    /// The type.
    pub type_index: usize,
    /// The column and row on the grid.
    pub place: [usize; 2],
}

impl SplineIndex {
    /// The function at `index` in a vector over all types.
    pub fn at(grid: &Grid, index: usize) -> Self {
        let (type_index, node) = (index / grid.size(), index % grid.size());
        Self { type_index, place: [node % grid.dims()[0], node / grid.dims()[0]] }
    }
}

/// The entries of `K` by their lag, for any grid of one spacing and degree and at most one size.
pub struct Lags {
    centre: [usize; 2],
    width: usize,
    size: usize,
    /// For each type `l`, the product of `K` with its function at the centre.
    columns: Vec<Vec<f64>>,
}

impl Lags {
    /// Covers every pair of functions on `grid`.
    pub fn new(grid: &Grid, kernels: &Kernels, monitor: &Monitor) -> Result<Self> {
        let centre = grid.dims();
        let double = Grid { cells: centre.map(|n| 2 * n), ..*grid };
        let (width, size) = (double.dims()[0], double.size());
        let convolution = Convolution::new(&double, kernels, monitor)?;
        let column = |l: usize| {
            let mut impulse = vec![0.0; size * kernels.types()];
            impulse[l * size + centre[1] * width + centre[0]] = 1.0;
            convolution.apply(&impulse, monitor)
        };
        Ok(Self {
            centre,
            width,
            size,
            columns: (0..kernels.types()).map(column).collect::<Result<_>>()?,
        })
    }

    /// `K_ab`.
    pub fn between(&self, a: SplineIndex, b: SplineIndex) -> f64 {
        let [i, j] = [0, 1].map(|axis| self.centre[axis] + a.place[axis] - b.place[axis]);
        self.columns[b.type_index][a.type_index * self.size + j * self.width + i]
    }

    /// The block of `K` with these rows and columns.
    pub fn block(&self, rows: &[SplineIndex], columns: &[SplineIndex]) -> Mat<f64> {
        Mat::from_fn(rows.len(), columns.len(), |i, j| self.between(rows[i], columns[j]))
    }
}

/// `M` on the functions that have any mass. The others drop out of the system.
pub struct ActiveMass {
    /// Where those functions lie in a vector over all types.
    pub indices: Vec<usize>,
    /// The functions.
    pub functions: Vec<SplineIndex>,
    entries: Vec<(usize, usize, f64)>,
}

impl ActiveMass {
    /// From the mass of each type.
    pub fn new(grid: &Grid, masses: &[Mass]) -> Self {
        let mut entries = Vec::new();
        for (mass, offset) in masses.iter().zip((0..).step_by(grid.size())) {
            mass.for_each_entry(|i, j, value| entries.push((offset + i, offset + j, value)));
        }
        let mut is_active = vec![false; grid.size() * masses.len()];
        entries.iter().for_each(|&(i, ..)| is_active[i] = true);
        let indices: Vec<usize> = (0..is_active.len()).filter(|&i| is_active[i]).collect();
        let rank = |index: usize| indices.partition_point(|&other| other < index);
        entries.iter_mut().for_each(|(i, j, _)| (*i, *j) = (rank(*i), rank(*j)));
        entries.sort_by_key(|&(i, j, _)| (j, i));
        Self {
            functions: indices.iter().map(|&index| SplineIndex::at(grid, index)).collect(),
            indices,
            entries,
        }
    }

    /// `X M`.
    pub fn right_multiply(&self, x: &Mat<f64>) -> Mat<f64> {
        let mut product = Mat::zeros(x.nrows(), x.ncols());
        vectorised(
            #[inline(always)]
            || {
                for &(i, j, mass) in &self.entries {
                    product
                        .col_as_slice_mut(j)
                        .iter_mut()
                        .zip(x.col_as_slice(i))
                        .for_each(|(sum, x)| *sum += mass * x);
                }
            },
        );
        product
    }

    /// The factors of `I + K M`, given `K` on the active functions.
    pub fn factorise(&self, kernel: &Mat<f64>) -> Lu {
        let mut matrix = self.right_multiply(kernel);
        (0..matrix.nrows()).for_each(|i| matrix[(i, i)] += 1.0);
        Lu::new(matrix)
    }
}
