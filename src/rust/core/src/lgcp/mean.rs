//! The posterior mean on one lattice, for given variances, by Newton's method.

use super::discretised::{AtPlaces, Discretised, Mean};
use super::relaxation::Relaxation;
use super::source::{Slopes, Source, Weights};
use super::system::System;
use super::{Covariance, Link, Problem};
use crate::basis::KernelMatrix;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::dense::{inverse, product, times};
use crate::numerics::vector::{combine, dot};
use crate::trend::{safe_share, Penalty};
use faer::Mat;
use rayon::prelude::*;

/// A damped step raises a logarithm by about 1 or more, so this many span the range of doubles.
const MAX_STEPS: usize = 300;
/// Each solve is this much more accurate than the step is expected to be long.
const FORCING: f64 = 0.05;
/// The residual of a solve shows only the means of pooled counts. Within their areas it leaves several
/// times as much, which would pass for steps that never end. So they are solved this much closer.
const POOLED_RESIDUAL: f64 = 0.1;
/// After so many steps, each solve is twice as accurate as the last, for the same reason.
const PATIENCE: usize = 15;

/// One less the power of the intensity by which a pooled count's pull is shared over its area.
///
/// A count pulls the field up where its weight is, which draws the weight there in turn. That would
/// end in one peak, though the count cannot say where a peak is. The true posterior averages over all
/// of their places, and so has flatter shares. For a field of variance `s` within an area, the power
/// `1 / (1 + s / 2)` keeps the feedback, which goes as `s` times the power, bounded.
fn flattening(problem: &Problem, kernels: &Covariance) -> f64 {
    let within = |(slice, source): (usize, &Source)| {
        let kernel = kernels.own(slice);
        kernel.mean_at(0.0) - kernel.mean_at(source.records.detail().blur)
    };
    let most = problem.sources.iter().enumerate().map(within).fold(0.0, f64::max);
    most / (2.0 + most)
}

/// The equations of the mean.
pub struct Newton<'a> {
    /// The data.
    pub on: &'a Discretised<'a>,
    /// `C`.
    pub kernels: &'a Covariance,
    /// `K`.
    pub kernel: &'a dyn KernelMatrix,
    /// The prior of `β`.
    pub penalty: &'a Penalty,
    /// The combinations of `β` that keep their values, as columns.
    pub held: Option<&'a Mat<f64>>,
}

