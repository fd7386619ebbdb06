//! Loops over long vectors. Sums run over fixed chunks, so no bit depends on the number of threads.

use pulp::Arch;
use rayon::prelude::*;

/// Elements in one task: enough to outweigh the cost of handing it to a thread.
pub const CHUNK: usize = 1 << 14;

/// Groups `items`, each of `length` elements, into tasks of one to eight chunks. Rayon's own tasks
/// are so few that one thread often sleeps while another finishes, and waking it is slow.
pub fn in_tasks<I: IndexedParallelIterator>(
    items: I,
    length: usize,
) -> impl IndexedParallelIterator<Item = I::Item> {
    items.with_min_len(CHUNK.div_ceil(length)).with_max_len((8 * CHUNK).div_ceil(length))
}

/// Runs `work` compiled for the widest vector instructions that this processor has.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    Arch::new().dispatch(work)
}

/// `Σ x_i y_i` on one thread, in eight lanes.
#[inline(always)]
pub fn serial_dot(x: &[f64], y: &[f64]) -> f64 {
    let (x_lanes, y_lanes) = (x.chunks_exact(8), y.chunks_exact(8));
    let rest = x_lanes.remainder().iter().zip(y_lanes.remainder());
    let mut sums = [0.0; 8];
    for (x, y) in x_lanes.zip(y_lanes) {
        for lane in 0..8 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    sums.iter().sum::<f64>() + rest.map(|(x, y)| x * y).sum::<f64>()
}

/// Adds up `terms` in their order, whichever threads made them.
pub fn ordered_sum(terms: impl IndexedParallelIterator<Item = f64>) -> f64 {
    terms.collect::<Vec<_>>().iter().sum()
}

/// `Σ x_i y_i`.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    let chunks = in_tasks(x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)), CHUNK);
    ordered_sum(chunks.map(|(x, y)| serial_dot(x, y)))
}

/// `Σ x_i`.
pub fn sum(x: &[f64]) -> f64 {
    ordered_sum(x.par_chunks(CHUNK).map(|x| x.iter().sum()))
}

/// `y_i ← update(y_i, x_i)`.
pub fn combine(y: &mut [f64], x: &[f64], update: impl Fn(f64, f64) -> f64 + Sync) {
    y.par_chunks_mut(CHUNK).zip(x.par_chunks(CHUNK)).for_each(|(y, x)| {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y = update(*y, x));
    });
}

/// `y_i ← y_i + constant`.
pub fn shift(y: &mut [f64], constant: f64) {
    in_tasks(y.par_chunks_mut(CHUNK), CHUNK)
        .for_each(|y| y.iter_mut().for_each(|y| *y += constant));
}

/// `vec![value; len]`, with all threads sharing the first touch of its pages.
pub fn filled<T: Copy + Send>(value: T, len: usize) -> Vec<T> {
    rayon::iter::repeat_n(value, len).with_min_len(4 * CHUNK).collect()
}

/// `v.to_vec()`, on all threads.
pub fn copied<T: Copy + Send + Sync>(v: &[T]) -> Vec<T> {
    v.par_iter().with_min_len(4 * CHUNK).copied().collect()
}

/// One vector after another. The first is not copied.
pub fn joined(mut first: Vec<f64>, second: Vec<f64>) -> Vec<f64> {
    first.extend(second);
    first
}

/// Cuts `v` into consecutive slices of the given lengths.
pub fn split_mut<T>(mut v: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths
        .map(|length| {
            let (head, tail) = std::mem::take(&mut v).split_at_mut(length);
            v = tail;
            head
        })
        .collect()
}
