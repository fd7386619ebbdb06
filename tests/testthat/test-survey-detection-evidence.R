test_that("sightings in flocks give the curve the error of one sighting for each flock", {
  skip_on_cran()
  withr::local_seed(5)
  x <- seq(0.025, 0.975, by = 0.05)
  lines <- psp(x, 0 * x, x, 0 * x + 1, window = square(1))
  posts <- as.ppp(gridcentres(square(1), 10, 10), square(1))
  for (samplers in list(lines, posts)) {
    effort <- transects(samplers, 0.02)
    strips <- place_transects(effort, unitname(samplers), "observed")
    runs <- replicate(40, {
      leaders <- spatstat.random::runifpoint(3000)
      leaders <- leaders[runif(3000) < exp(-(nncross(leaders, samplers)$dist / 0.01)^2 / 2)]
      fitted <- function(size) {
        at <- list(x = rep(leaders$x, size), y = rep(leaders$y, size))
        seen <- passes_over(at, strips$segments, strips$width)
        unlist(with_curve(effort, seen, list(strips), square(1))$fitted[c("theta", "errors")])
      }
      abs(c(fitted(9), fitted(1)))
    })
    rms <- sqrt(rowMeans(runs[c(2, 4), ]^2))
    expect_relative(unname(rms), sd(runs[1, ]), 0.25)
    expect_relative(rms[[1]], rms[[2]], 0.12)
  }
})

test_that("distances that do not thin out give a warning and a finite error", {
  for (family in c("half-normal", "hazard-rate")) {
    expect_warning(
      effort <- transects(slanting_lines, 0.05, family, 0.05 * sqrt(1:50 / 50)),
      class = "ppkrige_flat_detection"
    )
    count <- predict_count(uniform_fit(sightings(slanting_lines, 0.05), effort), square(1))
    expect_true(is.finite(count$se) && count$se > 0)
  }
})

test_that("the greatest gap is Kolmogorov's distance, and forgives ties", {
  withr::local_seed(6)
  found <- rbeta(200, 1, 2)
  nodes <- list(distance = ppoints(1e5), weight = 2 * ppoints(1e5) / 1e5)
  gap <- greatest_gap(found, rev(nodes$distance), rev(nodes$weight))
  statistic <- ks.test(found, function(u) u^2)$statistic[[1]]
  expect_relative(gap$size + 1 / 200, statistic, 1e-4)
  expect_relative(gap$expected, gap$at^2, 1e-4)
  classes <- round(sqrt(ppoints(1000)) / 0.25) * 0.25
  expect_lt(greatest_gap(classes, nodes$distance, nodes$weight)$size, 1e-3)
})

test_that("a curve of the wrong shape gives a warning, and one of the right shape does not", {
  withr::local_seed(7)
  shouldered <- function(d) 1 - exp(-(d / 0.025)^-5)
  objects <- spatstat.random::runifpoint(1e4)
  X <- walk_survey(objects, slanting_lines, 0.05, shouldered)
  away <- nncross(X, slanting_lines, what = "dist")
  misfit <- "ppkrige_misfit_detection"
  expect_warning(transects(slanting_lines, 0.05, distances = away), "half-normal", class = misfit)
  expect_warning(uniform_fit(X, transects(slanting_lines, 0.05)), class = misfit)
  expect_silent(uniform_fit(X, transects(slanting_lines, 0.05, "hazard-rate")))

  for (samplers in list(slanting_lines, grid_posts)) {
    for (seed in 1:10) {
      away <- marks(sightings(samplers, 0.05, 1000, seed = seed))
      expect_silent(transects(samplers, 0.05, distances = away))
      expect_silent(transects(samplers, 0.05, distances = round(away, 2)))
    }
  }
})
