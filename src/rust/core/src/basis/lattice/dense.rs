//! The system on a lattice so small that `I + K M` can be factorised.

use super::{Convolution, Grid, Mass};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::dense::{cholesky, Lu};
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

    /// The block of `K` with these rows and columns.
    pub fn block(&self, rows: &[SplineIndex], columns: &[SplineIndex]) -> Mat<f64> {
        let offset = |[i, j]: [usize; 2]| j * self.width + i;
        let rows: Vec<_> =
            rows.iter().map(|a| a.type_index * self.size + offset(a.place)).collect();
        let mut block = Mat::zeros(rows.len(), columns.len());
        for (j, b) in columns.iter().enumerate() {
            let lags = &self.columns[b.type_index][offset(self.centre) - offset(b.place)..];
            block.col_as_slice_mut(j).iter_mut().zip(&rows).for_each(|(k, &row)| *k = lags[row]);
        }
        block
    }
}

/// `M` on the functions that have any mass. The others drop out of the system.
pub struct ActiveMass {
    /// Where those functions lie in a vector over all types.
    pub indices: Vec<usize>,
    /// The functions.
    pub functions: Vec<SplineIndex>,
    /// The rows and values of each column.
    columns: Vec<Vec<(usize, f64)>>,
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
        let mut ranks = vec![0; is_active.len()];
        indices.iter().enumerate().for_each(|(rank, &index)| ranks[index] = rank);
        let mut columns = vec![Vec::new(); indices.len()];
        entries.into_iter().for_each(|(i, j, mass)| columns[ranks[j]].push((ranks[i], mass)));
        Self {
            functions: indices.iter().map(|&index| SplineIndex::at(grid, index)).collect(),
            indices,
            columns,
        }
    }

    /// `X M`.
    pub fn right_multiply(&self, x: &Mat<f64>) -> Mat<f64> {
        let mut product = Mat::zeros(x.nrows(), x.ncols());
        vectorised(
            #[inline(always)]
            || {
                for (j, column) in self.columns.iter().enumerate() {
                    // Four terms at a time, so that the sums are loaded and stored less often.
                    let sums = product.col_as_slice_mut(j);
                    for terms in column.chunks(4) {
                        let [a, b, c, d] = [0, 1, 2, 3].map(|n| {
                            let (i, mass) = terms.get(n).copied().unwrap_or((0, 0.0));
                            (mass, &x.col_as_slice(i)[..sums.len()])
                        });
                        for (row, sum) in sums.iter_mut().enumerate() {
                            *sum += (a.0 * a.1[row] + b.0 * b.1[row])
                                + (c.0 * c.1[row] + d.0 * d.1[row]);
                        }
                    }
                }
            },
        );
        product
    }

    /// Whether `M + M K M` is positive semidefinite, but for rounding.
    pub fn is_admissible_with(&self, kernel: &Mat<f64>) -> bool {
        let mut matrix = self.right_multiply(&self.right_multiply(kernel).transpose().to_owned());
        for (j, column) in self.columns.iter().enumerate() {
            column.iter().for_each(|&(i, mass)| matrix[(i, j)] += mass);
        }
        let size = matrix.norm_max();
        (0..matrix.nrows()).for_each(|i| matrix[(i, i)] += 1e-11 * size);
        cholesky(matrix.as_mut())
    }

    /// The factors of `I + K M`, given `K` on the active functions.
    pub fn factorise(&self, kernel: &Mat<f64>) -> Lu {
        let mut matrix = self.right_multiply(kernel);
        (0..matrix.nrows()).for_each(|i| matrix[(i, i)] += 1.0);
        Lu::new(matrix)
    }
}
