//! The points that were seen.

use crate::geometry::{Point, Rect};
use crate::numerics::vector::copied;

/// The points of each type.
pub type Pattern = Vec<Vec<Point>>;

/// The points that belong to each group: those nearest to its rectangle.
pub fn share_points(pattern: &Pattern, groups: &[Rect]) -> Vec<Pattern> {
    if groups.len() == 1 {
        return vec![pattern.iter().map(|points| copied(points)).collect()];
    }
    let mut shares = vec![vec![Vec::new(); pattern.len()]; groups.len()];
    for (k, points) in pattern.iter().enumerate() {
        for &p in points {
            let nearer =
                |&a: &usize, &b: &usize| groups[a].distance(p).total_cmp(&groups[b].distance(p));
            shares[(0..groups.len()).min_by(nearer).unwrap_or(0)][k].push(p);
        }
    }
    shares
}
