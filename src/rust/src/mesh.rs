//! Meshes as R data, and the entry points for their files.

use crate::read::{malformed, numbers};
use crate::write::{self, reply};
use extendr_api::prelude::*;
use ppkrige_core::basis::mesh::{msh, Triangulation};
use ppkrige_core::error::Result;

/// `list(vertices, triangles)`: matrices of two and three columns, with corners counted from 1.
pub fn read_triangulation(list: &Robj) -> Result<Triangulation> {
    // Whatever is not a vertex's number becomes one that no mesh has.
    let index = |number: f64| (number as usize).wrapping_sub(1);
    let triangles = rows(list, "triangles")?.into_iter().map(|row| row.map(index)).collect();
    Triangulation::new(rows(list, "vertices")?, triangles)
}

/// What [`read_triangulation`] reads.
pub fn write_triangulation(mesh: &Triangulation) -> [RMatrix<f64>; 2] {
    let (vertices, triangles) = (mesh.vertices(), mesh.triangles());
    [
        RMatrix::new_matrix(vertices.len(), 2, |i, axis| vertices[i][axis]),
        RMatrix::new_matrix(triangles.len(), 3, |i, corner| triangles[i][corner] as f64 + 1.0),
    ]
}

fn rows<const N: usize>(list: &Robj, name: &str) -> Result<Vec<[f64; N]>> {
    let values = numbers(list, name)?;
    let count = values.len() / N;
    (count * N == values.len())
        .then(|| (0..count).map(|i| std::array::from_fn(|j| values[j * count + i])).collect())
        .ok_or_else(|| malformed(name))
}

fn as_list(mesh: &Triangulation) -> List {
    let [vertices, triangles] = write_triangulation(mesh);
    list!(vertices = vertices, triangles = triangles)
}

// The mesh, checked, and with every triangle anticlockwise.
#[extendr]
fn rust_check_mesh(mesh: Robj) -> List {
    reply(|| Ok(as_list(&read_triangulation(&mesh)?)))
}

// The ends of the edges on a mesh's boundary, in pairs, counted from 1.
#[extendr]
fn rust_mesh_boundary(mesh: Robj) -> List {
    reply(|| {
        let ends = read_triangulation(&mesh)?.boundary().into_iter().flatten();
        Ok(write::numbers(&ends.map(|vertex| vertex as f64 + 1.0).collect::<Vec<_>>()))
    })
}

// The mesh in the bytes of a .msh file.
#[extendr]
fn rust_parse_msh(bytes: Robj) -> List {
    reply(|| Ok(as_list(&msh::parse(bytes.as_raw_slice().ok_or_else(|| malformed("bytes"))?)?)))
}

// The bytes of a .msh file.
#[extendr]
fn rust_format_msh(mesh: Robj) -> List {
    reply(|| Ok(Raw::from_bytes(msh::format(&read_triangulation(&mesh)?).as_bytes())))
}

extendr_module! {
    mod mesh;
    fn rust_check_mesh;
    fn rust_mesh_boundary;
    fn rust_parse_msh;
    fn rust_format_msh;
}
