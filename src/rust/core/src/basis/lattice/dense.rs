//! The system on a lattice so small that `I + K M` can be factorised.

use super::lanes::{load, store};
use super::{Convolution, Grid, Mass};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::dense::{cholesky, Lu};
use crate::process::Kernels;
use faer::Mat;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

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
    types: usize,
    /// Type after type, the product of `K` with its function at the centre.
    entries: Vec<f64>,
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
        let types = kernels.types();
        let entries = (0..types).map(column).collect::<Result<Vec<_>>>()?.concat();
        Ok(Self { centre, width, size, types, entries })
    }

    /// Where the entries of a function's row lie in a column of lags, and where that column begins.
    fn offsets(&self, function: &SplineIndex) -> [usize; 2] {
        let offset = |[i, j]: [usize; 2]| j * self.width + i;
        let (own, first) = (offset(function.place), function.type_index * self.size);
        [first + own, first * self.types + offset(self.centre) - own]
    }

    /// The block of `K` with these rows and columns.
    pub fn block(&self, rows: &[SplineIndex], columns: &[SplineIndex]) -> Mat<f64> {
        let rows: Vec<_> = rows.iter().map(|row| self.offsets(row)[0]).collect();
        let runs: Vec<_> = rows.chunk_by(|a, b| a + 1 == *b).collect();
        let mut block = Mat::zeros(rows.len(), columns.len());
        for (j, column) in columns.iter().enumerate() {
            let (lags, out) = (&self.entries[self.offsets(column)[1]..], block.col_as_slice_mut(j));
            let mut filled = 0;
            for run in &runs {
                out[filled..][..run.len()].copy_from_slice(&lags[run[0]..][..run.len()]);
                filled += run.len();
            }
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
    /// The rows and values of each column, in room for a whole stencil.
    entries: Vec<(usize, f64)>,
    /// Where each column lies in them.
    columns: Vec<Range<usize>>,
}

impl ActiveMass {
    /// From the mass of each type.
    pub fn new(grid: &Grid, masses: &[Mass]) -> Self {
        let (room, size) = ((2 * grid.degree + 1).pow(2), grid.size() * masses.len());
        let mut entries = vec![(0, 0.0); room * size];
        let mut columns: Vec<_> = (0..size).map(|j| room * j..room * j).collect();
        for (mass, offset) in masses.iter().zip((0..).step_by(grid.size())) {
            mass.for_each_entry(|i, j, value| {
                entries[columns[offset + j].end] = (offset + i, value);
                columns[offset + j].end += 1;
            });
        }
        let indices: Vec<usize> = (0..size).filter(|&j| !columns[j].is_empty()).collect();
        let mut ranks = vec![0; size];
        indices.iter().enumerate().for_each(|(rank, &index)| ranks[index] = rank);
        entries.iter_mut().for_each(|(row, _)| *row = ranks[*row]);
        columns.retain(|column| !column.is_empty());
        let functions = indices.iter().map(|&index| SplineIndex::at(grid, index)).collect();
        Self { indices, functions, entries, columns }
    }

    fn columns(&self) -> impl Iterator<Item = &[(usize, f64)]> {
        self.columns.iter().map(|column| &self.entries[column.clone()])
    }

    /// `X M`.
    pub fn right_multiply(&self, x: &Mat<f64>) -> Mat<f64> {
        Arch::new().dispatch(RightProduct { x, mass: self })
    }

    /// Whether `M + M K M` is positive semidefinite, but for rounding.
    pub fn is_admissible_with(&self, kernel: &Mat<f64>) -> bool {
        let mut matrix = self.right_multiply(&self.right_multiply(kernel).transpose().to_owned());
        for (j, column) in self.columns().enumerate() {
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

/// `X M`, a panel of rows at a time. The panel stays in the first cache, and its sums in registers.
struct RightProduct<'a> {
    x: &'a Mat<f64>,
    mass: &'a ActiveMass,
}

impl WithSimd for RightProduct<'_> {
    type Output = Mat<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Mat<f64> {
        const REGISTERS: usize = 8;
        let (Self { x, mass }, height) = (self, REGISTERS * S::F64_LANES);
        let mut product = Mat::zeros(x.nrows(), x.ncols());
        let mut panel = vec![0.0; height * x.ncols()];
        for first in (0..x.nrows()).step_by(height) {
            let rows = first..x.nrows().min(first + height);
            for (j, part) in panel.chunks_mut(height).enumerate() {
                part[..rows.len()].copy_from_slice(&x.col_as_slice(j)[rows.clone()]);
            }
            for (j, column) in mass.columns().enumerate() {
                let mut sums = [simd.splat_f64s(0.0); REGISTERS];
                for &(i, entry) in column {
                    let (part, entry) = (&panel[i * height..][..height], simd.splat_f64s(entry));
                    for (n, sum) in sums.iter_mut().enumerate() {
                        *sum = simd.mul_add_e_f64s(entry, load::<S>(part, n * S::F64_LANES), *sum);
                    }
                }
                let parts = product.col_as_slice_mut(j)[rows.clone()].chunks_mut(S::F64_LANES);
                for (part, sum) in parts.zip(sums) {
                    store(simd, part, sum);
                }
            }
        }
        product
    }
}
