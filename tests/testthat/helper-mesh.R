# Cases on which the two bases are compared, here and in bench/bench-mesh.R.

# A real pattern and its outline, with clusters of ten or so points. Its repeated points are kept.
outline_case <- function(name, scale) {
  X <- unmark(getExportedValue("spatstat.data", name))
  size <- scale * sqrt(area(X))
  height <- min(2, 10 / (intensity(X) * pi * size^2))
  list(X = X, lambda = intensity(X), g = function(r) 1 + height * exp(-(r / size)^2))
}

# The distance between the maps of the two bases, and the error that each reports.
compare_bases <- function(case, basis, tolerance = 0.005) {
  map <- function(basis) {
    allow_negative(predict_local_intensity(
      case$X,
      case$lambda,
      case$g,
      dimyx = 64,
      basis = basis,
      tolerance = tolerance
    ))
  }
  mesh <- map(basis)
  lattice <- map(lattice_basis())
  list(
    difference = relative_rms(mesh$v, lattice$v),
    mesh = attr(mesh, "error"),
    lattice = attr(lattice, "error")
  )
}

# Plots of 50 m in a square of 100 km, with 500 stems a hectare and no correlation past 30 m.
scattered_plots <- function(count) {
  withr::local_seed(4)
  cells <- sample(100 * 100, count) - 1
  left <- 1000 * (cells %% 100) + stats::runif(count, 0, 800)
  bottom <- 1000 * (cells %/% 100) + stats::runif(count, 0, 800)
  ring <- function(x, y) list(x = x + c(0, 50, 50, 0), y = y + c(0, 0, 50, 50))
  stems <- function(x, y) {
    plot <- spatstat.random::rMatClust(0.005, 15, 10, owin(c(0, 50), c(0, 50)))
    list(x = x + plot$x, y = y + plot$y)
  }
  points <- do.call(concatxy, Map(stems, left, bottom))
  window <- owin(poly = Map(ring, left, bottom), check = FALSE)
  list(X = ppp(points$x, points$y, window, check = FALSE), lambda = 0.05, g = matern_g(15, 0.005))
}

# The true error within the plots, against a fit that is ten times as accurate.
scattered_error <- function(case, fit) {
  places <- withr::with_seed(5, {
    rings <- sample(Window(case$X)$bdry, 2000, replace = TRUE)
    within <- function(axis) vapply(rings, function(ring) min(ring[[axis]]), 0) + runif(2000, 0, 50)
    data.frame(x = within("x"), y = within("y"))
  })
  finer <- local_intensity(case$X, case$lambda, case$g, Window(case$X), tolerance = 5e-4)
  at_places <- function(fit) allow_negative(predict(fit, locations = places))
  relative_rms(at_places(fit), at_places(finer))
}
