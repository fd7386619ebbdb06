//! One wave over all periods: what observations with the precisions `w_t` explain of its variance.

use crate::lgcp::series::mixed;
use crate::lgcp::Series;
use crate::numerics::dense::{cholesky, product};
use crate::numerics::vector::serial_dot;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};
use std::array::from_fn;

/// The most Markov chains that Kalman's recursions carry.
const STATES: usize = 3;

type State = [f64; STATES];

/// The prior of a wave.
pub enum Smoother {
    /// A sum of Markov chains, which takes two passes over the periods.
    Chains {
        /// The variance of each.
        variances: State,
        /// For each period, each chain's correlation with the period before.
        links: Vec<State>,
    },
    /// Any other, which takes a factorisation.
    Dense {
        /// `S`.
        prior: Mat<f64>,
        /// The covariance of the periods with each combination that is wanted.
        cross: Mat<f64>,
    },
}

impl Smoother {
    /// For these spectral `densities` of the terms.
    pub fn new(series: &Series, densities: &[f64], loadings: Option<&Mat<f64>>) -> Self {
        let chains: Option<Vec<_>> = series.couplings.iter().map(|b| b.links.as_ref()).collect();
        match chains.filter(|chains| chains.len() <= STATES && loadings.is_none()) {
            Some(chains) => Self::Chains {
                variances: from_fn(|j| densities.get(j).map_or(0.0, |density| density.max(0.0))),
                links: (0..chains[0].len())
                    .map(|t| from_fn(|j| chains.get(j).map_or(0.0, |links| links[t])))
                    .collect(),
            },
            None => {
                let prior = mixed(&series.couplings, densities);
                let cross = loadings
                    .map_or(prior.clone(), |rows| product(prior.as_ref(), rows.transpose()));
                Self::Dense { prior, cross }
            }
        }
    }

    /// For each node's run of `weights`, adds `factor` times what they explain to its run of `sums`.
    /// `None` if the prior is no covariance.
    pub fn add(&self, factor: f64, weights: &[f64], sums: &mut [f64]) -> Option<()> {
        let (periods, outputs) = match self {
            Self::Chains { links, .. } => (links.len(), links.len()),
            Self::Dense { cross, .. } => cross.shape(),
        };
        let nodes = weights.chunks(periods).zip(sums.chunks_mut(outputs));
        let mut gains = vec![([0.0; STATES], 0.0); periods];
        for (weights, sums) in nodes.filter(|(weights, _)| weights.iter().any(|&w| w > 0.0)) {
            let add = |index: usize, explained: f64| sums[index] += factor * explained;
            match self {
                Self::Chains { variances, links } => {
                    filter(variances, links, weights, &mut gains);
                    smooth(variances.iter().sum(), links, &gains, add);
                }
                Self::Dense { prior, cross } => {
                    let (whitened, mut add) = (whitened(prior, weights, cross)?, add);
                    let columns = (0..outputs).map(|index| whitened.col_as_slice(index));
                    columns.enumerate().for_each(|(index, z)| add(index, serial_dot(z, z)));
                }
            }
        }
        Some(())
    }
}

/// `L⁻¹ √W sides`, where `L Lᵀ = I + √W S √W`. Its square is `sidesᵀ (W⁻¹ + S)⁻¹ sides`.
pub fn whitened(prior: &Mat<f64>, weights: &[f64], sides: &Mat<f64>) -> Option<Mat<f64>> {
    let roots: Vec<f64> = weights.iter().map(|weight| weight.max(0.0).sqrt()).collect();
    let entry = |s: usize, t: usize| f64::from(s == t) + roots[s] * prior[(s, t)] * roots[t];
    let mut factor = Mat::from_fn(roots.len(), roots.len(), entry);
    let mut sides = Mat::from_fn(roots.len(), sides.ncols(), |s, j| roots[s] * sides[(s, j)]);
    cholesky(factor.as_mut()).then_some(())?;
    solve_lower_triangular_in_place(factor.as_ref(), sides.as_mut(), Par::Seq);
    Some(sides)
}

/// Kalman's filter. With `P` the covariance of the chains given the earlier periods, each period's
/// `gains` become `m = P 1` and `f = 1 / (1 / w + 1ᵀ m)`.
fn filter(variances: &State, links: &[State], weights: &[f64], gains: &mut [(State, f64)]) {
    let mut p = [[0.0; STATES]; STATES];
    for ((links, &w), gain) in links.iter().zip(weights).zip(gains) {
        p = from_fn(|i| from_fn(|j| links[i] * p[i][j] * links[j]));
        (0..STATES).for_each(|j| p[j][j] += variances[j] * (1.0 - links[j] * links[j]));
        let m: State = from_fn(|i| p[i].iter().sum());
        let f = w / (1.0 + w * m.iter().sum::<f64>());
        p = from_fn(|i| from_fn(|j| p[i][j] - f * m[i] * m[j]));
        *gain = (m, f);
    }
}

/// The pass back, in de Jong's form. With `N` what a period and the later ones say of the chains,
/// its variance is `1ᵀ m − mᵀ N m`.
fn smooth(prior: f64, links: &[State], gains: &[(State, f64)], mut add: impl FnMut(usize, f64)) {
    let mut n = [[0.0; STATES]; STATES];
    for (t, (links, &(m, f))) in links.iter().zip(gains).enumerate().rev() {
        // N ← f 1 1ᵀ + (I − f m 1ᵀ)ᵀ N (I − f m 1ᵀ).
        let nm: State = from_fn(|i| (0..STATES).map(|j| n[i][j] * m[j]).sum());
        let (later, total) =
            ((0..STATES).map(|j| m[j] * nm[j]).sum::<f64>(), m.iter().sum::<f64>());
        n = from_fn(|i| from_fn(|j| n[i][j] + f * (1.0 + f * later - nm[i] - nm[j])));
        let kept = 1.0 - f * total;
        add(t, prior - total * kept + later * kept * kept);
        n = from_fn(|i| from_fn(|j| links[i] * n[i][j] * links[j]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::process::Kernel;

    #[test]
    fn the_recursions_agree_with_a_factorisation() {
        let times = [0.0, 1.0, 2.5, 3.0, 7.0, 8.0_f64];
        let coupling = |memory: f64| {
            Mat::from_fn(6, 6, |s, t| memory.powf((times[s] - times[t]).abs())).into()
        };
        let kernels = vec![Kernel::isotropic(1.0, |_| 0.0).unwrap(); 3];
        let series =
            Series::new(kernels, vec![0.0; 3], [1.0, 0.7, 0.0].map(coupling).into()).unwrap();
        let explained = |loadings: Option<&Mat<f64>>| {
            let (smoother, mut sums) =
                (Smoother::new(&series, &[0.5, 1.2, 0.3], loadings), [0.0; 6]);
            assert_eq!(matches!(smoother, Smoother::Chains { .. }), loadings.is_none());
            smoother.add(1.0, &[3.0, 0.0, 0.4, 25.0, 1.0, 0.0], &mut sums).unwrap();
            sums
        };
        for (quick, dense) in explained(None).iter().zip(explained(Some(&Mat::identity(6, 6)))) {
            assert!((quick / dense - 1.0).abs() < 1e-12, "{quick} against {dense}");
        }
    }
}
