//! `∫∫ μ μ (exp(V) − 1 − V)` for a sum over periods, with no further solve.
//!
//! Data explain the long scales of a field first. So `V` is taken as the top of the prior `C`,
//! `α (C − R)₊`, where `α` and `R` give it the right mean on the diagonal and the right `∫∫ μ μ V`.
//! That is exact for a Gaussian covariance and a Gaussian region that nothing observes.

use super::Series;
use crate::geometry::Point;

/// The rings of distances between two places of a sum.
const RINGS: i32 = 40;
/// The greatest of those distances, and the ratio of each to the next. They are in root mean squares.
const DISTANCES: [f64; 2] = [3.0, 1.2];

/// For `shares` of each period that add up to 1, at places with this mean square distance `spread`
/// from their centre; given the `linear` term, and the mean `pointwise` of `V(x, x)`.
pub fn beyond_linear(
    series: &Series,
    (shares, spread): (&[f64], f64),
    [linear, pointwise]: [f64; 2],
) -> f64 {
    let periods: Vec<usize> = (0..shares.len()).filter(|&t| shares[t] > 0.0).collect();
    // Each value of `C` between two places, with its share of all pairs.
    let mut pairs = vec![];
    for ring in 0..RINGS {
        let [outer, inner] = [ring, ring + 1].map(|i| DISTANCES[0] / DISTANCES[1].powi(i));
        let inner = if ring + 1 == RINGS { 0.0 } else { inner };
        let share = (-inner * inner).exp() - f64::from(ring > 0) * (-outer * outer).exp();
        let c = series.at((spread * (outer * outer + inner * inner)).sqrt());
        for (&s, &t) in periods.iter().flat_map(|s| periods.iter().map(move |t| (s, t))) {
            pairs.push((c[(s, t)], share * shares[s] * shares[t]));
        }
    }
    let top = series.at(0.0)[(0, 0)];
    let mean = |cut: f64, f: fn(f64) -> f64| {
        let v = |c: f64| pointwise.max(linear) * (1.0 - (top - c) / cut).max(0.0);
        pairs.iter().map(|&(c, share)| share * f(v(c))).sum::<f64>()
    };
    // `C(0) − R`, by bisection of its logarithm.
    let (mut low, mut high) = (1e-6 * top, 1e4 * top);
    for _ in 0..16 {
        let middle = (low * high).sqrt();
        *(if mean(middle, |v| v) < linear { &mut low } else { &mut high }) = middle;
    }
    linear * mean(high, |v| v.exp_m1() - v) / mean(high, |v| v).max(f64::MIN_POSITIVE)
}

/// The mean square distance of some places from their centre, for `shares` that add up to 1.
pub fn spread(places: impl Iterator<Item = (Point, f64)> + Clone) -> f64 {
    let centre = [0, 1].map(|axis| places.clone().map(|(p, share)| share * p[axis]).sum::<f64>());
    places.map(|(p, share)| share * ((p[0] - centre[0]).powi(2) + (p[1] - centre[1]).powi(2))).sum()
}
