set.seed(11)
series <- drifting_series(4)
points <- series$points[series$points$time != 2 | series$points$x < 0.5, ]
windows <- list(`1` = owin(), `2` = owin(c(0, 0.5), 0:1), `3` = owin(), `4` = owin())
g <- function(r, lag) exp(0.5 * exp(-(r / 0.2)^2) + (0.4 * exp(-(r / 0.13)^2) + 0.05) * 0.6^lag)
fit <- dated_fit(points, pcf = g, observed = windows)
regions <- list(all = square(1), corner = owin(c(0.625, 1), c(0.625, 1)))

# Draws of each region's integral, as arrays over the draws and the periods 2, 4, 5 and 6.
draws <- simulate(fit, 700, seed = 1, type = "intensity", dimyx = 24, time = c(2, 4, 5, 6))
integrals <- lapply(regions, function(region) {
  inside <- as.mask(region, xy = draws[[1]])$m
  matrix(vapply(draws, function(map) sum(map$v[inside]) / 24^2, 0), 700)
})

test_that("sums over periods have the mean and the spread of draws", {
  groups <- list(2, ahead = 5, both = 5:6, c(2, 4, 5, 6))
  found <- predict_count(fit, regions, time = groups, type = "expected")
  expect_identical(unique(found$time), c("2", "ahead", "both", "2, 4, 5, 6"))
  sums <- lapply(list(1, 3, 3:4, 1:4), function(k) {
    lapply(integrals, function(own) rowSums(own[, k, drop = FALSE]))
  })
  sums <- unname(unlist(sums, recursive = FALSE))
  expect_relative(found$estimate, vapply(sums, mean, 0), 0.04)
  expect_relative(found$se, vapply(sums, sd, 0), 0.15)
})

test_that("a change has the quantiles of the ratio of draws", {
  found <- predict_count(fit, regions, time = c(2, 5), relative_to = 4, threshold = 1, level = 0.8)
  ratios <- lapply(c(1, 3), function(k) lapply(integrals, function(own) own[, k] / own[, 2]))
  ratios <- unname(unlist(ratios, recursive = FALSE))
  for (end in list(c(lower = 0.1), c(estimate = 0.5), c(upper = 0.9))) {
    expect_relative(found[[names(end)]], vapply(ratios, quantile, 0, end), 0.07)
  }
  expect_lt(max(abs(found$exceedance - vapply(ratios, function(own) mean(own > 1), 0))), 0.06)
})

test_that("a map of change has the median and the spread of the ratio of draws", {
  change <- predict(fit, time = 5, relative_to = 4, se = TRUE, dimyx = 24)
  logs <- log(sapply(draws[1400 + 1:700], `[[`, "v") / sapply(draws[700 + 1:700], `[[`, "v"))
  expect_relative(c(change$estimate$v), exp(rowMeans(logs)), 0.04, rms = TRUE)
  expect_relative(c(change$se$v / change$estimate$v), apply(logs, 1, sd), 0.06, rms = TRUE)
  rise <- predict_exceedance(fit, 1, time = 5, relative_to = 4, dimyx = 24)
  expect_relative(c(rise$v), rowMeans(logs > 0), 0.07, rms = TRUE)
})

test_that("a total is what was seen and what was missed, period by period", {
  totals <- predict_count(fit, square(1), time = 1:5)
  expect_equal(totals$observed, tabulate(points$time, 5))
  expect_identical(totals$missed[c(1, 3, 4)], numeric(3))
  east <- predict_count(fit, owin(c(0.5, 1), 0:1), time = 2, type = "expected")
  expect_relative(totals$missed[2], east$estimate, 0.005)
  expect_relative(totals$se[2]^2, east$se^2 + east$estimate, 0.02)
  missed <- simulate(fit, 300, seed = 2, time = c(2, 5))
  counts <- sapply(missed, function(X) table(marks(X)))
  expect_relative(rowMeans(counts), c(`2` = totals$missed[2], `5` = totals$missed[5]), 0.05)
})

test_that("several periods are layers of one raster, and panels of one plot", {
  skip_if_not_installed("terra")
  maps <- predict(fit, time = 4:5, dimyx = 8, se = TRUE, output = "terra")
  expect_named(maps, c("4", "5", "4_se", "5_se"))
  expect_named(
    predict_quantile(fit, 0.5, time = 4:5, dimyx = 8),
    c("4_quantile_0.5", "5_quantile_0.5")
  )
  withr::local_pdf(NULL)
  expect_named(plot(fit, dimyx = 16), as.character(1:4))
  expect_named(plot(fit, relative_to = 1, dimyx = 16), as.character(2:4))
})

test_that("cross-validation predicts a hidden period as a fit without it does", {
  scored <- cross_validate(fit, regions["corner"], time = 4)
  without <- dated_fit(points[points$time < 4, ], pcf = g, observed = windows[1:3])
  right <- predict_count(without, regions["corner"], time = 4)
  expect_relative(unname(unlist(scored$counts[c("local", "se")])), c(right$total, right$se), 0.01)
  expect_equal(scored$counts$count, sum(points$time == 4 & points$x > 0.625 & points$y > 0.625))
  expect_output(print(scored), "hidden period 4")
  blocks <- cross_validate(fit, 9, 3)
  expect_equal(c(rowsum(blocks$counts$count, blocks$counts$time)), tabulate(points$time))
  expect_lt(blocks$scores$deviance[1], blocks$scores$deviance[2])
})

test_that("a plan for the next period foresees about the error that a survey leaves", {
  plots <- tiles(quadrats(square(1), 4, 4))
  plan <- suppressMessages(plan_survey(fit, plots, n = 6, target = square(1)))
  expect_relative(attr(plan, "se"), predict_count(fit, square(1), time = 5)$se, 1e-6)
  searched <- do.call(union.owin, unname(plots[plan$index]))
  set.seed(1)
  found <- spatstat.random::rpoispp(predict(fit, time = 5))[searched]
  more <- rbind(points, data.frame(x = found$x, y = found$y, time = 5))
  after <- dated_fit(more, pcf = g, observed = c(windows, list(`5` = searched)))
  expect_relative(plan$se[6], predict_count(after, square(1), time = 5)$se, 0.2)
  withr::local_pdf(NULL)
  expect_no_error(plot(plan))
})

test_that("residuals are a measure for each period", {
  raw <- residuals(fit, eps = 0.02)
  expect_named(raw, as.character(1:4))
  rate <- nrow(points) / 3.5
  expect_relative(
    unname(sapply(raw, integral)) + rate * c(1, 0.5, 1, 1),
    tabulate(points$time),
    0.01
  )
})
