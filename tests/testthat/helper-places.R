# One place in the forms of spatstat, sf, terra and stars.

skip_without_layers <- function() {
  for (package in c("sf", "terra", "stars", "units")) {
    skip_if_not_installed(package)
  }
}

sf_points <- function(points, crs = NA_integer_) {
  sf::st_as_sf(data.frame(x = points$x, y = points$y), coords = 1:2, crs = crs)
}

# By sf's own conversion, which the package does not use.
sf_window <- function(window, crs = NA_integer_) {
  sf::st_set_crs(sf::st_as_sfc(as.polygonal(window)), crs)
}

terra_image <- function(image, crs = "") {
  limits <- terra::ext(c(image$xrange, image$yrange))
  terra::rast(image$v[rev(seq_len(nrow(image))), ], extent = limits, crs = crs)
}

named <- function(object, unit) `unitname<-`(object, unit)

# With no correlation and a known mean, the missed count of a region is `lambda` times its area.
poisson_fit <- function(X, lambda = intensity(X), ...) {
  local_intensity(X, lambda, no_correlation, mean = "known", ...)
}

# 100 points on a square kilometre of UTM coordinates, and a 200 m square beside it.
utm_plot <- owin(512e3 + c(0, 1000), 5043e3 + c(0, 1000))
utm_beside <- owin(513e3 + c(0, 200), 5043e3 + c(0, 200))
points_on <- function(window, n = 100) {
  withr::with_seed(1, spatstat.random::runifpoint(n, window))
}

lonlat_points <- function(lon, lat) sf_points(list(x = lon, y = lat), 4326)
lonlat_bbox <- function(lon, lat) {
  sf::st_bbox(c(xmin = lon[1], xmax = lon[2], ymin = lat[1], ymax = lat[2]), crs = sf::st_crs(4326))
}
wrapped <- function(lon) (lon + 180) %% 360 - 180

# The area in square kilometres of a zone of the WGS 84 ellipsoid from the equator to a latitude,
# for each degree of longitude.
zone_area <- function(lat) {
  e <- 0.0818191908426
  s <- sinpi(lat / 180)
  6378.137^2 * (1 - e^2) * pi / 360 * (s / (1 - (e * s)^2) + atanh(e * s) / e)
}
