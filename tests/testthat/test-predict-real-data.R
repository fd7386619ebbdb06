skip_if_not_installed("spatstat.data")
dataset <- function(name) getExportedValue("spatstat.data", name)
quietly <- function(code) suppressMessages(allow_negative(code))

# The pattern without its marks, and without the middle of its frame.
hold_out <- function(X) {
  middle <- function(range) range[1] + diff(range) * c(0.4, 0.6)
  unmark(X)[setminus.owin(Window(X), owin(middle(Frame(X)$xrange), middle(Frame(X)$yrange)))]
}

test_that("the defaults give a finite map of each awkward data set, at about the right level", {
  skip_on_cran()
  names <- c(
    "bei",
    "gorillas",
    "clmfires",
    "redwood",
    "cells",
    "swedishpines",
    "lansing",
    "amacrine",
    "urkiola",
    "gordon",
    "concrete",
    "nbfires"
  )
  quakes <- datasets::quakes
  patterns <- c(
    lapply(names, dataset),
    list(
      dataset("murchison")$gold,
      ppp(quakes$long, quakes$lat, range(quakes$long), range(quakes$lat), check = FALSE)
    )
  )
  for (X in lapply(patterns, hold_out)) {
    map <- quietly(predict_local_intensity(X, tolerance = 0.02))
    expect_true(all(is.finite(map$v)))
    expect_relative(mean(map[Window(X)]), intensity(X), 0.15)
  }
})

test_that("no, one or two points give a map or a clear message", {
  few <- function(n) ppp(c(0.2, 0.7)[seq_len(n)], c(0.3, 0.4)[seq_len(n)], c(0, 2), c(0, 1))
  expect_error(predict_local_intensity(few(0)), "no points", class = "ppkrige_no_points")
  empty <- allow_scale(quietly(predict_local_intensity(few(0), 3, mean = "known")))
  expect_equal(range(empty), c(3, 3))
  for (n in 1:2) {
    expect_equal(range(quietly(predict_local_intensity(few(n)))), c(n, n) / 2)
  }
})

test_that("factor images in UTM coordinates are read as spatstat reads them", {
  nests <- hold_out(dataset("gorillas"))
  model <- ppm(nests ~ elevation + vegetation, data = dataset("gorillas.extra"))
  read <- lambda_as_read(model, locations = nests)
  expect_relative(read, predict(model, locations = nests), 0.02, rms = TRUE)
})

test_that("a kernel estimate serves on an outline that its pixels miss, and on a mask", {
  fires <- unmark(dataset("clmfires"))
  smooth <- density(fires, 20)
  expect_true(anyNA(smooth[fires, drop = FALSE]))
  expect_true(all(lambda_as_read(fires, smooth, fires) > 0))
  grains <- dataset("concrete")
  expect_warning(
    lambda_as_read(grains, density(grains), NULL),
    "nothing is predicted there",
    class = "ppkrige_gap"
  )
})

test_that("a cubic trend is not extrapolated in silence", {
  trees <- dataset("bei")
  west <- trees[owin(c(0, 500), c(0, 500))]
  model <- ppm(west ~ poly(x, y, degree = 3))
  expect_warning(
    lambda_as_read(model, locations = NULL, window = Window(trees)),
    "times its greatest value",
    class = "ppkrige_extrapolation"
  )
})

test_that("the other species lower the held-out deviance of Lansing's maples", {
  trees <- split(dataset("lansing"))
  survey <- list(
    maple = trees$maple[owin(c(0, 0.5), c(0, 1))],
    hickory = trees$hickory,
    other = unmark(superimpose(trees[c("blackoak", "misc", "redoak", "whiteoak")], check = FALSE))
  )
  squares <- tiles(quadrats(owin(c(0.5, 1), c(0, 1)), 5, 10))
  hidden <- vapply(squares, function(square) npoints(trees$maple[square]), 0)
  deviance_from <- function(types) {
    map <- quietly(predict_local_intensity(
      survey[types],
      window = square(1),
      positive = TRUE
    ))$maple
    expected <- vapply(squares, function(square) mean(map[square]) / 100, 0)
    sum(stats::poisson()$dev.resids(hidden, expected, 1))
  }
  expect_lt(deviance_from(1:3), 0.8 * deviance_from(1))
})
