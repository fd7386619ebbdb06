#' Numerical error
#'
#' A map is computed on finer and finer bases, until the difference between two of them puts
#' the relative RMS error over `window` below `tolerance`. The estimate is the attribute `"error"`
#' of the map. If a [size limit][ppkrige-limits] comes first, a warning gives the error reached.
#' This is the error of the computation alone; the statistical error is far larger.
#' A basis of a fixed size overrides `tolerance`.
#'
#' @section Functions and models:
#' A function or a model, as `lambda` or as `detection`, is sampled more finely wherever it bends or
#' jumps. Thin strips and small plots are sampled from the inside, however small they are. The
#' result is checked at the points and at a thousand other places, and sampling starts again more
#' finely if that shows that something was missed. A warning says if features were too narrow or too
#' many to resolve. A narrow feature that holds no points and under about 0.5% of the total may go
#' unnoticed. An image needs no sampling, so pass such features as one.
#'
#' @section Rasters in another coordinate system:
#' The cells of such a raster do not line up with the fit's, so it is sampled on a finer grid. The
#' stated error leaves that out. It adds about 0.2% for a smooth covariate such as elevation, and up
#' to 2% for small patches of classes that have strong effects. To avoid it, put the points and the
#' windows in the raster's coordinate system, if that is a projected one.
#'
#' @name ppkrige-tolerance
#' @seealso [lattice_basis()], [mesh_basis()]
#' @examples
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' local_intensity(spatstat.data::redwood, 62, g, tolerance = 0.001)$error
NULL
