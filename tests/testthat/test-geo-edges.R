skip_without_layers()

flat_fit <- function(points, observed, ...) {
  quiet_fit(points, 1e-3, no_correlation, observed = observed, mean = "known", ...)
}
counts_in <- function(points, observed, regions) {
  predict_count(allow_scale(flat_fit(points, observed)), regions)
}

test_that("a box across the date line has its area and its points, however it is written", {
  withr::local_seed(1)
  lon <- stats::runif(60, 172, 186)
  lat <- stats::runif(60, 51, 55)
  for (points in list(lonlat_points(lon, lat), lonlat_points(wrapped(lon), lat))) {
    for (ends in list(c(172, -174), c(172, 186), c(-188, -174))) {
      regions <- list(lonlat_bbox(ends, c(55, 57)), lonlat_bbox(c(179, -179), c(50, 56)))
      counts <- counts_in(points, lonlat_bbox(ends, c(50, 55)), regions)
      expect_equal(counts$observed, c(0, sum(abs(lon - 180) < 1)))
      areas <- c(14, 2) * (zone_area(c(57, 56)) - zone_area(55))
      expect_relative(counts$missed, 1e-3 * areas, 1e-4)
    }
  }
})

test_that("a box with its limits the wrong way round is not sent around the earth", {
  expect_error(
    flat_fit(lonlat_points(15, 45), lonlat_bbox(c(20, 10), c(40, 50))),
    "date line for 350 degrees",
    class = "ppkrige_crs"
  )
})

test_that("points lie in their own box, and one a centimetre outside does not", {
  withr::local_seed(2)
  for (middle in list(c(10, 50), c(-70, -45), c(179.9, 70), c(30, 0))) {
    size <- 10^stats::runif(1, -1.5, 0.5)
    lon <- middle[1] + size * stats::runif(40, -1, 1)
    lat <- middle[2] + size * stats::runif(40, -1, 1)
    points <- lonlat_points(lon, lat)
    own <- sf::st_bbox(points)
    wider <- own + c(-1, -1, 1, 1) * size
    expect_equal(counts_in(points, own, wider)$observed, 40)
    inner <- own + c(0, 1, 0, -1) * 1e-7
    expect_equal(counts_in(points, wider, list(own, inner))$observed, c(40, 38))
    rows <- paste(sort(c(which.min(lat), which.max(lat))), collapse = " and ")
    expect_error(flat_fit(points, inner), paste("rows", rows), class = "ppkrige_outside_window")
  }
})

test_that("points that were rounded onto parallels are each counted in one box of a grid", {
  grid <- expand.grid(lon = seq(20.05, 21.95, by = 0.1), lat = c(60, 60.5, 61, 61.5, 62))
  boxes <- list(lonlat_bbox(c(20, 22), c(60, 61)), lonlat_bbox(c(20, 22), c(61, 62)))
  counts <- counts_in(lonlat_points(grid$lon, grid$lat), lonlat_bbox(c(20, 22), c(60, 62)), boxes)
  # The northern region claims a shared border.
  expect_equal(counts$observed, c(40, 60))
})

test_that("points on the edge of a projected plot stay in it when they come in degrees", {
  along <- seq(500, 19500, by = 1000)
  edge <- sf_points(list(x = 7e5 + c(along, along), y = 6e6 + rep(c(0, 2e4), each = 20)), 32633)
  plot <- sf_window(owin(7e5 + c(0, 2e4), 6e6 + c(0, 2e4)), 32633)
  expect_equal(counts_in(sf::st_transform(edge, 4326), plot, plot)$observed, 40)
})

test_that("a polygon made from a box is announced if its great circles move a point", {
  box <- lonlat_bbox(c(0, 10), c(50, 52))
  # The southern edge rises to atan(tan(50) / cos(5)) = 50.107 degrees.
  fit <- function(lat) allow_scale(flat_fit(lonlat_points(c(5, 5), c(lat, 51)), box))
  expect_message(
    counts <- predict_count(fit(50.1), sf::st_as_sfc(box)),
    "1 point",
    class = "ppkrige_great_circles"
  )
  expect_equal(counts$observed, 1)
  expect_equal(expect_silent(predict_count(fit(50.11), sf::st_as_sfc(box)))$observed, 2)
})

test_that("the own box of points on both sides of the date line is refused with a way out", {
  points <- lonlat_points(c(178, 179.5, -179), c(-17, -18, -16))
  expect_error(flat_fit(points, sf::st_bbox(points)), "st_shift_longitude", class = "ppkrige_crs")
  shifted <- sf::st_bbox(sf::st_shift_longitude(points))
  expect_equal(counts_in(points, shifted, shifted)$observed, 3)
})

test_that("a polygon that is simple in degrees and crosses itself on the earth is refused", {
  # The southern edge rises to 63.4 degrees, above the northern one.
  ring <- cbind(c(-30, 30, 30, 0, -30, -30), c(60, 60, 62, 62, 62, 60))
  region <- sf::st_sfc(sf::st_polygon(list(ring)), crs = 4326)
  expect_error(
    counts_in(lonlat_points(0, 61), lonlat_bbox(c(-9, 9), c(55, 65)), region),
    "`regions` has a polygon that crosses itself",
    class = "ppkrige_crs"
  )
})
