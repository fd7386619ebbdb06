test_that("an estimated pair correlation gives five lines the tails of t on 4 degrees of freedom", {
  X <- sightings(slanting_lines, 0.04, 400)
  effort <- transects(slanting_lines, 0.04, half_normal(0.02))
  count <- predict_count(suppressMessages(local_intensity(X, observed = effort)), square(1))
  spread <- sqrt(log1p((count$se^2 - count$missed) / count$missed^2))
  withr::local_seed(1)
  draws <- rpois(2e5, count$missed * exp(spread * rt(2e5, 4) - spread^2 / 2))
  bounds <- c(count$lower, count$upper) - count$observed
  expect_relative(bounds, unname(quantile(draws, c(0.025, 0.975))), 0.003)
})

test_that("with `recount`, a tiny region has the standard error of the map there", {
  withr::local_seed(1)
  trees <- spatstat.data::bei
  x <- seq(25, 975, by = 50)
  lines <- psp(x, 0 * x, x, 0 * x + 500, Window(trees))
  effort <- transects(lines, 10, half_normal(5), recount = TRUE)
  seen <- walk_survey(trees, lines, 10, half_normal(5))
  g <- function(r) 1 + 2 * exp(-(r / 40)^2)
  fit <- suppressMessages(local_intensity(seen, pcf = g, observed = effort))
  square_metre <- allow_negative(predict_count(fit, owin(c(524.5, 525.5), c(249.5, 250.5))))
  map <- allow_negative(predict(fit, locations = ppp(525, 250, Window(trees)), se = TRUE))
  expect_relative(square_metre$se, map$se, 0.02)
})
