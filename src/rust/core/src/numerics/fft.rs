//! Two-dimensional transforms of real arrays that are padded with zeros.
//!
//! The forward transform is `v̂(k) = Σ_j v_j exp(−2πi k · j / period)`, and neither direction is
//! normalised. Arrays have `x` fastest. A spectrum holds the columns `k_x = 0 ..= period_x / 2`,
//! each over all `k_y`. The rows of the padding are never stored or transformed along `x`.

use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::vector::{filled, in_tasks, split_mut, vectorised, CHUNK};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};
use std::sync::{Arc, Mutex};

/// Columns gathered at a time, so that whole cache lines are used.
const BATCH: usize = 8;
const ZERO: Complex64 = Complex64::new(0.0, 0.0);

/// The least length from `n` up that transforms quickly: a multiple of 8 with no prime above 5.
pub fn fast_length(n: usize) -> usize {
    let is_smooth = |&m: &usize| {
        [2, 3, 5].iter().fold(m, |mut rest, prime| {
            while rest % prime == 0 {
                rest /= prime;
            }
            rest
        }) == 1
    };
    (n.div_ceil(8).max(1)..).map(|m| 8 * m).find(is_smooth).unwrap_or(n)
}

/// Plans and work space for one period.
pub struct Fft2 {
    period: [usize; 2],
    row_forward: Arc<dyn RealToComplex<f64>>,
    row_inverse: Arc<dyn ComplexToReal<f64>>,
    column_forward: Arc<dyn Fft<f64>>,
    column_inverse: Arc<dyn Fft<f64>>,
    /// Kept between calls: fresh pages cost as much as the transform itself.
    spare: Mutex<Vec<Complex64>>,
}

impl Fft2 {
    /// Plans for an even `period`.
    pub fn new(period: [usize; 2]) -> Self {
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        Self {
            period,
            row_forward: real.plan_fft_forward(period[0]),
            row_inverse: real.plan_fft_inverse(period[0]),
            column_forward: complex.plan_fft_forward(period[1]),
            column_inverse: complex.plan_fft_inverse(period[1]),
            spare: Mutex::default(),
        }
    }

    /// The lengths of the transform along `x` and `y`.
    pub fn period(&self) -> [usize; 2] {
        self.period
    }

    /// The number of columns in a spectrum.
    pub fn columns(&self) -> usize {
        self.period[0] / 2 + 1
    }

    /// The spectrum of an array whose rows have `width` elements and begin at row `first`, wrapping
    /// around. Each value is passed through `keep`, with its frequency.
    pub fn forward<T: Clone + Default + Send>(
        &self,
        array: &[f64],
        width: usize,
        first: usize,
        keep: impl Fn([usize; 2], Complex64) -> T + Sync,
    ) -> Vec<T> {
        let (columns, height) = (self.columns(), self.period[1]);
        let half = self.transform_rows(array, width);
        let mut spectrum = vec![T::default(); columns * height];
        let batches = in_tasks(spectrum.par_chunks_mut(BATCH * height).enumerate(), BATCH * height);
        batches.for_each_init(
            || (vec![ZERO; BATCH * height], self.column_scratch()),
            |(buffer, scratch), (batch, out)| {
                let buffer = &mut buffer[..out.len()];
                buffer.fill(ZERO);
                for (j, row) in (first..height).chain(0..).zip(half.chunks(columns)) {
                    let places = buffer[j..].iter_mut().step_by(height);
                    places.zip(&row[BATCH * batch..]).for_each(|(place, &value)| *place = value);
                }
                self.column_forward.process_with_scratch(buffer, scratch);
                let pairs = out.chunks_mut(height).zip(buffer.chunks(height));
                for (i, (out, column)) in (BATCH * batch..).zip(pairs) {
                    (0..height).for_each(|j| out[j] = keep([i, j], column[j]));
                }
            },
        );
        spectrum
    }

