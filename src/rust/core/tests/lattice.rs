//! The lattice's matrices against direct sums and closed forms.

mod common;

use common::*;
use ppkrige_core::basis::lattice::{CellTable, Convolution, Grid, Mass, Sampler};
use ppkrige_core::basis::KernelMatrix;
use ppkrige_core::geometry::{Rect, Region, Targets};
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::vector::dot;
use ppkrige_core::process::{Field, Measure};
use rand::Rng;

/// The coefficients of the function `x` (axis 0) or `y` (axis 1): the splines' centres.
fn coordinate(grid: &Grid, axis: usize) -> Vec<f64> {
    let index = |i: usize| [i % grid.dims()[0], i / grid.dims()[0]][axis];
    (0..grid.size())
        .map(|i| grid.line(axis, index(i)) - 0.5 * (grid.degree - 1) as f64 * grid.spacing)
        .collect()
}

#[test]
fn spreading_is_the_adjoint_of_interpolation() {
    let mut rng = generator(1);
    for degree in 1..=3 {
        let grid = Grid::covering(&UNIT, [-0.03, 0.01], 0.11, degree);
        let (points, v) = (random_points(&mut rng, 50), random_vector(&mut rng, grid.size()));
        let sum = grid.interpolate(&v, &Targets::Scattered(points.clone())).iter().sum();
        assert_close(dot(&grid.spread(&points), &v), sum, 1e-12);
    }
}

#[test]
fn a_sampler_spreads_in_bands_what_the_grid_spreads_point_by_point() {
    let mut rng = generator(9);
    for spacing in [0.6, 0.05, 0.004, 0.0013] {
        let (grid, points) =
            (Grid::covering(&UNIT, [0.0; 2], spacing, 3), random_points(&mut rng, 5000));
        let (expected, sampler) = (grid.spread(&points), Sampler::new(grid, points));
        assert_close(relative_rms(&sampler.spread(&[1.0; 5000]), &expected), 0.0, 1e-12);
    }
}

#[test]
fn mass_has_the_area_and_centroid_of_any_polygon() {
    let mut rng = generator(2);
    for trial in 0..60 {
        let region = random_star(&mut rng);
        let grid = Grid::covering(&UNIT, [0.0; 2], rng.random_range(0.012..0.4), 1 + trial % 3);
        let loads = Mass::assemble(&grid, &uniform(region.clone(), 3.0), &Monitor::default())
            .unwrap()
            .loads();
        assert_close(loads.iter().sum(), 3.0 * region.area(), 1e-11);
        for axis in 0..2 {
            let moment = 3.0 * region.area() * region.centroid().unwrap()[axis];
            assert_close(dot(&loads, &coordinate(&grid, axis)), moment, 1e-11);
        }
    }
}

#[test]
fn mass_integrates_an_affine_density_exactly() {
    // ∫ (1 + 2x + 3y) x y over the triangle under x + y = 1 is 1/24 + 5/60.
    let density = Field::new(UNIT, [1, 1], vec![3.5], vec![[2.0, 3.0]], vec![]).unwrap();
    let region = Region { rings: vec![vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]] };
    let measure = Measure { region, factors: vec![density].into() };
    for degree in 1..=3 {
        let grid = Grid::covering(&UNIT, [0.02, 0.05], 0.13, degree);
        let mut product = vec![0.0; grid.size()];
        Mass::assemble(&grid, &measure, &Monitor::default())
            .unwrap()
            .product(&coordinate(&grid, 0), &mut product);
        assert_close(dot(&product, &coordinate(&grid, 1)), 0.125, 1e-13);
    }
}

#[test]
fn the_mass_product_is_that_of_its_entries_on_grids_of_any_shape() {
    let mut rng = generator(6);
    for trial in 0..90 {
        let rect = Rect { min: [0.0; 2], max: [1.0, rng.random_range(0.3..1.0)] };
        let spacing = rng.random_range(0.1_f64..1.2).powi(2);
        let grid = Grid::covering(&rect, [0.0; 2], spacing, 1 + trial % 3);
        let measure = uniform(
            if trial % 2 == 0 {
                random_star(&mut rng)
            } else {
                Region::from_mask(&UNIT, [1, 1], &[true])
            },
            2.0,
        );
        let (v, monitor) = (random_vector(&mut rng, grid.size()), Monitor::default());
        let mut expected = vec![0.0; v.len()];
        let stored = Mass::assemble(&grid, &measure, &monitor).unwrap();
        stored.for_each_entry(|i, j, entry| expected[i] += entry * v[j]);
        for mass in [
            stored,
            Mass::new(CellTable::new(&grid, &measure, Some(0.0), &monitor).unwrap(), &monitor)
                .unwrap(),
        ] {
            let mut product = vec![1.0; v.len()];
            mass.product(&v, &mut product);
            for (&found, &expected) in product.iter().zip(&expected) {
                assert_close(found, expected, 1e-9 * spacing * spacing);
            }
        }
    }
}

