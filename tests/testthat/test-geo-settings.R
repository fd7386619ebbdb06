skip_without_layers()
skip_if_not_installed("spatstat.random")

local_sf_settings <- function(s2, north_first, frame = parent.frame()) {
  old <- list(s2 = suppressMessages(sf::sf_use_s2(s2)), order = sf::st_axis_order())
  sf::st_axis_order(north_first)
  withr::defer(suppressMessages(sf::sf_use_s2(old$s2)), frame)
  withr::defer(sf::st_axis_order(old$order), frame)
}

# Replaces one of sf's functions until the calling test ends.
local_sf_function <- function(name, value, frame = parent.frame()) {
  put <- function(value) {
    unlockBinding(name, asNamespace("sf"))
    assign(name, value, asNamespace("sf"))
    lockBinding(name, asNamespace("sf"))
  }
  old <- get(name, asNamespace("sf"))
  put(value)
  withr::defer(put(old), frame)
}

test_that("no answer depends on s2 or on the order of axes, and both are left as they were", {
  for (seed in 1:2) {
    withr::local_seed(seed)
    at <- c(stats::runif(1, -170, 170), stats::runif(1, -70, 70))
    points <- lonlat_points(at[1] + stats::runif(60, 0.1, 0.9), at[2] + stats::runif(60, 0.1, 0.9))
    observed <- sf::st_as_sfc(lonlat_bbox(at[1] + 0:1, at[2] + 0:1))
    region <- terra::vect(sf::st_set_crs(observed + 0.4, 4326))
    shape <- terra::rast(matrix(1:4, 2), extent = terra::ext(at[c(1, 1, 2, 2)] + c(-1, 2)))
    terra::crs(shape) <- "EPSG:4326"
    answers <- function(s2, north_first) {
      local_sf_settings(s2, north_first)
      fit <- quiet_fit(points, shape, function(r) 1 + exp(-(r / 15)^2) / 2, observed = observed)
      drawn <- points_as_sf(fit$patterns[[1]], fit)
      found <- list(
        counts = predict_count(fit, region),
        values = predict(fit, locations = points[1:3, ]),
        map = terra::values(predict(fit, window = shape)),
        drawn = sf::st_coordinates(drawn)
      )
      expect_identical(c(sf::sf_use_s2(), sf::st_axis_order()), c(s2, north_first))
      found
    }
    right <- answers(TRUE, FALSE)
    expect_identical(answers(FALSE, FALSE), right)
    for (s2 in c(TRUE, FALSE)) {
      expect_identical(suppressWarnings(answers(s2, TRUE), classes = "ppkrige_axis_order"), right)
    }
  }
})

test_that("layers that sf is told to read with north first are named, and no others", {
  X <- points_on(utm_plot)
  utm <- list(points = sf_points(X, 32632), plot = sf_window(utm_plot, 32632))
  beside <- sf::st_transform(sf_window(utm_beside, 32632), 4326)
  local_sf_settings(TRUE, TRUE)
  fit <- expect_silent(poisson_fit(utm$points, 1e-4, observed = utm$plot))
  expect_warning(
    counts <- predict_count(fit, beside),
    "st_axis_order.*`regions`",
    class = "ppkrige_axis_order"
  )
  expect_relative(counts$missed, 4, 1e-4)
})

test_that("PROJ is never called with leave to download, and that leave is given back", {
  # The switch is a stand-in: the real one stays off.
  online <- TRUE
  local_sf_function("sf_proj_network", function(enable, ...) {
    if (missing(enable)) online else online <<- enable
  })
  states <- logical()
  watch <- function(f) {
    force(f)
    function(...) {
      states <<- c(states, online)
      f(...)
    }
  }
  points <- lonlat_points(c(-100.2, -100.7), c(40.3, 40.6))
  old <- sf::st_set_crs(sf::st_set_crs(sf::st_as_sfc(lonlat_bbox(-101:-100, 40:41)), NA), 4267)
  for (name in c("sf_project", "sf_proj_pipelines", "st_transform")) {
    local_sf_function(name, watch(get(name, asNamespace("sf"))))
  }
  quiet_fit(points, pcf = no_correlation, observed = old)
  expect_gt(length(states), 2)
  expect_false(any(states))
  expect_true(online)
})
