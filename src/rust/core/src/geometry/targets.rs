//! The places at which a prediction is wanted.

use crate::geometry::{Point, Rect};

/// Scattered points, or the nodes of a grid, which need not be stored one by one.
#[derive(Clone, Debug)]
pub enum Targets {
    /// Any points.
    Scattered(Vec<Point>),
    /// Every pair of an abscissa and an ordinate, both increasing; `y` runs fastest.
    Grid(Vec<f64>, Vec<f64>),
}

impl Targets {
    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Scattered(points) => points.len(),
            Self::Grid(x, y) => x.len() * y.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The target at `index`.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Point {
        match self {
            Self::Scattered(points) => points[index],
            Self::Grid(x, y) => [x[index / y.len()], y[index % y.len()]],
        }
    }

    /// The bounding rectangle.
    pub fn bounds(&self) -> Rect {
        match self {
            _ if self.is_empty() => Rect::EMPTY,
            Self::Scattered(points) => Rect::around(points.iter().copied()),
            Self::Grid(..) => Rect { min: self.get(0), max: self.get(self.len() - 1) },
        }
    }

    /// Those in `rect`, and their indices among all.
    pub fn within(&self, rect: &Rect) -> (Self, Vec<usize>) {
        match self {
            Self::Scattered(points) => {
                let kept: Vec<usize> =
                    (0..points.len()).filter(|&i| rect.contains(points[i])).collect();
                (Self::Scattered(kept.iter().map(|&i| points[i]).collect()), kept)
            }
            Self::Grid(x, y) => {
                let [columns, rows] = [(0, x), (1, y)].map(|(axis, lines)| {
                    let first = lines.partition_point(|&v| v < rect.min[axis]);
                    first..lines.partition_point(|&v| v <= rect.max[axis]).max(first)
                });
                let kept = columns.clone().flat_map(|i| rows.clone().map(move |j| i * y.len() + j));
                (Self::Grid(x[columns].to_vec(), y[rows.clone()].to_vec()), kept.collect())
            }
        }
    }
}
