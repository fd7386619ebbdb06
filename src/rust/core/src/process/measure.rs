//! Measures `1_W(x) Π_f f(x) dx`, such as the intensity of the points that can be seen.

use crate::error::Result;
use crate::geometry::{Cells, Point, Rect, Region};
use crate::monitor::Monitor;
use crate::process::{Field, Patch};
use rayon::prelude::*;
use std::sync::Arc;

/// Rows of cells in one task, which clips the region to them once.
const BAND: usize = 16;

/// A region weighted by a product of fields.
#[derive(Clone, Debug)]
pub struct Measure {
    /// Where the density is not zero.
    pub region: Region,
    /// The factors of the density: an intensity, and perhaps a probability of detection.
    pub factors: Arc<[Field]>,
}

/// What a measure weighs, and how dense it gets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    /// `∫ a`.
    pub total: f64,
    /// `∫ a² / ∫ a`, the density around a typical point.
    pub typical: f64,
    /// `max a`.
    pub peak: f64,
}

impl Summary {
    /// Of the measure that has these `masses` on cells of one `area`.
    pub fn of_cells(masses: &[f64], area: f64) -> Self {
        let total: f64 = masses.iter().sum();
        let squares: f64 = masses.iter().map(|mass| mass * mass).sum();
        let typical = squares / total.max(f64::MIN_POSITIVE) / area;
        Self { total, typical, peak: masses.iter().fold(0.0, |peak, mass| (mass / area).max(peak)) }
    }
}

impl Measure {
    /// The restriction to `rect`.
    pub fn within(&self, rect: &Rect) -> Self {
        Self { region: self.region.clipped(rect), factors: self.factors.clone() }
    }

    /// Visits the patches of the density, cut to `rect`, whether or not they are in the region.
    pub fn for_each_patch(&self, rect: &Rect, visit: &mut dyn FnMut(&Patch)) {
        multiply(None, &self.factors, rect, visit);
    }

    /// The integral of the factors over `rect`, whether or not it is in the region.
    pub fn mass_in(&self, rect: &Rect) -> f64 {
        let mut mass = 0.0;
        self.for_each_patch(rect, &mut |patch| mass += patch.value * patch.rect.area());
        mass
    }

    /// Splits the row of cells between the abscissae `lines` and the ordinates `low` and `high`
    /// into pieces of affine density. `visit` gets each piece's patch, and its shape unless that is
    /// the patch's whole rectangle. A piece with a shape lies within one cell.
    pub fn for_each_piece(
        &self,
        lines: &[f64],
        [low, high]: [f64; 2],
        visit: &mut dyn FnMut(&Patch, Option<&Region>),
    ) {
        let row = Rect { min: [lines[0], low], max: [lines[lines.len() - 1], high] };
        self.bisect(
            &self.region.between(1, low, high).between(0, row.min[0], row.max[0]),
            row,
            lines,
            visit,
        );
    }

    fn bisect(
        &self,
        shape: &Region,
        run: Rect,
        lines: &[f64],
        visit: &mut dyn FnMut(&Patch, Option<&Region>),
    ) {
        match shape.fills(&run) {
            Some(false) => {}
            Some(true) => self.for_each_patch(&run, &mut |patch| visit(patch, None)),
            None if lines.len() == 2 => self.for_each_patch(&run, &mut |patch| {
                let piece = shape.clipped(&patch.rect);
                match piece.fills(&patch.rect) {
                    Some(false) => {}
                    Some(true) => visit(patch, None),
                    None => visit(patch, Some(&piece)),
                }
            }),
            None => {
                let middle = lines.len() / 2;
                let cut = lines[middle];
                let left = Rect { max: [cut, run.max[1]], ..run };
                let right = Rect { min: [cut, run.min[1]], ..run };
                self.bisect(&shape.beside(0, cut, -1.0), left, &lines[..=middle], visit);
                self.bisect(&shape.beside(0, cut, 1.0), right, &lines[middle..], visit);
            }
        }
    }

