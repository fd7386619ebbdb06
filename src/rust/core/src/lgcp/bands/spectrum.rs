//! The bands: rings of wave numbers in which the spectrum of the covariance varies little.

use super::smoothing::Weights;
use crate::lgcp::Series;
use crate::numerics::vector::serial_dot;
use std::f64::consts::PI;

/// The edges of bands are chosen among wave numbers that are this many to an octave.
const STEPS: usize = 8;
/// The most steps in a band, for points and for counts by area. Those are blind from some wave on.
const WIDEST: [usize; 2] = [6, 2];
/// The most by which the logarithm of the spectrum may fall across a band, where that matters.
const MOST_FALL: f64 = 0.8;
/// It does not where the spectrum times the greatest weight is below this.
const FAINT: f64 = 0.05;
/// Data act on the variance of a wave `ω` over at most this many times `1 / ω`.
const WAVE_REACH: f64 = 0.57;

/// A ring of waves.
pub struct Band {
    /// The wave number that halves it.
    pub wave: f64,
    /// How many waves it has for each unit of area.
    pub waves: f64,
    /// The mean of each `Ĉ_j` in it.
    pub densities: Vec<f64>,
    /// That of a period's own spectrum, `S`.
    pub density: f64,
    /// The standard deviation of the Gaussian over which weights are averaged.
    pub width: f64,
}

/// From the longest waves to the shortest that the lattice holds.
pub fn bands(series: &Series, weights: &Weights) -> Vec<Band> {
    let side = weights.bounds.longest_side().max(weights.spacing);
    let (own, highest) = (series.own.between(0, 0), 2.0 * PI.sqrt() / weights.spacing);
    let lowest = (3.0 / own.reach().min(8.0 * side)).min(0.5 * highest);
    let count = (STEPS as f64 * (highest / lowest).log2()).ceil() as usize;
    let edge = |i: usize| highest * 0.5_f64.powf((count - i) as f64 / STEPS as f64);
    let edges: Vec<f64> = std::iter::once(0.0).chain((0..=count).map(edge)).collect();
    let powers = powers_within(series, &edges);

    let waves = |from: usize, to: usize| (edges[to].powi(2) - edges[from].powi(2)) / (4.0 * PI);
    let densities = |from: usize, to: usize| -> Vec<f64> {
        powers.iter().map(|power| (power[to] - power[from]) / waves(from, to)).collect()
    };
    let diagonals: Vec<f64> = series.couplings.iter().map(|b| b.matrix[(0, 0)]).collect();
    let least = FAINT / weights.peak;
    // The logarithm of a period's own spectrum in each step. It is level once it is faint.
    let logs: Vec<f64> =
        (0..=count).map(|i| serial_dot(&densities(i, i + 1), &diagonals).max(least).ln()).collect();
    let square = |i: usize| 0.5 * (edges[i].powi(2) + edges[i + 1].powi(2));

    let (mut all, mut from) = (Vec::<Band>::new(), 0);
    while from <= count {
        let widest = if from == 0 { 1 } else { WIDEST[usize::from(weights.is_pooled)] };
        let is_near = |&i: &usize| (logs[from] - logs[i]).abs() <= MOST_FALL;
        let to = from + (from..=count).take(widest).take_while(is_near).count().max(1);
        // Nor do data act beyond the scale of the covariance. For a Gaussian, that scale's square is
        // −4 ∂ log S / ∂ω², which here stands for the scale of any spectrum.
        let (low, high) = (from.saturating_sub(1), (to + usize::from(from == 0) * 3).min(count));
        let slope = (logs[low] - logs[high]) / (square(high) - square(low));
        let wave = (0.5 * (edges[from].powi(2) + edges[to].powi(2))).sqrt();
        let slope = if logs[high] <= least.ln() { f64::INFINITY } else { 4.0 * slope.max(0.0) };
        let width = (slope.recip() + (wave / WAVE_REACH).powi(2)).sqrt().recip();
        let width = width.min(all.last().map_or(0.25 * own.reach().min(4.0 * side), |b| b.width));
        let densities = densities(from, to);
        let density = serial_dot(&densities, &diagonals).max(1e-6 * least);
        all.push(Band { wave, waves: waves(from, to), densities, density, width });
        from = to;
    }
    all
}

/// For each term, the variance that it has in the waves up to each edge, `ω ∫ C(r) J₁(ω r) dr`.
fn powers_within(series: &Series, edges: &[f64]) -> Vec<Vec<f64>> {
    /// Samples to a radian of `J₁`, and the fewest.
    const SAMPLES: [f64; 2] = [1.5, 400.0];
    /// Radians over which `C` is faded out, which blurs each edge by 3% of its wave number.
    const TAPER: f64 = 45.0;
    let within = |wave: f64| {
        let end = series.own.reach().min(4.0 * TAPER / wave);
        let count = (2.0 * SAMPLES[0] * wave * end).max(SAMPLES[1]).ceil();
        let mut sums = vec![0.0; series.kernels.len()];
        for index in 0..count as usize {
            // The samples crowd towards zero, where a kernel may be narrow.
            let t = (index as f64 + 0.5) / count;
            let (r, step) = (end * t * t, 2.0 * end * t / count);
            let weight = wave * step * libm::j1(wave * r) * (-(wave * r / TAPER).powi(2)).exp();
            sums.iter_mut().zip(&series.kernels).for_each(|(sum, c)| *sum += weight * c.at(r, 0.0));
        }
        sums
    };
    let rows: Vec<Vec<f64>> = edges.iter().map(|&wave| within(wave)).collect();
    (0..series.kernels.len()).map(|j| rows.iter().map(|row| row[j]).collect()).collect()
}
