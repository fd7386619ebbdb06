skip_if_not_installed("spatstat.random")

X <- survey_points()
at <- data.frame(x = 6e5 + 1e4 * spots$x + 7, y = 5e6 + 1e4 * spots$y + 7)
trend_of <- function(formula, data = survey_images, locations = at, ...) {
  lambda_as_read(formula, data = data, locations = locations, ...)
}
plain <- trend_of(X ~ height + cover)

test_that("a formula gives the fit through a finely computed ppm", {
  wave <- function(x, y) sin(x / 900)
  data <- c(survey_images, wave = wave)
  model <- ppm(X ~ height + cover + wave, data = data, nd = 300)
  map <- function(...) {
    suppressMessages(predict_local_intensity(
      ...,
      pcf = survey_g(),
      window = survey_frame,
      dimyx = 20
    ))
  }
  expect_relative(map(X ~ height + cover + wave, data = data)$v, map(model)$v, 0.01)
})

test_that("a class gets its count over its area, in plots that a coarse quadrature would miss", {
  # 30 plots of 6 m by 2 m, each across the border between two cells.
  corners <- expand.grid(x = 6e5 + 250 * 6 * 1:6 - 2, y = 5e6 + 1777 * 1:5)
  rings <- Map(
    function(x, y) list(x = x + c(0, 6, 6, 0), y = y + c(0, 0, 2, 2)),
    corners$x,
    corners$y
  )
  within <- points_on(owin(c(0, 6), c(0, 2)), 210)
  points <- ppp(corners$x + within$x, corners$y + within$y, poly = rings)
  odd <- as.im(function(x, y) floor((x - 6e5) / 250) %% 2, survey_frame, eps = 250)
  expected <- as.vector(table(odd[points])) / (30 * 2 * c(4, 2))
  places <- data.frame(x = 6e5 + c(100, 300), y = 5e6 + 100)
  expect_relative(trend_of(points ~ odd, NULL, places), expected, 1e-3)
  expect_relative(
    trend_of(points ~ ., list(f = function(x, y) odd[list(x = x, y = y)]), places),
    expected,
    0.01
  )
})

test_that("rasters and polygons give the trend of the same images, in any CRS", {
  skip_without_layers()
  land <- survey_raster()
  file <- withr::local_tempfile(fileext = ".tif")
  terra::writeRaster(land, file, datatype = "FLT4S")
  expect_relative(trend_of(X ~ height + cover, terra::rast(file)), plain, 1e-6)
  proxy <- stars::read_stars(file, proxy = TRUE, quiet = TRUE)
  expect_relative(trend_of(X ~ height + factor(cover), proxy), plain, 1e-6)
  zones <- sf::st_as_sf(terra::as.polygons(land$cover))
  expect_relative(trend_of(X ~ height + cover, list(land$height, zones)), plain, 0.01)

  degrees <- sf::st_transform(sf_points(X, survey_crs), 4326)
  plots <- sf_window(survey_plots, survey_crs)
  in_degrees <- function(data) {
    trend_of(degrees ~ height + cover, data, sf_points(at, survey_crs), observed = plots) / 1e6
  }
  expect_relative(in_degrees(land), plain, 0.005)
  mixture <- list(height = stars::st_as_stars(land$height), sf::st_transform(zones, 4326))
  expect_relative(in_degrees(mixture), plain, 0.005)
})

test_that("a raster across the date line is looked up whichever way it counts longitudes", {
  skip_without_layers()
  side <- terra::rast(
    terra::ext(179, 181, 0, 1),
    ncols = 2,
    nrows = 1,
    vals = 0:1,
    crs = "EPSG:4326"
  )
  points <- sf_points(list(x = c(179.5, -179.6, -179.5, -179.4), y = 0.5), 4326)
  box <- sf::st_bbox(c(xmin = 179.2, xmax = 180.8, ymin = 0.2, ymax = 0.8), crs = sf::st_crs(4326))
  values <- trend_of(points ~ side, NULL, points[1:2, ], observed = box)
  expect_relative(values[2] / values[1], 3, 0.01)
})

test_that("a saved fit needs no file, and is fitted again to other points", {
  skip_without_layers()
  file <- withr::local_tempfile(fileext = ".tif")
  terra::writeRaster(survey_raster(), file, datatype = "FLT4S")
  points <- sf::st_transform(sf_points(X, survey_crs), 32634)
  plots <- sf_window(survey_plots, survey_crs)
  fit <- quiet_fit(
    points ~ height,
    data = terra::rast(file),
    observed = plots,
    pcf = no_correlation
  )
  places <- sf_points(at, survey_crs)
  before <- predict(fit, locations = places)
  saved <- serialize(fit, NULL, refhook = function(x) {
    if (typeof(x) == "externalptr") stop("pointer")
  })
  unlink(file)
  fit <- unserialize(saved)
  expect_identical(predict(fit, locations = places), before)

  half <- fit$patterns[[1]][seq(1, npoints(X), 2)]
  again <- predict(refit_to(fit, list(half), NULL), locations = coords(half))
  direct <- trend_of(X[seq(1, npoints(X), 2)] ~ height, locations = X[seq(1, npoints(X), 2)])
  expect_relative(again, direct, 0.01)
})

