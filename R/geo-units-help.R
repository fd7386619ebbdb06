#' Windows and units
#'
#' A fit has two windows. The *observed* window is where points were looked for: that of a `ppp`, or
#' `observed` for points that have none, such as sf or terra points or a table. `window` is where to
#' predict. It may overlap the observed window, or lie outside its frame.
#'
#' @section Forms of a window:
#' A window may be an `owin`, sf or terra polygons, a bounding box, an image or a raster. Of a
#' clipped layer, only the polygons are used. An image or a raster stands for its `TRUE` cells if it
#' is logical, and otherwise for those that are not `NA`.
#'
#' Layers may be in longitude and latitude, and each in its own coordinate reference system.
#' [ppkrige-gis] describes how they are brought together, and rasters as maps.
#'
#' @section Units:
#' Windows, locations and an image of `detection` are converted to the unit of `X`, and so are
#' numbers and raster values that carry a unit, such as `"km-2"`. An image or a model of the
#' intensity whose coordinates are in another unit is refused. Whatever has no unit is taken to be
#' in that of `X`. The foot and the US survey foot count as one unit. If places meet the data as
#' they are, and would not once converted, the name of a unit is taken to be wrong: they stay where
#' they are, with a warning.
#'
#' There is a warning too for places that lie more than 10 times the width of the data away from
#' them or reach more than 100 times, and for nearer ones that look like a mistake of axes or unit.
#'
#' @name ppkrige-windows
#' @seealso [ppkrige-intensity] says what happens where `lambda` does not cover a window.
#' @examples
#' X <- spatstat.data::redwood
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(coords(X), 62, g, observed = Window(X), window = disc(0.3, c(1, -0.5)))
#' plot(fit)
NULL
