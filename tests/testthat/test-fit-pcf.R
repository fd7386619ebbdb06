redwood <- spatstat.data::redwood
cells <- spatstat.data::cells

thomas_points <- function(seed, kappa = 200, scale = 0.015, mu = 10) {
  withr::with_seed(seed, spatstat.random::rThomas(kappa, scale, mu))
}

test_that("families built from their parameters are spatstat's and the paper's", {
  r <- c(0, 0.01, 0.07, 0.3)
  for (name in c("Thomas", "MatClust")) {
    model <- spatstat.model::kppm(redwood, ~1, name)
    family <- c(Thomas = "thomas", MatClust = "matern")[[name]]
    g <- do.call(fit_pcf, c(family = family, as.list(model$clustpar)))
    expect_equal(g(r), spatstat.model::pcfmodel(model)(r))
    expect_equal(coef(g), model$clustpar)
  }
  g <- fit_pcf(family = "root-exponential", alpha_prime = 0.377, alpha = 8.69)
  expect_equal(g(r), reference_cases$cusp$g(r))
  expect_equal(fit_pcf(family = "lgcp", var = 2, scale = 0.1)(r), exp(2 * exp(-10 * r)))
  determinantal <- spatstat.model::dppGauss(lambda = 10, alpha = 0.1, d = 2)
  expect_equal(
    fit_pcf(family = "inhibitory", depth = 1, scale = 0.1 / sqrt(2))(r),
    spatstat.model::pcfmodel(determinantal)(r)
  )
  expect_identical(dim(g(diag(2))), c(2L, 2L))
  expect_identical(g(c(NA, Inf)), c(NA, 1))
  expect_identical(g(numeric()), numeric())
})

test_that("every family recovers its parameters, and the mixture follows each", {
  truths <- list(
    matern = c(kappa = 50, scale = 0.09),
    "root-exponential" = c(alpha = 9, alpha_prime = 0.2),
    thomas = c(kappa = 30, scale = 0.03),
    lgcp = c(var = 1.5, scale = 0.04),
    inhibitory = c(depth = 0.8, scale = 0.05)
  )
  r <- seq(0.01, 0.25, by = 0.01)
  for (family in names(truths)) {
    truth <- do.call(fit_pcf, c(family = family, as.list(truths[[family]])))
    expect_relative(coef(fit_pcf(as_estimate(truth), family)), truths[[family]], 0.01)
    expect_relative(fit_pcf(as_estimate(truth))(r), truth(r), 0.08)
  }
})

test_that("a named parameter is held, and the other is fitted", {
  estimate <- as_estimate(matern_g(0.09))
  expect_relative(
    coef(fit_pcf(estimate, "matern", scale = 0.09)),
    c(kappa = 50, scale = 0.09),
    0.01
  )
  expect_identical(coef(fit_pcf(estimate, "matern", kappa = 20))[["kappa"]], 20)
})

test_that("infinities, spikes and a tail off 1 leave the fit near the truth", {
  truth <- function(r) 1 + 2 * exp(-(r / 0.06)^2)
  r <- seq(0.025, 0.5, by = 0.005)
  spoilt <- list(
    pole = function(r) truth(r) + 0.02 * exp(-r / 0.002) / r,
    spike = function(r) truth(r) + 20 * (abs(r - 0.1) < 0.002),
    gap = function(r) ifelse(r > 0.2, NA, truth(r)),
    high = function(r) 1.3 * truth(r),
    low = function(r) 0.7 * truth(r)
  )
  for (estimate in lapply(spoilt, as_estimate)) {
    for (family in c("mixture", "thomas")) {
      g <- fit_pcf(estimate, family)
      expect_relative(g(r), truth(r), 0.2)
      expect_equal(g(1), 1)
      expect_lt(g(0), 30)
    }
  }
})

