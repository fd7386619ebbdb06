//! The outline of a binary image.

use super::{Point, Rect, Region};
use std::collections::BTreeMap;

type Corner = [i64; 2];

impl Region {
    /// The union of the pixels that are `inside`, of `dims = [nx, ny]` over `frame`, `y` fastest.
    pub fn from_mask(frame: &Rect, dims: [usize; 2], inside: &[bool]) -> Self {
        let place = |corner: Corner| -> Point {
            [0, 1].map(|i| frame.min[i] + frame.sides()[i] * (corner[i] as f64 / dims[i] as f64))
        };
        let mut exits = boundary_steps(dims, inside);
        let mut rings = Vec::new();
        while let Some((&start, _)) = exits.first_key_value() {
            rings.push(follow_ring(start, &mut exits).into_iter().map(place).collect());
        }
        Self { rings }
    }
}

/// For each pixel corner, the unit steps from it that keep the inside on their left.
fn boundary_steps(dims: [usize; 2], inside: &[bool]) -> BTreeMap<Corner, Vec<Corner>> {
    let [nx, ny] = dims.map(|n| n as i64);
    let is_in =
        |x, y| (0..nx).contains(&x) && (0..ny).contains(&y) && inside[(x * ny + y) as usize];
    let mut exits = BTreeMap::<Corner, Vec<Corner>>::new();
    for (x, y) in (0..nx).flat_map(|x| (0..ny).map(move |y| (x, y))).filter(|&(x, y)| is_in(x, y)) {
        let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        for (corner, step) in corners.into_iter().zip([[1, 0], [0, 1], [-1, 0], [0, -1]]) {
            if !is_in(x + step[1], y - step[0]) {
                exits.entry(corner).or_default().push(step);
            }
        }
    }
    exits
}

/// Uses up the steps of one ring, and returns the corners at which it turns.
fn follow_ring(start: Corner, exits: &mut BTreeMap<Corner, Vec<Corner>>) -> Vec<Corner> {
    let (mut at, mut heading, mut turns) = (start, [0, 0], Vec::new());
    loop {
        let steps = exits.get_mut(&at).expect("bug: a pixel outline always closes");
        // Where two pixels touch by a corner, turning left keeps them apart.
        let left = steps.iter().position(|&step| step == [-heading[1], heading[0]]);
        let step = steps.swap_remove(left.unwrap_or(0));
        if steps.is_empty() {
            exits.remove(&at);
        }
        if step != heading {
            turns.push(at);
        }
        (at, heading) = ([at[0] + step[0], at[1] + step[1]], step);
        if at == start {
            return turns;
        }
    }
}
