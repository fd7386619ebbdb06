//! Plots that lie beyond each other's reach are uncorrelated, and can be discretised apart.

use super::{ring_area, Rect, Region};

/// Rectangles, more than `reach` apart, that together hold the regions. There is only one unless
/// splitting saves at least half of the area.
pub fn separate_groups<'a>(regions: impl Iterator<Item = &'a Region>, reach: f64) -> Vec<Rect> {
    let outlines = regions.flat_map(|region| &region.rings).filter(|ring| ring_area(ring) > 0.0);
    let mut groups: Vec<Rect> = outlines.map(|ring| Rect::around(ring.iter().copied())).collect();
    // A group that grew may reach one that the sweep had left behind.
    let mut before = usize::MAX;
    while groups.len() < before {
        before = groups.len();
        groups = merge_neighbours(groups, reach);
    }
    let whole = groups.iter().fold(Rect::EMPTY, |all, group| all.union(group));
    let padded = |rect: &Rect| rect.dilated(0.5 * reach).area();
    if groups.len() > 1 && groups.iter().map(padded).sum::<f64>() > 0.5 * padded(&whole) {
        return vec![whole];
    }
    groups
}

/// One sweep from left to right, in which a rectangle meets only those still within `reach` of the
/// sweep line. A speckled mask has too many islands to try every pair.
fn merge_neighbours(mut rects: Vec<Rect>, reach: f64) -> Vec<Rect> {
    rects.sort_by(|a, b| a.min[0].total_cmp(&b.min[0]));
    let (mut passed, mut open) = (Vec::new(), Vec::<Rect>::new());
    for mut group in rects {
        let horizon = group.min[0] - reach;
        open.retain(|other| {
            if other.max[0] < horizon {
                passed.push(*other);
            } else if group.dilated(reach).intersection(other).is_empty() {
                return true;
            } else {
                group = group.union(other);
            }
            false
        });
        open.push(group);
    }
    passed.append(&mut open);
    passed
}
