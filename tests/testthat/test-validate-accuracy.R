some_points <- uniform_points(300, holed_square)

# The promised errors hold to within what `nsim` simulations can tell.
expect_calibrated <- function(result) {
  for (table in result[c("map", "counts")]) {
    expect_lt(max(abs(table$bias / table$bias_se)), 3.5)
    expect_relative(table$rmse, table$se, 3.5 / sqrt(result$nsim))
    expect_gt(min(table$coverage), 0.95 - 0.7 / sqrt(result$nsim))
  }
  expect_true(all(result$map$rmse < result$map$trend_rmse))
}

test_that("simulated counts have the mean and variance of the process", {
  withr::local_seed(1)
  g <- lgcp_g(0.7, 0.12)
  counts <- vapply(lgcp_patterns(600, function(x, y) 400 * x, g), npoints, 0)
  nodes <- expand.grid(x = (1:30 - 0.5) / 30, y = (1:30 - 0.5) / 30)
  mass <- 400 * nodes$x / 900
  variance <- 200 + sum(mass * (g(as.matrix(dist(nodes))) - 1) %*% mass)
  expect_lt(abs(mean(counts) - 200), 3.5 * sqrt(variance / 600))
  expect_relative(var(counts), variance, 0.2)
})

test_that("with known moments the errors are those promised", {
  withr::local_seed(2)
  fit <- local_intensity(some_points, function(x, y) 200 + 300 * x, lgcp_g(), hole)
  result <- check_accuracy(fit, 200, list(hole = hole, seen = square(0.2)))
  expect_calibrated(result)
  expect_equal(result$counts$region, "hole")
  expect_relative(result$counts$mean, 350 * 0.09, 0.12)
  expect_equal(result$counts$se, predict_count(fit, hole)$se)
  expect_lt(result$map$discrepancy, fit$tolerance)
  expect_lt(result$misfit, 0.01)
  expect_output(print(result), "200 simulated.*discrepancy.*hole")
})

test_that("intervals cover the hole's count of the paper's process", {
  withr::local_seed(3)
  patterns <- matern_patterns(200, 0.09)
  X <- patterns[[1]][holed_square]
  fit <- local_intensity(X, step_lambda, matern_g(0.09), hole, tolerance = 0.02)
  counts <- known_hole_counts(fit, patterns)
  expect_relative(counts$missed[1], predict_count(fit, hole)$missed, 0.005)
  expect_lt(abs(mean(counts$lower <= counts$truth & counts$truth <= counts$upper) - 0.95), 0.04)
})

test_that("the discrepancy exposes a coarse basis, of either kind", {
  for (basis in list(lattice_basis(1, 0.15), mesh_basis(1, triangles = 150))) {
    fit <- local_intensity(some_points, 330, lgcp_g(), basis = basis)
    result <- withr::with_seed(4, check_accuracy(fit, 5))
    expect_gt(result$map$discrepancy, 0.03)
    expect_lt(result$map$discrepancy, 1)
  }
})

test_that("undetected points and several types are simulated", {
  withr::local_seed(5)
  pcf <- matrix(lapply(c(0.6, -0.4, -0.4, 0.5), lgcp_g, 0.15), 2)
  dimnames(pcf) <- rep(list(c("a", "b")), 2)
  fit <- local_intensity(
    list(a = some_points, b = uniform_points(100, square(1), 2)),
    list(a = 300, b = 200),
    pcf,
    detection = list(a = 1, b = function(x, y) 0.2 + 0.6 * x),
    tolerance = 0.02
  )
  result <- check_accuracy(fit, 100)
  expect_calibrated(result)
  expect_equal(result$counts$type, c("a", "b"))
  expect_relative(result$counts$mean, c(27, 100), 0.1)
})

test_that("refitting changes the predictions only when something was estimated", {
  check <- function(fit, refit) withr::with_seed(6, check_accuracy(fit, 3, refit = refit))
  given <- local_intensity(some_points, 330, lgcp_g(), hole)
  expect_relative(check(given, TRUE)[1:2], check(given, FALSE)[1:2], 0.02)
  estimated <- suppressMessages(local_intensity(some_points, pcf = lgcp_g(), window = hole))
  afresh <- check(estimated, TRUE)$counts
  known <- check(estimated, FALSE)$counts
  expect_equal(afresh$mean, known$mean)
  expect_gt(abs(afresh$se / known$se - 1), 1e-3)
})

test_that("a pair correlation that no such process has is named", {
  few <- some_points[1:36]
  check <- function(g) check_accuracy(local_intensity(few, 40, g, tolerance = 0.05), 2)
  expect_error(check(function(r) 1 - exp(-(r / 0.05)^2)), "inhibition", class = "ppkrige_not_lgcp")
  expect_warning(check(function(r) 1 + 0.5 * pmax(1 - (r / 0.2)^2, 0)), class = "ppkrige_not_lgcp")
})

test_that("a Poisson fit to a whole plot has nothing to count", {
  fit <- local_intensity(uniform_points(50, square(1)), 50, function(r) 0 * r + 1, mean = "known")
  result <- check_accuracy(fit, 2)
  expect_equal(c(result$map$rmse, result$misfit, nrow(result$counts)), c(0, 0, 0))
  expect_output(print(result), "no counts to check")
})

test_that("what cannot be simulated is refused", {
  fit <- local_intensity(some_points, 330, lgcp_g())
  expect_error(check_accuracy(fit, 1), "`nsim`", class = "ppkrige_bad_argument")
  expect_error(check_accuracy(fit, refit = NA), "`refit`", class = "ppkrige_bad_argument")
  vast <- function() suppressWarnings(check_accuracy(fit, 2, square(2000)), classes = "ppkrige_far")
  expect_error(vast(), "too large", class = "ppkrige_limit")
  withr::local_options(ppkrige.max_points = 100)
  expect_error(check_accuracy(fit), "max_points", class = "ppkrige_limit")
})
