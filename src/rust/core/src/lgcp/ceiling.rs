//! A ceiling on the covariance, from the pairs of points that were seen.
//!
//! Clusters with empty ground between them call for a very low field there. A Gaussian is symmetric,
//! so the likelihood alone would then expect peaks far above any that were seen. The ceiling keeps
//! the model's pair correlation `exp(C)` near the data's, wherever the data can tell.
//!
//! For each scale, pairs are weighted by its Gaussian curve, and `G` is their number over that of a
//! Poisson process with as many points. The model's `G − 1` may be a multiple of the data's. The
//! likelihood is the better guide for a pattern that is log-Gaussian, so that multiple starts loose.
//! A fit that presses against it is not of such a pattern, and the ceiling then drops to the data's.

use super::discretised::Discretised;
use super::{Link, Mixture};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::vector::{serial_dot, sum};
use crate::process::LagGrid;
use std::ops::Range;

/// The multiple until it drops. Log-Gaussian patterns get up to about 1.3.
const LOOSE_ROOM: f64 = 1.5;
/// Until then only the shortest scales are limited. At the others, a covariance whose width lies
/// between two scales of the ladder can get twice its pairs.
const LOOSE_SCALES: usize = 2;
/// It drops once it has held back this many steps in a row.
const PRESSED: usize = 3;
/// The standard errors of the data's `G` that are allowed on top.
const ERRORS: f64 = 2.0;
/// A scale whose curve holds more than this share of all pairs is seen too few times to be limited.
const GREATEST_SHARE: f64 = 1.0 / 12.0;
/// Rings of lags for each doubling of their squared length.
const RINGS_PER_OCTAVE: f64 = 8.0;
/// Records show the pairs of a scale that is this many times their blur.
const SHARP: f64 = 3.0;
/// Every limit on `log G` is this much higher. At the long scales of a large window `log G` is no
/// greater, and is mostly chance.
const MARGIN: f64 = 0.003;
/// A breach by less than this share of the model's `log G`, or of 1, counts as none. A fixed amount
/// would be all of a long scale's, and the steps would jump between no limit and the whole of it.
const LEAST_BREACH: f64 = 0.003;

/// The limits of each slice.
pub struct Ceiling {
    slices: Vec<Limits>,
    /// The steps in a row that it has held back, until it drops.
    pressed: usize,
}

struct Limits {
    rings: Vec<Ring>,
    limits: Vec<Limit>,
}

/// The pairs at about one distance.
struct Ring {
    observed: f64,
    /// Of a Poisson process.
    expected: f64,
    /// Each scale's curve there.
    curves: Vec<f64>,
}

struct Limit {
    scale: usize,
    /// Those of its slice.
    points: f64,
    /// The most that `log G` may be, before and after the ceiling drops.
    most: [f64; 2],
    /// The least that the data's `log G` may stand for, but for chance.
    seen: f64,
}

impl Ceiling {
    /// For the scales of a `mixture`. Periods have one covariance, so their pairs are added up.
    pub fn new(on: &Discretised, mixture: &Mixture, monitor: &Monitor) -> Result<Self> {
        let (scales, group) =
            (&mixture.scales, if mixture.is_over_time() { on.rules.len() } else { 1 });
        let of_slice = |slice: usize| {
            let blur = on.problem.sources[slice].records.detail().blur;
            let first = scales.partition_point(|&scale| scale < SHARP * blur);
            Ok(Limits::new(rings(on, slice..slice + group, scales, monitor)?, first..scales.len()))
        };
        // Only an exponential has a tail that needs one.
        (0..on.rules.len())
            .step_by(group)
            .filter(|_| on.problem.link == Link::Log)
            .map(of_slice)
            .collect::<Result<_>>()
            .map(|slices| Self { slices, pressed: 0 })
    }

