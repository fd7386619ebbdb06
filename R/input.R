# From the many forms of `X`, `lambda`, `detection` and `pcf` to one: a list over the types.

#' The points, the moments and the CRS that a call's arguments amount to
#' @inheritParams local_intensity
#' @param places Named list of the other arguments that may have a CRS.
#' @param settings List, from `check_settings()`.
#' @return List: `patterns`, `lambda` and `detection`, each a list over the types that is named only
#'   when `X` has types; `pcf`, the upper triangle of pair correlations, column by column; and
#'   `crs`, if any argument has one.
#' @noRd
resolve_inputs <- function(X, lambda, pcf, detection, observed = NULL, places = list(), settings) {
  given <- list(X = X, observed = observed, lambda = lambda, detection = detection)
  Map(check_present, c(given, list(pcf = pcf), places), c(names(given), "pcf", names(places)))
  crs <- common_crs(c(given, places))
  given <- align_arguments(given, crs)
  patterns <- as_patterns(given$X, given$observed)
  check_method_types(patterns, settings$method)
  announce_plane(crs)
  check_distortion(observed_box(patterns), crs, unitname(patterns[[1]]), "X")
  lambda <- given$lambda
  if (is.null(lambda)) {
    lambda <- models_in(X)
  }
  pcf <- pcf %||% pcf_in(X, settings$method)
  detection <- detection_surfaces(given$detection, patterns)
  lambda <- lambda_surfaces(lambda, patterns, detection)
  inputs <- resolve_moments(patterns, lambda, detection, settings, function(lambda) {
    find <- if (settings$method == "lgcp") resolve_field_pcf else resolve_pcf
    find(pcf, patterns, lambda, detection)
  })
  inputs$crs <- crs
  inputs
}

#' The models that `X` brings, in a form that `lambda` takes, or `NULL`
#' @inheritParams local_intensity
#' @noRd
models_in <- function(X) {
  if (is_point_model(X)) {
    X
  } else if (is_type_list(X)) {
    lapply(X, models_in)
  }
}
