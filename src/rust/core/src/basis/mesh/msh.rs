//! FreeFem++'s `.msh` text format for plane meshes.
//!
//! ```text
//! vertices triangles edges      the three counts
//! x y label                     for each vertex
//! i j k label                   for each triangle; vertices are counted from 1
//! i j label                     for each boundary edge
//! ```
//!
//! Edges and labels are checked and not kept: the window, not the mesh, says where the boundary is.

use super::triangulation::{anticlockwise, Triangulation};
use crate::error::{Error, Result};
use crate::geometry::Point;
use std::fmt::Display;

/// The most characters of a faulty field that an error quotes.
const QUOTED: usize = 30;

/// Reads a file in UTF-8 or, after a byte-order mark, UTF-16. Any line ends and blank lines are
/// accepted. An error names the line.
pub fn parse(bytes: &[u8]) -> Result<Triangulation> {
    let text = decode(bytes).replace("\r\n", "\n");
    let mut reader = Reader { lines: text.split(['\n', '\r']), number: 0, last_filled: 1 };
    let [vertices, triangles, edges] = reader.counts()?;
    // The counts are not trusted with an allocation: the vectors grow as lines are found.
    let vertices = (0..vertices).map(|_| reader.vertex()).collect::<Result<Vec<_>>>()?;
    let triangles = (0..triangles).map(|_| reader.triangle(&vertices)).collect::<Result<_>>()?;
    (0..edges).try_for_each(|_| reader.edge(vertices.len()))?;
    match reader.next_line() {
        Some(_) => Err(reader.fault("the file goes on after all that its first line announces")),
        None => Triangulation::new(vertices, triangles),
    }
}

/// The text of a file, from which [`parse`] recovers every bit. The boundary has the label 1.
pub fn format(mesh: &Triangulation) -> String {
    let (vertices, triangles, edges) = (mesh.vertices(), mesh.triangles(), mesh.boundary());
    let mut labels = vec![0; vertices.len()];
    edges.iter().flatten().for_each(|&vertex| labels[vertex] = 1);
    std::iter::once(format!("{} {} {}\n", vertices.len(), triangles.len(), edges.len()))
        .chain(vertices.iter().zip(labels).map(|([x, y], label)| format!("{x:?} {y:?} {label}\n")))
        .chain(triangles.iter().map(|[a, b, c]| format!("{} {} {} 0\n", a + 1, b + 1, c + 1)))
        .chain(edges.iter().map(|[a, b]| format!("{} {} 1\n", a + 1, b + 1)))
        .collect()
}

/// Bytes that are not text become U+FFFD, which fails later, on their own line.
fn decode(bytes: &[u8]) -> String {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = rest.chunks(2).map(|pair| pair.try_into().map_or(0xFFFD, unit));
        String::from_utf16_lossy(&units.collect::<Vec<_>>())
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    }
}

struct Reader<'a> {
    lines: std::str::Split<'a, [char; 2]>,
    number: usize,
    /// The number of the latest line that was not blank.
    last_filled: usize,
}

impl<'a> Reader<'a> {
    fn counts(&mut self) -> Result<[usize; 3]> {
        let line = self.next_line().ok_or_else(|| self.fault("the file is empty"))?;
        if line.starts_with("$MeshFormat") {
            return Err(self.fault("this is Gmsh's format, which shares only its extension"));
        }
        if line.contains('\0') {
            return Err(self.fault("the file is binary, or UTF-16 without a byte-order mark"));
        }
        let fields: [_; 3] = self.split(line, "the counts of vertices, triangles and edges")?;
        let mut counts = [0; 3];
        for (count, field) in counts.iter_mut().zip(fields) {
            *count = field.parse().map_err(|_| self.bad_field(field, "a count"))?;
        }
        if counts[1] == 0 {
            return Err(self.fault("the mesh has no triangles"));
        }
        Ok(counts)
    }

    fn vertex(&mut self) -> Result<Point> {
        let [x, y, _] = self.record("a vertex (x, y, label)")?;
        Ok([self.coordinate(x)?, self.coordinate(y)?])
    }

    fn triangle(&mut self, vertices: &[Point]) -> Result<[usize; 3]> {
        let [a, b, c, _] = self.record("a triangle (three vertices, label)")?;
        let index = |field| self.index(field, vertices.len());
        anticlockwise(vertices, [index(a)?, index(b)?, index(c)?])
            .map_err(|fault| self.fault(format!("the triangle {fault}")))
    }

    fn edge(&mut self, vertices: usize) -> Result<()> {
        let [a, b, _] = self.record("an edge (two vertices, label)")?;
        self.index(a, vertices).and(self.index(b, vertices)).map(drop)
    }

    /// The fields of the next line, of which the last is a label.
    fn record<const N: usize>(&mut self, what: &str) -> Result<[&'a str; N]> {
        let ended = |reader: &Self| reader.fault(format!("the file ends, but {what} must follow"));
        let line = self.next_line().ok_or_else(|| ended(self))?;
        let fields: [_; N] = self.split(line, what)?;
        let label = fields[N - 1];
        label.parse::<i64>().map_err(|_| self.bad_field(label, "a whole-numbered label"))?;
        Ok(fields)
    }

    fn next_line(&mut self) -> Option<&'a str> {
        for line in self.lines.by_ref() {
            self.number += 1;
            if !line.trim().is_empty() {
                self.last_filled = self.number;
                return Some(line.trim());
            }
        }
        None
    }

    fn split<const N: usize>(&self, line: &'a str, what: &str) -> Result<[&'a str; N]> {
        let fields: Vec<_> = line.split_whitespace().take(N + 1).collect();
        fields.try_into().map_err(|_| self.bad_field(line, format!("{what}, in {N} fields")))
    }

    fn coordinate(&self, field: &str) -> Result<f64> {
        let finite = field.parse().ok().filter(|value: &f64| value.is_finite());
        finite.ok_or_else(|| self.bad_field(field, "a finite number with a decimal point"))
    }

    fn index(&self, field: &str, vertices: usize) -> Result<usize> {
        let number = field.parse().ok().filter(|number| (1..=vertices).contains(number));
        number
            .map(|number| number - 1)
            .ok_or_else(|| self.bad_field(field, format!("a vertex from 1 to {vertices}")))
    }

    fn bad_field(&self, field: &str, wanted: impl Display) -> Error {
        let shown: String = field.chars().take(QUOTED).collect();
        let rest = if shown.len() < field.len() { "..." } else { "" };
        self.fault(format!("found {shown:?}{rest} in place of {wanted}"))
    }

    fn fault(&self, text: impl Display) -> Error {
        Error::Invalid(format!("line {}: {text}", self.last_filled))
    }
}
