//! The covariates `z`, constant on pixels.

use crate::error::{Error, Result};
use crate::geometry::{Point, Rect};
use crate::numerics::vector::serial_dot;
use crate::process::{Field, Measure};

/// A row of covariates for each pixel of an image.
#[derive(Clone, Debug)]
pub struct Design {
    frame: Rect,
    dims: [usize; 2],
    columns: usize,
    values: Vec<f64>,
}

impl Design {
    /// From a matrix that is stored column by column, with a row for each pixel, `y` fastest.
    pub fn new(frame: Rect, dims: [usize; 2], matrix: &[f64]) -> Result<Self> {
        let pixels = dims[0].saturating_mul(dims[1]);
        if pixels == 0 || matrix.len() % pixels != 0 || (matrix.is_empty() && pixels > 1) {
            return Err(Error::Invalid("the table of the covariates is malformed".into()));
        }
        let columns = matrix.len() / pixels;
        let row = |pixel: usize| matrix.iter().skip(pixel).step_by(pixels).copied();
        Ok(Self { frame, dims, columns, values: (0..pixels).flat_map(row).collect() })
    }

    /// With further rows, column by column, for nodes that have covariates of their own. The first
    /// has the index that [`Design::rows`] gave before.
    pub fn with_rows(mut self, matrix: &[f64]) -> Self {
        let count = matrix.len() / self.columns.max(1);
        self.values.extend((0..count).flat_map(|row| matrix.iter().skip(row).step_by(count)));
        self
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        (self.values.len() / self.columns.max(1)).max(self.pixels())
    }

    /// The number of covariates.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of pixels.
    fn pixels(&self) -> usize {
        self.dims[0] * self.dims[1]
    }

    /// The shorter side of a pixel.
    pub fn resolution(&self) -> f64 {
        let [width, height] = [0, 1].map(|axis| self.frame.sides()[axis] / self.dims[axis] as f64);
        width.min(height)
    }

    /// The pixel nearest to `p`.
    pub fn pixel(&self, p: Point) -> usize {
        let [i, j] = [0, 1].map(|axis| {
            let share = (p[axis] - self.frame.min[axis]) / self.frame.sides()[axis];
            ((share * self.dims[axis] as f64) as usize).min(self.dims[axis] - 1)
        });
        i * self.dims[1] + j
    }

    /// `z` on a pixel.
    pub fn row(&self, pixel: usize) -> &[f64] {
        &self.values[pixel * self.columns..][..self.columns]
    }

    /// `zᵀβ` on a pixel.
    pub fn effect(&self, pixel: usize, coefficients: &[f64]) -> f64 {
        serial_dot(self.row(pixel), coefficients)
    }

    /// `exp(zᵀβ)` on every row.
    pub fn effects(&self, coefficients: &[f64]) -> Vec<f64> {
        (0..self.rows()).map(|pixel| self.effect(pixel, coefficients).exp()).collect()
    }

    /// The same measure, in pieces that each lie in one pixel.
    pub fn cut(&self, measure: &Measure) -> Result<Measure> {
        if self.pixels() == 1 {
            return Ok(measure.clone());
        }
        let ones = Field::new(self.frame, self.dims, vec![1.0; self.pixels()], vec![], vec![])?;
        let factors = measure.factors.iter().cloned().chain([ones]).collect();
        Ok(Measure { region: measure.region.clone(), factors })
    }
}
