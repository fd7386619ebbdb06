case <- periods_case()
places <- case$map[case$map$time == 1, c("x", "y")]
known <- dated_fit(case$points, pcf = case$g, observed = case$observed)
set.seed(7)
series <- drifting_series(5)
estimated <- dated_fit(series$points)

test_that("the posterior of every period, seen or not, is that of Hamiltonian Monte Carlo", {
  maps <- predict(known, locations = places, time = 1:5, se = TRUE)
  expect_named(maps$estimate, as.character(1:5))
  by_period <- function(column) as.data.frame(split(column, case$map$time), optional = TRUE)
  expect_relative(as.list(maps$estimate), as.list(by_period(case$map$mean)), 0.03, rms = TRUE)
  expect_relative(as.list(maps$se), as.list(by_period(case$map$sd)), 0.08, rms = TRUE)
  integrals <- predict_count(known, square(1), time = 1:5, type = "expected")
  expect_identical(integrals$time, as.double(1:5))
  expect_relative(integrals$estimate, case$integrals, 0.03)
  expect_relative(integrals$se, case$errors, 0.15)
  expect_lte(known$error, 0.05)
})

test_that("a period's prediction does not depend on which others are asked for", {
  all <- predict(estimated, locations = places, time = c(9, 2, 6))
  expect_relative(predict(estimated, locations = places, time = 6), all[["6"]], 1e-6)
  expect_relative(predict(estimated, locations = places, time = 2), all[["2"]], 1e-6)
})

test_that("a memory of 0 gives separate fits, and a memory of 1 the pooled one", {
  g <- lgcp_g(0.8, 0.2)
  points <- series$points[series$points$time <= 3, ]
  beside <- rbind(places, c(1.1, 0.5))
  alone <- function(rows, lambda, ...) {
    predict(
      lgcp_fit(points[rows, 1:2], lambda, g, observed = owin(), ...),
      locations = beside,
      se = TRUE
    )
  }
  expect_same_map <- function(found, right) {
    expect_relative(found$estimate, right$estimate, 0.02, rms = TRUE)
    expect_relative(found$se, right$se, 0.08, rms = TRUE)
  }
  usual <- nrow(points) / 3
  apart <- dated_fit(points, usual, function(r, lag) g(r)^(lag == 0), mean = "known")
  for (period in 1:3) {
    found <- predict(apart, locations = beside, time = period, se = TRUE)
    expect_same_map(found, alone(points$time == period, usual, mean = "known"))
  }
  together <- dated_fit(points, pcf = function(r, lag) g(r))
  found <- predict(together, locations = beside, time = 7, se = TRUE)
  expect_same_map(found, lapply(alone(TRUE, NULL), `/`, 3))
})

test_that("a random level has the posterior of a Poisson count with a log-normal mean", {
  fit <- dated_fit(
    series$points,
    150,
    function(r, lag) exp(0.3 * (lag == 0) + 0 * r),
    mean = "known"
  )
  levels <- 150 * exp(seq(-3, 3, by = 0.002))
  mean_given <- function(n) {
    weighted.mean(levels, dpois(n, levels) * dnorm(log(levels / 150), -0.15, sqrt(0.3)))
  }
  far <- data.frame(x = c(0.5, 40), y = 0.5)
  found <- predict(fit, locations = far, time = c(2, 8), se = TRUE)
  expect_relative(found$estimate[["2"]], mean_given(sum(series$points$time == 2)), 0.005)
  expect_relative(found$estimate[["8"]], 150, 0.005)
  expect_relative(found$se[["8"]], 150 * sqrt(expm1(0.3)), 0.005)
})

test_that("the estimated covariance finds what lasts, and its maps beat the pooled one", {
  time <- summary(estimated)$time
  expect_relative(sum(time$shares), 1, 1e-9)
  expect_relative(time$correlation[[1]], (0.5 + 0.4 * 0.6) / 0.9, 0.2)
  expect_output(print(estimated), "of the pattern lasts")
  truth <- unlist(lapply(series$maps, function(map) map[places]))
  pooled <- predict(lgcp_fit(series$points[1:2], observed = owin()), locations = places) / 5
  own <- unlist(predict(estimated, locations = places))
  expect_lt(relative_rms(own, truth), 0.85 * relative_rms(rep(pooled, 5), truth))
})

