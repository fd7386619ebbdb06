//! Loads and stores of one vector register. The mass product reads a row at seven overlapping
//! offsets, which the compiler would piece together from scalars if it were left to vectorise.

use pulp::Simd;

/// The most doubles in a register of those that `pulp` is built to use.
pub const MOST_LANES: usize = 4;

/// The values from `at` on.
#[inline(always)]
pub fn load<S: Simd>(v: &[f64], at: usize) -> S::f64s {
    const { assert!(S::F64_LANES <= MOST_LANES) };
    S::as_simd_f64s(&v[at..][..S::F64_LANES]).0[0]
}

/// Writes as many of `values` as fit in `out`.
#[inline(always)]
pub fn store<S: Simd>(simd: S, out: &mut [f64], values: S::f64s) {
    match S::as_mut_simd_f64s(out) {
        ([first, ..], _) => *first = values,
        (_, few) => simd.partial_store_f64s(few, values),
    }
}

/// As many values as `v` has, and then zeros.
#[inline(always)]
pub fn load_some<S: Simd>(simd: S, v: &[f64]) -> S::f64s {
    match S::as_simd_f64s(v) {
        ([first, ..], _) => *first,
        (_, few) => simd.partial_load_f64s(few),
    }
}

/// `v[first..first + len]`, where `first` may have wrapped below zero. Past either end of `v` it is
/// a copy in `spare`, with zeros there.
#[inline(always)]
pub fn padded<'a>(v: &'a [f64], first: usize, len: usize, spare: &'a mut Vec<f64>) -> &'a [f64] {
    v.get(first..).and_then(|rest| rest.get(..len)).unwrap_or_else(|| {
        spare.clear();
        spare.extend((0..len).map(|i| v.get(first.wrapping_add(i)).copied().unwrap_or(0.0)));
        spare
    })
}