    /// Folds the mass, centroid and density of every piece into one accumulator for each row of a
    /// grid of `cells` over `rect`. Pieces may span several cells of a row.
    pub fn fold_rows<T: Default + Send>(
        &self,
        rect: &Rect,
        cells: [usize; 2],
        monitor: &Monitor,
        fold: impl Fn(&mut T, f64, Point, f64) + Sync,
    ) -> Result<Vec<T>> {
        let line = |axis: usize, i: usize| rect.line(axis, i, cells[axis]);
        let lines: Vec<f64> = (0..=cells[0]).map(|i| line(0, i)).collect();
        let fold_row = |band: &Self, j: usize| {
            monitor.check()?;
            let mut row = T::default();
            band.for_each_piece(&lines, [line(1, j), line(1, j + 1)], &mut |patch, shape| {
                let area = shape.map_or(patch.rect.area(), Region::area);
                let centroid = shape.map_or(Some(patch.rect.centre()), Region::centroid);
                if let Some(centroid) = centroid {
                    fold(&mut row, area * patch.at(centroid), centroid, patch.at(centroid));
                }
            });
            Ok(row)
        };
        let fold_band = |band: usize| -> Result<Vec<T>> {
            let rows = band * BAND..cells[1].min((band + 1) * BAND);
            let band = self.between_heights(line(1, rows.start), line(1, rows.end));
            rows.map(|j| fold_row(&band, j)).collect()
        };
        let bands = (0..cells[1].div_ceil(BAND)).into_par_iter().map(fold_band);
        Ok(bands.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn between_heights(&self, low: f64, high: f64) -> Self {
        Self { region: self.region.between(1, low, high), factors: self.factors.clone() }
    }

    /// Visits the column, mass and middle of every piece of affine density in row `j` of `cells`,
    /// whose `lines` along `x` are given.
    pub fn for_each_cell_piece(
        &self,
        cells: &Cells,
        lines: &[f64],
        j: usize,
        mut visit: impl FnMut(usize, f64, Point),
    ) {
        self.for_each_piece(
            lines,
            [cells.line(1, j), cells.line(1, j + 1)],
            &mut |patch, shape| {
                let Rect { min, max } = patch.rect;
                if let Some(shape) = shape {
                    if let Some(centroid) = shape.centroid() {
                        let column = cells.locate(0, patch.rect.centre()[0]);
                        visit(column, shape.area() * patch.at(centroid), centroid);
                    }
                    return;
                }
                for i in cells.span(0, &patch.rect) {
                    let cell = Rect { min: [lines[i], min[1]], max: [lines[i + 1], max[1]] };
                    let part = cell.intersection(&patch.rect);
                    visit(i, part.area() * patch.at(part.centre()), part.centre());
                }
            },
        );
    }

    /// `∫ a` over each cell.
    pub fn cell_masses(&self, cells: &Cells, monitor: &Monitor) -> Result<Vec<f64>> {
        let (lines, mut masses) = (cells.lines(0), vec![0.0; cells.size()]);
        let bands = masses.par_chunks_mut(BAND * cells.dims[0]).enumerate();
        bands.try_for_each(|(band, masses)| {
            let rows = band * BAND..band * BAND + masses.len() / cells.dims[0];
            let band = self.between_heights(cells.line(1, rows.start), cells.line(1, rows.end));
            rows.zip(masses.chunks_mut(cells.dims[0])).try_for_each(|(j, row)| {
                band.for_each_cell_piece(cells, &lines, j, |i, mass, _| row[i] += mass);
                monitor.check()
            })
        })?;
        Ok(masses)
    }

    /// The total mass, and the typical and peak densities.
    pub fn summary(&self, monitor: &Monitor) -> Result<Summary> {
        let bounds = self.region.bounds();
        if bounds.area() == 0.0 {
            return Ok(Summary::default());
        }
        let vertices = self.region.rings.iter().map(Vec::len).sum::<usize>();
        let cells = [vertices.clamp(16, 256); 2];
        let rows =
            self.fold_rows(&bounds, cells, monitor, |row: &mut [f64; 3], mass, _, density| {
                *row = [row[0] + mass, row[1] + mass * density, row[2].max(density)];
            })?;
        let total: f64 = rows.iter().map(|row| row[0]).sum();
        let typical = rows.iter().map(|row| row[1]).sum::<f64>() / total.max(f64::MIN_POSITIVE);
        Ok(Summary { total, typical, peak: rows.iter().map(|row| row[2]).fold(0.0, f64::max) })
    }
}

/// Whole patches are multiplied, and cut to `rect` last. A product is only affine to first order,
/// and this way it is the same function on every grid.
fn multiply(product: Option<Patch>, factors: &[Field], rect: &Rect, visit: &mut dyn FnMut(&Patch)) {
    let Some((field, rest)) = factors.split_first() else {
        return visit(&Patch { rect: *rect, value: 1.0, slope: [0.0; 2] });
    };
    let cut = product.map_or(*rect, |product| product.rect.intersection(rect));
    field.for_each_patch(&cut, &mut |patch| {
        let product = product.map_or(*patch, |product| product.times(patch));
        match rest.is_empty() {
            true => visit(&product.within(rect)),
            false => multiply(Some(product), rest, rect, visit),
        }
    });
}
