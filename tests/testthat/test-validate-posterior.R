case <- posterior_case()
X <- case$X

test_that("the CRPS is that of its definition", {
  y <- c(0, 3, 12, 40)
  interval <- function(level) {
    lapply(central_tails(level), function(p) rep(qnbinom(p, 3, mu = 10), 4))
  }
  exact <- vapply(y, function(y) sum((pnbinom(0:500, 3, mu = 10) - (0:500 >= y))^2), 0)
  expect_relative(count_crps(y, interval), exact, 0.02)
})

test_that("cross-validation is a new fit without the block, with everything estimated again", {
  block <- owin(c(0.7, 1), c(0.5, 0.8))
  counts <- cross_validate(lgcp_fit(ppm(X ~ x)), list(block))$counts
  rest <- X[setminus.owin(holed_square, block)]
  expected <- predict_count(lgcp_fit(ppm(rest ~ x), window = block), block)
  expect_identical(counts$count, npoints(X[block]))
  expect_relative(c(counts$local, counts$se), c(expected$missed, expected$se), 0.01)
  expect_relative(c(counts$lower, counts$upper), c(expected$lower, expected$upper), 0.02)
})

test_that("both methods are scored on the same blocks, and beat the trend on a clustered pattern", {
  fits <- list(lgcp_fit(X, pcf = case$g, tolerance = 0.02), quiet_fit(X, pcf = case$g))
  results <- lapply(fits, cross_validate, blocks = 36)
  shared <- c("block", "count", "trend_crps")
  expect_relative(results[[1]]$counts[shared], results[[2]]$counts[shared], 1e-6)
  for (result in results) {
    expect_lt(result$scores$crps[1], 0.8 * result$scores$crps[2])
    expect_output(print(result), "CRPS")
  }
})

test_that("with a known covariance, simulations find the errors that were promised", {
  withr::local_seed(1)
  fit <- lgcp_fit(X, 440, lgcp_g(0.7, 0.15), tolerance = 0.02)
  accuracy <- check_accuracy(fit, 30)
  expect_lt(abs(accuracy$map$bias), 4 * accuracy$map$bias_se)
  expect_relative(accuracy$map$rmse, accuracy$map$se, 0.15)
  expect_lt(abs(accuracy$map$coverage - 0.95), 0.025)
  expect_lt(accuracy$map$discrepancy, 0.02)
  expect_gte(accuracy$counts$coverage, 0.8)
})

test_that("simulations can estimate the covariance and the coefficients again", {
  fit <- lgcp_fit(ppm(X ~ x), tolerance = 0.03)
  results <- lapply(c(FALSE, TRUE), function(refit) {
    withr::with_seed(1, check_accuracy(fit, 2, refit = refit))
  })
  expect_identical(results[[1]]$counts$mean, results[[2]]$counts$mean)
  expect_true(results[[1]]$map$se != results[[2]]$map$se)
  expect_lt(results[[2]]$map$rmse, results[[2]]$map$trend_rmse)
})