    /// Notes whether a step `was_held` back. Returns whether the ceiling has just dropped.
    pub fn note_step(&mut self, was_held: bool) -> bool {
        let is_loose = self.pressed < PRESSED;
        if is_loose {
            self.pressed = if was_held { self.pressed + 1 } else { 0 };
        }
        is_loose && self.has_dropped()
    }

    /// Drops it at once, for a pattern that is known to press against it.
    pub fn drop_now(&mut self) {
        self.pressed = PRESSED;
    }

    /// Whether it is down to the data's pairs.
    pub fn has_dropped(&self) -> bool {
        self.pressed == PRESSED
    }

    /// Whether it held back the last step, and has yet to drop.
    pub fn is_dropping(&self) -> bool {
        (1..PRESSED).contains(&self.pressed)
    }

    /// If these `variances` of the `mixture` break the ceiling, the tangent `slopes · θ ≤ limit` of
    /// the scale at which they break it most.
    ///
    /// A scale has one limit, on the slices' breaches averaged by their points. With a limit for
    /// each, the slice whose pairs happen to be fewest would cap what all share. The others would take
    /// the rest as fields of their own, and a relative risk would show it.
    pub fn broken_by(&self, mixture: &Mixture, variances: &[f64]) -> Option<(Vec<f64>, f64)> {
        let mut sums = vec![(0.0, 0.0, vec![0.0; variances.len()]); mixture.scales.len()];
        for (limit, moment, slopes) in self.moments(mixture, variances) {
            let (points, breach, all) = &mut sums[limit.scale];
            *points += limit.points;
            *breach += limit.points * (moment - limit.most[usize::from(self.has_dropped())]);
            all.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += limit.points * slope);
        }
        let means = sums.into_iter().filter(|sums| sums.0 > 0.0).map(|(points, breach, slopes)| {
            let slopes: Vec<f64> = slopes.iter().map(|slope| slope / points).collect();
            (breach / points - MARGIN, serial_dot(&slopes, variances), slopes)
        });
        let broken = means.filter(|(breach, moment, _)| *breach > LEAST_BREACH * moment.min(1.0));
        let (breach, moment, slopes) = broken.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((slopes, (moment - breach).max(0.0)))
    }

    /// The greatest factor by which the data's `G` passes the `mixture`'s, beyond chance.
    pub fn shortfall(&self, mixture: &Mixture) -> f64 {
        let moments = self.moments(mixture, &mixture.variances);
        moments.map(|(limit, moment, _)| limit.seen - moment).fold(0.0, f64::max).exp()
    }

    /// Each limit, with the model's `log G` and its slopes in `θ`.
    fn moments<'a>(
        &'a self,
        mixture: &'a Mixture,
        variances: &'a [f64],
    ) -> impl Iterator<Item = (&'a Limit, f64, Vec<f64>)> {
        self.slices.iter().enumerate().flat_map(move |(slice, own)| {
            let variances = mixture.between(variances, slice, slice);
            // Clustering raises the square of the count too, which the data's `G` is divided by.
            let (whole, whole_slopes) = own.log_pairs(&variances, |_| 1.0);
            own.limits.iter().map(move |limit| {
                let (near, mut slopes) = own.log_pairs(&variances, |ring| ring.curves[limit.scale]);
                slopes
                    .iter_mut()
                    .zip(&whole_slopes)
                    .for_each(|(slope, whole)| *slope = (*slope - whole).max(0.0));
                (limit, near - whole, mixture.slopes_from(slice, &slopes))
            })
        })
    }
}

