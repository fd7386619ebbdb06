//! The first two moments of the points that can be seen.

use super::{Kernels, Measure, Summary};
use crate::error::{Error, Result};
use crate::geometry::{separate_groups, Rect};
use crate::monitor::Monitor;

/// `a_k`, the intensity of the points of each type that can be seen.
#[derive(Clone, Debug)]
pub struct Exposure {
    /// Each `a_k`.
    pub measures: Vec<Measure>,
    /// The size of each.
    pub summaries: Vec<Summary>,
}

impl Exposure {
    /// Integrates each measure once.
    pub fn new(measures: Vec<Measure>, monitor: &Monitor) -> Result<Self> {
        let summaries = measures.iter().map(|a| a.summary(monitor)).collect::<Result<_>>()?;
        Ok(Self { measures, summaries })
    }
}

/// Everything about a process that a basis is chosen and assembled for.
#[derive(Clone, Debug)]
pub struct Moments {
    /// `a_k`.
    pub exposure: Exposure,
    /// `h_kl`.
    pub kernels: Kernels,
    /// Rectangles beyond each other's reach that hold the observed windows.
    pub groups: Vec<Rect>,
}

impl Moments {
    /// Fails when no window has any area.
    pub fn new(measures: Vec<Measure>, kernels: Kernels, monitor: &Monitor) -> Result<Self> {
        if measures.len() != kernels.types() {
            return Err(Error::Invalid(
                "the intensities and pair correlations differ in their types".into(),
            ));
        }
        let groups = separate_groups(measures.iter().map(|a| &a.region), kernels.reach());
        if groups.is_empty() {
            return Err(Error::NoExposure);
        }
        Ok(Self { exposure: Exposure::new(measures, monitor)?, kernels, groups })
    }

    /// The number of types.
    pub fn types(&self) -> usize {
        self.kernels.types()
    }

    /// The rectangle around all observed windows.
    pub fn bounds(&self) -> Rect {
        self.groups.iter().fold(Rect::EMPTY, |all, group| all.union(group))
    }

    /// The density of seen points of any type around a typical one.
    pub fn typical_density(&self) -> f64 {
        self.exposure.summaries.iter().map(|a| a.typical).sum()
    }

    /// The least scale of the types' own kernels.
    pub fn scale(&self) -> f64 {
        (0..self.types()).map(|k| self.kernels.between(k, k).scale()).fold(f64::INFINITY, f64::min)
    }
}