test_that("with no field, a trend in time and a covariate by period are a Poisson regression", {
  set.seed(3)
  rain <- lapply(c(`2001` = 1, `2002` = 2, `2003` = 3, `2004` = 4), function(k) {
    im(matrix(rnorm(16), 4), xrange = 0:1, yrange = 0:1)
  })
  cells <- do.call(rbind, Map(cbind, lapply(rain[1:3], as.data.frame), time = 2001:2003))
  cells$n <- rpois(48, 30 * exp(0.4 * cells$value - 0.2 * (cells$time - 2002)))
  points <- cells[rep(1:48, cells$n), c("x", "y", "time")]
  points[1:2] <- points[1:2] + runif(2 * nrow(points), -0.12, 0.12)
  fit <- dated_fit(points ~ rain + time, data = list(rain = rain), pcf = no_field)
  right <- glm(n ~ value + time, poisson, cells)
  expect_relative(unname(coef(fit)[-1]), unname(coef(right)[-1]), 0.01)
  expect_relative(unname(diag(vcov(fit))[-1]), unname(diag(vcov(right))[-1]), 0.02)
  ahead <- cbind(as.data.frame(rain[[4]]), time = 2004)
  expect_relative(
    predict(fit, locations = ahead[1:2], time = 2004),
    16 * unname(predict(right, ahead, "response")),
    0.01
  )
  expect_error(
    predict(fit, time = 2005),
    "`rain` has no value for 2005",
    class = "ppkrige_bad_time"
  )
  effects <- predict(fit, type = "terms")
  expect_relative(
    diff(range(effects$estimate[effects$covariate == "time"])),
    -2 * coef(right)[[3]],
    0.01
  )
})

test_that("good and bad periods widen the error of a trend", {
  set.seed(5)
  points <- drifting_series(8, 100, level = 0.5)$points
  error <- function(...) sqrt(vcov(dated_fit(points ~ time, ..., tolerance = 0.05))["time", "time"])
  # A line through 8 levels with that spread has an error of 0.5 / sqrt(42).
  expect_relative(error(), 0.5 / sqrt(42), 0.5)
  expect_lt(error(pcf = no_field), 0.02)
})

test_that("counts by area with times give the fit to the points, if the areas are small", {
  squares <- quadrats(square(1), 10, 10)
  seen <- case$points
  counts <- lapply(c(1, 2, 4), function(period) {
    own <- ppp(seen$x[seen$time == period], seen$y[seen$time == period])
    is_seen <- vapply(
      tiles(squares),
      function(tile) is.subset.owin(erosion(tile, 0.01), case$observed[[paste(period)]]),
      NA
    )
    replace(tile_counts(own, squares), !is_seen, NA)
  })
  table <- area_counts(rep(tiles(squares), 3), unlist(counts), time = rep(c(1, 2, 4), each = 100))
  fit <- lgcp_fit(table, pcf = case$g)
  integrals <- predict_count(fit, square(1), time = 1:5, type = "expected")
  expect_relative(integrals$estimate, case$integrals, 0.06)
  expect_relative(
    unlist(predict(fit, locations = places, time = 1:5), use.names = FALSE),
    case$map$mean,
    0.12,
    rms = TRUE
  )
  totals <- predict_count(fit, list(west = owin(c(0, 0.5), 0:1)), time = list(1, 1:2))
  expect_equal(totals$total, cumsum(table(seen$time[seen$x < 0.5])[1:2]), ignore_attr = TRUE)
  expect_identical(totals$se, c(0, 0))
})

