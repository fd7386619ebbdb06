test_that("huge clusters over five decades of intensity take few iterations", {
  lambda <- function(x, y) 2e3 * 10^(-5 * x)
  detection <- function(x, y) 0.5 + 0.4 * sin(9 * y)
  X <- withr::with_seed(1, spatstat.random::rpoispp(lambda, 2e3, holed_square))
  for (size in c(1e3, 1e4)) {
    g <- function(r) 1 + size / 2e3 * exp(-(r / 0.2)^2) / (pi * 0.2^2)
    fit <- local_intensity(X[seq(1, npoints(X), 2)], lambda, g, detection = detection)
    expect_lt(max(fit$iterations), 30)
  }
})

test_that("the preconditioned solve agrees with a dense one", {
  X <- uniform_points(3000, holed_square)
  lambda <- function(x, y) 3000 + 0 * x
  h <- function(dx, dy) 0.5 * exp(-(dx^2 + dy^2) / 0.35^2)
  targets <- data.frame(x = c(0.5, 0.4, 0.2), y = c(0.5, 0.6, 0.3))
  fit <- local_intensity(X, lambda, function(r) 1 + h(r, 0), tolerance = 1e-3)
  dense <- function(dimyx) dense_prediction(X, lambda, h, targets, dimyx)
  expect_lt(max(fit$iterations), 10)
  expect_relative(
    predict(fit, locations = targets),
    (4 * dense(40) - dense(20)) / 3,
    3e-3,
    rms = TRUE
  )
})
