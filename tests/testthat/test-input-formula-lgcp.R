skip_without_layers()
skip_if_not_installed("spatstat.random")

X <- survey_points()
points <- sf_points(X, survey_crs)
degrees <- sf::st_transform(points, 4326)
plots <- sf_window(survey_plots, survey_crs)
districts <- survey_districts()
land <- survey_raster()
field_fit <- function(..., metres = 1) {
  quiet_fit(..., pcf = function(r) exp(0.5 * exp(-(r * metres / 1200)^2)), method = "lgcp")
}
fit <- field_fit(points ~ height + cover, data = land, observed = plots)
counts <- function(fit) unlist(predict_count(fit, districts)[c("observed", "missed")])

test_that("a formula gives the posterior through a finely computed ppm", {
  model <- field_fit(ppm(X ~ height + cover, data = survey_images, nd = 240))
  expect_relative(predict(fit, dimyx = 20)$v, predict(model, dimyx = 20)$v, 0.01)
  expect_relative(coef(fit), coef(model), 0.01)
})

test_that("files in three systems give the counts of one, and a GeoTIFF on the covariates' grid", {
  withr::local_dir(withr::local_tempdir())
  gps <- stats::setNames(as.data.frame(sf::st_coordinates(degrees)), c("lon", "lat"))
  utils::write.csv(gps, "nests.csv", row.names = FALSE)
  sf::write_sf(sf::st_transform(plots, 32634), "plots.shp")
  terra::writeRaster(land, "covariates.tif", datatype = "FLT4S")

  nests <- sf::st_as_sf(utils::read.csv("nests.csv"), coords = c("lon", "lat"), crs = 4326)
  land <- terra::rast("covariates.tif")
  searched <- sf::read_sf("plots.shp")
  mixed <- field_fit(nests ~ height + cover, data = land, observed = searched, metres = 1e3)
  expect_relative(counts(mixed), counts(fit), 0.005)
  expect_lt(max(abs(coef(mixed) - coef(fit))[-1]), 0.01)

  terra::writeRaster(predict(mixed, window = land, se = TRUE), "nests.tif")
  map <- terra::rast("nests.tif")
  expect_true(terra::compareGeom(map, land))
  cells <- terra::as.data.frame(map, xy = TRUE)
  at <- predict(mixed, locations = sf_points(cells, survey_crs), se = TRUE)
  expect_relative(as.list(cells[c("estimate", "se")]), at, 1e-5)
  expect_s3_class(cbind(sf::st_sf(districts), predict_count(mixed, districts)), "sf")
})

test_that("the one call takes a formula, and a raster as its window", {
  map <- suppressMessages(predict_local_intensity(
    points ~ height + cover,
    pcf = fit$pcf[[1]],
    window = land,
    data = land,
    observed = plots,
    method = "lgcp"
  ))
  expect_relative(terra::values(map), terra::values(predict(fit, land)), 0.01)
})

test_that("probabilities, quantiles and draws are named layers of a raster", {
  land[1:3] <- NA
  centres <- sf_points(terra::as.data.frame(land, xy = TRUE), survey_crs)
  maps <- list(
    function(...) predict_exceedance(fit, c(5e-6, 1e-5), ...),
    function(...) predict_quantile(fit, c(0.1, 0.9), ...),
    function(...) simulate(fit, 2, seed = 1, type = "intensity", ...)
  )
  for (map in maps) {
    cells <- terra::as.data.frame(map(window = land))
    expect_relative(as.list(cells), c(map(locations = centres)), 1e-3)
    expect_named(map(window = stars::st_as_stars(land$height)), names(cells))
  }
  expect_true(sf::st_crs(simulate(fit, seed = 1, output = "sf")) == sf::st_crs(survey_crs))
})

test_that("where jumps cross the pixels, changes to the coefficients are still found in full", {
  # The Poisson estimate credits the class with a cluster, which the field then takes back.
  cluster <- points_on(survey_box(c(1.5, 2.5), c(4, 5)), 300)
  Y <- superimpose(X, cluster, W = survey_plots)
  odd <- function(x, y) (floor((x - 6e5) / 250) + floor((y - 5e6) / 250)) %% 2 == 0
  image <- as.im(function(x, y) odd(x, y) * (y > 5003000 & y < 5006000), survey_frame, eps = 250)
  exact <- field_fit(Y ~ z, data = list(z = image))
  stray <- field_fit(
    sf::st_transform(sf_points(Y, survey_crs), 4326) ~ z,
    data = list(z = terra_image(image, "EPSG:32633")),
    observed = plots,
    metres = 1e3
  )
  expect_gt(abs(coef(exact)[["z"]] - exact$lambda[[1]]$value$coefficients[["z"]]), 0.5)
  expect_lt(abs(coef(stray)[["z"]] - coef(exact)[["z"]]), 0.02)
})

test_that("a class with no points is named, and its posterior is low but not zero", {
  bare <- survey_box(c(1, 2), c(2, 3))
  Y <- X[!inside.owin(X, w = bare)]
  soil <- factor(c("rock", "loam"))
  data <- list(
    soil = as.im(function(x, y) soil[2 - inside.owin(x, y, bare)], survey_frame, eps = 250)
  )
  expect_message(
    local_intensity(Y ~ soil, pcf = no_correlation, data = data),
    "`soil` is \"rock\"",
    class = "ppkrige_empty_class"
  )
  # After none is seen, a mean count of 2 is implausible, and so is certainty that it is 0.
  rock <- field_fit(Y ~ soil, data = data)
  expected <- area(bare) * predict(rock, locations = c(601500, 5002500))
  expect_gt(expected, 0.02)
  expect_lt(expected, 2)
})

test_that("a class with no points that was barely searched does not swamp the counts", {
  rock <- survey_box(c(4, 5.5), c(2, 2.25))
  Y <- X[!inside.owin(X, w = rock)]
  inside <- as.im(function(x, y) inside.owin(x, y, rock) + 0, survey_frame, eps = 250)
  data <- c(survey_images, list(rock = inside))
  found <- predict_count(field_fit(Y ~ height + cover + rock, data = data), rock)
  expect_lt(found$missed, intensity(Y) * area(rock))
  expect_lt(found$se, 10)
})
