sloping <- function(x, y) 150 * exp(1.5 * x)
X <- poisson_points(sloping)
east <- owin(c(0.5, 1), c(0, 1))
total <- function(measure, window = Frame(measure$loc)) {
  sum(measure$val[inside.owin(measure$loc, w = window)])
}
expected_total <- function(measure) -sum(measure$wt * measure$density)

test_that("each type of residual of a trend is spatstat's, for the same Poisson model", {
  model <- ppm(X ~ x, nd = 150)
  fit <- local_intensity(model, pcf = smooth_g)
  for (type in c("raw", "Pearson", "inverse")) {
    ours <- residuals(fit, type)
    theirs <- residuals(model, type)
    expect_s3_class(ours, "msr")
    expect_identical(attributes(ours), attributes(theirs))
    expect_relative(ours$discrete[ours$atoms], unname(theirs$discrete[theirs$atoms]), 0.005)
    expect_relative(expected_total(ours), expected_total(theirs), 0.005)
  }
  trend <- fitted(fit, type = "trend", dataonly = TRUE)
  expect_relative(trend, unname(fitted(model, dataonly = TRUE)), 0.005)
})

test_that("the trend's residuals show a missing covariate, which the local intensity absorbs", {
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(X, 300, lgcp_g(0.5, 0.3), method = method)
    raw <- residuals(fit)
    surplus <- npoints(X[east]) - npoints(X) * area(intersect.owin(east, Window(X))) / area(X)
    expect_relative(total(raw, east), surplus, 0.02)
    expect_lt(abs(total(residuals(fit, of = "local"), east)), 0.1 * surplus)
    smoothed <- spatstat.explore::Smooth(raw, sigma = 0.15)
    expect_gt(smoothed[list(x = 0.9, y = 0.5)], 100)
    expect_lt(smoothed[list(x = 0.1, y = 0.5)], -100)
    withr::with_pdf(NULL, expect_no_error(plot(raw)))
  }
})

test_that("fitted values are the map times the detection, at the places of the residuals", {
  p <- function(x, y) 0.3 + 0.5 * y
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(X, NULL, lgcp_g(0.3, 0.3), detection = p, method = method)
    raw <- residuals(fit, of = "local")
    at <- raw$loc
    expect_equal(coords(at[raw$atoms]), coords(X))
    expect_relative(fitted(fit), predict(fit, locations = at) * p(at$x, at$y), 1e-6)
    expect_relative(fitted(fit, dataonly = TRUE), fitted(fit)[raw$atoms], 1e-6)
    expect_equal(raw$density, -fitted(fit))
    expect_relative(expected_total(raw), npoints(X), 0.005)
  }
})

test_that("a log-Gaussian trend has the fit's own coefficients, and a known one keeps its level", {
  Y <- withr::with_seed(4, lgcp_patterns(1, 400, lgcp_g(1.2, 0.15))[[1]])
  model <- ppm(Y ~ x)
  fit <- quiet_fit(model, pcf = lgcp_g(1.2, 0.15), method = "lgcp")
  slope <- coef(lm(log(fitted(fit, type = "trend", dataonly = TRUE)) ~ Y$x))[[2]]
  expect_relative(slope, coef(fit)[["x"]], 1e-6)
  expect_gt(abs(slope - coef(model)[["x"]]), 0.01)
  for (method in c("linear", "lgcp")) {
    known <- quiet_fit(X, 330, lgcp_g(0.5, 0.3), mean = "known", method = method)
    expect_relative(total(residuals(known)), npoints(X) - 330 * 0.91, 1e-6)
  }
})

