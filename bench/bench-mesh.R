# The triangular basis: beside FreeFem++ on its mesh, beside the lattice, and on scattered plots.
source("tests/testthat/helper-mesh.R", local = TRUE)

mesh_file <- tempfile(fileext = ".msh")
system2("FreeFem++-nw", c("-v 0 bench/paper_mesh.edp", mesh_file, 86))
ours <- measure_hole_map("matern-r09", basis = mesh_basis(mesh = mesh_file), tolerance = 1e-4)
print_table(
  paste("Linear elements on FreeFem++'s mesh of", freefem$size),
  list(list(
    "FreeFem++ seconds" = freefem$seconds,
    seconds = ours$seconds,
    "times faster" = freefem$seconds / ours$seconds,
    "FreeFem++ peak MB" = freefem$megabytes,
    "peak MB" = ours$megabytes,
    difference = relative_rms(ours$value, freefem$map$value)
  ))
)

outline_row <- function(name, degree) {
  found <- compare_bases(outline_case(name, 0.08), mesh_basis(degree))
  list(
    data = name,
    degree = degree,
    difference = found$difference,
    "mesh's error" = found$mesh,
    "lattice's error" = found$lattice
  )
}
print_table(
  "The two bases on real outlines, at the default tolerance",
  Map(outline_row, rep(c("gordon", "clmfires", "nbfires"), each = 3), 1:3, USE.NAMES = FALSE)
)

plots <- scattered_plots(200)
plots_row <- function(basis) {
  result <- measure_in_new_process(
    function(case, basis) {
      function() local_intensity(case$X, case$lambda, case$g, Window(case$X), basis = basis)
    },
    plots,
    basis
  )
  list(
    basis = format(basis),
    unknowns = max(result$value$unknowns),
    seconds = result$seconds,
    "peak MB" = result$megabytes,
    "reported error" = result$value$error,
    "true error" = scattered_error(plots, result$value)
  )
}
print_table(
  "200 plots of 50 m over 100 km, with a range of 30 m",
  lapply(list(lattice_basis(), mesh_basis(2)), plots_row)
)

# Five places are solved by conjugate gradients, and 200 by a factorisation if it is quicker.
repeated_row <- function(name, triangles) {
  case <- bench_case(name)
  fit <- local_intensity(case$X, step_lambda, case$g, hole, basis = mesh_basis(1, triangles))
  seconds <- function(count) {
    at <- list(x = seq(0.3, 0.7, length.out = count), y = rep(0.5, count))
    median_seconds(function() weight_function(fit, at, locations = case$X[1]), budget = 1)
  }
  times <- vapply(c(1, 5, 200), seconds, 0)
  one_by_one <- times[1] + 199 * (times[2] - times[1]) / 4
  list(
    case = name,
    unknowns = fit$unknowns,
    seconds = times[3],
    "times faster than conjugate gradients" = one_by_one / times[3]
  )
}
print_table(
  "200 weight functions on one mesh",
  Map(repeated_row, rep(c("cusp", "matern-r09"), each = 2), c(2000, 6000), USE.NAMES = FALSE)
)
