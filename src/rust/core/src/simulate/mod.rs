//! Log-Gaussian Cox processes with given first and second moments.
//!
//! If `Z` is Gaussian with the covariance `C_kl = log(1 + h_kl)`, the ratio
//! `ρ_k = exp(Z_k − C_kk(0) / 2)` has the mean 1, and Poisson points of intensity `λ_k ρ_k` have the
//! pair correlation `1 + h_kl`. Not every `log(1 + h)` is a covariance. The nearest one is then
//! simulated, and [`Lgcp::misfit`] says how far it is. `Z` is constant on the cells of a grid.

mod embedding;
pub(crate) mod poisson;

use crate::error::{ensure_memory, Result};
use crate::geometry::{separate_groups, Point, Rect, Region};
use crate::monitor::Monitor;
use crate::process::{Kernel, Kernels, Measure};
use embedding::{Embedding, Torus};
use rand::SeedableRng;
use rand_pcg::Pcg64;

/// Cells across the scale of the narrowest kernel, where the budget allows.
const CELLS_PER_SCALE: f64 = 8.0;
/// The most values, over all types and with the padding, in one realisation.
const MOST_VALUES: f64 = 4e6;

/// A process, ready to be simulated on some regions.
pub struct Lgcp {
    /// One for each group of regions; the groups are independent.
    embeddings: Vec<Embedding>,
    resolution: f64,
}

impl Lgcp {
    /// Prepares simulations that cover `regions`.
    pub fn new(kernels: &Kernels, regions: &[&Region], monitor: &Monitor) -> Result<Self> {
        let groups = separate_groups(regions.iter().copied(), kernels.reach());
        let varies = |kernel: &&Kernel| kernel.integral_within(kernel.reach(), |h| h * h) > 0.0;
        let own = (0..kernels.types()).map(|k| kernels.between(k, k));
        let scale = own.filter(varies).map(Kernel::scale).fold(f64::INFINITY, f64::min);
        let side = groups.iter().map(Rect::longest_side).fold(0.0, f64::max);

        let grids =
            |spacing| groups.iter().map(move |group| Torus::new(group, spacing, kernels.reach()));
        let values = |spacing| {
            grids(spacing).map(|torus| torus.padded_size() as f64).sum::<f64>()
                * kernels.types() as f64
        };
        let mut spacing = (scale / CELLS_PER_SCALE).clamp(side / MOST_VALUES, side / 32.0);
        while values(spacing) > MOST_VALUES && spacing < side {
            spacing *= 1.1;
        }
        ensure_memory(8.0 * values(spacing) * (kernels.types() + 4) as f64)?;
        let embeddings = grids(spacing).map(|torus| Embedding::new(torus, kernels, monitor));
        Ok(Self { embeddings: embeddings.collect::<Result<_>>()?, resolution: scale / spacing })
    }

    /// The relative RMS difference between the simulated `h` and the one asked for, over all lags
    /// and pairs of types. It is zero when a log-Gaussian Cox process has these kernels.
    pub fn misfit(&self) -> f64 {
        self.embeddings.iter().map(|embedding| embedding.misfit).fold(0.0, f64::max)
    }

    /// The number of cells across the scale of the narrowest kernel.
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// One realisation, which depends on the seed alone.
    pub fn realise(&self, seed: u64, monitor: &Monitor) -> Result<Realisation> {
        let mut rng = Pcg64::seed_from_u64(seed);
        let draw =
            |embedding: &Embedding| Ok((embedding.torus, embedding.draw(&mut rng, monitor)?));
        let groups = self.embeddings.iter().map(draw).collect::<Result<_>>()?;
        Ok(Realisation { groups, rng })
    }
}

/// The ratios `ρ_k`, and the generator that scatters points over them.
pub struct Realisation {
    groups: Vec<(Torus, Vec<Vec<f64>>)>,
    rng: Pcg64,
}

impl Realisation {
    /// `ρ` of one type at `p`; its mean where nothing was simulated.
    pub fn ratio(&self, type_index: usize, p: Point) -> f64 {
        let group = self.groups.iter().find(|(torus, _)| torus.rect.contains(p));
        group.map_or(1.0, |(torus, ratios)| ratios[type_index][torus.cells.index(p)])
    }

    /// Poisson points with the intensity `measure` times `ρ` of one type. Given `ρ`, each call is
    /// independent of the others. Fails past `limit` points.
    pub fn scatter(
        &mut self,
        type_index: usize,
        measure: &Measure,
        limit: usize,
        monitor: &Monitor,
    ) -> Result<Vec<Point>> {
        let mut stream = poisson::Stream::new(&mut self.rng, limit);
        for (torus, ratios) in &self.groups {
            stream.cover(
                &torus.cells,
                &ratios[type_index],
                &measure.within(&torus.rect),
                monitor,
            )?;
        }
        Ok(stream.points)
    }
}
