//! Counts in areas. Area `j` has a Poisson count `y` with the mean `Λ = ∫ a_j exp(η)`.
//!
//! With `p` the share of each place in `Λ`, the gradient is `Σ (y − Λ) p`, and the expected curvature
//! is `Σ Λ p pᵀ`: one term of rank one for each area. The exact curvature,
//! `(Λ − y) diag(p) + y p pᵀ`, can be indefinite.
//!
//! The bound needs the mean of `log Λ`, which has no closed form. It is taken as the logarithm of
//! the mean of `Λ`, less a term that does not depend on the posterior mean.

use super::{Detail, Records, Rule, Slopes, Weights};
use crate::basis::lattice::Sampler;
use crate::error::Result;
use crate::geometry::{Cells, Point};
use crate::lgcp::quadrature::{runs, Node, Quadrature};
use crate::lgcp::Design;
use crate::monitor::Monitor;
use crate::process::Measure;
use faer::Mat;

/// A ladder for so many points in each area has a shortest scale of about an area's width.
const PLACES_PER_AREA: f64 = 3.0;

/// Areas, which may overlap.
pub struct Areas {
    /// The sum of their exposures, roughly. It only chooses lattices.
    pub exposure: Measure,
    /// For each area, a rule for its exposure `a_j`.
    pub nodes: Vec<Vec<Node>>,
    /// `y`.
    pub counts: Vec<f64>,
}

impl Records for Areas {
    fn exposure(&self) -> &Measure {
        &self.exposure
    }

    fn count(&self) -> f64 {
        self.counts.iter().sum()
    }

    fn detail(&self) -> Detail {
        let squares =
            self.nodes.iter().zip(&self.counts).map(|(nodes, count)| count * spread(nodes));
        Detail {
            places: self.count().min(PLACES_PER_AREA * self.counts.len() as f64),
            // A square's places are a sixth of its area from its middle, in the mean square.
            blur: (6.0 * squares.sum::<f64>() / self.count().max(f64::MIN_POSITIVE)).sqrt(),
        }
    }

    fn quadrature(
        &self,
        cells: Cells,
        (design, coefficients): (&Design, &[f64]),
        _: &Monitor,
    ) -> Result<Quadrature> {
        Ok(Quadrature::of_nodes(cells, &self.nodes, |row| design.effect(row, coefficients).exp()))
    }

    fn charge(&self, _: &Quadrature, _: &Sampler, _: bool) -> Vec<f64> {
        vec![]
    }

    fn slopes(&self, rule: &Rule, design: &Design, weights: &Weights) -> Slopes {
        let (p, Weights { totals, moments, .. }) = (design.columns(), weights);
        let (mut score, mut information) = (vec![0.0; p], Mat::zeros(p, p));
        let (mut residuals, mut columns) = (totals.clone(), vec![totals.clone(); p]);
        for (run, count) in runs(&rule.quadrature.ends).zip(&self.counts) {
            let expected = totals[run.clone()].iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let mean = |moments: &Vec<f64>| moments[run.clone()].iter().sum::<f64>() / expected;
            let z: Vec<f64> = moments.iter().map(mean).collect();
            residuals[run.clone()].iter_mut().for_each(|w| *w = *w / expected * (count - expected));
            for c in 0..p {
                score[c] += (count - expected) * z[c];
                (0..p).for_each(|d| information[(d, c)] += expected * z[c] * z[d]);
                columns[c][run.clone()].iter_mut().for_each(|w| *w *= z[c]);
            }
        }
        let columns = columns.iter().map(|column| rule.sampler.spread(column)).collect();
        Slopes { gradient: rule.sampler.spread(&residuals), score, columns, information }
    }

    /// Each area's are shared out as its exposure is.
    fn counts(&self, quadrature: &Quadrature) -> Vec<f64> {
        let mut shares = quadrature.masses(|_| 1.0);
        for (run, count) in runs(&quadrature.ends).zip(&self.counts) {
            let total: f64 = shares[run.clone()].iter().sum();
            shares[run].iter_mut().for_each(|mass| *mass *= count / total);
        }
        quadrature.on_cells(&shares)
    }
}

/// The mean square distance of some nodes from their centroid.
fn spread(nodes: &[Node]) -> f64 {
    let total = nodes.iter().map(|node| node.mass).sum::<f64>().max(f64::MIN_POSITIVE);
    let mean = |term: &dyn Fn(Point) -> f64| {
        nodes.iter().map(|node| node.mass / total * term(node.place)).sum::<f64>()
    };
    let [x, y] = [0, 1].map(|axis| mean(&|p| p[axis]));
    mean(&|p| (p[0] - x).powi(2) + (p[1] - y).powi(2))
}
