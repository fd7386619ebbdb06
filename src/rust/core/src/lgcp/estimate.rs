//! Fits the variances `θ` of a mixture by the variational bound, under a [`Ceiling`].
//!
//! With `P` the inverse covariance of the working data once `β` is eliminated, and an exponential
//! prior of rate `τ`, the bound has the gradient `(dᵀ K_k d − tr(P K_k)) / 2 − τ`. Its curvature is
//! about the *average information*, `(K_k d)ᵀ P (K_l d) / 2`, which takes one solve for each term.

use super::ceiling::Ceiling;
use super::discretised::{AtPlaces, Discretised, Expansion, Mean};
use super::forms::Forms;
use super::mean::Newton;
use super::probes::{probed_traces, PROBES};
use super::relaxation::Relaxation;
use super::system::System;
use super::traces::explain;
use super::{Link, Mixture, Responses};
use crate::error::{Error, Result};
use crate::geometry::Targets;
use crate::monitor::Monitor;
use crate::numerics::dense::{bilinear, cholesky, entries, inverse, times};
use crate::numerics::nnls::nonnegative_least_squares;
use crate::numerics::vector::sum;
use crate::trend::{Penalty, Spread};
use faer::Mat;

/// `τ`. Variances of logarithms have no unit, and one above 2 at a single scale is rare. Without
/// it the longest scale, of which a window holds only a few patches, can run away.
const PRIOR_RATE: f64 = 2.0;
/// The rate for the identity link, whose variances are about the exponential of those, less 1.
const LINEAR_PRIOR_RATE: f64 = 0.5;
/// Real patterns take from 5 to 20 rounds.
const MAX_ROUNDS: usize = 100;
/// The fit ends when a step would raise the bound by less than this: a fifth of a standard error.
const LEAST_GAIN: f64 = 0.02;
/// Half of one where the traces come from probes, which leave as much.
const LEAST_PROBED_GAIN: f64 = 0.12;
/// Or when it would change no variance by more than this share of their sum, taken between 0.2 and 1.
/// With very many points that happens first.
const LEAST_CHANGE: f64 = 0.01;
/// Nor by more than this share of its own coupling's variance.
const LEAST_SHARE: f64 = 0.1;
/// But not while their sum grows by more than this share. After a step that overshoots to near zero,
/// the curvature is vast, and they climb back by steps that are as small as they are.
const LEAST_GROWTH: f64 = 0.03;
/// A step that changes no variance by more than this leaves the curvature about as it was.
const LONG_STEP: f64 = 0.08;
/// Unless that is more than this share of its coupling's variance.
const LONG_SHARE: f64 = 0.3;
/// It is found again after so many rounds in any case, or twice as many from a pilot's start.
const CURVATURE_ROUNDS: usize = 4;
/// The error left in the mean at each round. The gradient is then right to about as much.
const MEAN_ACCURACY: f64 = 0.01;
/// The most tangents of the ceiling in one step. Each leaves about a tenth of the breach before it.
const MOST_TANGENTS: usize = 40;

/// What the fit to a part of the pattern found, beside the mixture.
#[derive(Clone, Copy)]
pub struct Pilot {
    /// Whether its ceiling dropped. That of the whole, which has less room for chance, would too.
    pub is_pressed: bool,
}

/// What fitting a mixture leaves behind.
pub struct Estimate {
    /// The bound about the mean.
    pub expansion: Expansion,
    /// For each slice, `R` on the cells of its rule.
    pub explained: Vec<Vec<f64>>,
    /// The responses to the covariates.
    pub responses: Responses,
    /// The degrees of freedom of each coefficient's variance.
    pub degrees_of_freedom: Vec<f64>,
    /// From [`Ceiling::shortfall`].
    pub shortfall: f64,
    /// The iterations of the solves for the mean.
    pub iterations: usize,
    /// Whether the ceiling dropped.
    pub is_pressed: bool,
}

