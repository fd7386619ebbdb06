//! The points that were missed in a region `B`, whose intensity is `b = (λ − a) 1_B`.

use super::Measure;
use crate::error::Result;
use crate::geometry::Rect;
use crate::monitor::Monitor;

/// The measure `b` of one region and one type.
#[derive(Clone, Debug)]
pub struct Missed {
    /// The type.
    pub type_index: usize,
    /// Measures that add up to `b`: outside the observed window, and undetected inside it.
    pub parts: Vec<Measure>,
}

impl Missed {
    /// `∫ b`: the count that the intensity alone expects.
    pub fn total(&self, monitor: &Monitor) -> Result<f64> {
        self.parts.iter().map(|part| Ok(part.summary(monitor)?.total)).sum()
    }

    /// The rectangle around all parts.
    pub fn bounds(&self) -> Rect {
        self.parts.iter().fold(Rect::EMPTY, |all, part| all.union(&part.region.bounds()))
    }
}
