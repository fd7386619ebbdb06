//! A mass matrix with one block for each of several equal runs of a vector.

use super::MassMatrix;

/// The blocks, each with a preconditioner of its own.
pub struct BlockMass<'a>(pub Vec<Box<dyn MassMatrix + 'a>>);

impl MassMatrix for BlockMass<'_> {
    fn product(&self, v: &[f64], out: &mut [f64]) -> f64 {
        let size = v.len() / self.0.len();
        let runs = v.chunks(size).zip(out.chunks_mut(size));
        self.0.iter().zip(runs).map(|(block, (v, out))| block.product(v, out)).sum()
    }

    fn is_preconditioned(&self) -> bool {
        self.0.iter().any(|block| block.is_preconditioned())
    }

    fn precondition(&self, v: &[f64], weighted: &[f64], out: &mut [f64]) -> f64 {
        let size = v.len() / self.0.len();
        let runs = v.chunks(size).zip(weighted.chunks(size)).zip(out.chunks_mut(size));
        let blocks = self.0.iter().zip(runs);
        blocks.map(|(block, ((v, weighted), out))| block.precondition(v, weighted, out)).sum()
    }
}
