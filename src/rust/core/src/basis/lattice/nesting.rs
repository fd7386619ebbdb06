//! The splines of a coarser lattice, written exactly in those of a finer one: the matrix `E`.

use super::{Grid, MAX_DEGREE};
use crate::numerics::vector::{in_tasks, vectorised};
use rayon::prelude::*;

/// For a fine spline: the first coarse one that uses it, and its weight in that and the next.
type Rule = (usize, [f64; MAX_DEGREE + 1]);

/// Two lattices, one of whose cells are a whole number of the other's wide.
pub struct Nesting {
    fine: Grid,
    /// The coarser one.
    pub coarse: Grid,
    /// Along each axis, for each fine spline.
    rules: [Vec<Rule>; 2],
}

impl Nesting {
    /// With coarse cells that are `step` fine ones wide.
    pub fn new(fine: Grid, step: usize) -> Self {
        let rules = fine.dims().map(|n| refinement_rule(n, step, fine.degree));
        Self { fine, coarse: fine.coarsened(step), rules }
    }

    /// `Eᵀ v`, for every type.
    pub fn restrict(&self, v: &[f64]) -> Vec<f64> {
        let (width, [columns, rows]) = (self.fine.dims()[0], self.coarse.dims());
        let mut coarse = vec![0.0; v.len() / self.fine.size() * self.coarse.size()];
        let restrict_row = |tall: &mut Vec<f64>, (index, out): (usize, &mut [f64])| {
            let (v, j) = (&v[index / rows * self.fine.size()..], index % rows);
            let after = |row: usize| self.rules[1].partition_point(|(first, _)| *first < row);
            let used = after(j.saturating_sub(MAX_DEGREE))..after(j + 1);
            tall.fill(0.0);
            for (i, (first, weights)) in used.clone().zip(&self.rules[1][used]) {
                add_multiple(tall, weights[j - first], &v[i * width..][..width]);
            }
            let mut values = tall.iter();
            for run in self.rules[0].chunk_by(|a, b| a.0 == b.0) {
                let mut sums = [0.0; MAX_DEGREE + 1];
                for ((_, weights), value) in run.iter().zip(&mut values) {
                    sums = std::array::from_fn(|a| sums[a] + weights[a] * value);
                }
                out[run[0].0..].iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
            }
        };
        in_tasks(coarse.par_chunks_mut(columns).enumerate(), self.fine.size() / rows)
            .for_each_init(|| vec![0.0; width], restrict_row);
        coarse
    }

    /// `out ← start + E coarse`, for every type. With no `start`, it adds to `out`.
    pub fn add_prolonged(&self, start: Option<&[f64]>, coarse: &[f64], out: &mut [f64]) {
        let (width, columns) = (self.fine.dims()[0], self.coarse.dims()[0]);
        let widen = |row: &[f64]| -> Vec<f64> {
            let row = [row, &[0.0; MAX_DEGREE]].concat();
            let at = |(first, weights): &Rule| {
                weights.iter().zip(&row[*first..][..=MAX_DEGREE]).map(|(a, b)| a * b).sum()
            };
            self.rules[0].iter().map(at).collect()
        };
        let types = out.chunks_mut(self.fine.size()).zip(coarse.chunks(self.coarse.size()));
        for (k, (out, coarse)) in types.enumerate() {
            let wide: Vec<_> = in_tasks(coarse.par_chunks(columns), width).map(widen).collect();
            let rows = in_tasks(out.par_chunks_mut(width).zip(&self.rules[1]), width);
            rows.enumerate().for_each(|(j, (row, (first, weights)))| {
                if let Some(start) = start {
                    row.copy_from_slice(&start[k * self.fine.size() + j * width..][..width]);
                }
                // A coarse spline that is past the last has no weight.
                let [a, b, c, d] = [0, 1, 2, 3]
                    .map(|n| (weights[n], &wide[(first + n).min(wide.len() - 1)][..row.len()]));
                vectorised(
                    #[inline(always)]
                    || {
                        for (i, sum) in row.iter_mut().enumerate() {
                            *sum += (a.0 * a.1[i] + b.0 * b.1[i]) + (c.0 * c.1[i] + d.0 * d.1[i]);
                        }
                    },
                );
            });
        }
    }
}

fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    vectorised(
        #[inline(always)]
        || sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term),
    );
}

/// A spline `step` times as wide is the sum of the narrow ones, weighted by the coefficients of
/// `(1 + z + … + z^(step − 1))^(degree + 1) / step^degree`.
fn refinement_rule(functions: usize, step: usize, degree: usize) -> Vec<Rule> {
    let mut mask = vec![1.0; step];
    for _ in 0..degree {
        let window = |end: usize| {
            mask.iter().take(end + 1).skip((end + 1).saturating_sub(step)).sum::<f64>()
        };
        mask = (0..mask.len() + step - 1).map(|end| window(end) / step as f64).collect();
    }
    let rule = |i: usize| {
        let place = |later: usize| (i % step + degree * (step - 1)).checked_sub(later * step);
        (
            i / step,
            std::array::from_fn(|later| {
                place(later).and_then(|t| mask.get(t)).copied().unwrap_or(0.0)
            }),
        )
    };
    (0..functions).map(rule).collect()
}
