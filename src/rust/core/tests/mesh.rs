//! Meshes, their matrices and their files, against closed forms and direct sums.

mod common;

use common::*;
use ppkrige_core::basis::mesh::{msh, triangulate, Edge, Mesh, Triangulation};
use ppkrige_core::basis::{Basis, KernelMatrix, MassMatrix, Purpose};
use ppkrige_core::geometry::{Point, Rect, Region, Targets};
use ppkrige_core::linear::{Mean, Solver};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::vector::dot;
use ppkrige_core::process::{Field, Kernels, Measure, Moments};
use rand::Rng;

const SQUARE: &str = "4 2 1\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n1 2 3 0\n1 4 3 0\n1 2 1\n";

fn mesh_of(windows: &[Region], side: f64, edge: Edge, degree: usize) -> Mesh {
    let triangles = triangulate(windows, side, edge, &Monitor::default()).unwrap();
    Mesh::new(triangles, degree, UNIT).unwrap()
}

fn moments_of(exposure: Measure, scale: f64) -> Moments {
    Moments::new(vec![exposure], gaussian(1.0, scale).into(), &Monitor::default()).unwrap()
}

/// `∫ u v` against the moments's exposure, by the mass matrix.
fn inner(
    mesh: &Mesh,
    moments: &Moments,
    u: impl Fn(Point) -> f64,
    v: impl Fn(Point) -> f64,
) -> f64 {
    let u: Vec<f64> = mesh.nodes().iter().map(|&z| u(z)).collect();
    let v: Vec<f64> = mesh.nodes().iter().map(|&z| v(z)).collect();
    let mut product = vec![0.0; v.len()];
    let mass = mesh
        .mass(
            &moments.exposure,
            Purpose { kernels: &moments.kernels, solves: 1 },
            &Monitor::default(),
        )
        .unwrap();
    mass.product(&v, &mut product);
    dot(&u, &product)
}

#[test]
fn meshes_hold_the_whole_of_stars_and_masks() {
    for seed in 0..60 {
        let rng = &mut generator(seed);
        let inside: Vec<bool> = (0..144).map(|_| rng.random_bool(0.6)).collect();
        let window = match seed % 2 {
            0 => random_star(rng),
            _ => Region::from_mask(&UNIT, [12, 12], &inside),
        };
        let (side, windows) = (rng.random_range(0.03..0.6), [window.clone()]);
        let moments = moments_of(uniform(window.clone(), 1.0), 0.3);
        for edge in [Edge::Followed, Edge::Covered] {
            let mesh = mesh_of(&windows, side, edge, 1);
            let moment = window.area() * window.centroid().unwrap()[0];
            assert_close(inner(&mesh, &moments, |_| 1.0, |z| z[0]), moment, 1e-9);
            if edge == Edge::Followed {
                assert_close(mesh.triangulation().area(), window.area(), 1e-9);
            }
        }
    }
}

#[test]
fn crossing_windows_share_a_mesh() {
    let windows = [1, 2].map(|seed| random_star(&mut generator(seed)));
    let mesh = mesh_of(&windows, 0.07, Edge::Followed, 2);
    for window in windows {
        let moments = moments_of(uniform(window.clone(), 1.0), 0.3);
        assert_close(inner(&mesh, &moments, |_| 1.0, |_| 1.0), window.area(), 1e-9);
    }
}

#[test]
fn mass_is_exact_for_a_density_that_jumps_within_triangles() {
    // The density is 2 below y = 1/2, and 3 + 4 (x − 1/2) above.
    let field = Field::new(UNIT, [1, 2], vec![2.0, 3.0], vec![[0.0; 2], [4.0, 0.0]], vec![]);
    let moments =
        moments_of(Measure { region: UNIT.into(), factors: vec![field.unwrap()].into() }, 0.3);
    for degree in 1..=3 {
        let mesh = mesh_of(&[UNIT.into()], 0.23, Edge::Covered, degree);
        let (power, n) = (|z: Point| z[0].powi(degree as i32), 2.0 * degree as f64);
        let exact = 1.5 / (n + 1.0) + 2.0 / (n + 2.0);
        assert_close(inner(&mesh, &moments, power, power), exact, 1e-12);
    }
}

#[test]
fn elements_reproduce_polynomials_and_spreading_is_their_adjoint() {
    let points = random_points(&mut generator(3), 200);
    for degree in 1..=3 {
        let mesh = mesh_of(&[UNIT.into()], 0.17, Edge::Followed, degree);
        let f = |p: &Point| (0.3 + p[0] - 2.0 * p[1]).powi(degree as i32);
        let v: Vec<f64> = mesh.nodes().iter().map(f).collect();
        let targets = Targets::Scattered(points.clone());
        let values = mesh.evaluate(&v, &targets, &Monitor::default()).unwrap();
        points.iter().zip(&values).for_each(|(p, &value)| assert_close(value, f(p), 1e-12));
        assert_close(dot(&mesh.spread(&points), &v), values.iter().sum(), 1e-10);
    }
}

