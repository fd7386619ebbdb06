//! The covariance `C` between all slices of the field, and its matrix `K` on a lattice.

use super::Series;
use crate::basis::lattice::{Grid, TwoScale};
use crate::basis::KernelMatrix;
use crate::error::Result;
use crate::geometry::Rect;
use crate::monitor::Monitor;
use crate::numerics::dense::times;
use crate::numerics::vector::{shift, sum};
use crate::process::{Blocks, Exposure, Kernel, Kernels, Measure, Moments};
use faer::Mat;

/// `C`.
#[derive(Clone, Debug)]
pub enum Covariance {
    /// A kernel for each pair of a few slices, such as types of points.
    Pairs(Kernels),
    /// A few terms for any number of periods.
    Series(Box<Series>),
}

impl From<Kernels> for Covariance {
    fn from(kernels: Kernels) -> Self {
        Self::Pairs(kernels)
    }
}

impl From<Series> for Covariance {
    fn from(series: Series) -> Self {
        Self::Series(Box::new(series))
    }
}

impl Covariance {
    /// The part that fades with distance.
    pub fn blocks(&self) -> Blocks<'_> {
        match self {
            Self::Pairs(kernels) => kernels.into(),
            Self::Series(series) => {
                Blocks { kernels: &series.kernels, couplings: &series.couplings }
            }
        }
    }

    /// The rest: the covariance of the slices' random levels, if they have any.
    pub fn levels(&self) -> Option<&Mat<f64>> {
        self.series().map(|series| &series.level_covariance)
    }

    /// Its terms, if the slices are periods.
    pub fn series(&self) -> Option<&Series> {
        match self {
            Self::Pairs(_) => None,
            Self::Series(series) => Some(series),
        }
    }

    /// The number of slices.
    pub fn slices(&self) -> usize {
        self.blocks().slices()
    }

    /// The distance from which only the levels are left.
    pub fn reach(&self) -> f64 {
        self.blocks().reach()
    }

    /// The kernel within a slice, without its level.
    pub fn own(&self, slice: usize) -> &Kernel {
        match self {
            Self::Pairs(kernels) => kernels.between(slice, slice),
            Self::Series(series) => series.own.between(0, 0),
        }
    }

    /// The variance of a slice's level.
    pub fn level(&self, slice: usize) -> f64 {
        self.levels().map_or(0.0, |levels| levels[(slice, slice)])
    }

    /// `C(0)` of a slice.
    pub fn variance(&self, slice: usize) -> f64 {
        self.own(slice).at(0.0, 0.0) + self.level(slice)
    }

    /// The potential of a `charge` in each slice, beyond the reach.
    pub fn far_potentials(&self, charge: &[f64]) -> Vec<f64> {
        far_potentials(self.levels(), self.slices(), charge)
    }

    /// The moments by which lattices are chosen, from the `measure` of each slice. Of periods, the
    /// one of greatest `size` stands for all.
    pub fn moments(
        &self,
        (measure, size): (impl Fn(usize) -> Result<Measure>, impl Fn(usize) -> f64),
        bounds: Rect,
        monitor: &Monitor,
    ) -> Result<Moments> {
        let (slices, kernels): (Vec<usize>, _) = match self {
            Self::Pairs(kernels) => ((0..self.slices()).collect(), kernels),
            Self::Series(series) => {
                let largest = (0..self.slices()).max_by(|&s, &t| size(s).total_cmp(&size(t)));
                (largest.into_iter().collect(), &series.own)
            }
        };
        let measures = slices.into_iter().map(measure).collect::<Result<_>>()?;
        let exposure = Exposure::new(measures, monitor)?;
        Ok(Moments { exposure, kernels: kernels.clone(), groups: vec![bounds] })
    }

    /// `K`.
    pub fn matrix(&self, grid: &Grid, monitor: &Monitor) -> Result<CovarianceMatrix> {
        let fading = TwoScale::new(grid, self.blocks(), monitor)?;
        Ok(CovarianceMatrix { fading, levels: self.levels().cloned() })
    }
}

fn far_potentials(levels: Option<&Mat<f64>>, slices: usize, charge: &[f64]) -> Vec<f64> {
    let Some(levels) = levels else { return vec![0.0; slices] };
    let totals: Vec<f64> = charge.chunks(charge.len() / slices).map(sum).collect();
    times(levels, &totals)
}

/// `K`.
pub struct CovarianceMatrix {
    fading: TwoScale,
    levels: Option<Mat<f64>>,
}

impl KernelMatrix for CovarianceMatrix {
    fn product(&self, v: &[f64], out: &mut [f64], monitor: &Monitor) -> Result<()> {
        self.fading.product(v, out, monitor)?;
        if let Some(levels) = &self.levels {
            // The splines add up to 1, so a constant is that number in every coefficient.
            let far = far_potentials(Some(levels), levels.nrows(), v);
            out.chunks_mut(v.len() / far.len()).zip(far).for_each(|(out, far)| shift(out, far));
        }
        Ok(())
    }
}
