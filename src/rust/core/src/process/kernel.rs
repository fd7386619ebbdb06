//! The kernel `h = g − 1`, as a table.
//!
//! The table is linear in `t = (r / reach)²` between nodes that are spaced like floating-point
//! numbers: evenly within each octave. The bits of `t` are then the index, with no root or
//! logarithm to take, and the relative resolution is the same at a cusp and in a long tail.

use crate::error::{Error, Result};
use std::f64::consts::PI;

/// Octaves of `t` in a table: it resolves distances down to `2⁻²⁴` of the reach.
const OCTAVES: u64 = 48;
const SMALLEST: f64 = 1.0 / (1_u64 << OCTAVES) as f64;
/// Octaves of zeros past the reach, so that looking there is no special case to mispredict.
const ZERO_OCTAVES: u64 = 2;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// An even function of the lag, zero from its reach onwards.
#[derive(Clone, Debug)]
pub struct Kernel {
    reach: f64,
    inverse_square_reach: f64,
    rays: usize,
    /// The low bits of `t` that place it between two nodes.
    shift: u32,
    /// Ray after ray, the intercept and slope from each node to the next, and then zero lines.
    lines: Vec<[f64; 2]>,
}

impl Kernel {
    /// The distances at which [`Kernel::new`] wants each ray's values. The first is zero.
    pub fn distances(reach: f64, rays: usize) -> Vec<f64> {
        let shift = shift_for(rays);
        (0..nodes_for(shift)).map(|index| reach * node(index, shift).sqrt()).collect()
    }

    /// From values at [`Kernel::distances`] along `rays` directions, at angles `π j / rays`.
    /// One ray makes an isotropic kernel.
    pub fn new(reach: f64, rays: usize, table: &[f64]) -> Result<Self> {
        let shift = shift_for(rays);
        let nodes = nodes_for(shift);
        let finite = reach.is_normal() && table.iter().all(|value| value.is_finite());
        if !(finite && reach > 0.0 && rays > 0 && table.len() == rays * nodes) {
            return Err(Error::Invalid("the table of a pair correlation is malformed".into()));
        }
        let line = |ray: &[f64], index: usize| {
            let [from, to] = [index, index + 1].map(|i| ray.get(i).copied().unwrap_or(0.0));
            let slope = (to - from) / (node(index + 1, shift) - node(index, shift));
            [from - slope * node(index, shift), slope]
        };
        let lines = table
            .chunks(nodes)
            .flat_map(|ray| (0..lines_for(shift)).map(move |index| line(ray, index)))
            .collect();
        Ok(Self { reach, inverse_square_reach: reach.powi(-2), rays, shift, lines })
    }

    /// Tabulates a finite function of the distance.
    pub fn isotropic(reach: f64, h: impl Fn(f64) -> f64) -> Result<Self> {
        Self::new(reach, 1, &Self::distances(reach, 1).into_iter().map(h).collect::<Vec<_>>())
    }

    /// The distance from which `h` is zero.
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// The number of directions in its table.
    pub fn rays(&self) -> usize {
        self.rays
    }

    /// The values that [`Kernel::new`] makes it from.
    pub fn table(&self) -> Vec<f64> {
        let value = |(index, [intercept, slope]): (usize, &[f64; 2])| {
            intercept + slope * node(index, self.shift)
        };
        let rays = self.lines.chunks(lines_for(self.shift));
        rays.flat_map(|ray| ray[..nodes_for(self.shift)].iter().enumerate().map(value)).collect()
    }

    /// Whether `h` depends on the distance alone.
    pub fn is_isotropic(&self) -> bool {
        self.rays == 1
    }

    /// `h(dx, dy)`.
    #[inline(always)]
    pub fn at(&self, dx: f64, dy: f64) -> f64 {
        let square = dx * dx + dy * dy;
        if self.is_isotropic() {
            return self.along(0, square);
        }
        let turn = (dy.atan2(dx) / PI + 1.0) * self.rays as f64;
        let (ray, weight) = (turn as usize, turn.fract());
        (1.0 - weight) * self.along(ray % self.rays, square)
            + weight * self.along((ray + 1) % self.rays, square)
    }

