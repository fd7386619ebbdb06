//! The posterior mean on one lattice, for given variances, by Newton's method.

use super::quadrature::Quadrature;
use super::system::System;
use super::{Problem, DEGREE};
use crate::basis::lattice::{Grid, PointMass, Sampler, TwoScale};
use crate::basis::{KernelMatrix, Purpose};
use crate::error::{ensure_memory, Error, Result};
use crate::geometry::{Cells, Rect};
use crate::monitor::Monitor;
use crate::numerics::cg::Operator;
use crate::numerics::dense::{inverse, times};
use crate::numerics::vector::{combine, dot, sum};
use crate::process::Kernels;
use faer::Mat;
use rayon::prelude::*;

/// A damped step raises a logarithm by about 1 or more, so this many span the range of doubles.
const MAX_STEPS: usize = 200;
/// Each solve is this much more accurate than the step is expected to be long.
const FORCING: f64 = 0.05;
/// A step that raises no logarithm by more than this is taken whole.
const SAFE_RISE: f64 = 0.7;
/// The width, in cells, of the band along a wall whose points two cells share.
const BLEND: f64 = 0.25;
/// The place, splines and pieces of a cell, its share of each covariate, and the solver's vectors.
const BYTES_PER_CELL: f64 = 400.0;

/// The splines, and the points and the exposure on them.
pub struct Discretised<'a> {
    /// What is fitted.
    pub problem: &'a Problem,
    /// The rule for the exposure.
    pub quadrature: Quadrature,
    /// `S`, at the rule's places.
    pub sampler: Sampler,
    /// `c`.
    spread: Vec<f64>,
}

/// `m`.
#[derive(Clone, Debug)]
pub struct Mean {
    /// The coefficients of the field.
    pub field: Vec<f64>,
    /// The charge whose potential that is, once Newton's method has converged.
    pub charge: Vec<f64>,
    /// `β`.
    pub coefficients: Vec<f64>,
}

/// `w`, and its products with the covariates.
pub struct Weights {
    /// `∫ w` over the cell of each place.
    pub totals: Vec<f64>,
    /// For each covariate, `∫ z w` over those cells.
    pub moments: Vec<Vec<f64>>,
    /// Those spread on the splines: the columns of `T`.
    pub columns: Vec<Vec<f64>>,
    /// `D`.
    pub curvature: Mat<f64>,
}

/// The lattice of this spacing over `bounds`.
pub fn grid_over(bounds: &Rect, spacing: f64) -> Grid {
    Grid::covering(bounds, bounds.min, spacing, DEGREE)
}

/// Cells that are centred on the corners of a grid's own, since the finest wave of a cubic spline
/// vanishes at the middles.
pub fn cells_around_nodes(grid: &Grid) -> Cells {
    let origin = grid.origin.map(|v| v - 0.5 * grid.spacing);
    Cells { origin, sides: [grid.spacing; 2], dims: grid.cells.map(|n| n + 1) }
}

impl<'a> Discretised<'a> {
    /// Integrates the exposure for about these `coefficients`, and spreads the points.
    pub fn new(
        problem: &'a Problem,
        spacing: f64,
        coefficients: &[f64],
        monitor: &Monitor,
    ) -> Result<Self> {
        let Problem { exposure, design, points, .. } = problem;
        let grid = grid_over(&exposure.region.bounds(), spacing);
        ensure_memory((BYTES_PER_CELL + 100.0 * design.columns() as f64) * grid.size() as f64)?;
        let cells = cells_around_nodes(&grid);
        let quadrature = Quadrature::new(
            cells,
            std::slice::from_ref(exposure),
            (design, coefficients),
            monitor,
        )?;
        if quadrature.places.is_empty() {
            return Err(Error::NoExposure);
        }
        let sampler = Sampler::new(grid, quadrature.places.clone());
        Ok(Self { problem, quadrature, sampler, spread: grid.spread(points) })
    }