/// Improves `mixture`, `penalty` and `mean` together. Gives up, with `None`, once the variance of
/// the shortest scale is above `crowded` and still rising. The first round knows no posterior
/// variances yet, so a mixture from a `pilot`, which is near its optimum, takes no step in it.
pub fn estimate(
    on: &Discretised,
    (mixture, penalty): (&mut Mixture, &mut Penalty),
    mean: &mut Mean,
    (crowded, pilot): (f64, Option<Pilot>),
    monitor: &Monitor,
) -> Result<Option<Estimate>> {
    let (terms, ceiling) =
        rayon::join(|| mixture.terms(&on.grid, monitor), || Ceiling::new(on, mixture, monitor));
    let (terms, mut ceiling, size) = (terms?, ceiling?, mixture.variances.len());
    if pilot.is_some_and(|pilot| pilot.is_pressed) {
        ceiling.drop_now();
    }
    let is_linear = on.problem.link == Link::Identity;
    let rate = if is_linear { LINEAR_PRIOR_RATE } else { PRIOR_RATE };
    let (mut lift, mut responses, mut information, mut iterations) = (on.zeros(), None, None, 0);
    let (mut last_step, mut damping, mut gain) = (vec![0.0; size], 1.0_f64, f64::INFINITY);
    let least_gain = if mixture.is_over_time() { LEAST_PROBED_GAIN } else { LEAST_GAIN };
    let (mut relaxation, mut starts) = (Relaxation::default(), vec![]);
    let period = if pilot.is_some() { 2 * CURVATURE_ROUNDS } else { CURVATURE_ROUNDS };
    for round in 0..MAX_ROUNDS {
        monitor.report(format!("fitting the covariance, round {}", round + 1));
        let kernels = mixture.kernels()?;
        let kernel = kernels.matrix(&on.grid, monitor)?;
        let newton = Newton { on, kernels: &kernels, kernel: &kernel, penalty, held: None };
        iterations += newton.solve(mean, &lift, MEAN_ACCURACY, monitor)?;
        let expansion = on.expand(mean, &lift, penalty);
        let Expansion { weights, slopes } = &expansion;
        let (local, global) = rayon::join(
            || explain(on, weights, (mixture, &kernels), monitor),
            || {
                let solves =
                    slopes.columns.len() + size / 2 + PROBES * usize::from(mixture.is_over_time());
                let mass = on.mass(&expansion, (&kernels, solves), monitor)?;
                let system = System { kernel: &kernel, mass: &*mass, eliminated: None };
                let before: Option<&Responses> = responses.as_ref();
                let accuracy = (0.1, before.map(|before| &before.covariance));
                let found = Responses::new(&system, slopes, &mut starts, accuracy, monitor)?;
                let forms = Forms::new(&terms, &mean.charge, &found, monitor)?;
                // Near the end the curvature hardly changes, and only the gradient must be right.
                let long = if gain > 1.0 { LONG_STEP } else { f64::INFINITY };
                let is_far =
                    gain > 3.0 * least_gain && mixture.is_moved_by(&last_step, long, LONG_SHARE);
                if is_far || round % period == 0 {
                    let constants = (on.problem.centring(), rate * rate);
                    information =
                        Some(forms.information((system, slopes), mixture, constants, monitor)?);
                }
                let probe =
                    || probed_traces((on, weights), (&system, &found, &starts), &terms, monitor);
                let probed = mixture.is_over_time().then(probe).transpose()?;
                Ok((found, forms, probed))
            },
        );
        let ((explained, traces), (found, forms, probed)) = (local?, global?);
        let returned = |(k, trace): (usize, &f64)| trace - forms.returned(k, &found);
        let traces: Vec<f64> =
            probed.unwrap_or_else(|| traces.iter().enumerate().map(returned).collect());
        let information = information.as_ref().expect("bug: the first round finds it");

        let slope = |(k, centred): (usize, f64)| {
            let gained = 0.5 * (forms.energies[k] - traces[k]) - centred;
            f64::from(mixture.idle() != Some(k)) * gained - rate
        };
        let gradient: Vec<f64> =
            centring_slopes(on, &expansion, mixture).into_iter().enumerate().map(slope).collect();
        let (mut step, was_held) = newton_step(information, &gradient, mixture, &ceiling);
        if ceiling.note_step(was_held) {
            (step, last_step) =
                (newton_step(information, &gradient, mixture, &ceiling).0, vec![0.0; size]);
        }
        gain = 0.5 * bilinear(&step, information, &step);
        let shortest =
            |variances: &[f64], slice: usize| mixture.between(variances, slice, slice)[0];
        if (0..on.rules.len())
            .any(|s| shortest(&mixture.variances, s) > crowded && shortest(&step, s) >= 0.0)
        {
            return Ok(None);
        }
        let moved = follow_variances(
            (&mut lift, &mut relaxation),
            (on, &expansion),
            mixture,
            (&explained, &found),
        );
        let is_smooth = penalty.adapt(&mean.coefficients, &found.covariance, Spread::Mean)
            || round > MAX_ROUNDS / 2;
        let least = LEAST_CHANGE * mixture.variances.iter().sum::<f64>().clamp(0.2, 1.0);
        let is_still = !mixture.is_moved_by(&step, least, LEAST_SHARE)
            && sum(&step) <= LEAST_GROWTH * sum(&mixture.variances);
        if is_smooth
            && !ceiling.is_dropping()
            && (is_linear || moved <= 2.0 * MEAN_ACCURACY)
            && (damping * gain < least_gain || is_still)
        {
            mixture.covariance = error_of(information, &gradient, &mixture.variances);
            let degrees_of_freedom = forms.degrees_of_freedom(&found, mixture);
            let shortfall = ceiling.shortfall(mixture);
            return Ok(Some(Estimate {
                expansion,
                explained,
                responses: found,
                degrees_of_freedom,
                shortfall,
                iterations,
                is_pressed: ceiling.has_dropped(),
            }));
        }
        if pilot.is_some() && round == 0 {
            step.fill(0.0);
        }
        // A step that turns back on the last one shows that the curvature was too low.
        let has_turned = bilinear(&step, information, &last_step) < -gain;
        damping = if has_turned { 0.6 * damping } else { (1.25 * damping).min(1.0) };
        let longest = if is_linear { 1.0 + mixture.variances.iter().sum::<f64>() } else { 1.0 };
        let share = damping / step.iter().fold(1.0, |most, change| (change / longest).max(most));
        mixture
            .variances
            .iter_mut()
            .zip(&step)
            .for_each(|(v, change)| *v = (*v + share * change).max(0.0));
        (responses, last_step) = (Some(found), step);
    }
    Err(Error::NoConvergence { iterations: MAX_ROUNDS, residual: gain / LEAST_GAIN })
}

