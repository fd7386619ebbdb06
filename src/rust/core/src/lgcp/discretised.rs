//! A problem on one lattice, and the expansion of its bound about a mean.

use super::curvature::{mass, Curvature};
use super::quadrature::{cells_around_nodes, grid_over};
use super::source::{Rule, Slopes, Source, Weights};
use super::{Covariance, Link, Problem};
use crate::basis::lattice::{Grid, Sampler};
use crate::basis::MassMatrix;
use crate::error::{ensure_memory, Error, Result};
use crate::monitor::Monitor;
use crate::numerics::vector::{joined, sum};
use crate::trend::Penalty;
use rayon::prelude::*;

/// The place, splines and pieces of a cell, and the solver's vectors.
const BYTES_PER_CELL: f64 = 400.0;
/// What each covariate adds to that.
const BYTES_PER_COLUMN: f64 = 100.0;

/// Values at the places of each slice's rule.
pub type AtPlaces = Vec<Vec<f64>>;

/// The splines, and the sources on them.
pub struct Discretised<'a> {
    /// What is fitted.
    pub problem: &'a Problem,
    /// The splines.
    pub grid: Grid,
    /// One for each source.
    pub rules: Vec<Rule>,
}

/// `m`.
#[derive(Clone, Debug, Default)]
pub struct Mean {
    /// The coefficients of the field.
    pub field: Vec<f64>,
    /// The charge whose potential that is, once Newton's method has converged.
    pub charge: Vec<f64>,
    /// `β`.
    pub coefficients: Vec<f64>,
    /// The last solve's own iterate less the field, from which the next one starts.
    pub lag: Option<Vec<f64>>,
}

/// All that Newton's method knows of the data.
pub struct Expansion {
    /// Those of each slice.
    pub weights: Vec<Weights>,
    /// Those of all sources and of the penalty, added up.
    pub slopes: Slopes,
}

impl Expansion {
    /// `∫ w` over all slices.
    pub fn total(&self) -> f64 {
        self.weights.iter().map(|weights| sum(&weights.totals)).sum()
    }
}

impl<'a> Discretised<'a> {
    /// Integrates the exposures for about these `coefficients`, and spreads the records.
    pub fn new(
        problem: &'a Problem,
        (spacing, is_coarse): (f64, bool),
        coefficients: &[f64],
        monitor: &Monitor,
    ) -> Result<Self> {
        let grid = grid_over(&problem.bounds(), spacing);
        let bytes = BYTES_PER_CELL + BYTES_PER_COLUMN * coefficients.len() as f64;
        ensure_memory(bytes * grid.size() as f64 * problem.sources.len() as f64)?;
        let rule = |source: &Source| {
            let trend = (&source.design, coefficients);
            let quadrature =
                source.records.quadrature(cells_around_nodes(&grid), trend, monitor)?;
            let sampler = Sampler::new(grid, quadrature.places.clone());
            let charge = source.records.charge(&quadrature, &sampler, is_coarse);
            Ok(Rule { quadrature, sampler, charge })
        };
        let rules = problem.sources.par_iter().map(rule).collect::<Result<Vec<_>>>()?;
        match rules.iter().all(|rule| rule.sampler.places.is_empty()) {
            true => Err(Error::NoExposure),
            false => Ok(Self { problem, grid, rules }),
        }
    }

    /// Whether any slice's points were counted together.
    pub fn is_pooled(&self) -> bool {
        self.rules.iter().any(|rule| !rule.quadrature.ends.is_empty())
    }

    /// Zero at every place.
    pub fn zeros(&self) -> AtPlaces {
        self.rules.iter().map(|rule| vec![0.0; rule.sampler.places.len()]).collect()
    }

    /// A start for Newton's method: these coefficients, and no field.
    pub fn flat(&self, coefficients: Vec<f64>) -> Mean {
        let field = vec![0.0; self.grid.size() * self.rules.len()];
        Mean { field, coefficients, ..Mean::default() }
    }