    /// Transforms arrays of `dims`, lets `mix` change their spectra, and transforms back into `out`.
    /// `mix` gets `k_x`, that column of every array, one after another, and as much work space.
    pub fn filter(
        &self,
        arrays: &[f64],
        dims: [usize; 2],
        out: &mut [f64],
        monitor: &Monitor,
        mix: impl Fn(usize, &mut [Complex64], &mut [Complex64]) + Sync,
    ) -> Result<()> {
        let mut half = self.transform_rows(arrays, dims[0]);
        // A band of columns is a slice of every row. Each task owns one band.
        let count = half.len().div_ceil(CHUNK).min(16 * rayon::current_num_threads());
        let band_width = self.columns().div_ceil(count).next_multiple_of(BATCH);
        let starts = (0..self.columns()).step_by(band_width);
        let mut bands: Vec<Vec<&mut [Complex64]>> = starts.clone().map(|_| Vec::new()).collect();
        for row in half.chunks_mut(self.columns()) {
            let pieces =
                split_mut(row, starts.clone().map(|start| band_width.min(self.columns() - start)));
            bands.iter_mut().zip(pieces).for_each(|(band, piece)| band.push(piece));
        }
        bands.into_par_iter().with_max_len(1).enumerate().try_for_each(|(index, mut band)| {
            self.filter_band(&mut band, dims[1], index * band_width, monitor, &mix)
        })?;
        self.restore_rows(&mut half, dims[0], out);
        if let Ok(mut spare) = self.spare.lock() {
            *spare = half;
        }
        Ok(())
    }

    fn filter_band(
        &self,
        band: &mut [&mut [Complex64]],
        rows: usize,
        first_column: usize,
        monitor: &Monitor,
        mix: &impl Fn(usize, &mut [Complex64], &mut [Complex64]),
    ) -> Result<()> {
        let height = self.period[1];
        let length = band.len() / rows * height;
        // Columns a power of two apart would all fall in the same cache sets.
        let stride = length + 4;
        let (mut buffer, mut work) = (vec![ZERO; BATCH * stride], vec![ZERO; length]);
        let mut scratch = self.column_scratch();
        for start in (0..band[0].len()).step_by(BATCH) {
            monitor.check()?;
            let batch = start..band[0].len().min(start + BATCH);
            for (array, offset) in band.chunks(rows).zip((0..).step_by(height)) {
                for (j, row) in array.iter().enumerate() {
                    row[batch.clone()]
                        .iter()
                        .enumerate()
                        .for_each(|(i, &v)| buffer[i * stride + offset + j] = v);
                }
            }
            for (i, columns) in batch.clone().zip(buffer.chunks_mut(stride)) {
                let columns = &mut columns[..length];
                columns.chunks_mut(height).for_each(|column| column[rows..].fill(ZERO));
                self.column_forward.process_with_scratch(columns, &mut scratch);
                vectorised(
                    #[inline(always)]
                    || mix(first_column + i, columns, &mut work),
                );
                self.column_inverse.process_with_scratch(columns, &mut scratch);
            }
            for (array, offset) in band.chunks_mut(rows).zip((0..).step_by(height)) {
                for (j, row) in array.iter_mut().enumerate() {
                    row[batch.clone()]
                        .iter_mut()
                        .enumerate()
                        .for_each(|(i, v)| *v = buffer[i * stride + offset + j]);
                }
            }
        }
        Ok(())
    }

    fn transform_rows(&self, arrays: &[f64], width: usize) -> Vec<Complex64> {
        let mut half =
            self.spare.lock().map(|mut spare| std::mem::take(&mut *spare)).unwrap_or_default();
        let len = arrays.len() / width * self.columns();
        if half.len() != len {
            half = filled(ZERO, len);
        }
        let rows = half.par_chunks_mut(self.columns()).zip(arrays.par_chunks(width));
        in_tasks(rows, self.period[0]).for_each_init(
            || (self.row_forward.make_input_vec(), self.row_forward.make_scratch_vec()),
            |(padded, scratch), (out, row)| {
                padded[..width].copy_from_slice(row);
                padded[width..].fill(0.0);
                self.row_forward
                    .process_with_scratch(padded, out, scratch)
                    .expect("bug: lengths match the plan");
            },
        );
        half
    }

    fn restore_rows(&self, half: &mut [Complex64], width: usize, out: &mut [f64]) {
        let rows = half.par_chunks_mut(self.columns()).zip(out.par_chunks_mut(width));
        in_tasks(rows, self.period[0]).for_each_init(
            || (self.row_inverse.make_output_vec(), self.row_inverse.make_scratch_vec()),
            |(padded, scratch), (row, out)| {
                // These two are real but for rounding, and realfft insists.
                row[0].im = 0.0;
                row[self.columns() - 1].im = 0.0;
                self.row_inverse
                    .process_with_scratch(row, padded, scratch)
                    .expect("bug: lengths match the plan");
                out.copy_from_slice(&padded[..width]);
            },
        );
    }

    fn column_scratch(&self) -> Vec<Complex64> {
        let plans = [&self.column_forward, &self.column_inverse];
        vec![ZERO; plans.iter().map(|plan| plan.get_inplace_scratch_len()).max().unwrap_or(0)]
    }
}
