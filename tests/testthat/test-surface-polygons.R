skip_without_layers()

set.seed(1)
seeds <- ppp(6e5 + 1e4 * runif(25), 5e6 + 1e4 * runif(25), window = survey_frame)
cells <- spatstat.geom::tiles(spatstat.geom::dirichlet(seeds))
districts <- sf::st_sf(people = exp(rnorm(25, sd = 2)), poor = runif(25), survey_layer(cells))
X <- survey_points()
own_district <- function(at) spatstat.geom::nncross(at, seeds, what = "which")
areas_in <- function(window) {
  vapply(cells, function(cell) spatstat.geom::overlap.owin(cell, window), 0, USE.NAMES = FALSE)
}

test_that("each place gets exactly its polygon's value, from sf or terra in an unnamed list", {
  at <- points_on(survey_frame, 2000)
  height <- survey_raster()$height
  for (polygons in list(districts, terra::vect(districts))) {
    formula <- X ~ offset(log(people) + poor + height)
    values <- lambda_as_read(formula, data = list(polygons, height), locations = at)
    own <- with(districts, people * exp(poor))[own_district(at)]
    expected <- own * exp(survey_images$height[at])
    expect_relative(values / values[1], expected / expected[1], 1e-9)
  }
})

test_that("a district's count owes nothing to its neighbours, and others follow the borders", {
  fit <- quiet_fit(X ~ offset(log(people)), data = districts, pcf = no_correlation)
  rate <- npoints(X) / sum(districts$people * areas_in(survey_plots))
  unseen <- areas_in(survey_frame) - areas_in(survey_plots)
  missed <- predict_count(fit, districts)$missed
  open <- unseen > 1e4
  expect_relative(missed[open], (rate * districts$people * unseen)[open], 1e-3)
  strip <- survey_box(c(4.2, 6), c(0, 10))
  expected <- rate * sum(districts$people * areas_in(strip))
  expect_relative(predict_count(fit, strip)$missed, expected, 1e-3)
})

test_that("a small enclave is counted, though no probe falls in it", {
  town <- survey_box(c(5, 5.03), c(5, 5.03))
  layer <- sf::st_sf(people = c(1e4, 1), survey_layer(list(town, survey_frame)))
  fit <- quiet_fit(X ~ offset(log(people)), data = layer, pcf = no_correlation)
  region <- survey_box(c(4.5, 5.5), c(4.5, 5.5))
  expected <- npoints(X) / area(survey_plots) * (area(region) + 9999 * area(town))
  expect_warning(count <- predict_count(fit, region), class = "ppkrige_extrapolation")
  expect_relative(count$missed, expected, 0.02)
})

test_that("slivers between polygons are bridged, and a missing polygon is named", {
  shrunk <- sf::st_buffer(districts, -2)
  whole <- lambda_as_read(X ~ poor, data = districts, locations = seeds)
  expect_relative(lambda_as_read(X ~ poor, data = shrunk, locations = seeds), whole, 1e-3)
  beside <- X[1]
  layer <- sf::st_sf(z = 1, survey_layer(list(setminus.owin(survey_frame, disc(2, beside)))))
  expect_message(
    local_intensity(X ~ offset(z), data = layer, pcf = no_correlation),
    "`z` narrowly miss 1 point",
    class = "ppkrige_gap"
  )
  districts$poor[own_district(beside)] <- NA
  lost <- sum(own_district(X) == own_district(beside))
  expect_error(
    quiet_fit(X ~ people + poor, data = districts),
    paste("`poor` is NA or absent at", lost, "point"),
    class = "ppkrige_gap"
  )
})

test_that("a log-Gaussian fit counts a district with its own offset", {
  formula <- X ~ poor + offset(log(people))
  faint <- function(r) 1 + 2e-5 * exp(-(r / 1000)^2)
  fit <- quiet_fit(formula, data = districts, pcf = faint, method = "lgcp")
  unseen <- areas_in(survey_frame) - areas_in(survey_plots)
  open <- unseen > 1e5
  expected <- predict(fit, locations = seeds) * unseen
  expect_relative(predict_count(fit, districts[open, ])$missed, expected[open], 0.005)
})

test_that("districts serve beside a coarse raster that was cut to their outline", {
  cantons <- terra::vect(system.file("ex/lux.shp", package = "terra"))
  elevation <- terra::rast(system.file("ex/elev.tif", package = "terra"))
  fit <- quiet_fit(
    terra::centroids(cantons)[1:9, 0] ~ offset(log(POP) + 0 * elevation),
    data = list(cantons, elevation),
    observed = cantons[1:9],
    pcf = no_correlation
  )
  weights <- cantons$POP * terra::expanse(cantons)
  expected <- 9 * weights[10:12] / sum(weights[1:9])
  expect_relative(predict_count(fit, cantons[10:12])$missed, expected, 1e-3)
})