test_that("cross-validation refits a formula as it does a model", {
  scores <- function(...) {
    fit <- quiet_fit(..., pcf = survey_g())
    suppressMessages(cross_validate(fit, quadrats(Frame(X), 1, 2)))$blocks
  }
  expect_relative(
    scores(X ~ height, data = survey_images),
    scores(ppm(X ~ height, data = survey_images, nd = 160)),
    0.01
  )
})

test_that("detection enters a formula as an offset, once", {
  p <- as.im(function(x, y) ifelse(y > 5e6 + 5000, 0.3, 0.9), survey_frame, eps = 250)
  level <- npoints(X) / (0.9 * area(survey_plots) - 0.6 * 3500 * 4200 - 0.6 * 3200 * 1000)
  expect_relative(trend_of(X ~ 1, detection = p), rep(level, 5), 1e-3)
  expect_relative(trend_of(X ~ offset(log(p)), detection = p), rep(level, 5), 1e-3)
})

test_that("types share a formula through `marks`", {
  typed <- X %mark% factor(rep_len(c("p", "q", "q"), npoints(X)))
  both <- trend_of(typed ~ marks * height, pcf = scaled_pcfs(diag(2), c("p", "q"), no_correlation))
  expect_relative(both$q, trend_of(split(typed)$q ~ height), 1e-3)
})

test_that("a large raster is read only around the study area", {
  skip_without_layers()
  height <- survey_raster()$height
  area <- survey_box(c(2, 3), c(6, 8))
  for (raster in list(height, stars::st_as_stars(height))) {
    part <- raster_cells(crop_raster(raster, area, 100, "z"), "z")
    expect_lt(prod(part$dim), 300)
    expect_equal(part[area]$v, survey_images$height[area]$v)
  }
  world <- terra::rast(ncols = 360, nrows = 180, vals = 1)
  plane <- plane_around(list(X = sf_points(list(x = 20, y = 89), 4326)), NULL)
  part <- crop_raster(align_layer(world, plane, "z"), owin(c(-500, 500), c(-500, 500)), 100, "z")
  expect_equal(as.vector(terra::ext(part$raster))[-3], c(-180, 180, 90), ignore_attr = TRUE)
  expect_lt(terra::nrow(part$raster), 12)
})

test_that("a formula's mistakes are named", {
  refused <- function(code, pattern, cause = "bad_formula") {
    expect_error(code, pattern, class = paste0("ppkrige_", cause))
  }
  refused(trend_of(X ~ hieght), "`hieght`.*\"height\", \"cover\"")
  refused(trend_of(X ~ area), "no such covariate")
  refused(trend_of(~height), "no left side")
  refused(trend_of(absent ~ height), "left side")
  refused(trend_of(X), "only through a formula")
  refused(trend_of(X ~ height, lambda = 1), "`lambda` must be NULL")
  refused(trend_of(X ~ x, list(x = survey_images$height)), "more than one thing")
  refused(trend_of(X ~ z, data.frame(z = 1:3)), "known everywhere", "bad_argument")
  refused(trend_of(X[0] ~ height), "no points", "no_points")
  west <- list(height = survey_images$height[survey_box(c(0, 5), c(0, 10))])
  refused(trend_of(X ~ height, west), paste(sum(X$x > 605250), "points of `X`"), "gap")
})

test_that("a coarse raster serves districts that were cut to the same outline", {
  skip_without_layers()
  elevation <- terra::rast(system.file("ex/elev.tif", package = "terra"))
  cantons <- terra::vect(system.file("ex/lux.shp", package = "terra"))
  points <- terra::centroids(cantons[, "NAME_2"])[, 0]
  fit <- quiet_fit(
    points[c(2, 3, 10)] ~ I(elevation > 0) - 1,
    data = elevation,
    observed = cantons[c(2, 3, 10)],
    pcf = no_correlation,
    tolerance = 0.05
  )
  areas <- terra::expanse(cantons)
  expected <- 3 * areas / sum(areas[c(2, 3, 10)])
  expect_relative(predict_count(fit, cantons[-c(2, 3, 10)])$missed, expected[-c(2, 3, 10)], 1e-3)
})