test_that("a point's own weight is that of a fit without it", {
  Y <- withr::with_seed(2, lgcp_patterns(1, 100, lgcp_g(1, 0.1))[[1]])
  fit_to <- function(Y) {
    allow_scale(quiet_fit(Y, 100, lgcp_g(1, 0.1), mean = "known", method = "lgcp"))
  }
  fit <- fit_to(Y)
  some <- order(nndist(Y), decreasing = TRUE)[c(1, 10, 40)]
  without <- vapply(some, function(k) predict(fit_to(Y[-k]), locations = Y[k]), 0)
  expect_relative(residuals(fit, "inverse", of = "local")$discrete[some], 1 / without, 0.05)
  expect_gt(min(fitted(fit, dataonly = TRUE)[some] / without), 1.15)
})

test_that("the quadrature stays inside any window, and has its area and its first moment", {
  thin <- rotate(owin(c(0, 1), c(0, 1e-3)), 0.5)
  plots <- union.owin(disc(1e-3, c(2, 2)), holed_square, shift(thin, c(1.5, 0)))
  masks <- Map(as.mask, list(spatstat.data::letterR), dimyx = list(c(15, 20), c(700, 90), 600))
  windows <- c(list(thin, plots, shift(plots, c(5e5, 4e6))), masks)
  for (window in windows) {
    scheme <- pattern_quadrature(ppp(numeric(), numeric(), window = window), NULL)
    expect_true(all(inside.owin(scheme$dummy, w = window)))
    expect_relative(sum(scheme$w), area(window), 1e-6)
    centre <- weighted.mean(scheme$dummy$x, scheme$w)
    expect_lt(abs(centre - centroid.owin(window)$x), 1e-3)
  }
})

test_that("each type has its own residuals, in its own window, and a common level is shared", {
  types <- list(oak = X, ash = uniform_points(100, east), elm = X[0])
  pcf <- scaled_pcfs(diag(3), names(types))
  fit_with <- function(mean) {
    lambda <- c(oak = 300, ash = 250, elm = 2)
    allow_scale(quiet_fit(types, lambda, pcf, mean = mean))
  }
  common <- residuals(fit_with("common"))
  expect_identical(lapply(common, function(part) Window(part$loc)), lapply(types, Window))
  shares <- c(oak = 300 * 0.91, ash = 125, elm = 2 * 0.91)
  expect_relative(sapply(common, expected_total), (npoints(X) + 100) * shares / sum(shares), 1e-6)
  own <- fit_with("estimated")
  expect_relative(sapply(residuals(own), expected_total), sapply(types, npoints), 1e-6)
  values <- fitted(own, dataonly = TRUE, positive = TRUE)
  expect_identical(lengths(values), sapply(types, npoints))
  expect_relative(values$ash, predict(own, locations = types$ash, positive = TRUE)$ash, 1e-6)
})

test_that("a quadrature that is too coarse is said to be, and `eps` mends it", {
  stripes <- as.im(function(x, y) 100 + 900 * (x %% 0.1 < 0.02), square(1), dimyx = 100)
  Y <- withr::with_seed(1, spatstat.random::rpoispp(stripes))
  fit <- local_intensity(Y, stripes, smooth_g)
  expect_warning(residuals(fit, eps = 0.1), "`eps`", class = "ppkrige_unresolved")
  expect_relative(expected_total(residuals(fit, of = "local", eps = 0.01)), npoints(Y), 0.005)
  expect_error(residuals(fit, eps = 1e-6), "`eps`", class = "ppkrige_limit")
})

test_that("residuals that do not exist are refused", {
  fit <- local_intensity(X, 300, smooth_g)
  expect_error(residuals(fit, "pearson", of = "local"), "negative", class = "ppkrige_method")
  expect_error(residuals(fit, "score"), "`type`", class = "ppkrige_bad_argument")
  expect_error(fitted(fit, dataonly = NA), "`dataonly`", class = "ppkrige_bad_argument")
  expect_error(fitted(fit, leaveoneout = TRUE), "`leaveoneout`", class = "ppkrige_bad_argument")
  cut <- suppressWarnings(local_intensity(X, function(x, y) 380 * (x > 0.1), smooth_g))
  expect_error(residuals(cut, "inverse"), "zero there", class = "ppkrige_bad_intensity")
})
