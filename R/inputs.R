# From the many forms of `X`, `lambda` and `pcf` to one: a list over the types.

#' @inheritParams local_intensity
#' @return List: `patterns`, `lambda` and `detection`, each a list over the types that is named only
#'   when there are several; and `pcf`, the upper triangle of pair correlations, column by column.
#' @noRd
resolve_inputs <- function(X, lambda, pcf, detection) {
  if (is_point_model(X)) {
    if (is.null(lambda)) {
      lambda <- X
    }
    if (is.null(pcf) && !inherits(X, "ppm")) {
      pcf <- X
    }
    X <- model_points(X)
  }
  if (!is.ppp(X)) {
    abort_argument("X", "a point pattern of class \"ppp\", or a fitted model", X)
  }
  check_size(npoints(X), "points", "`X` has", "Split the region")
  check_window(Window(X), "Window(X)")
  list(
    patterns = list(spatstat.geom::unmark(X)),
    lambda = list(as_surface(lambda, "lambda")),
    detection = list(if (!is.null(detection)) as_surface(detection, "detection")),
    pcf = list(as_pcf(pcf))
  )
}

#' @param pcf A function, an `fv` or a fitted model.
#' @noRd
as_pcf <- function(pcf) {
  if (inherits(pcf, "fv")) {
    fit_mixture(pcf)
  } else if (is_point_model(pcf)) {
    spatstat.model::pcfmodel(pcf)
  } else if (is.function(pcf)) {
    pcf
  } else {
    abort_argument("pcf", "a `function(r)`, a fitted model, or an estimate from `pcfinhom()`", pcf)
  }
}