test_that("the estimate from a pattern is the ratio of pairs to their expectation", {
  X <- thomas_points(1, kappa = 50)
  estimate <- attr(fit_pcf(X), "estimate")
  distances <- stats::dist(cbind(X$x, X$y))
  within <- function(r) choose(npoints(X), 2) * (pi * r^2 - 8 / 3 * r^3 + r^4 / 2)
  pairs <- cbind(cumsum(estimate$pairs), cumsum(estimate$g * estimate$pairs))
  exact <- cbind(within(estimate$to), vapply(estimate$to, function(r) sum(distances < r), 0))
  expect_relative(as.data.frame(pairs), as.data.frame(exact), 0.01, rms = TRUE)
  # Far pairs are counted on a grid, which moves the edge of a ring alike in both counts.
  expect_relative(pairs[, 2] / pairs[, 1], exact[, 2] / exact[, 1], 0.015)
})

test_that("a trend, detection and a mask leave the estimate unbiased", {
  truth <- fit_pcf(family = "thomas", kappa = 200, scale = 0.015)
  window <- as.mask(disc(0.5, c(0.5, 0.5)), dimyx = 50)
  r <- c(0.01, 0.02, 0.04, 0.1)
  fits <- vapply(
    1:12,
    function(seed) {
      X <- thomas_points(seed, mu = 40)[window]
      X <- X[withr::with_seed(-seed, stats::runif(npoints(X))) < X$x^2 * X$y]
      fit_pcf(X, lambda = function(x, y) 8000 * x^2, detection = function(x, y) y)(r)
    },
    r
  )
  expect_relative(rowMeans(fits), truth(r), 0.12)
})

test_that("a point where the intensity is tiny makes no spike", {
  X <- uniform_points(500, owin())
  dented <- function(x, y) ifelse(abs(x - X$x[1]) + abs(y - X$y[1]) < 0.01, 1e-6, 500)
  r <- seq(0, 0.25, by = 0.005)
  expect_relative(fit_pcf(X, lambda = dented)(r), fit_pcf(X)(r), 0.005)
})

test_that("rounded coordinates give the fit of exact ones", {
  X <- thomas_points(2, kappa = 50, scale = 0.04, mu = 40)
  rounded <- ppp(0.02 * (X$x %/% 0.02 + 0.5), 0.02 * (X$y %/% 0.02 + 0.5), owin(), check = FALSE)
  r <- c(0, 0.01, 0.02, 0.05, 0.1)
  expect_relative(fit_pcf(rounded)(r), fit_pcf(X)(r), 0.06)
  expect_identical(fit_pcf(rounded[rev(seq_len(X$n))]), fit_pcf(rounded))
})

test_that("duplicates keep their mass at a finite height", {
  X <- uniform_points(500, owin())
  g <- fit_pcf(ppp(rep(X$x, 2), rep(X$y, 2), owin(), check = FALSE))
  # Each point has one neighbour more than chance would give it.
  expect_relative(1000 * spectrum_at(g, 0), 1, 0.15)
})

test_that("the unit of length only rescales the fit", {
  X <- thomas_points(3)
  r <- c(0, 0.01, 0.05)
  for (factor in c(1e-4, 1e6)) {
    moved <- shift(scalardilate(X, factor), factor * c(400, -70))
    expect_relative(fit_pcf(moved)(factor * r), fit_pcf(X)(r), 0.01)
  }
})

test_that("a regular pattern keeps its inhibition, as far as its intensity allows", {
  for (X in list(cells, spatstat.data::swedishpines)) {
    spacing <- 1 / sqrt(intensity(X))
    for (family in c("mixture", "inhibitory")) {
      g <- fit_pcf(X, family)
      expect_lt(g(0.3 * spacing), 0.5)
      expect_gt(1 + intensity(X) * min(spectrum_at(g, 0:60 / 4 / spacing, spacing)), 0.04)
    }
  }
})

test_that("the mixture of any estimate at all is admissible", {
  withr::local_seed(1)
  for (trial in 1:40) {
    lambda <- 10^stats::runif(1, 1, 4)
    knots <- stats::rexp(12) * c(rep(stats::rbinom(1, 1, 0.5), 3), rep(1, 9))
    g <- fit_pcf(as_estimate(stats::approxfun(0:11 / 44, knots)), lambda = lambda)
    expect_gt(1 + lambda * min(spectrum_at(g, 2 * 0:150)), 0.03)
    terms <- coef(g)
    unfloored <- 1 + exp(-outer(0:500 / 1000, terms[, "scale"], "/")^2) %*% terms[, "weight"]
    expect_gt(min(unfloored), -1e-3)
  }
})