/// What each term takes off the bound by lowering a field that is centred.
fn centring_slopes(on: &Discretised, expansion: &Expansion, mixture: &Mixture) -> Vec<f64> {
    let mut all = vec![0.0; mixture.variances.len()];
    for (slice, gradient) in expansion.slopes.gradient.chunks(on.grid.size()).enumerate() {
        let own = vec![on.problem.centring() * sum(gradient); mixture.scales.len()];
        all.iter_mut().zip(mixture.slopes_from(slice, &own)).for_each(|(sum, slope)| *sum += slope);
    }
    all
}

/// Moves the `lift` towards what the posterior variances add, and returns its RMS change.
fn follow_variances(
    (lift, relaxation): (&mut AtPlaces, &mut Relaxation),
    (on, expansion): (&Discretised, &Expansion),
    mixture: &Mixture,
    (explained, responses): (&[Vec<f64>], &Responses),
) -> f64 {
    let (mut changes, mut weighted) = (vec![], vec![]);
    for (slice, (rule, weights)) in on.rules.iter().zip(&expansion.weights).enumerate() {
        let prior: f64 = mixture.between(&mixture.variances, slice, slice).iter().sum();
        let places = Targets::Scattered(rule.sampler.places.clone());
        let added = responses.variances(&on.grid, slice, &places, weights);
        for (j, lift) in lift[slice].iter().enumerate() {
            let variance =
                (prior - explained[slice][rule.quadrature.occupied[j]]).max(0.0) + added[j];
            let change = relaxed(0.5 * variance - on.problem.centring() * prior - *lift, variance);
            changes.push(change);
            weighted.push(weights.totals[j].sqrt() * change);
        }
    }
    let square = relaxation.note(weighted);
    // Within an area the weight moves to where the variance is, which lowers the variance there.
    let share = if on.is_pooled() { relaxation.share } else { 1.0 };
    lift.iter_mut().flatten().zip(changes).for_each(|(lift, change)| *lift += share * change);
    share * (square / expansion.total()).sqrt()
}

