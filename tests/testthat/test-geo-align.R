skip_without_layers()
skip_if_not_installed("spatstat.random")

X <- survey_points()
points <- sf_points(X, survey_crs)
plots <- sf_window(survey_plots, survey_crs)
districts <- survey_districts()
to <- sf::st_transform
swapped <- function(layer) sf::st_set_crs(sf::st_geometry(layer) * matrix(c(0, 1, 1, 0), 2), 4326)

test_that("a survey gives the same counts in UTM, in degrees, and in a mixture", {
  counts <- function(points, plots, districts, metres) {
    fit <- quiet_fit(points, pcf = survey_g(metres), observed = plots)
    unlist(predict_count(fit, districts)[c("observed", "missed", "se")])
  }
  utm <- counts(points, plots, districts, 1)
  expect_relative(counts(to(points, 4326), to(plots, 4326), to(districts, 4326), 1e3), utm, 5e-3)
  expect_relative(counts(to(points, 4326), plots, to(districts, 3857), 1e3), utm, 5e-3)
  mixture <- counts(points, terra::vect(to(plots, 4326)), to(districts, 32634), 1)
  expect_relative(mixture, utm, 1e-4)
})

test_that("a fit has the CRS of projected points, and a bare pattern has none", {
  fit <- quiet_fit(points, pcf = no_correlation, observed = to(plots, 4326))
  expect_true(sf::st_crs(fit) == sf::st_crs(survey_crs))
  expect_true(is.na(sf::st_crs(poisson_fit(X))))
})

test_that("types and the names of regions survive a transformation", {
  typed <- sf::st_sf(kind = factor(rep_len(c("p", "q"), nrow(points))), geometry = points$geometry)
  pcfs <- scaled_pcfs(diag(2), c("p", "q"), no_correlation)
  fit <- quiet_fit(to(typed, 4326), pcf = pcfs, observed = plots)
  counts <- predict_count(fit, sf::st_sf(name = c("west", "east"), geometry = districts))
  expect_equal(paste(counts$region, counts$type), c("west p", "east p", "west q", "east q"))
  expect_equal(sum(counts$observed), npoints(X))
})

test_that("rasters in another CRS serve as an intensity, as a window and as regions", {
  lambda <- 6 * exp(0.6 * survey_raster()$height)
  fit <- quiet_fit(to(points, 4326), lambda, no_correlation, observed = plots, mean = "known")
  at <- sf_points(list(x = 6e5 + 1e4 * spots$x + 7, y = 5e6 + 1e4 * spots$y + 7), survey_crs)
  expect_equal(predict(fit, locations = at), terra::extract(lambda, sf::st_coordinates(at))[[1]])
  image <- 6e-6 * exp(0.6 * survey_images$height)
  same <- poisson_fit(X, image)
  expect_relative(fit$expected, same$expected, 2e-3)
  zones <- function(fit) {
    predict_count(fit, survey_raster()$cover)[c("region", "observed", "missed")]
  }
  expect_relative(zones(fit), zones(same), 2e-3)
  whole <- quiet_fit(to(points, 4326), NULL, no_correlation, observed = survey_raster())
  expect_relative(area(Window(whole)), 100, 1e-3)
})

test_that("a missing CRS beside a present one is refused, unless just one can be meant", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "ppkrige_crs")
  fit_with <- function(points, observed, ...) {
    quiet_fit(points, pcf = no_correlation, observed = observed, ...)
  }
  bare <- function(layer) sf::st_set_crs(layer, NA)
  degrees <- to(points, 4326)
  refused(fit_with(degrees, bare(plots)), "`observed` has no CRS, but `X` is in longitude")
  refused(fit_with(degrees, survey_plots), "`observed` has no CRS")
  refused(fit_with(bare(degrees), to(plots, 4326)), "`X` has no CRS, but `observed`")
  refused(fit_with(degrees, plots, lambda = survey_images$height), "`lambda` has no CRS")
  refused(fit_with(X, NULL, window = to(plots, 4326)), "`X` has no CRS, but `window`")
  refused(predict_count(poisson_fit(X), to(districts, 4326)), "`X` has no CRS")
  refused(predict_count(fit_with(degrees, plots), bare(districts)), "`regions` has no CRS")
  expect_warning(fit_with(points, bare(plots)), "taken to be in that CRS", class = "ppkrige_crs")
})

test_that("swapped axes, metres called degrees, and invalid polygons are refused", {
  fit_with <- function(points, observed) {
    quiet_fit(points, pcf = no_correlation, observed = observed)
  }
  degrees <- to(points, 4326)
  expect_error(fit_with(swapped(degrees), plots), class = "ppkrige_swapped_axes")
  expect_error(fit_with(points, swapped(to(plots, 4326))), class = "ppkrige_swapped_axes")
  expect_error(fit_with(sf_points(list(x = -20, y = 170), 4326), plots), "latitude of 170")
  fit <- fit_with(degrees, plots)
  expect_error(predict(fit, locations = swapped(degrees)), class = "ppkrige_swapped_axes")
  expect_error(fit_with(sf_points(X, 4326), plots), "not in degrees", class = "ppkrige_crs")
  expect_error(fit_with(degrees, districts[1]), class = "ppkrige_outside_window")
  bow <- sf::st_polygon(list(cbind(
    c(16.3, 16.4, 16.4, 16.3, 16.3),
    c(45.1, 45.2, 45.1, 45.2, 45.1)
  )))
  expect_error(predict(fit, sf::st_sfc(bow, crs = 4326)), "not valid")
  expect_message(predict_count(fit, sf::st_sfc(bow, crs = 4326)), class = "ppkrige_repaired")
})
