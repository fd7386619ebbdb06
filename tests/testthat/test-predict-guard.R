skip_if_not_installed("spatstat.random")

answers <- function(fit, region) {
  shared <- list(
    map = function() predict(fit, region, dimyx = 8, positive = TRUE),
    count = function() predict_count(fit, region),
    plan = function() plan_survey(fit, list(region), n = 1, target = region)
  )
  posterior <- list(
    quantile = function() predict_quantile(fit, 0.5, region, dimyx = 8),
    exceedance = function() predict_exceedance(fit, 100, region, dimyx = 8),
    maps = function() simulate(fit, seed = 1, type = "intensity", window = region, dimyx = 8),
    points = function() simulate(fit, seed = 1, window = region)
  )
  c(shared, if (fit$method == "lgcp") posterior)
}

expect_guarded <- function(fit, far, pattern) {
  said <- function(answer) any(grepl(pattern, capture_warnings(suppressMessages(answer()))))
  expect_identical(names(Filter(Negate(said), answers(fit, far))), character())
  expect_identical(names(Filter(said, answers(fit, owin(c(1, 1.1), c(0, 1))))), character())
}

test_that("every answer warns of a trend that is wild", {
  X <- withr::with_seed(1, spatstat.random::rpoispp(function(x, y) 100 * exp(2 * x)))
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(X ~ x, pcf = lgcp_g(0.2), method = method, tolerance = 0.05)
    expect_guarded(fit, owin(c(2.6, 2.7), c(0, 0.1)), "times its greatest value")
  }
})

test_that("every answer warns of a mean that only doubt has raised", {
  X <- withr::with_seed(1, spatstat.random::runifpoint(100))
  X <- superimpose(X, affine(X, diag(c(-1, 1)), c(1, 0)), W = square(1))
  fit <- lgcp_fit(X ~ x, pcf = lgcp_g(0.2), tolerance = 0.05)
  expect_guarded(fit, owin(c(8.5, 8.6), c(0, 0.1)), "uncertain coefficients")
})