impl Limits {
    fn new(rings: Vec<Ring>, scales: Range<usize>) -> Self {
        let total = |term: &dyn Fn(&Ring) -> f64| rings.iter().map(term).sum::<f64>();
        let (points, first) = (total(&|ring| ring.expected).sqrt(), scales.start);
        // The model's excess pairs can only grow with the scale. Where chance makes the data's
        // fall, a limit that followed them would take away the clusters of the shorter scales.
        let mut most_pairs = 0.0_f64;
        let limit = |scale: usize| {
            let expected = total(&|ring| ring.curves[scale] * ring.expected);
            let share = expected / total(&|ring| ring.expected);
            let pairs = total(&|ring| ring.curves[scale] * ring.observed) - expected;
            most_pairs = most_pairs.max(pairs);
            let excess = most_pairs / expected;
            let squares =
                total(&|ring| ring.curves[scale].powi(2) * ring.observed.max(ring.expected));
            let chance = ERRORS * (2.0 * squares).sqrt() / expected;
            // The window holds about 1 / share patches, which give the excess an error of its root.
            let loose = if scale < first + LOOSE_SCALES { LOOSE_ROOM } else { f64::INFINITY };
            let most = [loose, 1.0].map(|room| {
                ((room + ERRORS * share.sqrt()) * excess.max(f64::MIN_POSITIVE) + chance).ln_1p()
            });
            let seen = (pairs / expected - chance).max(0.0).ln_1p();
            (share < GREATEST_SHARE).then_some(Limit { scale, points, most, seen })
        };
        Self { limits: scales.filter_map(limit).collect(), rings }
    }

    /// The logarithm of the mean of `exp(C)` over some `weighted` pairs, and its slopes.
    fn log_pairs(&self, variances: &[f64], weighted: impl Fn(&Ring) -> f64) -> (f64, Vec<f64>) {
        let (mut flat, mut pairs, mut slopes) = (0.0, 0.0, vec![0.0; variances.len()]);
        for ring in &self.rings {
            let expected = weighted(ring) * ring.expected;
            let clustered = expected * serial_dot(&ring.curves, variances).min(300.0).exp();
            (flat, pairs) = (flat + expected, pairs + clustered);
            slopes
                .iter_mut()
                .zip(&ring.curves)
                .for_each(|(slope, curve)| *slope += clustered * curve);
        }
        ((pairs / flat).ln(), slopes.iter().map(|slope| slope / pairs).collect())
    }
}

/// The pairs within each of some slices, between the cells of their rules.
fn rings(
    on: &Discretised,
    slices: Range<usize>,
    scales: &[f64],
    monitor: &Monitor,
) -> Result<Vec<Ring>> {
    let cells = on.rules[0].quadrature.cells;
    let (grid, side, mut sums) =
        (LagGrid::new(cells, f64::INFINITY), cells.sides[0], Vec::<[f64; 3]>::new());
    let pairs = |array: &[f64]| {
        let spectrum = grid.spectrum(array);
        grid.correlate(&spectrum, &spectrum, monitor)
    };
    for slice in slices {
        let (rule, records) = (&on.rules[slice].quadrature, &on.problem.sources[slice].records);
        let (n, masses) = (records.count(), rule.on_cells(&rule.masses(|_| 1.0)));
        if n < 2.0 {
            continue;
        }
        let (observed, expected) = rayon::join(|| pairs(&records.counts(rule)), || pairs(&masses));
        let (mut observed, expected) = (observed?, expected?);
        observed[0] -= n;
        let factor = n * (n - 1.0) / sum(&masses).powi(2);
        for ((r, observed), (_, expected)) in grid.lags(&observed).zip(grid.lags(&expected)) {
            let ring = (RINGS_PER_OCTAVE * (1.0 + (r / side).powi(2)).log2()) as usize;
            sums.resize(sums.len().max(ring + 1), [0.0; 3]);
            let expected = factor * expected.max(0.0);
            sums[ring]
                .iter_mut()
                .zip([observed, expected, expected * r * r])
                .for_each(|(sum, term)| *sum += term);
        }
    }
    let ring = |&[observed, expected, squares]: &[f64; 3]| {
        // Two points that are anywhere in their cells are this much further apart.
        let square = squares / expected + side * side / 3.0;
        Ring {
            observed,
            expected,
            curves: scales.iter().map(|l| (-square / (l * l)).exp()).collect(),
        }
    };
    Ok(sums.iter().filter(|sums| sums[1] > 0.0).map(ring).collect())
}
