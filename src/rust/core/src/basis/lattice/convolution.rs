//! The kernel product on a lattice, `(K v)_k = Σ_l K_kl v_l`, by zero-padded FFT.
//! The padding covers the kernels' reach, so nothing wraps around.

use super::grid::Grid;
use super::projection::projected_spectrum;
use crate::basis::KernelMatrix;
use crate::error::{ensure_memory, Result};
use crate::monitor::Monitor;
use crate::numerics::fft::{fast_length, Fft2};
use crate::numerics::vector::CHUNK;
use crate::process::{Blocks, Coupling, Kernels};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use rustfft::num_complex::Complex64;

/// The block Toeplitz matrix `K` for every pair of types.
pub struct Convolution {
    grid: Grid,
    types: usize,
    fft: Fft2,
    /// In the order of the kernels of its [`Blocks`].
    spectra: Vec<Vec<f64>>,
    couplings: Vec<Coupling>,
}

impl Convolution {
    /// Projects the kernels on the grid's splines.
    pub fn new<'a>(grid: &Grid, blocks: impl Into<Blocks<'a>>, monitor: &Monitor) -> Result<Self> {
        let blocks: Blocks = blocks.into();
        ensure_memory(Self::bytes(grid, blocks))?;
        let fft = Fft2::new(Self::period(grid, blocks.reach()));
        let spectra =
            blocks.kernels.par_iter().map(|kernel| projected_spectrum(kernel, grid, &fft, monitor));
        Ok(Self {
            grid: *grid,
            types: blocks.slices(),
            spectra: spectra.collect::<Result<_>>()?,
            couplings: blocks.couplings.to_vec(),
            fft,
        })
    }

    /// The spectrum between two types, at one `index` of the transform.
    fn power(&self, k: usize, l: usize, index: usize) -> f64 {
        if self.couplings.is_empty() {
            return self.spectra[Kernels::index(k, l)][index];
        }
        self.couplings.iter().zip(&self.spectra).map(|(b, own)| b.matrix[(k, l)] * own[index]).sum()
    }

    /// The size of the padded transform, for kernels of this `reach`.
    pub fn period(grid: &Grid, reach: f64) -> [usize; 2] {
        least_period(grid, reach).map(|period| fast_length(period as usize))
    }

    /// About the memory that making and using it takes.
    pub fn bytes<'a>(grid: &Grid, blocks: impl Into<Blocks<'a>>) -> f64 {
        let blocks: Blocks = blocks.into();
        let arrays = 0.5 * blocks.kernels.len() as f64 + blocks.slices() as f64 + 2.0;
        9.0 * arrays * least_period(grid, blocks.reach()).iter().product::<f64>()
    }

    /// The coefficients of a Gaussian field with the covariance `K`. Any negative part of the
    /// spectrum is left out. They depend on the seed alone.
    pub fn draw(&self, seed: u64, monitor: &Monitor) -> Result<Vec<f64>> {
        let (height, size) = (self.fft.period()[1], self.grid.size() * self.types);
        let (blank, mut field) = (vec![0.0; size], vec![0.0; size]);
        self.fft.filter(&blank, self.grid.dims(), &mut field, monitor, |column, values, _| {
            let mut rng =
                Pcg64::seed_from_u64(seed.wrapping_mul(1 << 16).wrapping_add(column as u64));
            // A column stands for its mirror image too, but for the two that are their own.
            let share = if column == 0 || column + 1 == self.fft.columns() { 1.0 } else { 0.5 };
            let mut powers = Vec::new();
            values.fill(0.0.into());
            for j in 0..height {
                let pairs = (0..self.types).flat_map(|l| (0..=l).map(move |k| (k, l)));
                powers.clear();
                powers.extend(pairs.map(|(k, l)| share * self.power(k, l, column * height + j)));
                // Each type's noise enters the later ones by a column of the Cholesky factor.
                for k in 0..self.types {
                    let [re, im] = [(); 2].map(|()| rng.sample::<f64, _>(StandardNormal));
                    let pivot = powers[Kernels::index(k, k)];
                    if pivot > 1e-12 * share * self.power(k, k, column * height + j).abs() {
                        let noise = Complex64::new(re, im) / pivot.sqrt();
                        (k..self.types).for_each(|l| {
                            values[l * height + j] += powers[Kernels::index(k, l)] * noise
                        });
                        eliminate(&mut powers, k, self.types);
                    }
                }
            }
        })?;
        Ok(field)
    }

    /// The variance of one type of that field, on average over a cell.
    pub fn variance(&self, k: usize) -> f64 {
        let [gram_x, gram_y] = self.gram_spectra();
        let column = |i: usize| {
            let images = if i == 0 || i + 1 == self.fft.columns() { 1.0 } else { 2.0 };
            let power = |(j, g): (usize, &f64)| self.power(k, k, i * gram_y.len() + j).max(0.0) * g;
            images * gram_x[i] * gram_y.iter().enumerate().map(power).sum::<f64>()
        };
        (0..self.fft.columns()).map(column).sum()
    }

    /// Whether `I + √a ĥ √a` is positive definite for constant densities `a_k`, at every wave that
    /// is too short for a lattice of this `spacing`. It then is for all lower densities too.
    pub fn is_admissible_below(&self, spacing: f64, densities: &[f64]) -> bool {
        let period = self.fft.period();
        let [gram_x, gram_y] = self.gram_spectra();
        let scale = (period[0] * period[1]) as f64 * self.grid.spacing.powi(2);
        let roots: Vec<f64> = densities.iter().map(|density| (density * scale).sqrt()).collect();
        let held =
            period.map(|period| (0.5 * period as f64 * self.grid.spacing / spacing) as usize);
        let column_is_admissible = |i: usize| {
            let mut matrix = vec![0.0; Kernels::index(0, self.types)];
            let is_short = |&j: &usize| i >= held[0] || j.min(period[1] - j) >= held[1];
            (0..period[1]).filter(is_short).all(|j| {
                for k in 0..self.types {
                    for l in 0..k + 1 {
                        let gain = gram_x[i] * gram_y[j] * self.power(k, l, i * period[1] + j);
                        matrix[Kernels::index(k, l)] =
                            f64::from(k == l) + roots[k] * roots[l] * gain;
                    }
                }
                has_positive_pivots(&mut matrix, self.types)
            })
        };
        let columns = (0..self.fft.columns()).into_par_iter();
        columns.with_min_len(CHUNK.div_ceil(period[1])).all(column_is_admissible)
    }

    fn gram_spectra(&self) -> [Vec<f64>; 2] {
        self.fft.period().map(|period| super::spline::gram_spectrum(self.grid.degree, period))
    }
}

