case <- posterior_case()

test_that("the count in the hole is that of the exact posterior", {
  count <- predict_count(lgcp_fit(case$X, pcf = case$g), hole)
  expect_relative(count$missed, 27.5, 0.03)
  expect_relative(count$se, 16.3, 0.1)
  expect_lte(abs(count$lower - 8), 1)
  expect_relative(count$upper, 68, 0.1)
})

test_that("with no field and a known mean, the count is Poisson", {
  fit <- lgcp_fit(case$X, 500, no_correlation, mean = "known")
  count <- predict_count(fit, hole, level = 0.9)
  expect_relative(c(count$missed, count$se), c(45, sqrt(45)), 1e-6)
  expect_equal(c(count$lower, count$upper), qpois(c(0.05, 0.95), 45))
})

test_that("far from the points, the count has the prior's moments", {
  fit <- lgcp_fit(case$X, 500, case$g, mean = "known")
  count <- predict_count(fit, owin(c(1.8, 2.1), c(0.3, 0.6)))
  # g - 1 is a series of Gaussians, and the integral of each over pairs in a square factorises.
  pairs <- function(k) {
    integrate(function(u) 2 * (0.3 - u) * exp(-k * (u / 0.15)^2), 0, 0.3)$value^2
  }
  variance <- 45 + 500^2 * sum(1.5^(1:20) / factorial(1:20) * vapply(1:20, pairs, 0))
  expect_relative(count$missed, 45, 1e-3)
  expect_relative(count$se, sqrt(variance), 0.03)
})

test_that("counts add up, are the integral of the map, and are certain where all was seen", {
  fit <- lgcp_fit(case$X)
  seen <- owin(c(0, 0.3), c(0, 1))
  halves <- list(owin(c(0, 0.5), c(0, 1)), owin(c(0.5, 1), c(0, 1)))
  counts <- predict_count(fit, c(list(hole, seen), halves))
  expect_relative(counts$missed[1], 0.09 * mean(predict(fit, hole, dimyx = 60)), 0.003)
  expect_relative(sum(counts$missed[3:4]), counts$missed[1], 0.003)
  expect_equal(counts$se[2], 0)
  expect_equal(c(counts$lower[2], counts$upper[2]), rep(npoints(case$X[seen]), 2))
})

test_that("a constant detection misses its share of the window", {
  count <- predict_count(lgcp_fit(case$X, pcf = case$g, detection = 0.8), holed_square)
  expect_relative(count$missed, 440 / 4, 0.005)
  # The level alone makes this count negative binomial.
  expect_relative(count$se, sqrt(110 + 110^2 / 440), 0.03)
})

test_that("the distribution of a count matches adaptive quadrature", {
  cases <- expand.grid(mean = c(0.3, 20, 3000), spread = c(0.01, 0.3, 1.5), df = c(4, 15, Inf))
  cdf <- function(k, mean, spread, df) {
    given <- function(u) ppois(k, pmin(mean * exp(spread * qt(u, df)), 1e15))
    mean(given((1:2e4 - 0.5) / 2e4))
  }
  for (p in c(0.025, 0.5, 0.975)) {
    k <- mixed_poisson_quantile(p, log(cases$mean), cases$spread, cases$df)
    expect_true(all(mapply(cdf, k, cases$mean, cases$spread, cases$df) >= p - 1e-4))
    expect_true(all(mapply(cdf, k - 1, cases$mean, cases$spread, cases$df) <= p + 1e-4))
  }
})

test_that("Student's t widens an interval, down to 4 degrees of freedom", {
  fit <- structure(list(), class = "ppkrige_lgcp")
  moments <- list(missed = rep(100, 4), variance = rep(2300, 4), df = c(Inf, 10, 4, 0.5))
  expect_equal(sign(diff(missed_interval(fit, moments, 0.95)$upper)), c(1, 1, 0))
})