    /// An isotropic `h` as a function of `t`, with the table's layout known to the compiler.
    #[inline(always)]
    pub fn profile(&self) -> Option<impl Fn(f64) -> f64 + Sync + '_> {
        const SHIFT: u32 = shift_for(1);
        let lines: &[[f64; 2]; lines_for(SHIFT)] = self.lines.as_slice().try_into().ok()?;
        self.is_isotropic().then_some(
            #[inline(always)]
            move |t: f64| look_up(lines, SHIFT, t),
        )
    }

    #[inline(always)]
    fn along(&self, ray: usize, square: f64) -> f64 {
        let lines = &self.lines[ray * lines_for(self.shift)..][..lines_for(self.shift)];
        look_up(lines, self.shift, (square * self.inverse_square_reach).min(1.0))
    }

    /// The mean of `h` around a circle.
    pub fn mean_at(&self, radius: f64) -> f64 {
        self.mean_of(radius * radius, |h| h)
    }

    fn mean_of(&self, square: f64, f: impl Fn(f64) -> f64) -> f64 {
        let rays = (0..self.rays).step_by(16);
        rays.clone().map(|ray| f(self.along(ray, square))).sum::<f64>() / rays.len() as f64
    }

    /// `∫ f(h)` over the disc of this radius, by the midpoint rule at two rings an octave of `t`.
    /// Good to a few per cent, for choosing spacings.
    pub fn integral_within(&self, radius: f64, f: impl Fn(f64) -> f64) -> f64 {
        let ratio = 0.5_f64.sqrt();
        let squares =
            std::iter::successors(Some(radius.min(self.reach).powi(2)), |s| Some(s * ratio));
        let ring = |square: f64| {
            PI * square * (1.0 - ratio) * self.mean_of(0.5 * square * (1.0 + ratio), &f)
        };
        squares.take(2 * OCTAVES as usize).map(ring).sum()
    }

    /// The radius within which lies half of `∫ h²`: the scale that a basis must resolve.
    pub fn scale(&self) -> f64 {
        let energy = |radius| self.integral_within(radius, |h| h * h);
        let half = 0.5 * energy(self.reach);
        let (mut low, mut high) = (self.reach * SMALLEST.sqrt(), self.reach);
        for _ in 0..10 {
            let middle = (low * high).sqrt();
            *(if energy(middle) <= half { &mut low } else { &mut high }) = middle;
        }
        high
    }
}

/// 128 nodes an octave; a table with many rays makes do with 32.
const fn shift_for(rays: usize) -> u32 {
    MANTISSA_BITS - if rays == 1 { 7 } else { 5 }
}

#[inline(always)]
const fn nodes_for(shift: u32) -> usize {
    (OCTAVES << (MANTISSA_BITS - shift)) as usize
}

#[inline(always)]
const fn lines_for(shift: u32) -> usize {
    ((OCTAVES + ZERO_OCTAVES) << (MANTISSA_BITS - shift)) as usize
}

/// The `t` of a node.
fn node(index: usize, shift: u32) -> f64 {
    match index {
        0 => 0.0,
        _ => f64::from_bits(SMALLEST.to_bits() + ((index as u64) << shift)),
    }
}

#[inline(always)]
fn look_up(lines: &[[f64; 2]], shift: u32, t: f64) -> f64 {
    #[cold]
    fn off_the_table(lines: &[[f64; 2]], t: f64) -> f64 {
        if t < SMALLEST {
            lines[0][0] + lines[0][1] * t
        } else {
            0.0
        }
    }
    let index = (t.to_bits() >> shift).wrapping_sub(SMALLEST.to_bits() >> shift) as usize;
    match lines.get(index) {
        Some([intercept, slope]) => intercept + slope * t,
        None => off_the_table(lines, t),
    }
}

/// The kernels `h_kl = h_lk` between every two types.
#[derive(Clone, Debug)]
pub struct Kernels {
    types: usize,
    upper: Vec<Kernel>,
}

impl Kernels {
    /// From the upper triangle, column by column: `h_00, h_01, h_11, h_02, …`.
    pub fn new(upper: Vec<Kernel>) -> Result<Self> {
        let types = (1..=upper.len()).find(|types| types * (types + 1) / 2 == upper.len());
        let types =
            types.ok_or(Error::Invalid("the pair correlations do not fill a triangle".into()))?;
        Ok(Self { types, upper })
    }

    /// The place of `h_kl` in the upper triangle.
    pub fn index(k: usize, l: usize) -> usize {
        k.max(l) * (k.max(l) + 1) / 2 + k.min(l)
    }

    /// The number of types.
    pub fn types(&self) -> usize {
        self.types
    }

    /// `h_kl`.
    pub fn between(&self, k: usize, l: usize) -> &Kernel {
        &self.upper[Self::index(k, l)]
    }

    /// The upper triangle.
    pub fn upper(&self) -> &[Kernel] {
        &self.upper
    }

    /// The distance from which all are zero.
    pub fn reach(&self) -> f64 {
        self.upper.iter().map(Kernel::reach).fold(0.0, f64::max)
    }
}

impl From<Kernel> for Kernels {
    fn from(kernel: Kernel) -> Self {
        Self { types: 1, upper: vec![kernel] }
    }
}
