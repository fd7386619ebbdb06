//! `P A = L U` by panels of columns. faer does the arithmetic of each block on one thread. The
//! blocks are fixed, so the work can be shared and interrupted without changing a bit.

use crate::error::Result;
use crate::monitor::Monitor;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_unit_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

/// The columns in a panel.
const WIDTH: usize = 192;

/// The factors of a square matrix.
pub struct PanelLu {
    order: usize,
    factors: Vec<f64>,
    /// For each panel, the new order of the rows from its first on. Earlier panels keep theirs.
    pivots: Vec<Vec<usize>>,
}

impl PanelLu {
    /// Factorises a matrix that is given column by column.
    pub fn new(mut factors: Vec<f64>, order: usize, monitor: &Monitor) -> Result<Self> {
        let mut pivots = Vec::new();
        for start in (0..order).step_by(WIDTH) {
            monitor.report(format!("factorising {order} unknowns, column {start}"));
            let (width, height) = (WIDTH.min(order - start), order - start);
            let (panel, rest) = factors[start * order..].split_at_mut(width * order);
            let (mut rows, mut inverse) = (vec![0_usize; height], vec![0_usize; height]);
            let scratch =
                lu_in_place_scratch::<usize, f64>(height, width, Par::Seq, Default::default());
            lu_in_place(
                MatMut::from_column_major_slice_mut(panel, order, width).subrows_mut(start, height),
                &mut rows,
                &mut inverse,
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            );
            rest.par_chunks_mut(WIDTH * order).try_for_each(|block| {
                monitor.check().map(|()| eliminate(panel, &rows, order, block))
            })?;
            pivots.push(rows);
        }
        Ok(Self { order, factors, pivots })
    }

    /// `b ← A⁻¹ b`.
    pub fn solve(&self, right: &mut [f64]) {
        let order = self.order;
        for (panel, rows) in self.factors.chunks(WIDTH * order).zip(&self.pivots) {
            eliminate(panel, rows, order, right);
        }
        solve_upper_triangular_in_place(
            MatRef::from_column_major_slice(&self.factors, order, order),
            MatMut::from_column_major_slice_mut(right, order, 1),
            Par::Seq,
        );
    }
}

/// Does to the columns in `block` what was done to the rows of a factorised `panel`.
fn eliminate(panel: &[f64], rows: &[usize], order: usize, block: &mut [f64]) {
    let (start, width, columns) = (order - rows.len(), panel.len() / order, block.len() / order);
    for column in block.chunks_mut(order) {
        let moved: Vec<f64> = rows.iter().map(|&row| column[start + row]).collect();
        column[start..].copy_from_slice(&moved);
    }
    let panel = MatRef::from_column_major_slice(panel, order, width).subrows(start, rows.len());
    let block = MatMut::from_column_major_slice_mut(block, order, columns);
    let (diagonal, below) = panel.split_at_row(width);
    let (mut top, bottom) = block.subrows_mut(start, rows.len()).split_at_row_mut(width);
    solve_unit_lower_triangular_in_place(diagonal, top.rb_mut(), Par::Seq);
    matmul(bottom, Accum::Add, below, top.rb(), -1.0, Par::Seq);
}
