lansing <- lapply(split(spatstat.data::lansing), identity)
amacrine <- lapply(split(spatstat.data::amacrine), identity)

# The resolved pair correlations as a full list-matrix, for constant intensities.
resolved <- function(pcf, patterns) {
  lambda <- lapply(patterns, function(X) as_surface(intensity(X), "lambda"))
  upper <- suppressMessages(resolve_pcf(pcf, patterns, lambda, lapply(patterns, function(X) NULL)))
  place <- diag(length(patterns))
  place[upper.tri(place, TRUE)] <- seq_along(upper)
  matrix(upper[pmax(place, t(place))], nrow(place), dimnames = rep(list(names(patterns)), 2))
}

values_at <- function(pcfs, r) vapply(pcfs, function(g) g(r), r)

# The least eigenvalue of I + sqrt(lambda) FT(h) sqrt(lambda), over a range of frequencies.
least_eigenvalue <- function(pcfs, patterns) {
  root <- sqrt(vapply(patterns, intensity, 0))
  spectra <- vapply(pcfs, spectrum_at, numeric(61), 3 * 0:60)
  min(apply(spectra, 1, function(h) eigen(diag(length(root)) + outer(root, root) * h)$values))
}

pair_matrix <- function(entries, types = names(amacrine)) {
  matrix(entries, length(types), dimnames = list(types, types))
}

test_that("six species are jointly admissible, in whatever order", {
  pcfs <- resolved(NULL, lansing)
  expect_gt(least_eigenvalue(pcfs, lansing), 0.04)
  expect_lt(pcfs[["hickory", "maple"]](0.03), 0.8)
  expect_gt(pcfs[["maple", "maple"]](0.03), 1.4)
  shuffled <- resolved(NULL, lansing[c(4, 1, 6, 2, 5, 3)])[names(lansing), names(lansing)]
  expect_relative(values_at(shuffled, 0:10 / 50), values_at(pcfs, 0:10 / 50), 1e-6)
})

test_that("regular types keep their inhibition", {
  pcfs <- resolved(NULL, amacrine)
  expect_gt(least_eigenvalue(pcfs, amacrine), 0.04)
  expect_lt(max(values_at(diag(pcfs), 0.03)), 0.5)
  expect_relative(pcfs[["on", "off"]](0.05), 1, 0.1)
})

test_that("a model of coregionalisation is recovered from its own curves", {
  curve <- function(short, long) function(r) 1 + short * exp(-(r / 0.03)^2) + long * exp(-r / 0.04)
  truth <- list(curve(2, 1), curve(0.5, -0.6), curve(0.5, -0.6), curve(1, 0.8))
  pcfs <- resolved(pair_matrix(lapply(truth, as_estimate), c("maple", "hickory")), lansing[c(3, 2)])
  expect_relative(values_at(pcfs, 1:25 / 100), values_at(truth, 1:25 / 100), 0.03)
})

test_that("any estimates at all become admissible and not negative", {
  withr::local_seed(1)
  for (trial in 1:8) {
    curves <- replicate(
      9,
      stats::approxfun(0:5 / 20, stats::rexp(6) * c(stats::runif(2) < 0.5, 1, 1, 1, 1))
    )
    pcfs <- resolved(pair_matrix(lapply(curves, as_estimate), names(lansing)[1:3]), lansing[1:3])
    expect_gt(least_eigenvalue(pcfs, lansing[1:3]), 0.03)
    for (terms in lapply(pcfs, coef)) {
      expect_gt(min(exp(-outer(0:300 / 1000, terms[, 1], "/")^2) %*% terms[, 2]), -1.001)
    }
  }
})

test_that("random labels give every pair the pooled pair correlation", {
  X <- withr::with_seed(1, spatstat.random::rThomas(60, 0.03, 60))
  labels <- withr::with_seed(2, sample(2, npoints(X), TRUE))
  pcfs <- resolved(NULL, list(a = X[labels == 1], b = X[labels == 2]))
  r <- c(0.02, 0.05, 0.1)
  expect_relative(values_at(pcfs, r), rep(fit_pcf(X)(r), 4), 0.06)
})

test_that("types with few points, or never seen near each other, are uncorrelated", {
  patterns <- list(a = lansing$maple, b = lansing$misc[1:3], c = shift(lansing$hickory, c(50, 0)))
  pcfs <- resolved(NULL, patterns)
  expect_equal(c(values_at(pcfs[c(2, 3, 5, 6)], c(0, 0.1))), rep(1, 8))
  expect_gt(pcfs[["a", "a"]](0.03), 1.4)
})

test_that("a matrix is matched by name, and may leave out one side", {
  flat <- function(r) 1 + 0 * r
  own <- function(r) 1 + exp(-20 * r)
  given <- pair_matrix(list(smooth_g, NULL, flat, own), c("on", "off"))
  expect_identical(values_at(resolved(given, amacrine), 0), c(2, 1, 1, 2.5))
})

test_that("spatstat's cross estimates pass straight in", {
  X <- spatstat.data::amacrine
  estimate <- function(i, j) {
    spatstat.explore::pcfcross(X, i, j, correction = "translate", divisor = "r", zerocor = "none")
  }
  pcfs <- resolved(
    pair_matrix(Map(estimate, rep(names(amacrine), 2), rep(names(amacrine), each = 2))),
    amacrine
  )
  expect_gt(least_eigenvalue(pcfs, amacrine), 0.04)
  expect_relative(values_at(pcfs, 0.06), values_at(resolved(NULL, amacrine), 0.06), 0.15)
})

test_that("a malformed matrix is refused with the entry at fault", {
  refused <- function(pcf, pattern, patterns = amacrine) {
    expect_error(resolved(pcf, patterns), pattern, fixed = TRUE, class = "ppkrige_error")
  }
  four <- rep(list(smooth_g), 4)
  refused(smooth_g, "square list-matrix for 2 types")
  refused(matrix(four, 2), "must name each type once")
  refused(pair_matrix(four, c("on", "of")), "\"off\", \"on\"")
  refused(pair_matrix(four), "`X` has none", unname(amacrine[1]))
  refused(pair_matrix(replace(four, 4, list(NULL))), "pcf[[\"on\", \"on\"]]")
  refused(pair_matrix(replace(four, 2:3, list(NULL))), "Only one of the two")
  refused(pair_matrix(replace(four, 2, list(function(r) 1 + exp(-9 * r)))), "differ")
  refused(pair_matrix(replace(four, 1, list(as_estimate(smooth_g)))), "mixes functions")
})
