skip_if_not_installed("spatstat.random")
X <- uniform_points(100, holed_square)
map_of <- function(lambda, ..., points = X) {
  predict_local_intensity(points, lambda, function(r) 1 + 0.3 * exp(-20 * r), ..., dimyx = 20)
}
without <- function(gap) function(x, y) ifelse(gap(x, y), NA, 100)

test_that("slivers along an image's edge are filled from their neighbours", {
  round <- disc(0.5, c(0.5, 0.5))
  points <- uniform_points(300, round)
  ragged <- as.im(300, round, dimyx = 12)
  expect_true(anyNA(ragged[points, drop = FALSE]))
  expect_equal(lambda_as_read(points, ragged, points), rep(300, 300))
  expect_equal(local_intensity(points, ragged, smooth_g)$expected, 300 * area(round))
  short <- as.im(100, owin(c(0.02, 1), c(0, 0.97)), dimyx = 10)
  expect_equal(local_intensity(X, short, smooth_g)$expected, 91)
})

test_that("values that are negative by rounding are zero", {
  image <- as.im(function(x, y) ifelse(inside.owin(x, y, hole), -4e-22, 100), square(1), dimyx = 20)
  expect_identical(lambda_as_read(X, image), c(0, 0, 100, 100, 0))
})

test_that("a gap in the observed window is an error that gives its share", {
  image <- as.im(without(function(x, y) x < 0.201), square(1), dimyx = 1000)
  expect_error(map_of(image), "NA on 22% of the observed window", class = "ppkrige_gap")
  expect_error(map_of(as.im(100, owin(c(0, 0.5), c(0, 1)))), "NA on 50%", class = "ppkrige_gap")
})

test_that("a gap in the prediction window is NA, and is an error if it is all of it", {
  lambda <- without(function(x, y) x > 1)
  expect_warning(
    map <- map_of(lambda, owin(c(0.25, 1.25), c(0, 1))),
    "NA on 25% of the prediction window",
    class = "ppkrige_gap"
  )
  expect_identical(is.na(map$v), col(map$v) > 15)
  expect_error(map_of(lambda, owin(c(2, 3), c(0, 1))), "NA on 100%", class = "ppkrige_gap")
  expect_false(anyNA(map_of(lambda, owin(c(2, 3), c(0, 1)), type = "ratio")$v))
})

test_that("the default window warns only when nothing unobserved could be predicted", {
  for (lambda in list(
    density(X, 0.2),
    predict(ppm(X ~ x)),
    without(function(x, y) inside.owin(x, y, hole))
  )) {
    expect_warning(map <- map_of(lambda), "nothing is predicted there", class = "ppkrige_gap")
    expect_true(is.na(map[list(x = 0.5, y = 0.5), drop = FALSE]))
  }
  expect_warning(predict_local_intensity(X, density(X, 0.2), smooth_g), class = "ppkrige_gap")
  round <- disc(0.5, c(0.5, 0.5))
  ring <- X[round, clip = TRUE]
  expect_no_warning(map <- map_of(as.im(100, round), points = ring))
  expect_identical(is.na(map$v[c(1, 210)]), c(TRUE, FALSE))
})

test_that("duplicated points are kept", {
  twice <- X[rep(seq_len(100), 2)]
  expect_warning(doubled <- map_of(150, points = twice), class = "ppkrige_coincident")
  expect_relative(doubled$v, 2 * map_of(150)$v, 1e-3)
})

test_that("a trend that extrapolates wildly gives a warning", {
  steep <- function(x, y) 40 * exp(2 * x)
  expect_warning(
    predict_local_intensity(X, steep, smooth_g, locations = c(1 + log(500) / 2, 0.5)),
    "reaches 5.0 times",
    class = "ppkrige_extrapolation"
  )
  expect_no_warning(map_of(steep, owin(c(0, 2), c(0, 1))))
  peak <- function(centre) {
    function(x, y) 100 + 1e4 * exp(-((x - centre)^2 + (y - centre)^2) / 0.002^2)
  }
  expect_warning(map_of(peak(0.525)), class = "ppkrige_extrapolation")
  expect_no_warning(map_of(peak(0.125)))
})

test_that("points where the intensity is zero give a warning", {
  east <- function(x, y) 120 * (x > 0.2)
  for (lambda in list(east, as.im(east, square(1), dimyx = 10))) {
    expect_warning(
      map_of(lambda),
      paste("`lambda` is zero at", sum(X$x < 0.2), "points"),
      class = "ppkrige_impossible_points"
    )
    expect_no_warning(map_of(lambda, points = X[X$x > 0.2]))
  }
})

test_that("slivers between the grids of a window and of a surface are no gap", {
  round <- disc(0.48, c(0.5, 0.5))
  coarse <- as.mask(rebound.owin(round, square(1)), dimyx = 30)
  points <- uniform_points(100, coarse)
  clipped <- function(x, y) ifelse((x - 0.5)^2 + (y - 0.5)^2 < 0.48^2, 140, NA)
  for (lambda in list(as.im(140, round, dimyx = 200), clipped)) {
    fit <- local_intensity(points, lambda, smooth_g, tolerance = 0.05)
    expect_equal(fit$expected, 140 * area(coarse))
  }
})

test_that("a small gap away from the outline is refused, with advice that fits", {
  pond <- without(function(x, y) (x - 0.2)^2 + (y - 0.2)^2 < 0.015^2)
  image <- as.im(pond, square(1), dimyx = 300)
  expect_error(map_of(image), "X[W]", fixed = TRUE, class = "ppkrige_gap")
})
