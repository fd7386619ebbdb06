X <- spatstat.data::redwood
fit_with <- function(pcf) local_intensity(X, 62, pcf, method = "lgcp", tolerance = 0.02)

test_that("a pair correlation whose logarithm is a covariance is used as it is", {
  exponential <- function(r) exp(1.2 * exp(-r / 0.08))
  elliptical <- function(dx, dy) exp(1.2 * exp(-(dx / 0.1)^2 - (dy / 0.2)^2))
  for (g in list(exponential, elliptical)) {
    fit <- expect_silent(fit_with(g))
    expect_relative(summary(fit)$field$variance, 1.2, 1e-3)
    expect_false(summary(fit)$field$estimated)
  }
})

test_that("a cluster process is replaced by a near field, and the message gives its true misfit", {
  thomas <- function(r) 1 + 2 * exp(-(r / 0.1)^2)
  said <- expect_message(fit <- fit_with(thomas), class = "ppkrige_not_lgcp")
  r <- (1:2000 - 0.5) / 2000
  misfit <- relative_rms(sqrt(r) * (fit$pcf[[1]](r) - 1), sqrt(r) * (thomas(r) - 1))
  expect_lt(misfit, 0.05)
  expect_match(conditionMessage(said), as_percentage(misfit), fixed = TRUE)
  expect_gt(min(spectrum_at(function(r) 1 + log(fit$pcf[[1]](r)), 0:200)), -1e-6)
  expect_warning(fit_with(matern_g(0.06, 10)), "linear", class = "ppkrige_not_lgcp")
})

test_that("the stand-in for an anisotropic cluster process keeps its direction", {
  g <- function(dx, dy) 1 + 1.5 * exp(-((dx + dy) / 0.3)^2 - ((dx - dy) / 0.1)^2)
  expect_message(fit <- fit_with(g), class = "ppkrige_not_lgcp")
  lags <- list(c(0.07, 0.07), c(0.07, -0.07))
  expect_relative(do.call(fit$pcf[[1]], lags), do.call(g, lags), 0.05)
})

test_that("inhibition is refused, pointing to the linear method", {
  regular <- function(r) 1 - exp(-(r / 0.03)^2)
  ring <- function(r) 1 + exp(-((r - 0.1) / 0.02)^2)
  for (g in list(regular, ring)) {
    expect_error(fit_with(g), "method = \"linear\"", class = "ppkrige_not_lgcp")
  }
})

test_that("a kppm supplies the covariance only if it is log-Gaussian", {
  expect_true(summary(lgcp_fit(kppm(X ~ 1, "Thomas"), tolerance = 0.02))$field$estimated)
  model <- kppm(X ~ 1, "LGCP")
  field <- summary(lgcp_fit(model, tolerance = 0.02))$field
  expect_false(field$estimated)
  expect_relative(field$variance, unname(model$par[1]), 1e-3)
})

test_that("a handful of points gives the trend alone, and says so", {
  expect_message(fit <- local_intensity(X[1:4], 4, method = "lgcp"), "under 10 points")
  expect_relative(predict(fit, locations = X[5:6]), c(4, 4), 1e-4)
})
