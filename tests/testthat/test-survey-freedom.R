upright_lines <- function(x) psp(x, 0 * x, x, 0 * x + 500, window = Window(spatstat.data::bei))

test_that("the unevenness of a layout matches its closed form", {
  plot <- Window(spatstat.data::bei)
  unevenness <- function(samplers) layout_unevenness(sampler_segments(samplers, "samplers"), plot)
  expect_lt(unevenness(upright_lines(1:20 * 50 - 25)), 0.005)
  expect_lt(unevenness(as.ppp(gridcentres(plot, 8, 4), plot)), 0.005)
  # The lines are the nearest to 15%, 15% and 70% of the plot.
  expected <- 3 * sum(c(0.15, 0.15, 0.7)^2) - 1
  expect_relative(unevenness(upright_lines(c(100, 200, 400))), expected, 0.01)
  expect_relative(unevenness(ppp(c(100, 200, 400), rep(250, 3), plot)), expected, 0.01)
  # One line has four fifths of the effort.
  unequal <- psp(c(0, 375), c(100, 400), c(1000, 625), c(100, 400), window = plot)
  near_long <- mean(nncross(as.ppp(gridcentres(plot, 200, 100), plot), unequal)$which == 1)
  expected <- near_long^2 / 0.8 + (1 - near_long)^2 / 0.2 - 1
  expect_relative(unevenness(unequal), expected, 0.02)
})

test_that("clusters and gaps take degrees of freedom from the lines, in any coordinate system", {
  withr::local_seed(2)
  x <- sort(runif(40, 5, 995))
  lines <- upright_lines(x)
  seen <- walk_survey(spatstat.data::bei, lines, 4, half_normal(3))
  fit_to <- function(X, effort, ...) {
    suppressMessages(local_intensity(X, observed = effort, tolerance = 0.05, ...))
  }
  effort <- transects(lines, 4, half_normal(3))
  fit <- fit_to(seen, effort)
  # Pairs of places at random on one line.
  apart <- sqrt((runif(1e5, 0, 500) - runif(1e5, 0, 500))^2 + 2^2)
  variation <- mean(fit$pcf[[1]](apart)) - 1
  expect_gt(variation, 0.1)
  unevenness <- 40 * sum(diff(c(0, (x[-1] + x[-40]) / 2, 1000) / 1000)^2) - 1
  expect_relative(sampler_freedom(fit), 39 / (1 + 16 * variation * unevenness), 0.03)
  expect_equal(sampler_freedom(fit_to(seen, effort, pcf = function(r) 1 + exp(-r / 20))), Inf)

  skip_if_not_installed("sf")
  skip_if_not_installed("units")
  in_degrees <- function(X) {
    layer <- sf::st_geometry(sf::st_as_sf(X))
    sf::st_transform(sf::st_set_crs(layer + c(5e5, 1e6), 32617), 4326)
  }
  effort <- transects(in_degrees(lines)[-1], units::set_units(4, "m"), half_normal(3))
  moved <- fit_to(in_degrees(seen)[-1], effort, window = in_degrees(seen)[1])
  expect_relative(sampler_freedom(moved), sampler_freedom(fit), 0.05)
})
