//! The variance `R(x)` that the points explain, scale by scale.
//!
//! One dense factorisation covers the whole group, on a lattice coarse enough for that. What a
//! lattice of half the spacing would add depends on nearby points only, and so on down:
//!
//! ```text
//! R ≈ R_0(group) + Σ_scale [ R_scale(tile) − R_(scale − 1)(tile) ].
//! ```
//!
//! Each term is read from a table where the exposure is even enough for that, and is solved for
//! where it is not. So the work follows the edges, and not the area.

mod descent;
mod evenness;
mod inverted;
mod quadratics;
mod scale;
mod tile;

pub use quadratics::DEGREE;

use super::refine::first_spacing;
use crate::basis::lattice::{Grid, Lags, Mass};
use crate::error::Result;
use crate::geometry::{Point, Rect, Targets};
use crate::monitor::Monitor;
use crate::process::Moments;
use descent::{Batch, Descent};
use rayon::prelude::*;
use scale::{tile_side, wide_margin, Scale};
use tile::Solved;

/// The most unknowns in the factorisation over the whole group. More would cost more than the
/// tiles that they spare.
const DENSE_UNKNOWNS: usize = 500;
/// The most functions of that lattice, once it has been continued to the targets.
const MOST_FUNCTIONS: usize = 100_000;
/// Halvings of the spacing past the expected one, for the densest places.
const EXTRA_SCALES: i32 = 3;

/// The relative error that a variance may have.
pub const ACCURACY: f64 = 0.01;

/// How closely variances are wanted.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    /// The share of a variance that one scale may get wrong.
    pub share: f64,
    /// A smaller variance may be as wrong as this one, up to a limit.
    pub floor: f64,
}

impl Precision {
    /// For standard errors: half a per cent of each.
    pub const RELATIVE: Self = Self { share: ACCURACY, floor: 0.0 };
    /// The most by which the floor multiplies a variance's allowance.
    const SLACK: f64 = 5.0;

    /// The error that one scale may have in this variance.
    pub fn allowance(self, variance: f64) -> f64 {
        self.share * self.floor.min(Self::SLACK * variance).max(variance)
    }
}

/// A spacing that resolves the kernel, and at which the points in a cell say little about the
/// variation of the intensity within it.
pub fn variance_spacing(moments: &Moments) -> f64 {
    let is_informative = |spacing: f64, k: usize| {
        let kernel = moments.kernels.between(k, k);
        let drop =
            |[x, y]: [f64; 2]| (kernel.at(0.0, 0.0) - kernel.at(x * spacing, y * spacing)).abs();
        moments.exposure.summaries[k].typical
            * spacing
            * spacing
            * drop([0.25, 0.0]).max(drop([0.0, 0.25]))
            > 0.25
    };
    let mut spacing = first_spacing(moments, ACCURACY);
    while (0..moments.types()).any(|k| is_informative(spacing, k)) {
        spacing *= 0.9;
    }
    spacing
}

/// `R` from the points in `group`, for target after target and within a target type after type.
pub fn explained_variance(
    moments: &Moments,
    group: &Rect,
    targets: &Targets,
    precision: Precision,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let (types, spacing) = (moments.types(), variance_spacing(moments));
    let points: Vec<Point> = (0..targets.len()).map(|index| targets.get(index)).collect();
    let exposure: Vec<_> = moments.exposure.measures.iter().map(|a| a.within(group)).collect();
    // A margin of twice the reach holds all that bears on a tile, so no coarser scale is needed.
    let coarsest = 2.0 * moments.kernels.reach() / wide_margin(types) as f64;
    let mut grid = Grid::covering(group, group.min, spacing, DEGREE);
    let is_too_large = |grid: &Grid| grid.size().saturating_mul(types) > DENSE_UNKNOWNS;
    while is_too_large(&grid) && grid.spacing < coarsest {
        grid = Grid::covering(group, group.min, 1.1 * grid.spacing, DEGREE);
    }
    let is_tiled = is_too_large(&grid);
    // Targets far outside need functions too, though those have no mass and cost little.
    while !is_tiled && grid.extended(&targets.bounds()).size() > MOST_FUNCTIONS {
        grid = grid.coarsened(2);
    }
    let grid = grid.extended(&targets.bounds());
    let first = if is_tiled { grid.spacing } else { 0.5 * grid.spacing };
    let spacings: Vec<f64> = std::iter::successors(Some(first), |spacing| Some(0.5 * spacing))
        .take_while(|&finer| finer == first || finer >= spacing * 0.5_f64.powi(EXTRA_SCALES))
        .collect();
    let scale = |&spacing: &f64| {
        Scale::new(moments, spacing, is_tiled && spacing == first, precision, monitor)
    };
    let whole = || match is_tiled {
        true => Ok(vec![0.0; points.len() * types]),
        false => {
            let masses = exposure.iter().map(|a| Mass::assemble(&grid, a, monitor));
            let masses = masses.collect::<Result<Vec<_>>>()?;
            let lags = Lags::new(&grid, &moments.kernels, monitor)?;
            Solved::new(&grid, &lags, &masses).explain(&points, monitor)
        }
    };
    monitor.report("standard errors".into());
    let (explained, scales) =
        rayon::join(whole, || spacings.par_iter().map(scale).collect::<Result<Vec<_>>>());
    let mut batch = Batch { indices: (0..points.len()).collect(), points, explained: explained? };
    let priors = (0..types).map(|k| moments.kernels.between(k, k).at(0.0, 0.0)).collect();
    let descent = Descent { moments, side: tile_side(types), priors, precision, monitor };
    descent.cover(&scales?, group.min, &exposure, &mut batch)?;
    Ok(batch.explained)
}
