//! What was recorded of one slice of the field. Each kind of record is a file here, and nothing
//! else knows one kind from another.

mod areas;
mod points;

pub use areas::Areas;
pub use points::Points;

use super::quadrature::{runs, Quadrature};
use super::Design;
use crate::basis::lattice::Sampler;
use crate::error::Result;
use crate::geometry::Cells;
use crate::monitor::Monitor;
use crate::numerics::vector::{combine, serial_dot};
use crate::process::Measure;
use faer::Mat;

/// The records of a slice, and its covariates.
pub struct Source {
    /// What was recorded.
    pub records: Box<dyn Records>,
    /// `z`.
    pub design: Design,
}

/// A kind of data whose likelihood depends on integrals of `a exp(η)`.
pub trait Records: Send + Sync {
    /// `a`, over all places where anything could be recorded.
    fn exposure(&self) -> &Measure;

    /// How many points were recorded.
    fn count(&self) -> f64;

    /// How finely they show where those were.
    fn detail(&self) -> Detail {
        Detail { places: self.count(), blur: 0.0 }
    }

    /// A rule on these cells for those integrals, for about this `trend`. If it has `ends`, the
    /// curvature is pooled over each of its runs.
    fn quadrature(
        &self,
        cells: Cells,
        trend: (&Design, &[f64]),
        monitor: &Monitor,
    ) -> Result<Quadrature>;

    /// The part of the likelihood's gradient that does not depend on `η`. On a lattice that
    /// `is_coarse`, the splines barely resolve the field.
    fn charge(&self, quadrature: &Quadrature, sampler: &Sampler, is_coarse: bool) -> Vec<f64>;

    /// The derivatives of the likelihood at these `weights`. The curvature is the expected one.
    fn slopes(&self, rule: &Rule, design: &Design, weights: &Weights) -> Slopes;

    /// The points in each of the rule's cells.
    fn counts(&self, quadrature: &Quadrature) -> Vec<f64>;

    /// The records of one of the `blocks`, which is typical of them all, if it can be fitted alone.
    /// They are for a design with only a level.
    fn typical_block(&self, _blocks: &Cells) -> Option<Box<dyn Records>> {
        None
    }
}

/// The finest field that some records can show.
pub struct Detail {
    /// About how many places they tell apart.
    pub places: f64,
    /// The width of the region in which a typical point may have been.
    pub blur: f64,
}

/// A source on a lattice.
pub struct Rule {
    /// The rule for its exposure.
    pub quadrature: Quadrature,
    /// `S`, at the rule's places.
    pub sampler: Sampler,
    /// From [`Records::charge`].
    pub charge: Vec<f64>,
}

/// `w`, and its products with the covariates.
pub struct Weights {
    /// `∫ w` over the cell of each place.
    pub totals: Vec<f64>,
    /// For each covariate, `∫ z w` over those cells.
    pub moments: Vec<Vec<f64>>,
    /// `∫ w` over each pixel of the design.
    pub on_pixels: Vec<f64>,
}

/// The first two derivatives of a likelihood, but for the curvature in the field alone.
pub struct Slopes {
    /// The gradient in the field, as a charge.
    pub gradient: Vec<f64>,
    /// The gradient in `β`.
    pub score: Vec<f64>,
    /// The columns of `T`, the curvature between the field and `β`.
    pub columns: Vec<Vec<f64>>,
    /// `D`, the curvature in `β`.
    pub information: Mat<f64>,
}

impl Rule {
    /// `w` for a `field` and the `coefficients`, where `lift` is what the variance adds at each place.
    /// A pooled run keeps its sum, which is shared out as if both were less by the share `flattening`.
    pub fn weights(
        &self,
        field: &[f64],
        (design, coefficients): (&Design, &[f64]),
        lift: &[f64],
        flattening: f64,
    ) -> Weights {
        let mut factors = self.sampler.sample(field);
        combine(&mut factors, lift, |field, lift| (field + lift).exp());
        let effects = design.effects(coefficients);
        if flattening > 0.0 {
            let masses = self.quadrature.masses(|pixel| effects[pixel]);
            for run in runs(&self.quadrature.ends) {
                let (masses, factors) = (&masses[run.clone()], &mut factors[run]);
                let total = serial_dot(masses, factors);
                factors.iter_mut().for_each(|factor| *factor = factor.powf(1.0 - flattening));
                let scale = total / serial_dot(masses, factors).max(f64::MIN_POSITIVE);
                factors.iter_mut().for_each(|factor| *factor *= scale);
            }
        }
        let (mut totals, mut on_pixels) = (vec![0.0; factors.len()], vec![0.0; effects.len()]);
        let mut moments = vec![totals.clone(); design.columns()];
        for piece in &self.quadrature.pieces {
            let weight = piece.mass * effects[piece.pixel] * factors[piece.place];
            totals[piece.place] += weight;
            on_pixels[piece.pixel] += weight;
            let terms = moments.iter_mut().zip(design.row(piece.pixel));
            terms.for_each(|(moments, z)| moments[piece.place] += weight * z);
        }
        Weights { totals, moments, on_pixels }
    }
}