test_that("each period's own exposure and attributes enter a fit to counts", {
  set.seed(2)
  squares <- tiles(quadrats(square(1), 3, 3))
  rows <- data.frame(time = rep(2001:2004, each = 9), people = runif(36, 500, 2000))
  rows$n <- replace(rpois(36, rows$people * 0.05 * 0.8^(rows$time - 2001)), 28:36, NA)
  cases <- area_counts(rep(squares, 4), rows$n, rows$people, time = rows$time)
  fit <- lgcp_fit(cases ~ time, pcf = no_field)
  right <- glm(n ~ time + offset(log(people)), poisson, rows)
  expect_relative(coef(fit)[["time"]], coef(right)[["time"]], 0.01)
  means <- unname(predict(right, rows, "response"))
  expect_relative(
    predict_count(fit, squares, time = 2001:2004, type = "expected")$estimate,
    means,
    0.01
  )
  expect_relative(unname(fitted(fit)), means, 0.01)
  expect_relative(unname(fitted(fit, type = "trend")), means, 0.01)
  change <- predict_count(fit, squares[1:2], type = "risk", time = 2003, relative_to = 2001)
  expect_relative(change$estimate, exp(2 * coef(right)[["time"]]), 0.01)
  forecast <- cross_validate(fit, time = 2003)$counts
  expect_relative(
    forecast$local,
    unname(predict(update(right, subset = time < 2003), rows[19:27, ], "response")),
    0.02
  )
  expect_identical(nrow(cross_validate(fit, folds = 3)$counts), 27L)
})

test_that("transects that differ between periods give each period's density", {
  skip_on_cran()
  set.seed(4)
  lines <- function(x) psp(x, 0 * x, x, 0 * x + 1, window = square(1))
  layouts <- list(`1` = lines(1:9 / 10), `2` = lines(c(0.3, 0.5, 0.7)), `3` = lines(1:9 / 10))
  walk <- function(layout, n, time) {
    seen <- walk_survey(ppp(runif(n), runif(n)), layout, 0.04, half_normal(0.02))
    data.frame(x = seen$x, y = seen$y, time = time)
  }
  seen <- do.call(rbind, Map(walk, layouts, c(2000, 4000, 1000), 1:3))
  all <- do.call(superimpose, unname(layouts))
  survey <- transects(all, 0.04, time = rep(1:3, c(9, 3, 9)))
  fit <- dated_fit(seen ~ factor(time), observed = survey, pcf = no_field, window = square(1))
  totals <- predict_count(fit, square(1))
  strip <- strip_integral(coef(fit$transects)[[1]], 0.04)
  expect_relative(totals$total, c(table(seen$time), use.names = FALSE) / (c(9, 3, 9) * strip), 0.02)
  expect_true(all(totals$lower < c(2000, 4000, 1000) & c(2000, 4000, 1000) < totals$upper))
  listed <- dated_fit(
    seen ~ factor(time),
    observed = lapply(layouts, transects, 0.04),
    pcf = no_field,
    window = square(1)
  )
  expect_relative(predict_count(listed, square(1))$total, totals$total, 1e-6)
})

test_that("a saved fit with periods gives the same forecast in another process", {
  skip_if_not_installed("callr")
  forecast <- function(fit, places) {
    loadNamespace("ppkrige")
    stats::predict(fit, locations = places, time = 7)
  }
  for (fit in list(known, estimated)) {
    expect_identical(callr::r(forecast, list(fit, places)), forecast(fit, places))
  }
})

test_that("large counts that hardly change give steady changes and forecasts", {
  skip_on_cran()
  squares <- tiles(quadrats(square(1), 9, 9))
  for (periods in c(2, 4)) {
    set.seed(periods)
    lasting <- 3000 * exp(rnorm(81, 0, 0.7))
    levels <- c(1, 1.1, 1.05, 0.95)[seq_len(periods)]
    means <- outer(lasting, levels) * exp(rnorm(81 * periods, 0, 0.03))
    counts <- matrix(rpois(length(means), means), 81)
    cases <- area_counts(rep(unname(squares), periods), c(counts), time = c(col(counts)))
    fit <- suppressMessages(local_intensity(cases, method = "lgcp", tolerance = 0.05))
    some <- order(lasting)[c(10, 40, 81)]
    change <- predict_count(fit, squares[some], type = "expected", time = 2, relative_to = 1)
    truth <- means[some, 2] / means[some, 1]
    expect_true(all(change$lower < truth & truth < change$upper))
    expect_true(all(change$se < 1.5 * sqrt(2 / lasting[some]) * truth))
    ahead <- predict_count(fit, squares[some], type = "expected", time = periods + 1)
    expect_relative(ahead$estimate, rowMeans(means)[some], 0.1)
    # The level moves by about 0.07, and each square by 0.03 more.
    expect_true(all(ahead$se / ahead$estimate > 0.04 & ahead$se / ahead$estimate < 0.25))
  }
})