/// The covariance of the estimates. Where the `gradient` presses one against zero, its posterior is
/// about exponential with that rate, whose precision is its square.
fn error_of(information: &Mat<f64>, gradient: &[f64], variances: &[f64]) -> Mat<f64> {
    let mut precision = information.clone();
    for k in (0..gradient.len()).filter(|&k| variances[k] < LEAST_CHANGE) {
        precision[(k, k)] += gradient[k].min(0.0).powi(2);
    }
    // The data may fix only a sum of terms. No one of them can then be more than that whole sum.
    for (k, shared) in times(information, variances).into_iter().enumerate() {
        let most = shared.max(0.0) / information[(k, k)] + 3.0 / information[(k, k)].sqrt();
        precision[(k, k)] += (2.0 * most).powi(-2);
    }
    inverse(precision)
}

/// The part of a `change` in the lift that is taken. A larger variance raises the weight, which
/// lowers the variance again; where it is large, a whole step would swing to and fro.
pub fn relaxed(change: f64, variance: f64) -> f64 {
    change / (0.5 + 0.25 * variance).max(1.0)
}

/// The step that is best for the quadratic model, among those that keep `θ ≥ 0` and under the
/// ceiling; and whether the ceiling held it back.
///
/// With `H = L Lᵀ`, the new `θ` is the non-negative solution of `Lᵀ θ = Lᵀ (old + H⁻¹ gradient)`.
/// Where that breaks the ceiling, a tangent of it joins as a stiff equation with a slack of its own.
fn newton_step(
    information: &Mat<f64>,
    gradient: &[f64],
    mixture: &Mixture,
    ceiling: &Ceiling,
) -> (Vec<f64>, bool) {
    let (n, variances, mut factor) = (gradient.len(), &mixture.variances, information.clone());
    cholesky(factor.as_mut());
    let upper = Mat::from_fn(n, n, |i, j| if i <= j { factor[(j, i)] } else { 0.0 });
    let free = times(&inverse(information.clone()), gradient);
    let goal: Vec<f64> = variances.iter().zip(free).map(|(old, step)| old + step).collect();
    let (mut sides, stiffness) = (times(&upper, &goal), 100.0 * upper.norm_max());
    let mut tangents: Vec<Vec<f64>> = vec![];
    loop {
        let entry = |i: usize, j: usize| match (i.checked_sub(n), j < n) {
            (None, true) => upper[(i, j)],
            (Some(tangent), true) => stiffness * tangents[tangent][j],
            _ => stiffness * f64::from(i == j),
        };
        let matrix = Mat::from_fn(sides.len(), sides.len(), entry);
        let new = &nonnegative_least_squares(&entries(&matrix), &sides)[..n];
        match ceiling.broken_by(mixture, new).filter(|_| tangents.len() < MOST_TANGENTS) {
            Some((slopes, limit)) => {
                tangents.push(slopes);
                sides.push(stiffness * limit);
            }
            None => {
                return (
                    new.iter().zip(variances).map(|(new, old)| new - old).collect(),
                    !tangents.is_empty(),
                )
            }
        }
    }
}
