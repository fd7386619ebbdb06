//! The outline of a binary image.

use super::{Point, Rect, Region};

/// The unit steps east, north, west and south: each is a left turn from the one before.
const STEPS: [[isize; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];

impl Region {
    /// The union of the pixels that are `inside`, of `dims = [nx, ny]` over `frame`, `y` fastest.
    pub fn from_mask(frame: &Rect, dims: [usize; 2], inside: &[bool]) -> Self {
        let stride = dims[1] + 1;
        let place = |corner: usize| -> Point {
            [frame.line(0, corner / stride, dims[0]), frame.line(1, corner % stride, dims[1])]
        };
        let mut exits = boundary_steps(dims, inside);
        let mut rings = Vec::new();
        for start in 0..exits.len() {
            while exits[start] != 0 {
                rings.push(follow_ring(start, stride, &mut exits).into_iter().map(place).collect());
            }
        }
        Self { rings }
    }
}

/// For each pixel corner, `y` fastest, a bit for each step from it that has the inside on its left
/// and the outside on its right.
fn boundary_steps(dims: [usize; 2], inside: &[bool]) -> Vec<u8> {
    let [nx, ny] = dims.map(|n| n as isize);
    let is_in =
        |x, y| (0..nx).contains(&x) && (0..ny).contains(&y) && inside[(x * ny + y) as usize];
    let mut exits = vec![0; (dims[0] + 1) * (dims[1] + 1)];
    for x in 0..nx {
        for y in (0..ny).filter(|&y| is_in(x, y)) {
            let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
            for (heading, [i, j]) in corners.into_iter().enumerate() {
                if !is_in(x + STEPS[heading][1], y - STEPS[heading][0]) {
                    exits[(i * (ny + 1) + j) as usize] |= 1 << heading;
                }
            }
        }
    }
    exits
}

/// Uses up the steps of one ring, and returns the corners at which it turns.
fn follow_ring(start: usize, stride: usize, exits: &mut [u8]) -> Vec<usize> {
    let (mut at, mut heading, mut turns) = (start, None, Vec::new());
    loop {
        // Where two pixels touch by a corner, turning left keeps them apart.
        let left = heading.map(|heading: usize| (heading + 1) % 4);
        let next = left
            .filter(|left| exits[at] & (1 << *left) != 0)
            .unwrap_or(exits[at].trailing_zeros() as usize);
        exits[at] &= !(1 << next);
        if heading.replace(next) != Some(next) {
            turns.push(at);
        }
        at = at.wrapping_add_signed(STEPS[next][0] * stride as isize + STEPS[next][1]);
        if at == start {
            return turns;
        }
    }
}
