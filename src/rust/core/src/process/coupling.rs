//! Kernels between many slices as a few terms, `h_st(r) = Σ_j B_j[s, t] h_j(r)`.

use super::{Kernel, Kernels};
use faer::Mat;
use std::ops::{Add, Mul};

/// `B`, a symmetric matrix over the slices.
#[derive(Clone, Debug)]
pub struct Coupling {
    /// Its entries.
    pub matrix: Mat<f64>,
    /// If it is the correlation of a Markov chain, that of each slice with the one before it.
    /// The first is zero. A product with it then takes two passes.
    pub links: Option<Vec<f64>>,
}

impl From<Mat<f64>> for Coupling {
    fn from(matrix: Mat<f64>) -> Self {
        let slices = 0..matrix.nrows();
        let link = |t: usize| if t == 0 { 0.0 } else { matrix[(t - 1, t)] };
        let follows = |t: usize| {
            let is_product =
                |s: usize| (matrix[(s, t)] - matrix[(s, t - 1)] * link(t)).abs() < 1e-9;
            matrix[(t, t)] == 1.0 && link(t).abs() <= 1.0 && (0..t).all(is_product)
        };
        let links = slices.clone().all(follows).then(|| slices.map(link).collect());
        Self { matrix, links }
    }
}

impl Coupling {
    /// Calls `add(s, v)` until the `v` that each slice `s` got add up to its part of `B values`.
    #[inline(always)]
    pub fn multiply<T>(&self, values: &[T], mut add: impl FnMut(usize, &[T]))
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let slices = self.matrix.nrows();
        let size = values.len() / slices;
        let (slice, mut sum) = (|t: usize| &values[t * size..][..size], vec![T::default(); size]);
        let Some(links) = &self.links else {
            for s in 0..slices {
                sum.fill(T::default());
                for (t, &b) in self.matrix.col_as_slice(s).iter().enumerate() {
                    sum.iter_mut().zip(slice(t)).for_each(|(sum, &v)| *sum = *sum + v * b);
                }
                add(s, &sum);
            }
            return;
        };
        // What comes from each slice and those before it, and then from those after it.
        for (t, &link) in links.iter().enumerate() {
            sum.iter_mut().zip(slice(t)).for_each(|(sum, &v)| *sum = *sum * link + v);
            add(t, &sum);
        }
        sum.fill(T::default());
        for (t, &link) in links.iter().enumerate().rev() {
            if link == 0.0 {
                sum.fill(T::default());
                continue;
            }
            sum.iter_mut().zip(slice(t)).for_each(|(sum, &v)| *sum = (*sum + v) * link);
            add(t - 1, &sum);
        }
    }

    /// `B values`, for values that come slice after slice.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; values.len()];
        self.multiply(values, |s, part| {
            all[s * part.len()..].iter_mut().zip(part).for_each(|(sum, v)| *sum += v)
        });
        all
    }
}

/// The kernels between all slices, in either form.
#[derive(Clone, Copy)]
pub struct Blocks<'a> {
    /// Each `h_j`; or, if there are no couplings, the upper triangle.
    pub kernels: &'a [Kernel],
    /// Each `B_j`.
    pub couplings: &'a [Coupling],
}

impl<'a> From<&'a Kernels> for Blocks<'a> {
    fn from(kernels: &'a Kernels) -> Self {
        Self { kernels: kernels.upper(), couplings: &[] }
    }
}

impl Blocks<'_> {
    /// The number of slices.
    pub fn slices(&self) -> usize {
        self.couplings.first().map_or((2 * self.kernels.len()).isqrt(), |b| b.matrix.nrows())
    }

    /// The distance from which all are zero.
    pub fn reach(&self) -> f64 {
        self.kernels.iter().map(Kernel::reach).fold(0.0, f64::max)
    }
}
