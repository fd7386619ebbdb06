# What the floor under a count's mean does to its 95% interval. Only the regions that are predicted
# below a quarter of their standard error are scored.
source("tests/testthat/helper-simulation.R", local = TRUE)

nsim <- 500
corners <- expand.grid(x = 0.35 + 0:2 / 10, y = 0.35 + 0:2 / 10)
regions <- c(
  list(hole),
  Map(function(x, y) owin(x + c(0, 0.1), y + c(0, 0.1)), corners$x, corners$y),
  lapply(0.36 + 0:5 / 20, function(y) owin(c(0.35, 0.38), y + c(0, 0.03)))
)

row <- function(process, lambda, g, patterns = lgcp_patterns(nsim, lambda, g)) {
  fit <- local_intensity(patterns[[1]][holed_square], lambda, g, hole, tolerance = 0.02)
  counts <- known_hole_counts(fit, patterns, regions = regions)
  low <- counts[counts$missed < counts$se / 4, ]
  covered <- function(least) {
    interval <- ppkrige:::count_interval(low$missed, low$se, 0.95, least)
    100 * mean(interval$lower <= low$truth & low$truth <= interval$upper)
  }
  floors <- c("% covered, no floor" = 1e-9, "1/8" = 1 / 8, "1/4" = 1 / 4, "1/2" = 1 / 2)
  c(
    list(process = process, regions = nrow(low), "mean count / se" = mean(low$truth / low$se)),
    lapply(floors, covered)
  )
}

set.seed(1)
rows <- list(
  row("Matern cluster, R = 0.05", step_lambda, matern_g(0.05), matern_patterns(nsim, 0.05)),
  row("Matern cluster, R = 0.09", step_lambda, matern_g(0.09), matern_patterns(nsim, 0.09)),
  row("log-Gaussian Cox, variance 0.8", step_lambda, function(r) exp(0.8 * exp(-r / 0.07))),
  row("log-Gaussian Cox, variance 2", 400, lgcp_g(2, 0.1))
)
print_table("Intervals of the regions that are predicted near zero", rows)
