# From the many forms of `X`, `lambda`, `detection` and `pcf` to one: a list over the types.

#' The points, the moments and the CRS that a call's arguments amount to
#' @inheritParams local_intensity
#' @param places Named list of the other arguments that may have a CRS.
#' @param settings List, from `check_settings()`.
#' @return List: `patterns`, `lambda` and `detection`, each a list over the types that is named only
#'   when `X` has types; `pcf`, the upper triangle of pair correlations, column by column;
#'   the `dispersion` of stacked points; `crs`, if any argument has one; and the `origins` from
#'   `read_patterns()`.
#' @noRd
resolve_inputs <- function(X, lambda, pcf, detection, observed, data, marks, places, settings) {
  formula <- formula_parts(X, lambda, data, function(X) is_dated(X, observed, settings))
  if (!is.null(formula)) {
    X <- formula$X
  }
  if (is_dated(X, observed, settings)) {
    check_takes_time(settings$method, settings)
    check_absent(list(marks = marks), "beside `time`.", "Fit each type on its own.")
  } else {
    check_absent(settings["period"], "without `time`.", "Pass the dates as `time`.")
  }
  if (is_transects(X)) {
    check_absent(
      list(detection = detection, observed = observed, marks = marks),
      "for a survey with sightings, which says what was observed."
    )
    return(resolve_sheet(X, formula, lambda, pcf, places, settings))
  }
  if (is_area_counts(X)) {
    check_absent(
      list(detection = detection, observed = observed, marks = marks),
      "for counts by area.",
      "The areas are what was observed, and their `exposure` can hold an effort or a detection."
    )
    return(resolve_counts(X, formula, lambda, pcf, places, settings))
  }
  if (is_dated(X, observed, settings)) {
    return(resolve_dated_points(X, formula, lambda, pcf, detection, observed, places, settings))
  }
  resolve_points(with_marks(X, marks), formula, lambda, pcf, detection, observed, places, settings)
}

#' What `resolve_inputs()` gives, for points without times
#' @param formula List, from `formula_parts()`; or `NULL`.
#' @inheritParams resolve_inputs
#' @noRd
resolve_points <- function(X, formula, lambda, pcf, detection, observed, places, settings) {
  layer <- observed_layer(X, observed, detection)
  given <- list(X = X, observed = layer, lambda = lambda, detection = detection)
  given$data <- formula$covariates
  Map(check_present, c(given, list(pcf = pcf), places), c(names(given), "pcf", names(places)))
  crs <- common_crs(c(given, places))
  given <- align_arguments(given, crs)
  survey <- if (is_transects(observed)) {
    resolve_survey(observed, given, places$window, crs, settings$control)
  }
  if (!is.null(survey[["placed"]])) {
    return(resolve_placed(
      survey,
      NULL,
      list(crs = crs, given = given),
      formula,
      pcf,
      places,
      settings
    ))
  }
  read <- survey %||% read_patterns(given$X, given$observed)
  patterns <- read$patterns
  check_method_inputs(settings$method, patterns, pcf, settings)
  announce_plane(crs)
  check_distortion(observed_box(patterns), crs, unitname(patterns[[1]]), "X")
  given <- align_functions(given, patterns, crs)
  pcf <- pcf %||% if (brings_pcf(settings$method, X)) X
  detection <- survey$detection %||% detection_surfaces(given$detection, patterns)
  lambda <- if (is.null(formula)) {
    lambda_surfaces(given$lambda %||% models_in(X), patterns, detection)
  } else {
    places$window <- places$window %||% survey$region
    # The study area is found only if a raster is large.
    delayedAssign("area", study_area(patterns, crs, places))
    covariates <- read_covariates(given$data, patterns, area, read$origins)
    formula_surfaces(formula$trend, covariates, list(patterns = patterns, detection = detection))
  }
  announce_aliases(lambda)
  stacks <- if (is.null(pcf)) {
    method_stacks(settings$method, patterns, settings)
  } else {
    find_stacks(patterns)
  }
  announce_stacks(stacks, is.null(pcf))
  paired <- if (is.null(pcf)) stacks$patterns else patterns
  find_pcf <- function(lambda) pcf_finders(settings$method)$resolve(pcf, paired, lambda, detection)
  inputs <- resolve_moments(patterns, lambda, detection, settings, find_pcf)
  inputs$dispersion <- if (is.null(pcf)) stacks$dispersion else 1
  inputs$crs <- crs
  c(inputs, read["origins"], survey$keep)
}

#' The rectangle around the observed windows and the places where a call is to predict
#' @param patterns List of `ppp`.
#' @param crs List, from `common_crs()`, or `NULL`.
#' @inheritParams resolve_inputs
#' @noRd
study_area <- function(patterns, crs, places) {
  fit <- list(patterns = patterns, crs = crs)
  # These are placed again later, and say then what they have to.
  boxes <- suppressMessages(suppressWarnings(rbind(
    observed_box(patterns),
    if (!is.null(places$window)) core_frame(target_window(places$window, fit)),
    if (!is.null(places$locations)) box_of_points(target_locations(places$locations, fit))
  )))
  spatstat.geom::owin(range(boxes[, 1:2]), range(boxes[, 3:4]), unitname = unitname(patterns[[1]]))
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
