tilted <- function(x, y) 60 * exp(x - 0.5 * y)
some_targets <- data.frame(x = c(0.5, 0.37, 0.1, 1.1, 0.8), y = c(0.5, 0.6, 0.2, 0.5, -0.05))

test_that("the dual form agrees with a dense solve of the paper's form", {
  X <- uniform_points(70, holed_square)
  isotropic <- function(dx, dy) smooth_g(sqrt(dx^2 + dy^2)) - 1
  sheared <- function(dx, dy) 1.5 * exp(-((dx - dy) / 0.15)^2 - ((dx + dy) / 0.4)^2)
  inhibitory <- function(dx, dy) -0.2 * exp(-(dx^2 + dy^2) / 0.1^2)
  for (h in list(isotropic, sheared, inhibitory)) {
    values <- predict_local_intensity(
      X,
      tilted,
      function(dx, dy) 1 + h(dx, dy),
      locations = some_targets,
      tolerance = 1e-3
    )
    dense <- function(dimyx) dense_prediction(X, tilted, h, some_targets, dimyx)
    # Richardson's extrapolation takes out the midpoint rule's own error.
    expect_relative(values, (4 * dense(40) - dense(20)) / 3, 1e-3, rms = TRUE)
  }
})

test_that("without correlation the map is the trend, rescaled to the count", {
  poisson <- function(r) rep(1, length(r))
  triangle <- owin(poly = list(x = c(0, 1, 0), y = c(0, 0, 1)))
  X <- uniform_points(40, triangle)
  linear <- function(x, y) 10 + 30 * x
  # The integral over the triangle is 5 + 5.
  expect_relative(
    predict_local_intensity(X, linear, poisson, locations = some_targets),
    linear(some_targets$x) * 40 / 10,
    1e-4
  )
  expect_equal(predict_local_intensity(X, 7, poisson, locations = some_targets), rep(80, 5))
  expect_equal(
    allow_scale(predict_local_intensity(X, 7, poisson, locations = some_targets, mean = "known")),
    rep(7, 5)
  )
})

test_that("a constant pair correlation gives the mixed Poisson posterior mean", {
  X <- uniform_points(40, holed_square)
  values <- predict_local_intensity(
    X,
    30,
    function(r) 0 * r + 1.5,
    locations = some_targets,
    mean = "known"
  )
  expect_relative(values, rep(30 * (1 + 0.5 * 40) / (1 + 0.5 * 30 * 0.91), 5), 1e-4)
})

test_that("the map does not depend on the origin or the unit", {
  case <- reference_case("matern-r09")
  moved <- function(scale, shift) {
    move <- function(object) shift(scalardilate(object, scale, origin = c(0, 0)), c(shift, shift))
    lambda <- function(x, y) step_lambda((x - shift) / scale) / scale^2
    map <- predict_local_intensity(
      move(case$X),
      lambda,
      function(r) case$g(r / scale),
      move(hole),
      dimyx = 16
    )
    map$v * scale^2
  }
  expect_relative(moved(1, 5e6), moved(1, 0), 1e-6)
  expect_relative(moved(1e3, 0), moved(1, 0), 1e-6)
  expect_relative(moved(1e-3, 0), moved(1, 0), 1e-6)
})

test_that("a non-square map is oriented as spatstat's images are", {
  X <- ppp(c(2.4, 2.45, 2.5), c(0.2, 0.25, 0.2), c(0, 3), c(0, 1), unitname = "km")
  fit <- local_intensity(X, function(x, y) 1 + 0.1 * y, smooth_g)
  map <- predict(fit, dimyx = c(20, 90))
  pixels <- as.data.frame(map)
  expect_equal(dim(map), c(20, 90))
  expect_equal(unitname(map), unitname(X))
  expect_equal(pixels$value, predict(fit, locations = pixels))
  expect_lt(max(abs(unlist(pixels[which.max(pixels$value), 1:2]) - c(2.45, 0.22))), 0.04)
})

