//! The floor under a solve's time: its FFTs and nothing else. The benchmarks call it as
//!
//! ```text
//! fft_floor THREADS DEGREE REACH [CELLS PRODUCTS SPECTRA]...
//! ```
//!
//! with one triple for each square lattice, and the reach as a share of the side. It prints seconds.

use ppkrige_core::basis::lattice::{Convolution, Grid};
use ppkrige_core::geometry::Rect;
use ppkrige_core::monitor::Monitor;
use ppkrige_core::numerics::fft::Fft2;
use std::error::Error;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let numbers =
        std::env::args().skip(1).map(|word| word.parse()).collect::<Result<Vec<f64>, _>>()?;
    let ([threads, degree, reach], lattices) =
        numbers.split_first_chunk().ok_or("too few arguments")?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(*threads as usize).build()?;
    let mut seconds = 0.0;
    for lattice in lattices.chunks_exact(3) {
        let square = Rect { min: [0.0; 2], max: [1.0; 2] };
        let grid = Grid::covering(&square, square.min, lattice[0].recip(), *degree as usize);
        let fft = Fft2::new(Convolution::period(&grid, *reach));
        // A kernel's spectrum comes from the rows within its reach alone.
        let [width, height] = fft.period();
        let rows = (2 * (reach * lattice[0] + degree) as usize + 3).min(height);
        let (vector, kernel) = (vec![1.0; grid.size()], vec![1.0; width * rows]);
        let (mut out, monitor) = (vector.clone(), Monitor::default());
        let mut replay = |products: f64, spectra: f64| {
            for _ in 0..products as usize {
                drop(fft.filter(&vector, grid.dims(), &mut out, &monitor, |_, _, _| ()));
            }
            for _ in 0..spectra as usize {
                drop(fft.forward(&kernel, width, 0, |_, value| value.re));
            }
        };
        seconds += pool.install(|| {
            replay(1.0, 1.0);
            median_seconds(|| replay(lattice[1], lattice[2]))
        });
    }
    println!("{seconds}");
    Ok(())
}

/// The median of as many runs as begin within a fifth of a second.
fn median_seconds(mut work: impl FnMut()) -> f64 {
    let mut times = Vec::new();
    while times.iter().sum::<f64>() < 0.2 {
        let start = Instant::now();
        work();
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
