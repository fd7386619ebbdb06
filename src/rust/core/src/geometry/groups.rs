//! Plots that lie beyond each other's reach are uncorrelated, and can be discretised apart.

use super::{ring_area, Rect, Region};

/// Rectangles, more than `reach` apart, that together hold the regions. There is only one unless
/// splitting saves at least half of the area.
pub fn separate_groups<'a>(regions: impl Iterator<Item = &'a Region>, reach: f64) -> Vec<Rect> {
    let outlines = regions.flat_map(|region| &region.rings).filter(|ring| ring_area(ring) > 0.0);
    let mut groups: Vec<Rect> = Vec::new();
    for ring in outlines {
        let mut group = Rect::around(ring.iter().copied());
        let touches = |a: &Rect, b: &Rect| !a.dilated(reach).intersection(b).is_empty();
        while let Some(index) = groups.iter().position(|other| touches(&group, other)) {
            group = group.union(&groups.swap_remove(index));
        }
        groups.push(group);
    }
    let whole = groups.iter().fold(Rect::EMPTY, |all, group| all.union(group));
    let padded = |rect: &Rect| rect.dilated(0.5 * reach).area();
    if groups.len() > 1 && groups.iter().map(padded).sum::<f64>() > 0.5 * padded(&whole) {
        return vec![whole];
    }
    groups
}
