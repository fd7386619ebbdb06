//! From R's plain lists to the core's types. Numbers arrive as doubles.

use extendr_api::prelude::*;
use ppkrige_core::error::{ensure_memory, Error, Result};
use ppkrige_core::geometry::{Point, Rect, Region, Targets};
use ppkrige_core::linear::Mean;
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::dense::{square, Matrix};
use ppkrige_core::process::{Field, Kernel, Kernels, Measure, Missed, Moments, Pattern};

/// What a prediction of one type holds for each target: the ratio, a group's share of it, the
/// target's copy and index within that group, and R's copy of the answer.
const BYTES_PER_TARGET: f64 = 48.0;
/// The copies of a point that its group and the cell list make.
const BYTES_PER_POINT: f64 = 64.0;
/// A vertex, its share of a small ring's allocation, and their copies while they are clipped.
const BYTES_PER_VERTEX: f64 = 96.0;

/// The error for a part of a list that is missing or of the wrong kind.
pub fn malformed(name: &str) -> Error {
    Error::Invalid(format!("`{name}` is missing or malformed"))
}

/// `list[[name]]`, which is `NULL` when there is none.
pub fn get(list: &Robj, name: &str) -> Robj {
    let found = list.as_list().and_then(|list| list.iter().find(|(key, _)| *key == name));
    found.map_or_else(|| ().into(), |(_, value)| value)
}

/// Reads every element of a list.
pub fn each<T>(list: &Robj, read: impl Fn(&Robj) -> Result<T>) -> Result<Vec<T>> {
    list.as_list().ok_or_else(|| malformed("list"))?.values().map(|item| read(&item)).collect()
}

/// Finite numbers; none for `NULL`.
pub fn numbers(list: &Robj, name: &str) -> Result<Vec<f64>> {
    copy(finite(&get(list, name), name)?.iter().copied())
}

fn finite<'a>(value: &'a Robj, name: &str) -> Result<&'a [f64]> {
    if value.is_null() {
        return Ok(&[]);
    }
    let finite = value.as_real_slice().filter(|values| values.iter().all(|v| v.is_finite()));
    finite.ok_or_else(|| malformed(name))
}

/// `collect`, but with an error where that would abort for want of memory.
fn copy<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let (mut copy, bytes) = (Vec::new(), (items.len() * size_of::<T>()) as f64);
    copy.try_reserve_exact(items.len()).map_err(|_| Error::OutOfMemory { bytes })?;
    copy.extend(items);
    Ok(copy)
}

/// Exactly `len` finite numbers.
pub fn sized(list: &Robj, name: &str, len: usize) -> Result<Vec<f64>> {
    Some(numbers(list, name)?).filter(|values| values.len() == len).ok_or_else(|| malformed(name))
}

/// Where each run of a vector of this length ends. There may be no runs.
pub fn ends(list: &Robj, name: &str, len: usize) -> Result<Vec<usize>> {
    let ends: Vec<usize> = numbers(list, name)?.into_iter().map(|end| end as usize).collect();
    (ends.is_sorted() && ends.last().is_none_or(|&last| last == len))
        .then_some(ends)
        .ok_or_else(|| malformed(name))
}

/// Square matrices of this `order`, one after another in a vector.
pub fn squares(list: &Robj, name: &str, order: usize) -> Result<Vec<Matrix>> {
    let (values, size) = (numbers(list, name)?, order.saturating_mul(order).max(1));
    (values.len() % size == 0)
        .then(|| values.chunks(size).map(square).collect())
        .ok_or_else(|| malformed(name))
}

/// Exactly `N` finite numbers.
pub fn array<const N: usize>(list: &Robj, name: &str) -> Result<[f64; N]> {
    numbers(list, name)?.try_into().map_err(|_| malformed(name))
}

/// One finite number.
pub fn number(list: &Robj, name: &str) -> Result<f64> {
    array(list, name).map(|[value]| value)
}

/// One string.
pub fn text(list: &Robj, name: &str) -> Result<String> {
    get(list, name).as_str().map(str::to_owned).ok_or_else(|| malformed(name))
}

/// `c(xmin, xmax, ymin, ymax)`.
pub fn rect(list: &Robj, name: &str) -> Result<Rect> {
    array(list, name)
        .map(|[left, right, bottom, top]| Rect { min: [left, bottom], max: [right, top] })
}

/// `list(x, y)`.
pub fn points(list: &Robj) -> Result<Vec<Point>> {
    let (x, y) = (get(list, "x"), get(list, "y"));
    let (x, y) = (finite(&x, "x")?, finite(&y, "y")?);
    if x.len() != y.len() {
        return Err(malformed("y"));
    }
    copy(x.iter().zip(y).map(|(&x, &y)| [x, y]))
}