impl KernelMatrix for Convolution {
    fn product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        let height = self.fft.period()[1];
        self.fft.filter(
            v,
            self.grid.dims(),
            out,
            monitor,
            #[inline(always)]
            |column, values, work| {
                let spectrum =
                    |k, l| &self.spectra[Kernels::index(k, l)][column * height..][..height];
                if self.types > 1 || !self.couplings.is_empty() {
                    work.copy_from_slice(values);
                }
                if !self.couplings.is_empty() {
                    values.fill(0.0.into());
                    for (coupling, spectrum) in self.couplings.iter().zip(&self.spectra) {
                        coupling.multiply(work, |k, part| {
                            let sums = values[k * height..].iter_mut().zip(part);
                            sums.zip(&spectrum[column * height..])
                                .for_each(|((sum, value), gain)| *sum += value * gain);
                        });
                    }
                    return;
                }
                for (k, mixed) in values.chunks_mut(height).enumerate() {
                    mixed.iter_mut().zip(spectrum(k, k)).for_each(|(value, gain)| *value *= gain);
                    for (l, other) in work.chunks(height).enumerate().filter(|&(l, _)| l != k) {
                        mixed
                            .iter_mut()
                            .zip(other)
                            .zip(spectrum(k, l))
                            .for_each(|((sum, value), gain)| *sum += value * gain);
                    }
                }
            },
        )
    }

    fn is_admissible_at(&self, densities: &[f64]) -> bool {
        self.is_admissible_below(f64::INFINITY, densities)
    }
}

/// The cells, the reach or as many cells again, and a margin for the splines' own width.
fn least_period(grid: &Grid, reach: f64) -> [f64; 2] {
    let reach = (reach / grid.spacing).ceil();
    grid.cells.map(|cells| cells as f64 + reach.min(cells as f64 + 4.0) + grid.degree as f64)
}

/// One step of Gaussian elimination on the packed triangle of a small symmetric matrix.
fn eliminate(matrix: &mut [f64], pivot: usize, order: usize) {
    for (k, l) in (pivot + 1..order).flat_map(|k| (pivot + 1..=k).map(move |l| (k, l))) {
        matrix[Kernels::index(k, l)] -= matrix[Kernels::index(k, pivot)]
            * matrix[Kernels::index(l, pivot)]
            / matrix[Kernels::index(pivot, pivot)];
    }
}

fn has_positive_pivots(matrix: &mut [f64], order: usize) -> bool {
    (0..order).all(|pivot| {
        eliminate(matrix, pivot, order);
        matrix[Kernels::index(pivot, pivot)] > 0.0
    })
}
