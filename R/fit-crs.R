#' The coordinate reference system of a fit
#'
#' A fit measures distances and areas in one planar coordinate reference system (CRS). That is the
#' CRS of its points, or the equal-area plane that was chosen if they are in longitude and latitude.
#' Images, windows and tables of `x` and `y` that go to or come from the fit are in this CRS.
#'
#' @param x A fit, from [local_intensity()].
#' @param ... Not used.
#' @return An sf `crs`, which is `NA` if no input had one.
#' @examplesIf requireNamespace("sf", quietly = TRUE)
#' quakes <- sf::st_as_sf(datasets::quakes, coords = c("long", "lat"), crs = 4326)
#' area <- sf::st_bbox(c(xmin = 165, xmax = 190, ymin = -40, ymax = -10), crs = sf::st_crs(4326))
#' fit <- local_intensity(quakes, pcf = function(r) 1 + exp(-r / 200), observed = area)
#' sf::st_crs(fit)$proj4string
#' @exportS3Method sf::st_crs
# nolint start: object_name_linter. The generic is sf's.
st_crs.local_intensity <- function(x, ...) {
  sf::st_crs(check_fit(x, "x")[["crs"]]$wkt %||% NA)
}
# nolint end