/// A list of `list(x, y)`, one for each of the types.
pub fn pattern(list: &Robj, types: usize) -> Result<Pattern> {
    let pattern = each(list, points)?;
    if pattern.len() != types {
        return Err(malformed("pattern"));
    }
    ensure_memory(BYTES_PER_POINT * pattern.iter().map(Vec::len).sum::<usize>() as f64)?;
    Ok(pattern)
}

/// `list(x, y)`, or `list(xcol, yrow)` for a grid.
pub fn targets(list: &Robj) -> Result<Targets> {
    let targets = match get(list, "xcol").is_null() {
        true => Targets::Scattered(points(list)?),
        false => Targets::Grid(numbers(list, "xcol")?, numbers(list, "yrow")?),
    };
    ensure_memory(BYTES_PER_TARGET * targets.len() as f64)?;
    Ok(targets)
}

/// `list(rings)`, or `list(frame, dims, inside)` for a mask.
pub fn region(list: &Robj) -> Result<Region> {
    let inside = get(list, "inside");
    let Some(inside) = inside.as_logical_slice() else {
        let rings = each(&get(list, "rings"), points)?;
        ensure_memory(BYTES_PER_VERTEX * rings.iter().map(Vec::len).sum::<usize>() as f64)?;
        return Ok(Region { rings });
    };
    let dims = array(list, "dims")?.map(|n| n as usize);
    if inside.is_empty() || dims[0].saturating_mul(dims[1]) != inside.len() {
        return Err(malformed("inside"));
    }
    let inside = copy(inside.iter().map(Rbool::is_true))?;
    // Every vertex ends a horizontal edge, where a column of pixels changes or ends.
    let edges = inside.windows(2).filter(|pair| pair[0] != pair[1]).count() + 2 * dims[0];
    ensure_memory(inside.len() as f64 + BYTES_PER_VERTEX * 2.0 * edges as f64)?;
    Ok(Region::from_mask(&rect(list, "frame")?, dims, &inside))
}

/// `list(frame, dims, values)`, and perhaps `slopes = list(x, y)` and `children`.
pub fn field(list: &Robj) -> Result<Field> {
    let children = numbers(list, "children")?.into_iter().map(|index| index as usize).collect();
    let dims = array(list, "dims")?.map(|n| n as usize);
    Field::new(
        rect(list, "frame")?,
        dims,
        numbers(list, "values")?,
        points(&get(list, "slopes"))?,
        children,
    )
}

/// `list(region, factors)`.
pub fn measure(list: &Robj) -> Result<Measure> {
    Ok(Measure {
        region: region(&get(list, "region"))?,
        factors: each(&get(list, "factors"), field)?.into(),
    })
}

/// `list(reach, rays, values)`.
pub fn kernel(list: &Robj) -> Result<Kernel> {
    Kernel::new(number(list, "reach")?, number(list, "rays")? as usize, &numbers(list, "values")?)
}

/// A list of kernels: the upper triangle.
pub fn kernels(list: &Robj) -> Result<Kernels> {
    Kernels::new(each(list, kernel)?)
}

/// The moments as R sent them. Completing them integrates, which is work for the workers.
pub struct Problem {
    exposure: Vec<Measure>,
    kernels: Kernels,
    /// How the levels are found.
    pub mean: Mean,
}

impl Problem {
    /// `list(exposure, kernels, mean)`.
    pub fn read(list: &Robj) -> Result<Self> {
        let mean = match text(list, "mean")?.as_str() {
            "estimated" => Mean::Estimated,
            "known" => Mean::Known,
            "common" => Mean::Common,
            _ => return Err(malformed("mean")),
        };
        Ok(Self {
            exposure: each(&get(list, "exposure"), measure)?,
            kernels: kernels(&get(list, "kernels"))?,
            mean,
        })
    }

    /// The number of types.
    pub fn types(&self) -> usize {
        self.kernels.types()
    }

    /// The core's moments.
    pub fn into_moments(self, monitor: &Monitor) -> Result<Moments> {
        Moments::new(self.exposure, self.kernels, monitor)
    }
}

/// A list of `list(type, parts)`, with the type counted from 1.
pub fn missed(list: &Robj, types: usize) -> Result<Vec<Missed>> {
    each(list, |region| {
        let type_index = (number(region, "type")? as usize)
            .checked_sub(1)
            .filter(|&type_index| type_index < types);
        Ok(Missed {
            type_index: type_index.ok_or_else(|| malformed("type"))?,
            parts: each(&get(region, "parts"), measure)?,
        })
    })
}
