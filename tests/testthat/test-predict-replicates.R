g <- function(r) 1 + 2 * exp(-(r / 0.08)^2)
scatter <- function(n, window = holed_square) ppp(runif(n), runif(n))[window]

test_that("each replicate gets the map of its own fit, whatever the mean and detection", {
  set.seed(1)
  patterns <- list(a = scatter(350), b = scatter(400), c = scatter(450))
  settings <- list(
    list(mean = "estimated"),
    list(mean = "known"),
    list(detection = function(x, y) 0.4 + 0.5 * y)
  )
  for (setting in settings) {
    fit_to <- function(X) {
      arguments <- list(X, function(x, y) 300 + 200 * x, g, tolerance = 1e-4)
      do.call(local_intensity, c(arguments, setting))
    }
    maps <- allow_negative(predict_replicates(
      fit_to(patterns$a),
      patterns,
      dimyx = 20,
      type = "missed"
    ))
    expect_s3_class(maps, "imlist")
    expect_named(maps, names(patterns))
    for (name in names(patterns)) {
      alone <- allow_negative(predict(fit_to(patterns[[name]]), dimyx = 20, type = "missed"))
      expect_relative(maps[[name]]$v, alone$v, 1e-3, rms = TRUE)
    }
  }
})

test_that("a replicate matches the reference, from a fit to other points", {
  set.seed(2)
  case <- reference_case("matern-r09")
  fit <- local_intensity(scatter(1000), step_lambda, case$g, hole, tolerance = 5e-4)
  values <- allow_negative(predict_replicates(fit, list(case$X), locations = case$map))
  expect_relative(values[[1]], case$map$estimated_mean, 2e-3, rms = TRUE)
})

test_that("without correlation each map is the pattern's mean intensity", {
  set.seed(3)
  patterns <- list(scatter(40), scatter(0), scatter(90))
  fit <- local_intensity(patterns[[1]], 50, function(r) 1 + 0 * r)
  values <- predict_replicates(fit, patterns, locations = data.frame(x = 0.5, y = 0.5))
  expect_relative(unlist(values), vapply(patterns, npoints, 0) / 0.91, 1e-6)
})

test_that("types are matched by name", {
  set.seed(4)
  typed <- function() superimpose(oak = scatter(120), ash = scatter(60))
  pcf <- matrix(list(g, function(r) (1 + g(r)) / 2)[c(1, 2, 2, 1)], 2, 2)
  dimnames(pcf) <- rep(list(c("oak", "ash")), 2)
  fit_to <- function(X) local_intensity(X, list(oak = 120, ash = 60), pcf, tolerance = 1e-4)
  at <- data.frame(x = c(0.4, 0.6), y = 0.5)
  X <- typed()
  fit <- fit_to(typed())
  values <- allow_negative(predict_replicates(fit, list(X, rev(split(X))), locations = at))
  expect_relative(values[[1]], allow_negative(predict(fit_to(X), locations = at)), 1e-3)
  expect_identical(values[[1]], values[[2]])
  expect_error(predict_replicates(fit, list(unmark(X))), class = "ppkrige_bad_types")
})

test_that("negative values warn once, and can be floored", {
  case <- reference_case("matern-r05")
  fit <- local_intensity(case$X, step_lambda, case$g, hole)
  expect_length(capture_warnings(predict_replicates(fit, list(case$X, case$X), dimyx = 32)), 1)
  expect_gt(min(predict_replicates(fit, list(case$X), dimyx = 32, positive = TRUE)[[1]]), 0)
})

test_that("the results do not depend on the plan", {
  skip_on_cran()
  set.seed(5)
  patterns <- replicate(5, scatter(100), simplify = FALSE)
  fit <- local_intensity(patterns[[1]], 100, g)
  serial <- predict_replicates(fit, patterns, dimyx = 8, positive = TRUE)
  old <- future::plan(future::multisession, workers = 2)
  on.exit(future::plan(old))
  expect_identical(predict_replicates(fit, patterns, dimyx = 8, positive = TRUE), serial)
})

test_that("only patterns from the fit's window are taken", {
  set.seed(6)
  X <- scatter(100)
  fit <- local_intensity(X, 100, g)
  map <- function(patterns, ...) predict_replicates(fit, patterns, dimyx = 4, positive = TRUE, ...)
  expect_identical(map(list(X[setminus.owin(square(1), hole)])), map(list(X)))
  moved <- setminus.owin(square(1), shift(hole, c(0.01, 0)))
  for (other in list(scatter(100, square(1)), scatter(100, moved))) {
    expect_error(map(list(X, other)), "patterns\\[\\[2", class = "ppkrige_different_window")
  }
  for (patterns in list(X, list(), list(X, NULL), 1, data.frame(x = 1, y = 1))) {
    expect_error(map(patterns), "patterns", class = "ppkrige_bad_argument")
  }
  expect_error(map(list(X), se = TRUE), class = "ppkrige_bad_argument")
  old <- options(ppkrige.max_pixels = 20)
  on.exit(options(old))
  expect_error(map(list(X, X)), class = "ppkrige_limit")
  X$x[1] <- NA
  expect_error(map(list(X)), class = "ppkrige_outside_window")
})