    /// Moves the points to the places of the rule. Where the splines barely resolve the field, they
    /// could otherwise rise at a tight cluster and fall at the places around it, and the bound would
    /// grow without end with the variance. A point near a wall is shared with the cell beyond it, so
    /// that the estimate does not jump as the lattice moves.
    pub fn bin_points(&mut self) {
        let Quadrature { cells, occupied, .. } = &self.quadrature;
        let (mut counts, mut strays) = (vec![0.0; occupied.len()], Vec::new());
        let mut place_in = vec![None; cells.size()];
        occupied.iter().enumerate().for_each(|(place, &cell)| place_in[cell] = Some(place));
        for &p in &self.problem.points {
            let [across, up] = [0, 1].map(|axis| {
                let own = cells.locate(axis, p[axis]);
                let offset = (p[axis] - cells.line(axis, own)) / cells.sides[axis] - 0.5;
                let other =
                    own.saturating_add_signed(offset.signum() as isize).min(cells.dims[axis] - 1);
                let share = (0.5 - (0.5 - offset.abs()) / BLEND).clamp(0.0, 0.5);
                [(own, 1.0 - share), (other, share)]
            });
            let near = across
                .iter()
                .flat_map(|x| up.map(|y| (place_in[y.0 * cells.dims[0] + x.0], x.1 * y.1)));
            let near = near.filter_map(|(place, share)| Some((place?, share)));
            match near.clone().map(|(_, share)| share).sum::<f64>() {
                total if total > 0.0 => {
                    near.for_each(|(place, share)| counts[place] += share / total)
                }
                _ => strays.push(p),
            }
        }
        self.spread = self.sampler.spread(&counts);
        self.sampler.grid.add_spread(&strays, 1.0, &mut self.spread);
    }

    /// The splines.
    pub fn grid(&self) -> &Grid {
        &self.sampler.grid
    }

    /// A start for Newton's method: a mean from another lattice.
    pub fn adopt(&self, grid: &Grid, field: &[f64], coefficients: &[f64]) -> Mean {
        let field = self.grid().resample(grid, field);
        Mean { charge: vec![0.0; field.len()], field, coefficients: coefficients.to_vec() }
    }

    /// `w`, where `lift` is what the variance adds to `m` at each place.
    pub fn weights(&self, mean: &Mean, lift: &[f64]) -> Weights {
        let Problem { design, precision, .. } = self.problem;
        let mut factors = self.sampler.sample(&mean.field);
        combine(&mut factors, lift, |field, lift| (field + lift).exp());
        let effects = design.effects(&mean.coefficients);
        let (mut totals, mut on_pixels) = (vec![0.0; factors.len()], vec![0.0; effects.len()]);
        let mut moments = vec![totals.clone(); design.columns()];
        for piece in &self.quadrature.pieces {
            let weight = piece.mass * effects[piece.pixel] * factors[piece.place];
            totals[piece.place] += weight;
            on_pixels[piece.pixel] += weight;
            let terms = moments.iter_mut().zip(design.row(piece.pixel));
            terms.for_each(|(moments, z)| moments[piece.place] += weight * z);
        }
        let p = design.columns();
        let mut sums = vec![0.0; p * p];
        for (pixel, weight) in on_pixels.iter().enumerate().filter(|(_, &weight)| weight > 0.0) {
            let z = design.row(pixel);
            for (sums, first) in sums.chunks_mut(p.max(1)).zip(z) {
                sums.iter_mut().zip(z).for_each(|(sum, second)| *sum += weight * first * second);
            }
        }
        let curvature =
            Mat::from_fn(p, p, |i, j| sums[i * p + j] + f64::from(i == j) * precision[i]);
        let columns = moments.iter().map(|column| self.sampler.spread(column));
        Weights { columns: columns.collect(), totals, moments, curvature }
    }

