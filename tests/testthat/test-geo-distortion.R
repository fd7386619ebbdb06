skip_if_not_installed("spatstat.random")
skip_without_layers()

mercator_at <- function(latitude) {
  y <- 6378137 * asinh(tanpi(latitude / 180))
  owin(c(0, 1000), y + c(-500, 500))
}
fit_in <- function(window, crs) {
  poisson_fit(sf_points(points_on(window), crs), 100 / area(window), observed = window)
}

test_that("Mercator's areas grow as the square of the secant of the latitude", {
  crs <- crs_of(sf_window(square(1), 3857))
  for (latitude in c(-45, 0, 30, 60, 80)) {
    scale <- worst_area_scale(core_frame(mercator_at(latitude)), crs)
    expect_relative(scale, 1 / cospi(latitude / 180)^2, 0.005)
  }
})

test_that("a distorting projection gives one warning, where the data or the targets are", {
  expect_warning(
    fit <- fit_in(mercator_at(60), 3857),
    "`X`.*4.01 times",
    class = "ppkrige_distortion"
  )
  expect_silent(predict_count(fit, shift(mercator_at(60), c(2000, 0))))
  tropics <- expect_silent(fit_in(owin(c(-1e6, 1e6), c(-1e6, 1e6)), 3857))
  expect_warning(predict_count(tropics, mercator_at(45)), "`regions`", class = "ppkrige_distortion")
  bare <- poisson_fit(points_on(mercator_at(60)))
  expect_warning(
    predict_count(bare, terra::vect(sf_window(mercator_at(60), 3857))),
    class = "ppkrige_distortion"
  )
})

test_that("fair projections give none, at a pole and on the date line too", {
  expect_silent(fit_in(utm_plot, 32633))
  expect_silent(fit_in(owin(c(3e6, 6e6), c(2e6, 5e6)), 3035))
  around_origin <- owin(c(-100, 100), c(-100, 100))
  expect_silent(fit_in(around_origin, 3031))
  expect_silent(fit_in(around_origin, "+proj=laea +lat_0=-20 +lon_0=180 +units=km"))
})
