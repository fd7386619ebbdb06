#' Imperfect detection
#'
#' `detection` is the probability that a point in the observed window was recorded: a number, a
#' `function(x, y)`, an image or a raster, with values from 0 to 1. Where it falls with the distance
#' from a line or a point, use [transects()].
#'
#' @details
#' With `detection` \eqn{\pi}, the recorded points have the intensity \eqn{\pi \lambda}, which takes
#' the place of \eqn{\lambda} in [both integrals][ppkrige-linear]. `type = "missed"` maps
#' \eqn{(1 - \pi) \lambda \rho}, with \eqn{\pi = 0} outside the observed window.
#'
#' `lambda` is always the intensity of all points. A model of the recorded points estimates
#' \eqn{\pi \lambda}, so it is divided by \eqn{\pi}. Unless \eqn{\pi} is constant, such a model
#' needs the term `offset(log(p))`, where `p` is `detection` or a multiple of it, and is refused
#' without it. Other offsets stay in `lambda`. A number, a function or an image is taken to describe
#' all points already, so it is never divided. The same holds for a model that was fitted to another
#' pattern than `X`, such as an earlier full census, unless it has that offset.
#'
#' @name ppkrige-detection
#' @seealso `vignette("detection")`; [ppkrige-intensity], for gaps in `detection`.
#' @examples
#' # What a search that finds four points in five has missed
#' model <- spatstat.model::kppm(spatstat.data::redwood, ~1, "Thomas")
#' plot(predict_local_intensity(model, detection = 0.8, type = "missed", positive = TRUE))
NULL