#[test]
fn tiles_multiply_as_the_full_matrix_at_any_reach() {
    let (mesh, monitor) = (mesh_of(&[UNIT.into()], 0.06, Edge::Followed, 2), Monitor::default());
    let v = random_vector(&mut generator(4), mesh.size());
    for scale in [0.002, 0.03, 1.0] {
        let moments = moments_of(uniform(UNIT.into(), 1.0), scale);
        let mut product = vec![1.0; v.len()];
        mesh.kernel(&moments.kernels, &monitor)
            .unwrap()
            .product(&v, &mut product, &monitor)
            .unwrap();
        let nodes = Targets::Scattered(mesh.nodes().to_vec());
        let potential =
            mesh.potential(&moments.kernels, None, &v, &vec![], &nodes, &monitor).unwrap();
        for (i, p) in mesh.nodes().iter().enumerate() {
            let h = |q: &Point| moments.kernels.between(0, 0).at(p[0] - q[0], p[1] - q[1]);
            let sum = dot(&mesh.nodes().iter().map(h).collect::<Vec<_>>(), &v);
            assert_close(product[i], sum, 1e-5);
            assert_close(potential[0][i], sum, 1e-11);
        }
    }
}

#[test]
fn factors_give_what_conjugate_gradients_give() {
    let (rng, monitor) = (&mut generator(5), &Monitor::default());
    let pattern = vec![random_points(rng, 150), random_points(rng, 40)];
    let mesh = mesh_of(&[UNIT.into()], 0.07, Edge::Followed, 1);
    let targets = Targets::Scattered(random_points(rng, 30));
    for mean in [Mean::Estimated, Mean::Known, Mean::Common] {
        let kernels = Kernels::new([2.0, 0.7, 1.0].map(|h| gaussian(h, 0.2)).into()).unwrap();
        let exposure = [300.0, 50.0].map(|a| uniform(UNIT.into(), a)).into();
        let moments = Moments::new(exposure, kernels, monitor).unwrap();
        let [iterative, direct] = [1, 1000].map(|solves| {
            let solver = Solver::new(&moments, mean, vec![mesh.clone()], solves, monitor).unwrap();
            assert_eq!(solver.is_factorised(), solves > 1);
            let fit = solver.fit(&pattern, 1e-11, monitor).unwrap();
            fit.ratio(&moments.kernels, &targets, monitor).unwrap().concat()
        });
        iterative.iter().zip(direct).for_each(|(&a, b)| assert_close(a, b, 1e-8));
    }
}

#[test]
fn files_keep_every_bit() {
    let window = Rect { min: [5e6, -1e-7], max: [5e6 + 1.0, 0.7] };
    let mesh = triangulate(&[window.into()], 0.13, Edge::Followed, &Monitor::default()).unwrap();
    assert_eq!(msh::parse(msh::format(&mesh).as_bytes()), Ok(mesh));
}

#[test]
fn line_ends_marks_and_blank_lines_read_the_same() {
    let square = Triangulation::new(UNIT.corners().into(), vec![[0, 1, 2], [0, 2, 3]]);
    let marked = format!("\u{feff}{SQUARE}");
    let mut files: Vec<Vec<u8>> =
        ["\n", "\r\n", "\r", " \n\t\n"].map(|end| SQUARE.replace('\n', end).into()).into();
    files.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
    files.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
    files.push(marked.into());
    files.iter().for_each(|bytes| assert_eq!(msh::parse(bytes), square));
}

#[test]
fn faults_name_their_line() {
    let faults = [
        ("4 2 1", "4 2", 1),
        ("4 2 1", "$MeshFormat", 1),
        ("4 2 1", "99999999999 2 1", 6),
        ("1 0 1", "1,5 0 1", 3),
        ("1 0 1", "\r\n\r\nNaN 0 1", 5),
        ("1 2 3 0", "0 1 2 0", 6),
        ("1 4 3 0", "1 3 3 0", 7),
        ("1 2 1\n", "", 7),
        ("1 2 1\n", "1 2 1\n2 3 1\n", 9),
    ];
    for (good, bad, line) in faults {
        let error = msh::parse(SQUARE.replace(good, bad).as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {line}: ")), "{bad}: {error}");
    }
}