test_that("the three types of map are consistent", {
  fit <- local_intensity(uniform_points(70, holed_square), tilted, smooth_g)
  values <- predict(fit, locations = some_targets)
  expect_equal(
    predict(fit, locations = some_targets, type = "ratio"),
    values / do.call(tilted, some_targets)
  )
  expect_equal(predict(fit, locations = some_targets, type = "missed"), values * c(1, 1, 0, 1, 1))
  expect_equal(
    predict(fit, locations = list(x = 9, y = 0), type = "ratio"),
    summary(fit)$types$level
  )
  expect_length(predict(fit, locations = some_targets[0, ]), 0)
})

test_that("masks, polygons and images of one shape give one map", {
  mask <- as.mask(disc(0.5, c(0.5, 0.5)), dimyx = c(23, 31))
  X <- uniform_points(50, mask)
  outline <- ppp(X$x, X$y, as.polygonal(mask), check = FALSE)
  image <- as.im(tilted, square(1), dimyx = c(7, 5))
  lookup <- function(x, y) lookup.im(image, x, y, naok = TRUE)
  map <- function(X, lambda) {
    predict_local_intensity(X, lambda, smooth_g, hole, dimyx = 8, tolerance = 1e-3)$v
  }
  expect_relative(map(X, image), map(outline, image), 1e-3)
  expect_relative(map(X, image), map(X, lookup), 1e-3)
})

test_that("a jump in lambda is found wherever it lies", {
  X <- uniform_points(300, square(1))
  for (edge in c(0.3719, 0.5003, 0.81)) {
    fit <- local_intensity(
      X,
      function(x, y) 100 + 400 * (x + 0.2 * y < edge),
      smooth_g,
      tolerance = 1e-3
    )
    expect_relative(fit$expected, 100 + 400 * (edge - 0.1), 1e-4)
  }
})

test_that("plots beyond each other's reach share their level and nothing else", {
  left <- uniform_points(30, square(1), seed = 1)
  right <- uniform_points(60, square(1), seed = 2)
  apart <- function(gap) {
    X <- superimpose(left, shift(right, c(1 + gap, 0)))
    local_intensity(X, 45, matern_g(0.1, 20), basis = lattice_basis(spacing = 0.02))
  }
  near <- apart(0.5)
  far <- apart(100)
  expect_length(near$solution$bases, 1)
  expect_length(far$solution$bases, 2)
  at <- function(fit, gap) {
    predict(fit, locations = list(x = c(0.5, 1.05, 1.3 + gap), y = rep(0.4, 3)))
  }
  expect_relative(at(far, 100), at(near, 0.5), 1e-3)
})

test_that("a map of many batches equals the prediction at its pixels", {
  X <- uniform_points(100, square(1))
  fit <- local_intensity(X, function(x, y) 50 + 30 * x + 70 * y, smooth_g)
  for (window in list(square(1), holed_square)) {
    pixels <- as.data.frame(predict(fit, window, dimyx = c(700, 500), positive = TRUE))
    expect_gt(nrow(pixels), 2 * target_batch)
    some <- pixels[round(seq(1, nrow(pixels), length.out = 500)), ]
    expect_equal(some$value, predict(fit, locations = some[1:2], positive = TRUE))
  }
})

test_that("a model may be undefined on whole batches of a map", {
  X <- spatstat.data::bei[1:300]
  model <- spatstat.model::ppm(X ~ x + elev, data = spatstat.data::bei.extra)
  fit <- local_intensity(model, pcf = function(r) 1 + exp(-(r / 60)^2))
  expect_warning(
    map <- predict(fit, owin(c(0, 3000), c(0, 500)), dimyx = c(200, 1200), positive = TRUE),
    class = "ppkrige_gap"
  )
  expect_equal(colMeans(is.na(map$v))[-(400:410)], rep(0:1, c(399, 790)))
})