    /// `M` for these weights.
    pub fn mass<'w>(
        &'w self,
        weights: &'w Weights,
        purpose: Purpose,
        monitor: &Monitor,
    ) -> Result<PointMass<'w>> {
        PointMass::new(&self.sampler, &weights.totals, purpose, monitor)
    }

    /// Improves `mean` until about an RMS error of `accuracy` is left in it, where the weight is.
    /// Returns the iterations of its solves.
    pub fn solve(
        &self,
        (kernels, kernel): (&Kernels, &TwoScale),
        mean: &mut Mean,
        lift: &[f64],
        accuracy: f64,
        monitor: &Monitor,
    ) -> Result<usize> {
        let (mut iterations, mut expected) = (0, 0.3);
        for _ in 0..MAX_STEPS {
            let weights = self.weights(mean, lift);
            let total = sum(&weights.totals);
            if !total.is_finite() {
                break;
            }
            let mass = self.mass(&weights, Purpose { kernels, solves: 1 }, monitor)?;
            let inverse = inverse(weights.curvature.clone());
            let system =
                System { kernel, mass: &mass, eliminated: Some((&weights.columns, &inverse)) };
            // The charge if only β moved, and then the field's response to it.
            let score = self.score(&weights, &mean.coefficients);
            let mut sources = self.sampler.spread(&weights.totals);
            combine(&mut sources, &self.spread, |weight, points| points - weight);
            for (column, shift) in weights.columns.iter().zip(times(&inverse, &score)) {
                combine(&mut sources, column, |source, column| source - shift * column);
            }
            let undone: Vec<f64> = mean.field.iter().map(|value| -value).collect();
            let slack = accuracy.max(FORCING * expected);
            let solved =
                system.solve(&sources, Some(&undone), None, slack * total.sqrt(), monitor)?;
            (mean.charge, iterations) = (solved.0, iterations + solved.1);
            let mut step = kernel.apply(&mean.charge, monitor)?;
            combine(&mut step, &mean.field, |new, old| new - old);
            let left = score.iter().zip(&weights.columns).map(|(s, column)| s - dot(column, &step));
            let shifts = times(&inverse, &left.collect::<Vec<_>>());

            // The exponential can only make a step overshoot upwards. This share of it still climbs
            // the bound, as for any function whose third derivative is bounded by its second.
            let rise = self.greatest_rise(&step, &shifts);
            let share = if rise <= SAFE_RISE { 1.0 } else { rise.ln_1p() / rise };
            combine(&mut mean.field, &step, |field, step| field + share * step);
            combine(&mut mean.coefficients, &shifts, |beta, shift| beta + share * shift);
            let square =
                system.mass_product(&step, &mut sources) + dot(&score, &times(&inverse, &score));
            let length = (square.max(0.0) / total).sqrt();
            // What a whole step leaves is half its square, which its peak bounds.
            expected = if share < 1.0 { length.min(1.0) } else { 0.5 * length * rise.max(length) };
            if share == 1.0 && slack <= accuracy && expected <= accuracy {
                return Ok(iterations);
            }
        }
        Err(Error::NoConvergence { iterations: MAX_STEPS, residual: expected / accuracy })
    }

    /// The gradient of the bound in `β`.
    fn score(&self, weights: &Weights, coefficients: &[f64]) -> Vec<f64> {
        let Problem { sums, precision, .. } = self.problem;
        let entry = |c: usize| sums[c] - sum(&weights.moments[c]) - precision[c] * coefficients[c];
        (0..sums.len()).map(entry).collect()
    }

    fn greatest_rise(&self, field: &[f64], shifts: &[f64]) -> f64 {
        let (rises, design) = (self.sampler.sample(field), &self.problem.design);
        let pieces = self.quadrature.pieces.par_iter().with_min_len(1 << 16);
        let rises = pieces.map(|piece| rises[piece.place] + design.effect(piece.pixel, shifts));
        rises.reduce(|| 0.0, f64::max)
    }
}