    /// A start for Newton's method: a mean from another lattice.
    pub fn adopt(&self, grid: &Grid, field: &[f64], coefficients: &[f64]) -> Mean {
        let field = self.resample(grid, field);
        Mean { field, coefficients: coefficients.to_vec(), ..Mean::default() }
    }

    /// A `field` of another lattice, on this one.
    pub fn resample(&self, grid: &Grid, field: &[f64]) -> Vec<f64> {
        let slices = field.chunks(grid.size()).map(|field| self.grid.resample(grid, field));
        slices.reduce(joined).unwrap_or_default()
    }

    /// `w` in each slice, where `lift` is what the variance adds to `m`.
    pub fn weights(&self, mean: &Mean, lift: &AtPlaces) -> Vec<Weights> {
        self.flattened_weights(mean, lift, 0.0)
    }

    fn flattened_weights(&self, mean: &Mean, lift: &AtPlaces, flattening: f64) -> Vec<Weights> {
        let of_slice = |(slice, field): (usize, &[f64])| {
            let (rule, design) = (&self.rules[slice], &self.problem.sources[slice].design);
            match self.problem.link {
                Link::Log => {
                    rule.weights(field, (design, &mean.coefficients), &lift[slice], flattening)
                }
                Link::Identity => {
                    let zeros = |like: &[f64]| vec![0.0; like.len()];
                    rule.weights(
                        &zeros(field),
                        (design, &zeros(&mean.coefficients)),
                        &zeros(&lift[slice]),
                        0.0,
                    )
                }
            }
        };
        mean.field.par_chunks(self.grid.size()).enumerate().map(of_slice).collect()
    }

    /// The bound about `mean`, without the field's prior. For the identity link it is about zero.
    pub fn expand(&self, mean: &Mean, lift: &AtPlaces, penalty: &Penalty) -> Expansion {
        self.expand_flattened(mean, lift, penalty, 0.0)
    }

    /// The same with a `flattening`, as [`Rule::weights`] takes it.
    pub fn expand_flattened(
        &self,
        mean: &Mean,
        lift: &AtPlaces,
        penalty: &Penalty,
        flattening: f64,
    ) -> Expansion {
        let weights = self.flattened_weights(mean, lift, flattening);
        let sources = self.problem.sources.par_iter().zip(&self.rules).zip(&weights);
        let each = sources
            .map(|((source, rule), weights)| source.records.slopes(rule, &source.design, weights));
        let join = |all: Slopes, next: Slopes| Slopes {
            gradient: joined(all.gradient, next.gradient),
            score: all.score.iter().zip(next.score).map(|(a, b)| a + b).collect(),
            columns: all.columns.into_iter().zip(next.columns).map(|(a, b)| joined(a, b)).collect(),
            information: all.information + next.information,
        };
        let mut slopes =
            each.collect::<Vec<_>>().into_iter().reduce(join).expect("bug: a problem has a source");
        let pulls = penalty.gradient(&mean.coefficients);
        slopes.score.iter_mut().zip(pulls).for_each(|(score, pull)| *score -= pull);
        slopes.information += penalty.matrix();
        Expansion { weights, slopes }
    }

    /// `M` of an expansion.
    pub fn mass<'w>(
        &'w self,
        expansion: &'w Expansion,
        purpose: (&Covariance, usize),
        monitor: &Monitor,
    ) -> Result<Box<dyn MassMatrix + 'w>> {
        let of_slice = |(rule, weights): (&'w Rule, &'w Weights)| {
            (&rule.sampler, &weights.totals[..], &rule.quadrature.ends[..])
        };
        mass(self.rules.iter().zip(&expansion.weights).map(of_slice), purpose, monitor)
    }

    /// What a posterior keeps of these weights.
    pub fn curvature(&self, weights: &[Weights]) -> Vec<Curvature> {
        let of_slice = |slice: usize| Curvature {
            window: self.problem.sources[slice].records.exposure().region.clone(),
            places: self.rules[slice].sampler.places.clone(),
            weights: weights[slice].totals.clone(),
            ends: self.rules[slice].quadrature.ends.clone(),
        };
        (0..self.rules.len()).map(of_slice).collect()
    }
}
