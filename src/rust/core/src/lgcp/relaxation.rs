//! Damping for iterations that converge only linearly, and may swing to and fro.

use crate::numerics::vector::dot;

/// The least share of a step that is taken.
const LEAST_SHARE: f64 = 0.1;

/// What the last two steps say of the next, by Aitken's rule.
pub struct Relaxation {
    last: Vec<f64>,
    /// The share of the latest step to take.
    pub share: f64,
    /// Its length over that of the one before, as far as that can be trusted.
    pub rate: f64,
}

impl Default for Relaxation {
    fn default() -> Self {
        Self { last: vec![], share: 1.0, rate: 0.5 }
    }
}

impl Relaxation {
    /// Notes a whole `step`, in coordinates whose lengths matter. Returns its squared length.
    pub fn note(&mut self, step: Vec<f64>) -> f64 {
        let (square, before) = (dot(&step, &step), dot(&self.last, &self.last));
        if before > 0.0 {
            // Along the last step, the true curvature is this many times that which was assumed.
            let curvature = (1.0 - dot(&step, &self.last) / before) / self.share;
            self.share = curvature.max(1.0).recip().max(LEAST_SHARE).min(1.5 * self.share);
            self.rate = (square / before).sqrt().clamp(0.2, 0.8);
        }
        self.last = step;
        square
    }
}
