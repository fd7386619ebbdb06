#' Predict the local intensity of a partly observed point pattern
#'
#' Maps the intensity of a point process given the points that were seen, both where it was not
#' observed and where it was. The map is the best linear unbiased predictor of Gabriel et al.
#' (2022), which needs only the intensity and the pair correlation.
#'
#' The prediction is \eqn{\lambda(x) \rho(x)}. With \eqn{h = g - 1}, and the \eqn{n} points
#' \eqn{x_i} seen in the window \eqn{W}, the ratio \eqn{\rho} solves
#' \deqn{\rho(x) = \beta + \sum_i h(x - x_i) - \int_W h(x - y) \lambda(y) \rho(y) dy,
#'   \qquad \int_W \lambda \rho = n.}
#' So the map rises near more points than were expected, and falls near fewer. Beyond the reach of
#' \eqn{h} it is \eqn{\beta \lambda}. For a regular pattern it means something only where points can
#' still be missed.
#'
#' @section Numerical error:
#' The equation is solved on finer and finer bases, until the difference between two of them puts
#' the relative RMS error over `window` below `tolerance`. The estimate is the attribute `"error"`
#' of the map. If a [size limit][ppkrige-limits] comes first, a warning gives the error reached.
#' This is the error of the computation alone; the statistical error is far larger.
#'
#' A `lambda` that is a function is sampled adaptively, starting about a hundredth of the window
#' apart. Pass features narrower than that as an image.
#'
#' @section Negative values:
#' A linear predictor can go below zero beside dense clusters, however fine the basis. Such values
#' are returned as they are, with a warning, unless `positive = TRUE`.
#'
#' @param X A point pattern (`ppp`) whose window is where points were looked for. Or a fitted model
#'   (`ppm`, `kppm`), which also supplies `lambda` and `pcf`.
#' @param lambda The intensity of all points, seen or not: a number, a vectorised `function(x, y)`,
#'   an image (`im`) or a fitted model. It must be defined in the unobserved area too.
#' @param pcf The pair correlation: a vectorised `function(r)`, a fitted model, or an estimate
#'   (`fv`) from [spatstat.explore::pcfinhom()], to which an admissible function is fitted.
#' @param window An `owin`: where to predict. It may overlap the observed window, or lie outside its
#'   frame. `NULL` means all of `Frame(X)`.
#' @param ... `dimyx`, `eps` or `xy`, which set the pixels as in [spatstat.geom::as.mask()].
#' @param observed sf polygons or an `owin`: where points were looked for, when `X` has no window.
#' @param locations A `ppp`, or a data frame with columns `x` and `y`: places at which to predict,
#'   in place of pixels.
#' @param type String: `"intensity"` for \eqn{\lambda \rho}, `"ratio"` for \eqn{\rho}, or `"missed"`
#'   for the intensity of the points that went unseen.
#' @param se Logical: whether to return standard errors too.
#' @param positive Logical: whether to raise negative values to the least positive number, as
#'   [spatstat.explore::density.ppp()] does.
#' @param mean String. `"estimated"` takes the level \eqn{\beta} from the points, so that only the
#'   shape of `lambda` need be right. `"known"` trusts `lambda`, and sets \eqn{\beta = 1}.
#'   `"common"` estimates one level for all types.
#' @param detection The probability that a point in the observed window was recorded: a number, a
#'   `function(x, y)` or an image. `NULL` means 1.
#' @param basis The result of [lattice_basis()].
#' @param tolerance Number between 0 and 1: the relative RMS error that the map may have from
#'   discretisation. A basis of a fixed size overrides it.
#' @param threads Whole number, or `NULL` for the [default][ppkrige-package]. The result does not
#'   depend on it.
#' @return An image (`im`) of the values at pixel centres, in the unit of `X`. With `locations`, a
#'   numeric vector. With `se = TRUE`, a list of two such objects, `estimate` and `se`.
#' @references Gabriel, E., Rodríguez-Cortés, F., Coville, J., Mateu, J. and Chadœuf, J. (2022).
#'   Mapping the intensity function of a non-stationary point process in unobserved areas.
#'   \doi{10.48550/arXiv.2111.14403}
#' @seealso [local_intensity()] keeps the fit, for several maps from one solve.
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), hole)]
#' map <- predict_local_intensity(spatstat.model::kppm(X, ~1, "Thomas"), positive = TRUE)
#' plot(map)
#' attr(map, "error")
#' @export
predict_local_intensity <- function(
  X,
  lambda = NULL,
  pcf = NULL,
  window = NULL,
  ...,
  observed = NULL,
  locations = NULL,
  type = c("intensity", "ratio", "missed"),
  se = FALSE,
  positive = FALSE,
  mean = c("estimated", "known", "common"),
  detection = NULL,
  basis = lattice_basis(),
  tolerance = 0.005,
  threads = NULL
) {
  raster <- check_dots(list(...), raster_arguments, predict_local_intensity)
  settings <- check_settings(mean, basis, tolerance, threads)
  request <- check_request(type, se, positive)
  places <- list(window = window, locations = locations)
  inputs <- resolve_inputs(X, lambda, pcf, detection, observed, places)
  if (!is.null(window)) {
    window <- target_window(window, inputs)
  }
  if (!is.null(locations)) {
    locations <- target_locations(locations, inputs)
  }
  targets <- new_targets(map_window(c(inputs, list(window = window))), locations, raster)
  fit <- check_plausible(fit_inputs(inputs, window, settings))
  predict_at(
    fit,
    targets,
    request,
    settings$control,
    by_default = is.null(window) && is.null(locations)
  )
}
