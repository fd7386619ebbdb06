skip_if_not_installed("spatstat.random")
skip_without_layers()

test_that("the unit of a CRS is that of its horizontal axes, for sf and for terra", {
  metres <- c(
    "+proj=utm +zone=34 +ellps=GRS80 +units=km" = 1000,
    "+proj=utm +zone=34 +ellps=GRS80 +towgs84=0,0,0 +units=km" = 1000,
    "+proj=utm +zone=34 +to_meter=100" = 100,
    "EPSG:2263" = 1200 / 3937,
    "EPSG:2263+5703" = 1200 / 3937,
    "EPSG:26910+6360" = 1,
    "EPSG:2314" = 0.3047972654,
    "LOCAL_CS[\"plot\",UNIT[\"foot\",0.3048]]" = 0.3048
  )
  X <- points_on(square(10), 50)
  for (crs in names(metres)) {
    points <- sf_points(X, crs)
    for (layer in list(points, terra::vect(points))) {
      per_hectare <- units::set_units(0.5e4 / metres[[crs]]^2, "ha-1", mode = "standard")
      fit <- poisson_fit(layer, per_hectare, observed = square(10))
      expect_equal(predict(fit, locations = c(5, 5)), 0.5, label = crs)
      expect_equal(unit_metres(unitname(Window(fit))), metres[[crs]], label = crs)
    }
  }
  expect_null(crs_of(sf_points(X, "LOCAL_CS[\"Undefined Cartesian SRS\"]")))
})

test_that("the values of a raster are converted from their own unit", {
  X <- points_on(utm_plot)
  per_km <- terra_image(as.im(100, utm_plot, dimyx = 4), "EPSG:32633")
  cube <- stars::st_as_stars(per_km)
  cube[[1]] <- units::set_units(cube[[1]], "km-2", mode = "standard")
  terra::units(per_km) <- "1/km^2"
  centre <- centroid.owin(utm_plot)
  for (raster in list(per_km, cube)) {
    expect_equal(lambda_as_read(X, raster, centre), 1e-4)
    expect_equal(lambda_as_read(named(X, "m"), raster, centre), 1e-4)
  }
  percent <- per_km / 2
  terra::units(percent) <- "%"
  expect_equal(lambda_as_read(X, 2e-4, centre, detection = percent, type = "missed"), 1e-4)
  unknown <- per_km / 1e6
  for (text in c("nests per cell", "count", "stop('run')")) {
    terra::units(unknown) <- text
    expect_warning(value <- lambda_as_read(X, unknown, centre), class = "ppkrige_units")
    expect_equal(value, 1e-4)
  }
  terra::units(unknown) <- "kg"
  expect_error(lambda_as_read(X, unknown, centre), "like .m\\^-2", class = "ppkrige_units")
})

test_that("the names of one unit convert by exactly 1, and others by their lengths", {
  ratio <- function(from, to) unit_ratio(as.unitname(from), as.unitname(to))
  survey <- c("US survey foot", "US survey feet")
  expect_identical(ratio(survey, "feet"), 1)
  expect_identical(ratio(list("metre", "metres", 0.3047972654), "ft"), 1)
  expect_identical(ratio(survey, "miles"), 1 / 5280)
  expect_identical(ratio("Pixels", "pixel"), 1)
  expect_identical(ratio("units", "km"), 1)
  expect_equal(ratio("inches", "cm"), 2.54)
  expect_equal(ratio(list("foot", "feet", 924), "Meters"), 924 * 0.3048)
  expect_equal(ratio("nautical mile", "km"), 1.852)
})

test_that("a pattern in feet is not moved against a layer in US survey feet", {
  plot <- owin(1e6 + c(0, 100), 2e5 + c(0, 100))
  fit <- poisson_fit(named(points_on(plot), c("foot", "feet")))
  count <- expect_silent(predict_count(fit, sf_window(plot, 2263)))
  expect_equal(c(count$observed, count$missed), c(100, 0))
})

test_that("a multiplier of mere \"units\" moves nothing", {
  X <- rescale(named(points_on(utm_plot), "units"), 1000)
  beside <- rescale(utm_beside, 1000)
  in_km <- sf_window(beside, "+proj=utm +zone=33 +units=km")
  for (region in list(beside, named(beside, "units"), in_km)) {
    expect_equal(predict_count(poisson_fit(X), region)$missed, 4)
  }
  expect_equal(sum(cross_validate(poisson_fit(X), 4, 2)$counts$count), 100)
})