test_that("constrained least squares agrees with a general optimiser", {
  withr::local_seed(2)
  for (trial in 1:10) {
    design <- matrix(stats::rnorm(40), 10)
    response <- stats::rnorm(10)
    constraints <- cbind(1, matrix(stats::rnorm(18), 6))
    loss <- function(x) sum((design %*% x - response)^2)
    slope <- function(x) 2 * crossprod(design, design %*% x - response)
    peer <- stats::constrOptim(c(1, 0, 0, 0), loss, slope, constraints, rep(-1e-9, 6))
    x <- constrained_least_squares(design, response, constraints)
    expect_gt(min(constraints %*% x), -1e-9)
    expect_lt(loss(x), peer$value + 1e-6)
  }
})

test_that("the result prints, plots and is saved without its data", {
  withr::local_pdf(NULL)
  g <- fit_pcf(spatstat.data::bei)
  expect_output(print(g), "mixture of Gaussians.*metres")
  expect_output(print(fit_pcf(cells, "inhibitory")), "depth = 1.*Admissible for intensities up to")
  expect_identical(plot(g), g)
  expect_gt(graphics::par("usr")[4], g(0))
  plot(fit_pcf(family = "matern", kappa = 1, scale = 40))
  expect_gt(graphics::par("usr")[2], 80)
  bytes <- serialize(g, NULL)
  expect_lt(length(bytes), 5000)
  expect_identical(unserialize(bytes)(1:5), g(1:5))
})

test_that("bad arguments are refused by name", {
  refused <- function(call, class, pattern) {
    expect_error(call, pattern, class = paste0("ppkrige_", class))
  }
  refused(fit_pcf(), "bad_argument", "`x` is missing")
  refused(fit_pcf(1:3), "bad_argument", "`x` must be")
  refused(fit_pcf(redwood, "cauchy"), "bad_argument", "`family` must be")
  refused(fit_pcf(family = "thomas", kappa = 1), "bad_argument", "needs `kappa`, `scale`")
  refused(fit_pcf(redwood, "thomas", kapa = 1), "bad_argument", "Did you mean `kappa`")
  refused(fit_pcf(redwood, "thomas", kappa = -1), "bad_argument", "`kappa` must be")
  refused(fit_pcf(redwood, "thomas", kappa = 1, kappa = 2), "bad_argument", "repeated")
  refused(fit_pcf(cells, "inhibitory", depth = 2), "bad_argument", "at most 1")
  refused(fit_pcf(redwood, rmin = 0.2, rmax = 0.1), "bad_argument", "below `rmax`")
  refused(fit_pcf(redwood[1:2]), "few_points", "`x` has 2")
  refused(fit_pcf(redwood, lambda = 0), "bad_intensity", "zero")
  refused(fit_pcf(spatstat.explore::Kest(redwood)), "bad_pcf", "not a pair correlation")
  refused(fit_pcf(as_estimate(function(r) r * NA)), "bad_pcf", "three finite")
  refused(fit_pcf(as_estimate(smooth_g), detection = 0.5), "bad_argument", "point pattern")
  refused(fit_pcf(as_estimate(smooth_g), lambda = step_lambda), "bad_argument", "number or an")
  refused(fit_pcf(redwood)("a"), "bad_argument", "`r` must be")
})

test_that("points in strips far thinner than the grid of pairs do not look clustered", {
  strip <- function(x) list(x = x + c(0, 3e-4, 0.4003, 0.4), y = c(0, 0, 1, 1))
  window <- owin(poly = lapply(0:29 / 50, strip))
  withr::local_seed(1)
  y <- runif(3000)
  X <- ppp(sample(0:29, 3000, TRUE) / 50 + 0.4 * y + runif(3000, 0, 3e-4), y, window)
  g <- suppressMessages(fit_pcf(X))
  expect_lt(max(abs(g(c(0, 0.001, 0.004, 0.02)) - 1)), 0.1)
})
