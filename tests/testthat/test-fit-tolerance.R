# Random awkward windows, kernels and units, by both methods and bases, against dense solves.
# PPKRIGE_TRIALS=500 makes a long search of it.

kernel_shapes <- list(
  function(z) exp(-z^2),
  function(z) (1 + z^2)^-3,
  function(z) (1 + 2 * z + 4 * z^2 / 3) * exp(-2 * z),
  function(z) exp(-z^2) * besselJ(2 * z, 0),
  function(z) -0.01 * exp(-z^2)
)

# A random case near the unit square, and a `fit` to it in a random unit, whose places `move` gives.
# `link` turns the kernel into a pair correlation.
awkward_case <- function(seed, shapes, link, ...) {
  withr::local_seed(seed)
  shape <- awkward_window(is_mask = seed %% 3 == 0)
  points <- awkward_points(shape$triangles, sample(c(1, 5, 40), 1))
  targets <- list(x = c(runif(200), points$x), y = c(runif(200), points$y))
  sizes <- c(height = runif(1, 0.2, 2), range = runif(1, 0.2, 0.4), slope = runif(1, -1, 1))
  h <- function(r) sizes[["height"]] * shapes[[seed %% length(shapes) + 1]](r / sizes[["range"]])
  lambda <- function(x, y) 30 * exp(sizes[["slope"]] * (x - y))

  unit <- 10^runif(1, -6, 6)
  origin <- unit * sample(c(0, -0.5, 5000), 2, replace = TRUE)
  move <- function(p) list(x = origin[1] + unit * p$x, y = origin[2] + unit * p$y)
  window <- shift(scalardilate(shape$window, unit), origin)
  fit <- suppressMessages(local_intensity(
    ppp(move(points)$x, move(points)$y, window = window, check = FALSE),
    function(x, y) lambda((x - origin[1]) / unit, (y - origin[2]) / unit) / unit^2,
    function(r) link(h(r / unit)),
    tolerance = 0.005,
    ...
  ))
  places <- list(points = points, targets = targets, nodes = triangle_quadrature(shape$triangles))
  c(list(fit = fit, h = h, lambda = lambda, unit = unit, move = move), places)
}

# The relative RMS error of the linear map.
awkward_error <- function(seed, basis) {
  case <- awkward_case(seed, kernel_shapes, function(h) 1 + h, basis = basis)
  fit <- case$fit
  error <- function(fit, factor) {
    scaled <- function(x, y) factor * case$lambda(x, y)
    truth <- factor * nystrom_ratio(case$nodes, case$points, scaled, case$h, case$targets)
    ratio <- allow_negative(predict(fit, locations = case$move(case$targets), type = "ratio"))
    weight <- case$lambda(case$targets$x, case$targets$y)
    relative_rms(weight * ratio, weight * truth)
  }
  if (is.null(fit$lambda[[1]]$scale)) {
    return(error(fit, 1))
  }
  # An intensity that was rescaled to a few points leaves an easier equation, so the one that was
  # given is solved as well.
  expected <- sum(case$nodes$weight * case$lambda(case$nodes$x, case$nodes$y))
  rescaled <- error(fit, length(case$points$x) / expected)
  fit$lambda[[1]]$scale <- NULL
  max(rescaled, error(refit_to(fit, fit$patterns, NULL, estimate = FALSE), 1))
}

seeds <- seq_len(as.integer(Sys.getenv("PPKRIGE_TRIALS", "12")))

test_that("a lattice meets its tolerance on awkward windows, in any unit", {
  skip_on_cran()
  for (seed in seeds) {
    error <- allow_stacks(awkward_error(seed, lattice_basis(degree = 1 + (seed %/% 3) %% 3)))
    expect_lt(error, 0.005, label = paste("The error with seed", seed))
  }
})

test_that("the error that two linear lattices share does not end the refinement", {
  for (seed in c(91, 136)) {
    expect_lt(awkward_error(seed, lattice_basis(1)), 0.005)
  }
})

test_that("two meshes that an outline would make alike do not end the refinement", {
  expect_lt(awkward_error(8, mesh_basis(3)), 0.005)
  expect_lt(awkward_error(1, mesh_basis(1)), 0.005)
})

test_that("a mesh meets its tolerance on awkward windows, in any unit", {
  skip_on_cran()
  for (seed in seeds) {
    error <- allow_stacks(awkward_error(seed, mesh_basis(degree = 1 + (seed %/% 3) %% 3)))
    expect_lt(error, 0.005, label = paste("The error with seed", seed))
  }
})

test_that("the log-Gaussian map meets its tolerance on awkward windows, in any unit", {
  skip_on_cran()
  for (seed in seeds) {
    case <- allow_stacks(awkward_case(seed, kernel_shapes[1:2], exp, method = "lgcp"))
    # The sum of Gaussian curves that stands for the given covariance is part of the model.
    covariance <- function(r) log(case$fit$pcf[[1]](case$unit * r))
    truth <- variational_map(case$nodes, case$points, case$lambda, covariance, case$targets)
    map <- case$unit^2 * predict(case$fit, locations = case$move(case$targets))
    expect_relative(map, truth, 0.005, rms = TRUE, label = paste("The map with seed", seed))
  }
})
