test_that("an estimated pair correlation gives five lines the tails of t on 4 degrees of freedom", {
  X <- sightings(slanting_lines, 0.04, 400)
  effort <- transects(slanting_lines, 0.04, half_normal(0.02))
  count <- predict_count(suppressMessages(local_intensity(X, observed = effort)), square(1))
  spread <- sqrt(log1p((count$se^2 - count$missed) / count$missed^2))
  withr::local_seed(1)
  draws <- rpois(2e5, count$missed * exp(spread * rt(2e5, 4) - spread^2 / 2))
  bounds <- c(count$lower, count$upper) - count$observed
  expect_equal(bounds, unname(quantile(draws, c(0.025, 0.975))), tolerance = 0.003)
})
