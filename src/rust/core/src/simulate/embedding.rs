//! Gaussian fields by circulant embedding (Wood and Chan, 1994).
//!
//! On a torus the covariance is diagonal in Fourier space, with a symmetric matrix `S(k)` over the
//! types at each frequency, so `Z = F⁻¹ √S F W` for white noise `W`. Setting the negative
//! eigenvalues of `S` to zero gives the covariance that is nearest in least squares.

use crate::error::{Error, Result};
use crate::geometry::{Cells, Rect};
use crate::monitor::Monitor;
use crate::numerics::fft::{fast_length, Fft2};
use crate::process::{Kernel, Kernels};
use faer::{Mat, Side};
use rand::Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

/// A kernel is cut off at this many times the longest side of the grid.
const LONGEST_REACH: f64 = 2.0;
/// Stands in for a pair correlation of zero, which has no logarithm.
const LEAST_CORRELATION: f64 = 1e-3;

/// Square cells that cover a rectangle, in the corner of a torus. Arrays have `x` fastest.
#[derive(Clone, Copy, Debug)]
pub struct Torus {
    pub rect: Rect,
    pub cells: Cells,
    period: [usize; 2],
}

impl Torus {
    /// It holds the whole kernel, and no two cells are correlated the long way round it.
    pub fn new(rect: &Rect, spacing: f64, reach: f64) -> Self {
        let cells = Cells::covering(rect, spacing);
        let reach = reach.min(LONGEST_REACH * rect.longest_side());
        let padding = ((reach / spacing).ceil() as usize).max(1);
        let period = cells.dims.map(|n| fast_length(n.max(padding) + padding));
        Self { rect: *rect, cells, period }
    }

    pub fn padded_size(&self) -> usize {
        self.period[0] * self.period[1]
    }

    /// A kernel at every lag on the torus, taken the short way round.
    fn tabulate(&self, kernel: &Kernel) -> Vec<f64> {
        let lag = |i: usize, n: usize| {
            self.cells.sides[0] * if 2 * i <= n { i as f64 } else { i as f64 - n as f64 }
        };
        let [width, height] = self.period;
        let at = |index: usize| kernel.at(lag(index % width, width), lag(index / width, height));
        (0..self.padded_size()).into_par_iter().map(at).collect()
    }
}

/// The filter that turns white noise into the logarithms of the ratios.
pub struct Embedding {
    pub torus: Torus,
    /// The relative RMS difference between the realised kernels and the wanted ones.
    pub misfit: f64,
    types: usize,
    fft: Fft2,
    /// A matrix `R` with `R Rᵀ = S`, row by row, for each frequency.
    roots: Vec<f64>,
    /// `C_kk(0)`, as realised.
    variances: Vec<f64>,
}

impl Embedding {
    pub fn new(torus: Torus, kernels: &Kernels, monitor: &Monitor) -> Result<Self> {
        let (types, fft) = (kernels.types(), Fft2::new(torus.period));
        let roots = spectral_roots(&torus, kernels, &fft, monitor)?;
        let mut embedding = Self { torus, misfit: 0.0, types, fft, roots, variances: vec![] };
        let (mut gap, mut size) = (0.0, f64::MIN_POSITIVE);
        for (k, l) in (0..types).flat_map(|k| (0..=k).map(move |l| (k, l))) {
            let covariance = embedding.covariance(k, l, monitor)?;
            if k == l {
                embedding.variances.push(covariance[0]);
            }
            for (c, h) in covariance.iter().zip(torus.tabulate(kernels.between(k, l))) {
                gap += (c.exp_m1() - h).powi(2);
                size += h * h;
            }
        }
        embedding.misfit = (gap / size).sqrt();
        Ok(embedding)
    }

    /// `ρ` on the cells, for each type.
    pub fn draw(&self, rng: &mut impl Rng, monitor: &Monitor) -> Result<Vec<Vec<f64>>> {
        let (Torus { cells: Cells { dims, .. }, period, .. }, size) =
            (self.torus, self.torus.padded_size());
        let noise: Vec<f64> = rng.sample_iter(StandardNormal).take(self.types * size).collect();
        let mut fields = vec![0.0; noise.len()];
        self.fft.filter(&noise, period, &mut fields, monitor, |column, spectra, white| {
            white.copy_from_slice(spectra);
            for (j, root) in self.roots_along(column).enumerate() {
                for (k, row) in root.chunks(self.types).enumerate() {
                    let terms = row.iter().zip(white[j..].iter().step_by(period[1]));
                    spectra[k * period[1] + j] = terms.map(|(r, w)| w * (r / size as f64)).sum();
                }
            }
        })?;
        let ratio = |(field, variance): (&[f64], &f64)| {
            let kept = field.chunks(period[0]).take(dims[1]).flat_map(|row| &row[..dims[0]]);
            kept.map(|z| (z - 0.5 * variance).exp()).collect()
        };
        Ok(fields.chunks(size).zip(&self.variances).map(ratio).collect())
    }

    /// The realised `C_kl` at every lag: the inverse transform of `(R Rᵀ)_kl`.
    fn covariance(&self, k: usize, l: usize, monitor: &Monitor) -> Result<Vec<f64>> {
        let (types, size) = (self.types, self.torus.padded_size());
        let (blank, mut covariance) = (vec![0.0; size], vec![0.0; size]);
        let period = self.torus.period;
        self.fft.filter(&blank, period, &mut covariance, monitor, |column, spectrum, _| {
            for (value, root) in spectrum.iter_mut().zip(self.roots_along(column)) {
                let terms = (0..types).map(|m| root[k * types + m] * root[l * types + m]);
                *value = (terms.sum::<f64>() / size as f64).into();
            }
        })?;
        Ok(covariance)
    }

    fn roots_along(&self, column: usize) -> impl Iterator<Item = &[f64]> {
        let (entries, height) = (self.types * self.types, self.torus.period[1]);
        self.roots[column * height * entries..].chunks(entries).take(height)
    }
}

/// The symmetric root of the non-negative part of `S`. Unlike the eigenvectors it is unique, so
/// opposite frequencies get the same one and the field is real.
fn spectral_roots(
    torus: &Torus,
    kernels: &Kernels,
    fft: &Fft2,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let spectrum = |kernel: &Kernel| {
        monitor.check()?;
        let mut covariance = torus.tabulate(kernel);
        covariance.iter_mut().for_each(|h| *h = h.max(LEAST_CORRELATION - 1.0).ln_1p());
        Ok(fft.forward(&covariance, torus.period[0], 0, |_, value| value.re))
    };
    let spectra: Vec<Vec<f64>> = kernels.upper().iter().map(spectrum).collect::<Result<_>>()?;
    let types = kernels.types();
    if types == 1 {
        return Ok(spectra[0].iter().map(|s| s.max(0.0).sqrt()).collect());
    }
    let mut roots = vec![0.0; spectra[0].len() * types * types];
    roots.par_chunks_mut(types * types).enumerate().try_for_each(|(frequency, root)| {
        monitor.check()?;
        let matrix = Mat::from_fn(types, types, |k, l| spectra[Kernels::index(k, l)][frequency]);
        let eigen = matrix
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Error::Invalid("the spectrum of `pcf` has no eigenvalues".into()))?;
        let (values, vectors) = (eigen.S().column_vector(), eigen.U());
        for (index, entry) in root.iter_mut().enumerate() {
            let (k, l) = (index / types, index % types);
            let term = |m: usize| vectors[(k, m)] * values[m].max(0.0).sqrt() * vectors[(l, m)];
            *entry = (0..types).map(term).sum();
        }
        Ok(())
    })?;
    Ok(roots)
}
