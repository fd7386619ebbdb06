skip_without_layers()

lon <- c(10.2, 10.45, 10.8, 10.6)
lat <- c(50.3, 50.85, 50.5, 50.1)
points <- lonlat_points(lon, lat)
box <- lonlat_bbox(10:11, 50:51)
slope <- function(lon, lat) 1e-4 * (lon - 9) * (lat - 48)
as_read <- function(lambda, X = points, observed = box, at = X) {
  lambda_as_read(X, lambda, at, observed = observed)
}

test_that("a function that is named for degrees gets them, in either order and from any plane", {
  right <- slope(lon, lat)
  expect_relative(as_read(slope), right, 1e-7)
  expect_relative(as_read(function(LATITUDE, LONGITUDE) slope(LONGITUDE, LATITUDE)), right, 1e-7)
  expect_relative(as_read(Vectorize(function(long, lat) slope(long, lat))), right, 1e-7)
  for (unit in c("m", "km", "us-ft")) {
    plane <- sf::st_transform(points, paste0("+proj=utm +zone=32 +datum=WGS84 +units=", unit))
    expect_relative(as_read(slope, plane), right, 1e-7)
  }
})

test_that("a step in longitude gives the count of its areas, also after a reload", {
  edge <- 11.5
  step <- function(lon, lat) ifelse(lon > edge, 1.5e-3, 5e-4)
  fit <- quiet_fit(points, step, no_correlation, observed = box, mean = "known")
  edge <- 0
  count <- predict_count(unserialize(serialize(fit, NULL)), lonlat_bbox(c(11, 12), 50:51))
  expect_relative(count$missed, 1e-3 * (zone_area(51) - zone_area(50)), 5e-3)
})

test_that("longitudes are counted as the points count them", {
  east <- c(179.5, 180.5)
  box <- lonlat_bbox(c(179, -179), 50:51)
  for (own in list(east, wrapped(east))) {
    read <- as_read(function(lon, lat) 1e-7 * (1000 + lon), lonlat_points(own, lat[1:2]), box)
    expect_relative(read, 1e-7 * (1000 + own), 1e-7)
  }
})

test_that("detection, covariates and functions of the type get degrees too", {
  band <- function(lon, lat) (lat - 49) / 2
  fit <- quiet_fit(points, 1e-3, no_correlation, detection = band, observed = box, mean = "known")
  missed <- predict(fit, locations = points, type = "missed")
  expect_relative(missed, 1e-3 * (1 - band(lon, lat)), 1e-6)

  withr::local_seed(1)
  many <- lonlat_points(stats::runif(200, 10, 11), 50 + stats::rbeta(200, 2, 1))
  north <- function(lon, lat) lat > 50.5
  areas <- diff(zone_area(c(50, 50.5, 51)))
  seen <- tabulate(1 + (sf::st_coordinates(many)[, 2] > 50.5))
  expect_relative(as_read(NULL, many ~ north, at = points[1:2, ]), seen / areas, 0.02)

  typed <- sf::st_sf(kind = factor(c("a", "b", "a", "b")), geometry = points$geometry)
  read <- lambda_as_read(
    typed,
    function(lon, lat, marks) slope(lon, lat) * ifelse(marks == "a", 1, 2),
    points,
    observed = box,
    pcf = scaled_pcfs(diag(2), c("a", "b"), no_correlation)
  )
  expect_relative(c(read$a, read$b), c(slope(lon, lat), 2 * slope(lon, lat)), 1e-7)
})

test_that("a function of the plane is left alone", {
  plane <- sf::st_crs(quiet_fit(points, pcf = no_correlation, observed = box))
  at <- unname(sf::st_coordinates(sf::st_transform(points, plane)))
  functions <- list(
    function(x, y) 5e-4 * exp(x / 50),
    function(x, y) 1e-3 * exp(-(x^2 + y^2) / 30^2),
    function(u, v) 5e-4 * (2 + sin(u / 3) * cos(v / 5)),
    function(x, y) ifelse(y > 0, 1e-3, 2e-4),
    function(...) 5e-4 + 0 * ..1
  )
  for (f in functions) {
    expect_relative(expect_silent(as_read(f)), f(at[, 1], at[, 2]), 1e-6)
  }
})

test_that("a function whose names belie it is warned of, and gets the plane", {
  warned <- function(code, text) expect_warning(code, text, class = "ppkrige_degrees")
  warned(as_read(function(x, y) ifelse(x > 10.5 & y > 50.5, 1e-3, 5e-4)), "written for degrees")
  warned(as_read(function(x, y) 5e-4 * (1 + exp(-(x - 10.4)^2 - (y - 50.6)^2))), "for degrees")

  X <- points_on(utm_plot)
  eastings <- function(lon, lat) 1e-4 * exp((lon - 512500) / 1e5)
  warned(read <- as_read(eastings, sf_points(X, 32632), sf_window(utm_plot, 32632)), "hardly")
  expect_relative(read, eastings(X$x, X$y), 1e-9)
  warned(read <- as_read(eastings, X, NULL), "no CRS")
  expect_relative(read, eastings(X$x, X$y), 1e-9)
})

test_that("the detection of new points gets degrees, and their columns and rows are named", {
  fit <- quiet_fit(points, 1e-3, no_correlation, observed = box, mean = "known")
  east <- lonlat_bbox(11:12, 50:51)
  new <- lonlat_points(lon + 1, lat)
  scored <- function(new, ...) {
    suppressMessages(cross_validate(fit, newdata = new, observed = east, blocks = 4, ...))$counts
  }
  counts <- scored(new, detection = function(lon, lat) lon - 11)
  expect_relative(sum(counts$local), 5e-4 * (zone_area(51) - zone_area(50)), 5e-3)
  expect_error(scored(rbind(new, points[1, ])), "row 5", class = "ppkrige_outside_window")
  expect_warning(scored(cbind(new, count = 1:4)), "`newdata`", class = "ppkrige_unused_column")
})
