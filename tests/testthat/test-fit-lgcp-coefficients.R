case <- posterior_case()
X <- case$X
slope <- as.im(function(x, y) x, square(1), dimyx = 20)
north <- as.im(function(x, y) as.double(y > 0.5), square(1), dimyx = 20)

test_that("coefficients, their errors and the map are those of a dense solve", {
  g <- lgcp_g(0.8, 0.2)
  model <- ppm(X ~ x + north)
  fit <- lgcp_fit(model, pcf = g, detection = 0.5, tolerance = 0.002)

  columns <- function(x, y) cbind(1, x, y > 0.5, deparse.level = 0)
  rule <- holed_square_rule()
  moments <- cov.wt(columns(rule$x, rule$y), rule$weight, method = "ML")
  lambda <- function(x, y) exp(drop(columns(x, y) %*% coef(model)))
  dense <- dense_posterior(X, lambda, g, columns, diag(moments$cov), spots)
  se <- sqrt(diag(dense$covariance))
  expect_lt(max(abs(coef(fit) - coef(model) - dense$b - c(0.8 / 2, 0, 0)) / se), 0.1)
  expect_relative(unname(vcov(fit)), dense$covariance, 0.04, rms = TRUE)
  expect_relative(sqrt(diag(vcov(fit))), se, 0.025)
  mean <- 2 * lambda(spots$x, spots$y) * exp(dense$mean + dense$variance / 2)
  map <- predict(fit, locations = spots, se = TRUE)
  expect_relative(map$estimate, mean, 0.02)
  expect_relative(map$se, mean * sqrt(expm1(dense$variance)), 0.03)
})

test_that("with no field, coefficients and errors are those of ppm()", {
  for (trend in c(~ x + north, ~ x + I(x^2) + I(x^3), ~ factor(north) - 1, ~ x + offset(y))) {
    model <- ppm(X, trend, covariates = list(north = north), nd = 100)
    fit <- lgcp_fit(model, pcf = no_correlation)
    se <- sqrt(diag(vcov(model)))
    expect_named(coef(fit), names(coef(model)))
    expect_lt(max(abs(coef(fit) - coef(model)) / se), 0.2)
    expect_relative(sqrt(diag(vcov(fit))), se, 0.03)
  }
})

test_that("the fit does not depend on how a model is written", {
  shifted <- ppm(X ~ I(slope + 100) + I((slope + 100)^2))
  fits <- lapply(list(ppm(X ~ slope + I(slope^2)), shifted), lgcp_fit, pcf = case$g)
  expect_relative(unname(confint(fits[[1]], 3)), unname(confint(fits[[2]], 3)), 1e-3)
  maps <- lapply(fits, predict, locations = spots, se = TRUE)
  expect_relative(maps[[1]], maps[[2]], 1e-3)
})

test_that("a rare class keeps a prior that is not wide", {
  columns <- cbind(rare = rep(1:0, c(2, 998)), plain = sin(1:1000), constant = 3)
  z <- sweep(columns, 2, colMeans(columns)) %*% standardising_matrix(columns, colMeans(columns))
  expect_lt(max(rowSums(z^2)), 20)
  expect_relative(sd(z[, 2]), 1, 0.05)
})

test_that("a model with covariates adds up to the number of points", {
  nests <- unmark(spatstat.data::gorillas)
  model <- ppm(nests ~ elevation, data = spatstat.data::gorillas.extra)
  tied <- lgcp_fit(model, tolerance = 0.02)
  expect_relative(map_total(tied, 300), seen_totals(tied), 0.005)
  expect_relative(
    map_total(lgcp_fit(model, pcf = tied$pcf[[1]], tolerance = 0.02), 300),
    647,
    0.005
  )
})

test_that("only a model of the fit's own points is estimated again", {
  other <- ppm(X[1:200] ~ x)
  expect_named(coef(lgcp_fit(X, other, no_correlation)), "(Intercept)")
  expect_named(coef(lgcp_fit(ppm(X ~ x - 1), pcf = no_correlation)), c("(Intercept)", "x"))
  expect_length(coef(lgcp_fit(ppm(X ~ x), pcf = no_correlation, mean = "known")), 0)
  smooth <- ppm(X ~ s(x, k = 4) + y, use.gam = TRUE)
  expect_named(coef(lgcp_fit(smooth, pcf = no_correlation)), names(coef(smooth)))
})

test_that("intervals are normal for a given covariance, and wider for an estimated one", {
  model <- ppm(X ~ slope)
  reach <- function(fit) (confint(fit, "slope", 0.9)[2] - coef(fit)[[2]]) / sqrt(vcov(fit)[2, 2])
  given <- lgcp_fit(model, pcf = case$g)
  expect_equal(reach(given), qnorm(0.95))
  estimated <- reach(lgcp_fit(model))
  expect_true(estimated > qnorm(0.95) && estimated <= qt(0.95, 4))
  expect_identical(dimnames(confint(given)), dimnames(confint(model)))
  expect_error(confint(given, "height"), "slope", class = "ppkrige_bad_argument")
  expect_error(confint(given, level = 95), "`level`", class = "ppkrige_bad_argument")
})

test_that("a mean that rests on the tail of a coefficient brings a warning", {
  fit <- lgcp_fit(ppm(X ~ I(abs(x - 0.5) + y / 100)), pcf = case$g)
  warns <- function(code) {
    suppressWarnings(expect_warning(code, "uncertain coefficients"), classes = "ppkrige_warning")
  }
  warns(predict(fit, locations = data.frame(x = c(0.5, 6), y = 0.5)))
  warns(predict_count(fit, owin(c(5, 6), c(0, 1))))
})