#[test]
fn convolution_approaches_the_direct_sum() {
    let mut rng = generator(3);
    let (sources, targets) = (random_points(&mut rng, 30), random_points(&mut rng, 30));
    // The second kernel reaches past the grid, and so tests the padding.
    for scale in [0.1, 0.9] {
        let wide = Rect { max: [1.5, 1.0], ..UNIT };
        let grid = Grid::covering(&wide, [0.0; 2], 0.01, 3);
        let convolution = Convolution::new(
            &grid,
            &ppkrige_core::process::Kernels::from(gaussian(1.0, scale)),
            &Monitor::default(),
        )
        .unwrap();
        let field = convolution.apply(&grid.spread(&sources), &Monitor::default()).unwrap();
        for (value, t) in
            grid.interpolate(&field, &Targets::Scattered(targets.clone())).iter().zip(&targets)
        {
            let direct = sources
                .iter()
                .map(|s| (-((s[0] - t[0]).powi(2) + (s[1] - t[1]).powi(2)) / scale.powi(2)).exp());
            assert_close(*value, direct.sum(), 2e-4);
        }
    }
}

#[test]
fn the_outline_of_a_mask_has_the_area_of_its_pixels() {
    let mut rng = generator(4);
    for _ in 0..50 {
        let inside: Vec<bool> = (0..63).map(|_| rng.random()).collect();
        let region = Region::from_mask(&UNIT, [9, 7], &inside);
        let share = |pixels: &[bool]| pixels.iter().filter(|&&is_in| is_in).count() as f64 / 63.0;
        assert_close(region.area(), share(&inside), 1e-13);
        assert_close(region.between(0, 0.0, 4.0 / 9.0).area(), share(&inside[..28]), 1e-13);
    }
}

#[test]
fn flat_cells_give_the_same_product_as_a_stored_stencil() {
    let mut rng = generator(5);
    for trial in 0..30 {
        let steps = random_vector(&mut rng, 15).iter().map(|v| 1.0 + v).collect();
        let density = Field::new(UNIT, [3, 5], steps, vec![], vec![]).unwrap();
        let measure = Measure { region: random_star(&mut rng), factors: vec![density].into() };
        let grid = Grid::covering(&UNIT, [0.0; 2], rng.random_range(0.005..0.1), 1 + trial % 3);
        let v = random_vector(&mut rng, grid.size());
        let [stored, flat] = [None, Some(0.0)].map(|flatness| {
            let mut product = vec![1.0; v.len()];
            let mass = Mass::new(
                CellTable::new(&grid, &measure, flatness, &Monitor::default()).unwrap(),
                &Monitor::default(),
            )
            .unwrap();
            let square = mass.product(&v, &mut product);
            assert_close(square, dot(&v, &product), 1e-12);
            product
        });
        stored
            .iter()
            .zip(flat)
            .for_each(|(&stored, flat)| assert_close(flat, stored, 1e-9 * grid.spacing.powi(2)));
    }
}

fn rough_image(rng: &mut rand_pcg::Pcg64) -> Field {
    let values = random_vector(rng, 23 * 31).iter().map(|v| 1.0 + 0.15 * v).collect();
    Field::new(UNIT, [23, 31], values, vec![], vec![]).unwrap()
}

#[test]
fn flat_cells_keep_the_mass_and_the_centroid_of_a_rough_image() {
    let (rng, monitor) = (&mut generator(7), &Monitor::default());
    for degree in 1..=3 {
        let measure = Measure { region: UNIT.into(), factors: vec![rough_image(rng)].into() };
        let grid = Grid::covering(&UNIT, [0.0; 2], 0.025, degree);
        let [exact, flat] = [None, Some(0.3)].map(|flatness| {
            let table = CellTable::new(&grid, &measure, flatness, monitor).unwrap();
            Mass::new(table, monitor).unwrap().loads()
        });
        assert!(relative_rms(&flat, &exact) > 1e-5, "the cells were not flat");
        assert_close(flat.iter().sum(), exact.iter().sum(), 1e-12);
        for x in [0, 1].map(|axis| coordinate(&grid, axis)) {
            assert_close(dot(&flat, &x), dot(&exact, &x), 1e-10);
        }
    }
}

#[test]
fn a_coarsened_table_is_the_table_of_the_coarser_grid() {
    let (rng, monitor) = (&mut generator(8), &Monitor::default());
    for trial in 0..12 {
        let measure = Measure { region: random_star(rng), factors: vec![rough_image(rng)].into() };
        let (grid, step) = (Grid::covering(&UNIT, [0.0; 2], 0.013, 1 + trial % 3), 1 + trial / 2);
        let table = CellTable::new(&grid, &measure, Some(0.0), monitor).unwrap().coarsened(step);
        let v = random_vector(rng, table.grid.size());
        let direct = Mass::assemble(&table.grid, &measure, monitor).unwrap();
        let [found, expected] = [Mass::new(table, monitor).unwrap(), direct].map(|mass| {
            let mut product = vec![0.0; v.len()];
            mass.product(&v, &mut product);
            product
        });
        assert_close(relative_rms(&found, &expected), 0.0, 1e-9);
    }
}
