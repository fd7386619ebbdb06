test_that("a prediction at or below zero keeps an interval as wide as its error asks", {
  for (se in c(3, 40, 1000)) {
    interval <- count_interval(c(-se, 0, se / 4), rep(se, 3), 0.95)
    expect_equal(interval$lower, c(0, 0, 0))
    expect_equal(interval$upper, rep(interval$upper[3], 3))
    expect_gt(interval$upper[1], qnorm(0.975) * se)
  }
  expect_relative(interval$upper[1], 1000 * qgamma(0.975, 1 / 16, 1 / 4), 0.01)
})
