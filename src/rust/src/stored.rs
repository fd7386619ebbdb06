//! A fit as plain R data, and back. This is the saved format: see `docs/format.md`.

use crate::mesh::{read_triangulation, write_triangulation};
use crate::read::{self, array, each, get, malformed, number, numbers};
use crate::write;
use extendr_api::prelude::*;
use ppkrige_core::basis::lattice::{Grid, Lattice, MAX_DEGREE};
use ppkrige_core::basis::mesh::Mesh;
use ppkrige_core::basis::Basis;
use ppkrige_core::error::Result;
use ppkrige_core::linear::{Fit, GroupFit};
use ppkrige_core::process::{share_points, Pattern};

/// A basis that can be kept in an R list.
pub trait Stored: Basis {
    /// Its name in R.
    const KIND: &'static str;

    /// Reads and checks what [`Stored::write`] wrote.
    fn read(list: &Robj) -> Result<Self>;

    /// Everything that defines it.
    fn write(&self) -> List;
}

impl Stored for Lattice {
    const KIND: &'static str = "lattice";

    fn read(list: &Robj) -> Result<Self> {
        let grid = Grid {
            origin: array(list, "origin")?,
            spacing: number(list, "spacing")?,
            degree: number(list, "degree")? as usize,
            cells: array(list, "cells")?.map(|n| n as usize),
        };
        if grid.spacing <= 0.0
            || grid.cells.contains(&0)
            || !(1..=MAX_DEGREE).contains(&grid.degree)
        {
            return Err(malformed("basis"));
        }
        Ok(Self {
            grid,
            group: read::rect(list, "group")?,
            near_radius: number(list, "near_radius")?,
        })
    }

    fn write(&self) -> List {
        list!(
            origin = write::numbers(&self.grid.origin),
            spacing = self.grid.spacing,
            degree = self.grid.degree as f64,
            cells = write::numbers(&self.grid.cells.map(|n| n as f64)),
            group = write::rect(&self.group),
            near_radius = self.near_radius
        )
    }
}

impl Stored for Mesh {
    const KIND: &'static str = "mesh";

    fn read(list: &Robj) -> Result<Self> {
        let degree = number(list, "degree")? as usize;
        Self::new(read_triangulation(list)?, degree, read::rect(list, "group")?)
    }

    fn write(&self) -> List {
        let [vertices, triangles] = write_triangulation(self.triangulation());
        list!(
            vertices = vertices,
            triangles = triangles,
            degree = self.degree() as f64,
            group = write::rect(&self.group())
        )
    }
}

/// `list(kind, levels, bases, charges)`.
pub fn write_fit<B: Stored>(fit: &Fit<B>) -> List {
    list!(
        kind = B::KIND,
        levels = write::numbers(&fit.levels),
        bases = List::from_values(fit.groups.iter().map(|group| group.basis.write())),
        charges = List::from_values(fit.groups.iter().map(|group| write::numbers(&group.charge)))
    )
}

/// Reads and checks what [`write_fit`] wrote of the fit to `pattern`.
pub fn read_fit<B: Stored>(list: &Robj, pattern: &Pattern) -> Result<Fit<B>> {
    let (levels, bases) = (numbers(list, "levels")?, each(&get(list, "bases"), B::read)?);
    let charges = each(&get(list, "charges"), |charge| {
        charge.as_real_vector().ok_or_else(|| malformed("charges"))
    })?;
    let sizes = bases.iter().map(|basis| basis.size().saturating_mul(pattern.len()));
    if bases.is_empty() || levels.len() != pattern.len() || !sizes.eq(charges.iter().map(Vec::len))
    {
        return Err(malformed("solution"));
    }
    let shares = share_points(pattern, &bases.iter().map(B::group).collect::<Vec<_>>());
    let groups = bases.into_iter().zip(charges).zip(shares);
    let groups =
        groups.map(|((basis, charge), pattern)| GroupFit { basis, charge, pattern }).collect();
    Ok(Fit { groups, levels, iterations: 0 })
}

/// Calls the generic function `$work` with the type of basis that `$solution` holds.
macro_rules! for_basis_of {
    ($solution:expr, $work:ident($($argument:expr),*)) => {
        match $crate::read::text($solution, "kind")?.as_str() {
            "lattice" => $work::<ppkrige_core::basis::lattice::Lattice>($($argument),*),
            "mesh" => $work::<ppkrige_core::basis::mesh::Mesh>($($argument),*),
            _ => Err($crate::read::malformed("kind")),
        }
    };
}
pub(crate) use for_basis_of;
