skip_without_layers()

lonlat_polygon <- function(lon, lat) {
  sf::st_sfc(sf::st_polygon(list(cbind(c(lon, lon[1]), c(lat, lat[1])))), crs = 4326)
}
lonlat_box <- function(lon, lat) lonlat_polygon(lon[c(1, 2, 2, 1)], lat[c(1, 1, 2, 2)])
searched_area <- function(points, observed) {
  area(Window(quiet_fit(points, NULL, no_correlation, observed = observed)))
}

test_that("the earthquakes of Fiji give the same counts across the date line as away from it", {
  counts <- function(lon) {
    quakes <- datasets::quakes[datasets::quakes$lat < -20, ]
    fit <- quiet_fit(
      lonlat_points(lon(quakes$long), quakes$lat),
      pcf = function(r) 1 + 2 * exp(-r / 100),
      observed = lonlat_polygon(lon(c(165, 190, 190, 165)), c(-40, -40, -19.5, -19.5))
    )
    regions <- c(
      lonlat_box(lon(c(176, 186)), c(-22, -15)),
      lonlat_box(lon(c(165, 174)), c(-22, -10))
    )
    found <- suppressMessages(predict_count(fit, regions), "ppkrige_great_circles")
    unlist(found[c("observed", "missed", "se")])
  }
  west <- counts(function(lon) lon - 100)
  expect_relative(counts(identity), west, 0.005)
  expect_relative(counts(wrapped), west, 0.005)
})

test_that("the plane is announced once, is in kilometres, and keeps areas", {
  box <- sf::st_bbox(c(xmin = 10, xmax = 20, ymin = 40, ymax = 50), crs = sf::st_crs(4326))
  said <- capture_messages(
    fit <- local_intensity(lonlat_points(15, 45), 1e-6, no_correlation, box, observed = box)
  )
  expect_length(said, 1)
  expect_match(said, "longitude 15 and latitude 45.*per square kilometre")
  expect_relative(area(Window(fit)), 10 * (zone_area(50) - zone_area(40)), 1e-5)
  expect_match(sf::st_crs(fit)$proj4string, "laea.*units=km")
  expect_silent(predict(fit, box))
})

test_that("the edges of polygons are great circles", {
  # The great circle between these corners reaches atan(tan(60) / cos(20)) = 61.52 degrees.
  observed <- lonlat_box(c(-20, 20), c(50, 60))
  expect_gt(searched_area(lonlat_points(0, 61.5), observed), 0)
  expect_error(searched_area(lonlat_points(0, 61.55), observed), class = "ppkrige_outside_window")
})

test_that("a cap around a pole has its area, however it is drawn", {
  points <- lonlat_points(c(0, 120, -170), c(89, 86, 88))
  cap <- 360 * (zone_area(90) - zone_area(85))
  ring <- lonlat_polygon(0:359, rep(85, 360))
  expect_relative(searched_area(points, ring), cap, 1e-3)
  expect_relative(searched_area(points, lonlat_box(c(-180, 180), c(85, 90))), cap, 1e-3)
})

test_that("a wide region is warned of, and more than a hemisphere refused", {
  point <- lonlat_points(0, 0)
  expect_warning(
    searched_area(point, lonlat_box(c(-50, 50), c(-9, 9))),
    class = "ppkrige_distortion"
  )
  belt <- sf::st_bbox(c(xmin = -120, xmax = 120, ymin = -9, ymax = 9), crs = sf::st_crs(4326))
  expect_error(searched_area(point, belt), "hemisphere", class = "ppkrige_crs")
  expect_error(searched_area(point, lonlat_box(c(-180, 180), c(-60, 60))), "hemisphere")
})

test_that("degrees with no CRS are not taken for the plane's kilometres in silence", {
  observed <- lonlat_box(c(9, 10), c(6, 7))
  fit <- quiet_fit(lonlat_points(9.5, 6.5), NULL, no_correlation, observed = observed)
  expect_warning(predict(fit, locations = data.frame(x = 9.4, y = 6.4)), class = "ppkrige_degrees")
  expect_warning(predict_count(fit, owin(c(9, 10), c(6, 7))), class = "ppkrige_degrees")
  expect_error(predict(fit, locations = data.frame(lon = 9.4, lat = 6.4)), class = "ppkrige_crs")
  expect_silent(predict(fit, locations = data.frame(x = -20, y = 30)))
})
