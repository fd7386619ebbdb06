test_that("a half-normal scale solves the likelihood equation, for lines and for points", {
  for (samplers in list(slanting_lines, grid_posts)) {
    away <- marks(sightings(samplers, 0.05))
    integral <- if (is.ppp(samplers)) disc_integral else strip_integral
    loss <- function(scale) sum(away^2) / (2 * scale^2) + length(away) * log(integral(scale, 0.05))
    expected <- optimize(loss, c(0.005, 0.5), tol = 1e-10)$minimum
    effort <- transects(samplers, 0.05, distances = away)
    expect_relative(coef(effort), c(scale = expected), 1e-4)
  }
})

test_that("a hazard-rate curve is the one that a general optimiser finds", {
  hazard <- function(d, p) 1 - exp(-(d / p[1])^-p[2])
  withr::local_seed(2)
  away <- runif(900, 0, 0.05)
  away <- away[runif(900) < hazard(away, c(0.02, 3))]
  loss <- function(logs) {
    total <- integrate(hazard, 0, 0.05, p = exp(logs))$value
    -sum(log(hazard(away, exp(logs)) / total))
  }
  expected <- exp(optim(log(c(scale = 0.02, shape = 3)), loss, control = list(reltol = 1e-12))$par)
  effort <- transects(slanting_lines, 0.05, "hazard-rate", away)
  expect_relative(coef(effort) / expected, c(scale = 1, shape = 1), 2e-3)
})

test_that("the error of the mean detection is its spread over samples", {
  withr::local_seed(3)
  for (family in c("half-normal", "hazard-rate")) {
    theta <- log(if (family == "half-normal") 0.4 else c(0.4, 3))
    runs <- replicate(60, {
      away <- runif(900)
      away <- away[runif(900) < detection_families[[family]]$curve(away, theta)]
      effort <- transects(slanting_lines, 1, family, away)
      nearby <- vapply(nearby_parameters(effort$fitted$theta), mean_detection, 0, effort = effort)
      c(log(mean_detection(effort)), delta_cv(effort, nearby))
    })
    expect_relative(mean(runs[2, ]), sd(runs[1, ]), 0.25)
  }
})

test_that("distances from the geometry give the fit that recorded ones do", {
  for (samplers in list(slanting_lines, grid_posts)) {
    X <- sightings(samplers, 0.05)
    measured <- uniform_fit(X, transects(samplers, 0.05))$transects
    expect_relative(measured$distances, marks(X), 1e-8)
    recorded <- transects(samplers, 0.05, distances = marks(X))
    expect_relative(coef(measured), coef(recorded), 1e-3)
  }
})

test_that("distances from the geometry allow for overlap and for the region's edge", {
  withr::local_seed(4)
  objects <- spatstat.random::runifpoint(4e4)
  x <- seq(0.025, 0.975, by = 0.05)
  crowded <- psp(x, 0 * x, x, 0 * x + 1, window = square(1))
  corners <- ppp(c(0.03, 0.97, 0.03, 0.97), c(0.03, 0.03, 0.97, 0.97), window = square(1))
  cases <- list(list(crowded, 0.05, 0.015), list(corners, 0.25, 0.1))
  for (case in cases) {
    X <- walk_survey(objects, case[[1]], case[[2]], half_normal(case[[3]]))
    measured <- uniform_fit(X, transects(case[[1]], case[[2]]))$transects
    expect_warning(
      naive <- transects(case[[1]], case[[2]], distances = measured$distances),
      class = "ppkrige_misfit_detection"
    )
    expect_relative(coef(measured)[[1]], case[[3]], 0.04)
    expect_lt(coef(naive)[[1]] / case[[3]], 0.94)
  }
})

test_that("bad samplers, widths, distances and curves are refused", {
  away <- marks(sightings(slanting_lines, 0.05))
  refuses <- function(class, text, ..., samplers = slanting_lines, width = 0.05) {
    expect_error(transects(samplers, width, ...), text, class = paste0("ppkrige_", class))
  }
  refuses("bad_distances", "beyond the `width`", distances = 1000 * away)
  refuses("bad_distances", "far short", distances = away / 1000)
  refuses("bad_distances", "missing", distances = c(away, NA))
  refuses("bad_distances", "abs", distances = c(away, -0.01))
  refuses("bad_argument", "numeric", distances = as.character(away))
  refuses("few_points", "at least 10", distances = away[1:9])
  refuses("few_points", "at least 20", "hazard-rate", away[1:19])
  refuses("bad_argument", "`width`", width = -1)
  refuses("bad_argument", "lines or points", samplers = square(1))
  refuses("bad_argument", "no line", samplers = psp(0.5, 0.5, 0.5, 0.5, square(1)))
  refuses("bad_argument", "hazard-rate", "gamma")
  refuses("bad_argument", "function", 0.8)
  refuses("bad_argument", "`recount`", recount = NA)
  refuses("bad_detection", "between 0 and 1", function(d) 1.2 - d)
  refuses("bad_detection", "unit of `width`", half_normal(2e-5))
  refuses("bad_function", "100% no", function(d) stop("100% no"))
  refuses("bad_function", "one probability", function(d) "a")
  expect_error(transects(slanting_lines), "`width`", class = "ppkrige_bad_argument")
})

test_that("a function need not be vectorised, and keeps the values that it names", {
  edge <- 0.02
  effort <- transects(slanting_lines, 0.05, function(d) if (d < edge) 1 else 0.5)
  edge <- 0
  expect_relative(mean_detection(effort), 0.7, 1e-3)
  expect_length(coef(effort), 0)
})

test_that("the bars follow the curve, and the methods describe it", {
  for (samplers in list(slanting_lines, grid_posts)) {
    effort <- transects(samplers, 0.05, distances = marks(sightings(samplers, 0.05, 2e4)))
    bars <- distance_bars(effort, 8)
    expect_relative(bars$heights, half_normal(0.025)((bars$from + bars$to) / 2), 0.05)
  }
  expect_output(print(effort), "9 points, out to 0.05 units.*half-normal with scale 0.025")
  withr::local_pdf(NULL)
  expect_identical(plot(effort, main = "Birds", breaks = c(0, 0.02, 0.05)), effort)
  expect_error(plot(effort, breaks = c(0, 0.02)), class = "ppkrige_bad_argument")
  unfitted <- transects(slanting_lines, 0.05)
  expect_output(print(unfitted), "5 lines \\(4.03 units\\).*to be fitted")
  expect_error(plot(unfitted), "fit\\$transects", class = "ppkrige_bad_argument")
})
