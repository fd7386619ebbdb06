//! A mass matrix with one block for each of several equal runs of a vector.

use super::MassMatrix;
use crate::numerics::vector::{in_tasks, ordered_sum};
use rayon::prelude::*;

/// The blocks, each with a preconditioner of its own.
pub struct BlockMass<'a>(pub Vec<Box<dyn MassMatrix + 'a>>);

impl MassMatrix for BlockMass<'_> {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let size = v.len() / self.0.len();
        let runs = (&self.0, v.par_chunks(size), out.par_chunks_mut(size)).into_par_iter();
        ordered_sum(in_tasks(runs, size).map(|(block, v, out)| block.product(v, out)))
    }

    fn is_preconditioned(&self) -> bool {
        self.0.iter().any(|block| block.is_preconditioned())
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        let size = v.len() / self.0.len();
        let runs =
            (&self.0, v.par_chunks(size), weighted.par_chunks(size), out.par_chunks_mut(size));
        let blocks = in_tasks(runs.into_par_iter(), size);
        ordered_sum(blocks.map(|(block, v, weighted, out)| block.precondition(v, weighted, out)))
    }
}
