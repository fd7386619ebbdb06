//! What is fitted.

use super::source::Source;
use super::Covariance;
use crate::geometry::Rect;
use crate::process::Coupling;
use crate::trend::Penalty;

/// The data, and the prior of the coefficients.
pub struct Problem {
    /// One for each slice. Their designs have the same columns.
    pub sources: Vec<Source>,
    /// How many of the first columns are levels: none if the mean is known, one that is 1 in all
    /// slices, or one for each slice.
    pub levels: usize,
    /// The prior of `β`.
    pub penalty: Penalty,
    /// How `η` multiplies the exposure.
    pub link: Link,
}

/// The ratio of the intensity to its exposure, as a function of `η`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// `exp(η)`.
    Log,
    /// `1 + η`, with `w` held at `a`. The posterior mean is then the best linear predictor for the
    /// pair correlation `1 + C`, and its variance is that predictor's error. Counts in areas get
    /// their linear method in this way.
    Identity,
}

impl Link {
    /// The mean of the ratio, for this mean and variance of `η`.
    pub fn mean(self, mean: f64, variance: f64) -> f64 {
        match self {
            Self::Log => (mean + 0.5 * variance).exp(),
            Self::Identity => 1.0 + mean,
        }
    }
}

/// The prior of the field.
pub enum Prior {
    /// Its covariance.
    Given(Covariance),
    /// The `couplings` of a [`Mixture`](super::Mixture), whose variances are estimated.
    Estimated(Vec<Coupling>),
    /// The same for periods, whose levels vary at random too.
    EstimatedOverTime(Vec<Coupling>),
}

impl Problem {
    /// The multiple of `C(0)` that is taken off `η`, so that a known mean is that of `exp(η)`.
    pub fn centring(&self) -> f64 {
        0.5 * f64::from(self.levels == 0 && self.link == Link::Log)
    }

    /// The slices that have this level.
    pub fn slices_of(&self, level: usize) -> std::ops::Range<usize> {
        level..if self.levels == 1 { self.sources.len() } else { level + 1 }
    }

    /// The rectangle around all observed windows.
    pub fn bounds(&self) -> Rect {
        let bounds = self.sources.iter().map(|source| source.records.exposure().region.bounds());
        bounds.fold(Rect::EMPTY, |all, one| all.union(&one))
    }
}
