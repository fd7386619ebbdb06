//! The statement of the problem: the first two moments of the process, and how its level is set.

use crate::error::{Error, Result};
use crate::geometry::{separate_groups, Point, Rect};
use crate::monitor::Monitor;
use crate::process::kernel::Kernels;
use crate::process::measure::{Measure, Summary};

/// The points of each type.
pub type Pattern = Vec<Vec<Point>>;

/// How the levels `β_k` are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mean {
    /// One level for each type, from `∫ a_k ρ_k = n_k`.
    Estimated,
    /// `β_k = 1`.
    Known,
    /// One level for all, from `Σ ∫ a_k ρ_k = Σ n_k`.
    Common,
}

impl Mean {
    /// For each level that is estimated, the types that share it.
    pub fn levels(self, types: usize) -> Vec<Vec<usize>> {
        match self {
            Self::Estimated => (0..types).map(|k| vec![k]).collect(),
            Self::Known => vec![],
            Self::Common => vec![(0..types).collect()],
        }
    }
}

/// Everything about a prediction that does not depend on the points.
#[derive(Clone, Debug)]
pub struct Model {
    /// `a_k`, the intensity of the points of each type that can be seen.
    pub exposure: Vec<Measure>,
    /// The size of each `a_k`.
    pub summaries: Vec<Summary>,
    /// `h_kl`.
    pub kernels: Kernels,
    /// How the levels are found.
    pub mean: Mean,
    /// Rectangles beyond each other's reach that hold the observed windows.
    pub groups: Vec<Rect>,
}

impl Model {
    /// Fails when an estimated level would rest on no exposure.
    pub fn new(
        exposure: Vec<Measure>,
        kernels: Kernels,
        mean: Mean,
        monitor: &Monitor,
    ) -> Result<Self> {
        if exposure.len() != kernels.types() {
            return Err(Error::Invalid(
                "the intensities and pair correlations differ in their types".into(),
            ));
        }
        let summaries = exposure.iter().map(|a| a.summary(monitor)).collect::<Result<Vec<_>>>()?;
        let groups = separate_groups(exposure.iter().map(|a| &a.region), kernels.reach());
        let exposed = |level: &Vec<usize>| level.iter().any(|&k| summaries[k].total > 0.0);
        if groups.is_empty() || !mean.levels(exposure.len()).iter().all(exposed) {
            return Err(Error::NoExposure);
        }
        Ok(Self { exposure, summaries, kernels, mean, groups })
    }

    /// The number of types.
    pub fn types(&self) -> usize {
        self.exposure.len()
    }

    /// The rectangle around all observed windows.
    pub fn bounds(&self) -> Rect {
        self.groups.iter().fold(Rect::EMPTY, |all, group| all.union(group))
    }

    /// The density of seen points of any type around a typical one.
    pub fn typical_density(&self) -> f64 {
        self.summaries.iter().map(|a| a.typical).sum()
    }

    /// The least scale of the types' own kernels.
    pub fn scale(&self) -> f64 {
        (0..self.types()).map(|k| self.kernels.between(k, k).scale()).fold(f64::INFINITY, f64::min)
    }
}