impl Newton<'_> {
    /// Improves `mean` until about an RMS error of `accuracy` is left in it, where the weight is.
    /// Returns the iterations of its solves.
    pub fn solve(
        &self,
        mean: &mut Mean,
        lift: &AtPlaces,
        accuracy: f64,
        monitor: &Monitor,
    ) -> Result<usize> {
        let Self { on, kernels, kernel, penalty, .. } = *self;
        let (mut iterations, mut expected, mut scoring) = (0, 0.3, Relaxation::default());
        let flattening = flattening(on.problem, kernels);
        let closeness = if on.is_pooled() { POOLED_RESIDUAL } else { 1.0 };
        if mean.lag.is_some() {
            // An earlier solve ended nearby, so one accurate step may be enough.
            expected = 0.0;
        }
        if on.problem.link == Link::Identity {
            // One step from zero solves equations that are linear.
            (*mean, expected) = (on.flat(vec![0.0; mean.coefficients.len()]), 0.0);
        }
        for taken in 0..MAX_STEPS {
            let expansion = on.expand_flattened(mean, lift, penalty, flattening);
            let total = expansion.total();
            if !total.is_finite() {
                break;
            }
            let mass = on.mass(&expansion, (kernels, 1), monitor)?;
            let Slopes { gradient, score, columns, information, .. } = &expansion.slopes;
            let (mut sources, information) = (gradient.clone(), information.clone());
            let inverse = self.free_inverse(information);
            let system = System { kernel, mass: &*mass, eliminated: Some((columns, &inverse)) };
            // The charge if only β moved, and then the field's response to it.
            for (column, shift) in columns.iter().zip(times(&inverse, score)) {
                combine(&mut sources, column, |source, column| source - shift * column);
            }
            let undone: Vec<f64> = mean.field.iter().map(|value| -value).collect();
            let slack = accuracy.max(FORCING * expected);
            let halvings = taken.saturating_sub(PATIENCE).min(10) as i32;
            let target = closeness * slack * total.sqrt() * 0.5_f64.powi(halvings);
            let solved = system.solve(
                &sources,
                Some(&undone),
                mean.lag.take().as_deref(),
                target,
                monitor,
            )?;
            (mean.charge, iterations) = (solved.charge, iterations + solved.iterations);
            let mut step = kernel.apply(&mean.charge, monitor)?;
            combine(&mut step, &mean.field, |new, old| new - old);
            let left = score.iter().zip(columns).map(|(s, column)| s - dot(column, &step));
            let shifts = times(&inverse, &left.collect::<Vec<_>>());

            if on.problem.link == Link::Identity {
                (mean.field, mean.coefficients) = (step, shifts);
                return Ok(iterations);
            }
            let rise = self.greatest_rise(&step, &shifts);
            let mut share = safe_share(rise);
            // Pooled counts converge linearly. Their steps are measured place by place, since their
            // mass cannot see a change within an area.
            let left = on.is_pooled().then(|| {
                let square = scoring.note(self.changes(&step, &shifts, &expansion.weights));
                (square / total).sqrt() * scoring.rate / (1.0 - scoring.rate)
            });
            if left.is_some_and(|left| left > accuracy) {
                share *= scoring.share;
            }
            combine(&mut mean.field, &step, |field, step| field + share * step);
            mean.lag = Some(solved.residual.into_iter().map(|e| -share * e).collect());
            combine(&mut mean.coefficients, &shifts, |beta, shift| beta + share * shift);
            let square =
                system.mass_product(&step, &mut sources) + dot(score, &times(&inverse, score));
            let length = (square.max(0.0) / total).sqrt();
            // What a whole step leaves is half its square, which its peak bounds.
            expected = if share < 1.0 { length.min(1.0) } else { 0.5 * length * rise.max(length) };
            expected = left.map_or(expected, |left| left.clamp(expected, 1.0_f64.max(expected)));
            if share == 1.0 && slack <= accuracy && expected <= accuracy {
                return Ok(iterations);
            }
        }
        Err(Error::NoConvergence { iterations: MAX_STEPS, residual: expected / accuracy })
    }

    /// `D⁻¹` among the steps that leave the held combinations `N` as they are:
    /// `D⁻¹ − D⁻¹ N (Nᵀ D⁻¹ N)⁻¹ Nᵀ D⁻¹`.
    fn free_inverse(&self, information: Mat<f64>) -> Mat<f64> {
        let free = inverse(information);
        let Some(held) = self.held else { return free };
        let moved = product(free.as_ref(), held.as_ref());
        let among = inverse(product(held.transpose(), moved.as_ref()));
        free - product(product(moved.as_ref(), among.as_ref()).as_ref(), moved.transpose())
    }

    /// What a step adds to `η` at each place, times the root of the weight there.
    fn changes(&self, field: &[f64], shifts: &[f64], weights: &[Weights]) -> Vec<f64> {
        let of_slice = |(slice, field): (usize, &[f64])| {
            let (Weights { totals, moments, .. }, mut values) =
                (&weights[slice], self.on.rules[slice].sampler.sample(field));
            for (place, (value, total)) in values.iter_mut().zip(totals).enumerate() {
                let moved: f64 =
                    moments.iter().zip(shifts).map(|(moments, shift)| moments[place] * shift).sum();
                *value = (*value * total + moved) / total.max(f64::MIN_POSITIVE).sqrt();
            }
            values
        };
        field.chunks(self.on.grid.size()).enumerate().flat_map(of_slice).collect()
    }

    fn greatest_rise(&self, field: &[f64], shifts: &[f64]) -> f64 {
        let of_slice = |(slice, field): (usize, &[f64])| {
            let (rule, design) = (&self.on.rules[slice], &self.on.problem.sources[slice].design);
            let (rises, pieces) = (rule.sampler.sample(field), rule.quadrature.pieces.par_iter());
            let rises = pieces
                .with_min_len(1 << 16)
                .map(|piece| rises[piece.place] + design.effect(piece.pixel, shifts));
            rises.reduce(|| 0.0, f64::max)
        };
        field.chunks(self.on.grid.size()).enumerate().map(of_slice).fold(0.0, f64::max)
    }
}
