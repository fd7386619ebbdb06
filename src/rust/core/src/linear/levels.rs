//! The levels `β_k`: the factors on the intensities that the counts of points call for.

use crate::basis::system::{Space, System};
use crate::basis::Basis;
use crate::numerics::cg::Operator;
use crate::numerics::dense::Lu;
use crate::numerics::vector::{combine, dot, shift};
use faer::Mat;
use std::borrow::Cow;

/// How the levels are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mean {
    /// One level for each type, from `∫ a_k ρ_k = n_k`.
    Estimated,
    /// `β_k = 1`.
    Known,
    /// One level for all, from `Σ ∫ a_k ρ_k = Σ n_k`.
    Common,
}

impl Mean {
    /// For each level that is estimated, the types that share it.
    pub fn levels(self, types: usize) -> Vec<Vec<usize>> {
        match self {
            Self::Estimated => (0..types).map(|k| vec![k]).collect(),
            Self::Known => vec![],
            Self::Common => vec![(0..types).collect()],
        }
    }

    /// For each level that is estimated, the sum of `values` over the types that share it.
    pub fn pool(self, values: &[f64]) -> Vec<f64> {
        let sum = |types: &Vec<usize>| types.iter().map(|&k| values[k]).sum();
        self.levels(values.len()).iter().map(sum).collect()
    }

    /// The factors of `F`, where `F_gh` is the sum of `responses[g]` over the types of level `h`.
    pub fn information<B: Basis>(self, space: &Space<B>, responses: &[impl AsRef<[f64]>]) -> Lu {
        let pooled = |response: &[f64]| self.pool(&space.sum_by_type(response));
        let sums: Vec<_> = responses.iter().map(|response| pooled(response.as_ref())).collect();
        Lu::new(Mat::from_fn(sums.len(), sums.len(), |g, h| sums[g][h]))
    }
}

/// The constraints `∫ a ρ = n`, as conjugate gradients keep them.
///
/// They say that corrections are orthogonal to a constant in the `M` inner product. So the
/// constants are projected out of each residual and collected in `β`, and no second solve is
/// needed to find it.
pub struct Constraints<'a, B> {
    space: &'a Space<B>,
    /// For each free level, the types that share it.
    free: Vec<Vec<usize>>,
    /// For each free level, `M P 1` with `1` the indicator of its types.
    normals: Vec<Cow<'a, [f64]>>,
    gram: Lu,
}

impl<'a, B: Basis> Constraints<'a, B> {
    /// `expected` is `M 1`.
    pub fn new(system: &System<'a, B>, mean: Mean, types: usize, expected: &'a [f64]) -> Self {
        let (space, free) = (system.space, mean.levels(types));
        let normal = |members: &Vec<usize>| {
            if members.len() == types && !system.is_preconditioned() {
                return Cow::Borrowed(expected);
            }
            let indicator = space.constants(|k| f64::from(members.contains(&k)));
            let mut normal = indicator.clone();
            combine(&mut normal, expected, |one, mass| one * mass);
            if system.is_preconditioned() {
                let mut preconditioned = vec![0.0; normal.len()];
                system.precondition(&indicator, &normal, &mut preconditioned);
                system.mass_product(&preconditioned, &mut normal);
            }
            Cow::Owned(normal)
        };
        let normals: Vec<_> = free.iter().map(normal).collect();
        Self { space, gram: mean.information(space, &normals), free, normals }
    }

    /// Takes from `residual`, and from `levels`, the free constants that make `P residual`
    /// orthogonal to all of them.
    pub fn project(&self, residual: &mut [f64], levels: &mut [f64]) {
        let mut constants: Vec<f64> =
            self.normals.iter().map(|normal| dot(normal, residual)).collect();
        self.gram.solve_vector(&mut constants);
        for (types, constant) in self.free.iter().zip(constants) {
            for (_, block) in self.space.blocks().filter(|(k, _)| types.contains(k)) {
                shift(&mut residual[block], -constant);
            }
            types.iter().for_each(|&k| levels[k] -= constant);
        }
    }
}

/// An approximate solution, held as `d = c − M r` and `β`.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The charge `d`.
    pub charge: Vec<f64>,
    /// `β` for each type.
    pub levels: Vec<f64>,
    /// The steps that it took.
    pub iterations: usize,
}
