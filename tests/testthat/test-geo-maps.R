skip_without_layers()
skip_if_not_installed("spatstat.random")

X <- survey_points()
points <- sf_points(X, survey_crs)
plots <- sf_window(survey_plots, survey_crs)
fits <- list(
  utm = quiet_fit(points, pcf = survey_g(), observed = plots),
  degrees = quiet_fit(sf::st_transform(points, 4326), pcf = survey_g(1e3), observed = plots)
)
north_up <- survey_raster()$height[1:30, 1:40, drop = FALSE]
north_up[c(3, 50:60)] <- NA
in_degrees <- terra::project(north_up, "EPSG:4326")

# As a table of centres, with the values that `locations` gives there.
expect_located <- function(cells, fit, crs) {
  at <- predict(fit, locations = sf_points(cells, crs), se = TRUE)
  expect_relative(cells[[3]], at$estimate, 1e-6)
  expect_relative(cells[[4]], at$se, 1e-3)
}

test_that("a GeoTIFF from terra lies on the template's grid, and equals the values at locations", {
  for (template in list(north_up, in_degrees)) {
    for (fit in fits) {
      file <- withr::local_tempfile(fileext = ".tif")
      terra::writeRaster(predict(fit, template, se = TRUE), file)
      map <- terra::rast(file)
      expect_true(terra::compareGeom(map, template))
      expect_named(map, c("estimate", "se"))
      expect_equal(c(is.na(terra::values(map$se))), c(is.na(terra::values(template))))
      expect_located(terra::as.data.frame(map, xy = TRUE), fit, terra::crs(map))
    }
  }
})

test_that("a GeoTIFF from stars keeps a grid that is north up or south up", {
  grid <- stars::st_dimensions(x = 6e5 + 500 * 0:19, y = 5e6 + 500 * 0:11)
  values <- replace(matrix(1, 20, 12), 2:5, NA)
  south_up <- sf::st_set_crs(stars::st_as_stars(list(z = values), dimensions = grid), survey_crs)
  for (template in list(south_up, stars::st_as_stars(north_up))) {
    for (fit in fits) {
      file <- withr::local_tempfile(fileext = ".tif")
      stars::write_stars(merge(predict(fit, template, se = TRUE)), file)
      map <- split(stars::read_stars(file))
      expect_equal(sf::st_coordinates(map), sf::st_coordinates(template))
      expect_equal(c(is.na(map[[1]])), c(is.na(template[[1]])))
      expect_located(stats::na.omit(as.data.frame(map)), fit, sf::st_crs(map))
    }
  }
  turned <- predict(fits$utm, aperm(south_up, 2:1))
  expect_equal(t(turned$estimate), predict(fits$utm, south_up)$estimate, ignore_attr = TRUE)
  as_terra <- predict(fits$utm, south_up, se = TRUE, output = "terra")
  expect_located(terra::as.data.frame(as_terra, xy = TRUE), fits$utm, survey_crs)
})

test_that("`output` chooses the class, and an image is the default", {
  fit <- fits$degrees
  image <- predict(fit, dimyx = c(6, 9))
  expect_s3_class(image, "im")
  raster <- predict(fit, dimyx = c(6, 9), se = TRUE, output = "terra")
  expect_equal(
    terra::values(raster$estimate),
    terra::values(terra_image(image)),
    ignore_attr = TRUE
  )
  expect_located(terra::as.data.frame(raster, xy = TRUE), fit, terra::crs(raster))
  cube <- predict(fit, dimyx = c(6, 9), se = TRUE, output = "stars")
  expect_located(as.data.frame(cube), fit, sf::st_crs(cube))
  expect_s3_class(as.im(fit, north_up), "im")
  expect_error(predict(fit, north_up, dimyx = 9), "no meaning", class = "ppkrige_bad_argument")
  expect_error(predict(fit, locations = points, output = "terra"), "no meaning")
  expect_error(predict(fit, output = "tiff"), class = "ppkrige_bad_argument")
})

test_that("a pattern in kilometres is mapped on a raster in metres, with a layer for each type", {
  typed <- rescale(X, 1000, "km") %mark% factor(rep_len(c("p", "q"), npoints(X)))
  pcfs <- scaled_pcfs(diag(2), c("p", "q"), survey_g(1e3))
  blank <- terra::rast(north_up)
  map <- suppressMessages(predict_local_intensity(typed, NULL, pcfs, blank, se = TRUE))
  expect_named(map, c("p", "q", "p_se", "q_se"))
  cells <- terra::as.data.frame(map, xy = TRUE)
  at <- predict(quiet_fit(typed, NULL, pcfs, blank), locations = cells[1:2] / 1000)
  expect_equal(cells$q, at$q)
})

test_that("points come back as sf, in the CRS that they came in", {
  fit <- fits$degrees
  back <- points_as_sf(list(fit$patterns[[1]], fit$patterns[[1]][0]), fit)
  expect_true(sf::st_crs(back) == sf::st_crs(4326))
  expect_equal(back$simulation, rep(1, npoints(X)))
  given <- sf::st_coordinates(sf::st_transform(points, 4326))
  expect_relative(sf::st_coordinates(back), given, 1e-8)
  expect_equal(nrow(points_as_sf(X[0], poisson_fit(X))), 0)
})
