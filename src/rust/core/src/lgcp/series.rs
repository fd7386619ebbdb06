//! The covariance of a field over periods, as a few terms that each separate space from time:
//!
//! ```text
//! C_st(r) = Σ_j B_j[s, t] (C_j(r) + c_j).
//! ```
//!
//! The constants `c_j` give each period a random *level*. All periods have one variance.

use crate::error::{Error, Result};
use crate::process::{Coupling, Kernel, Kernels};
use faer::Mat;

/// Those terms.
#[derive(Clone, Debug)]
pub struct Series {
    /// `C_j`, which fade with distance.
    pub kernels: Vec<Kernel>,
    /// `c_j`.
    pub constants: Vec<f64>,
    /// `B_j`.
    pub couplings: Vec<Coupling>,
    /// `Σ_j B_j c_j`.
    pub level_covariance: Mat<f64>,
    /// `Σ_j B_j[t, t] C_j`.
    pub own: Kernels,
}

impl Series {
    /// For isotropic kernels.
    pub fn new(
        kernels: Vec<Kernel>,
        constants: Vec<f64>,
        couplings: Vec<Coupling>,
    ) -> Result<Self> {
        let counts = [kernels.len(), constants.len()];
        if couplings.is_empty()
            || counts != [couplings.len(); 2]
            || !kernels.iter().all(Kernel::is_isotropic)
        {
            return Err(Error::Invalid("the covariance over the periods is malformed".into()));
        }
        let reach = kernels.iter().map(Kernel::reach).fold(0.0, f64::max);
        let terms = || kernels.iter().zip(&couplings);
        let own = |r: f64| terms().map(|(c, b)| b.matrix[(0, 0)] * c.at(r, 0.0)).sum();
        let own = Kernel::isotropic(reach, own)?.into();
        let level_covariance = mixed(&couplings, &constants);
        Ok(Self { kernels, constants, couplings, level_covariance, own })
    }

    /// Whether every coupling is a Markov chain.
    pub fn is_markov(&self) -> bool {
        self.couplings.iter().all(|b| b.links.is_some())
    }

    /// `C_st(r)`, as a function of the periods.
    pub fn at(&self, r: f64) -> Mat<f64> {
        let terms = self.kernels.iter().zip(&self.constants);
        mixed(&self.couplings, &terms.map(|(c, level)| c.at(r, 0.0) + level).collect::<Vec<_>>())
    }

    /// `exp(C) − 1` within a period, with the correlations of `C` between periods.
    pub fn excess(&self) -> Result<Self> {
        let gain = |c: f64| if c.abs() < 1e-9 { 1.0 } else { c.exp_m1() / c };
        let (own, level) = (self.own.between(0, 0), self.level_covariance[(0, 0)]);
        let raised = |c: &Kernel| {
            Kernel::isotropic(c.reach(), |r| c.at(r, 0.0) * level.exp() * gain(own.at(r, 0.0)))
        };
        let kernels = self.kernels.iter().map(raised).collect::<Result<_>>()?;
        let constants = self.constants.iter().map(|c| c * gain(level)).collect();
        Self::new(kernels, constants, self.couplings.clone())
    }
}

/// `Σ_j B_j a_j`, for these `amounts`.
pub fn mixed(couplings: &[Coupling], amounts: &[f64]) -> Mat<f64> {
    let entry = |s, t| couplings.iter().zip(amounts).map(|(b, a)| b.matrix[(s, t)] * a).sum();
    Mat::from_fn(couplings[0].matrix.nrows(), couplings[0].matrix.nrows(), entry)
}
