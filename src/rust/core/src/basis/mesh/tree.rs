//! A k-d tree of rectangles. It finds the triangle under a point and the nodes within the kernel's
//! reach, and it cuts a long outline down to what each triangle needs of it.

use crate::error::Result;
use crate::geometry::{Point, Rect, Region};
use std::ops::Range;

/// The items in every leaf but the last.
pub const LEAF: usize = 16;

/// Items, known by their indices, sorted so that each leaf holds a run of neighbours.
#[derive(Debug)]
pub struct Tree {
    order: Vec<usize>,
    root: Branch,
}

#[derive(Debug)]
struct Branch {
    bounds: Rect,
    span: Range<usize>,
    halves: Option<Box<[Branch; 2]>>,
}

impl Tree {
    /// Sorts the items that have these bounds.
    pub fn new(boxes: &[Rect]) -> Self {
        let mut order: Vec<usize> = (0..boxes.len()).collect();
        let root = Branch::new(boxes, &mut order, 0);
        Self { order, root }
    }

    /// The number of leaves.
    pub fn leaves(&self) -> usize {
        self.order.len().div_ceil(LEAF)
    }

    /// The items of one leaf.
    pub fn leaf(&self, leaf: usize) -> &[usize] {
        &self.order[leaf * LEAF..self.order.len().min((leaf + 1) * LEAF)]
    }

    /// A value for each item, leaf by leaf. The last leaf is filled with defaults.
    pub fn gather<T: Copy + Default>(&self, values: &[T]) -> Vec<[T; LEAF]> {
        let fill = |items: &[usize]| {
            std::array::from_fn(|i| items.get(i).map_or_else(T::default, |&item| values[item]))
        };
        self.order.chunks(LEAF).map(fill).collect()
    }

    /// Visits, in order, the leaves that come within `reach` of `rect`.
    pub fn for_each_leaf_near(&self, rect: &Rect, reach: f64, visit: &mut impl FnMut(usize)) {
        self.root.for_each_leaf_near(rect, reach, visit);
    }

    /// The item with the least `distance` from `p`, which is never below that of its rectangle.
    pub fn nearest(&self, p: Point, distance: impl Fn(usize) -> f64) -> usize {
        let (mut nearest, mut least) = (self.order[0], f64::INFINITY);
        let mut pending = vec![&self.root];
        while let Some(branch) = pending.pop() {
            if branch.bounds.distance(p).max(0.0) >= least {
                continue;
            }
            if let Some([low, high]) = branch.halves.as_deref() {
                let low_is_nearer = low.bounds.distance(p) < high.bounds.distance(p);
                pending.extend(if low_is_nearer { [high, low] } else { [low, high] });
                continue;
            }
            for &item in &self.order[branch.span.clone()] {
                let away = distance(item);
                if away < least {
                    (nearest, least) = (item, away);
                }
            }
        }
        nearest
    }

    /// Maps every item, given the part of `region` around it, in parallel.
    pub fn map_clipped<T: Send>(
        &self,
        region: &Region,
        map: &(impl Fn(usize, &Region) -> Result<T> + Sync),
    ) -> Result<Vec<T>> {
        let values = self.root.map_clipped(&self.order, region, map)?;
        let mut indexed: Vec<_> = self.order.iter().zip(values).collect();
        indexed.sort_unstable_by_key(|&(&item, _)| item);
        Ok(indexed.into_iter().map(|(_, value)| value).collect())
    }
}

impl Branch {
    fn new(boxes: &[Rect], items: &mut [usize], start: usize) -> Self {
        let bounds = items.iter().fold(Rect::EMPTY, |all, &item| all.union(&boxes[item]));
        let span = start..start + items.len();
        let halves = (items.len() > LEAF).then(|| {
            let axis = usize::from(bounds.sides()[1] > bounds.sides()[0]);
            let place = |item: usize| boxes[item].centre()[axis];
            let middle = items.len().div_ceil(LEAF) / 2 * LEAF;
            items.select_nth_unstable_by(middle, |&a, &b| {
                place(a).total_cmp(&place(b)).then(a.cmp(&b))
            });
            let (low, high) = items.split_at_mut(middle);
            Box::new([Self::new(boxes, low, start), Self::new(boxes, high, start + middle)])
        });
        Self { bounds, span, halves }
    }

    fn for_each_leaf_near(&self, rect: &Rect, reach: f64, visit: &mut impl FnMut(usize)) {
        let [dx, dy] = self.bounds.intersection(rect).sides().map(|overlap| overlap.min(0.0));
        if dx * dx + dy * dy >= reach * reach {
            return;
        }
        match self.halves.as_deref() {
            Some(halves) => halves.iter().for_each(|b| b.for_each_leaf_near(rect, reach, visit)),
            None => visit(self.span.start / LEAF),
        }
    }

    fn map_clipped<T: Send>(
        &self,
        order: &[usize],
        region: &Region,
        map: &(impl Fn(usize, &Region) -> Result<T> + Sync),
    ) -> Result<Vec<T>> {
        let clipped = region.clipped(&self.bounds);
        let region = match clipped.fills(&self.bounds) {
            Some(true) => self.bounds.into(),
            Some(false) => Region::default(),
            None => clipped,
        };
        let Some([low, high]) = self.halves.as_deref() else {
            return order[self.span.clone()].iter().map(|&item| map(item, &region)).collect();
        };
        let (low, high) = rayon::join(
            || low.map_clipped(order, &region, map),
            || high.map_clipped(order, &region, map),
        );
        Ok(low?.into_iter().chain(high?).collect())
    }
}
