# The inputs of a fit to points with times.

#' Whether the arguments of a call give its data times
#' @inheritParams resolve_inputs
#' @noRd
is_dated <- function(X, observed, settings) {
  !is.null(settings$time) ||
    ((is_area_counts(X) || is_transects(X)) && !is.null(X$time)) ||
    (is_transects(observed) && !is.null(observed$time))
}

#' What `resolve_inputs()` gives, for points with times
#' @param formula List, from `formula_parts()`; or `NULL`.
#' @inheritParams resolve_inputs
#' @noRd
resolve_dated_points <- function(X, formula, lambda, pcf, detection, observed, places, settings) {
  if (is.null(settings$time)) {
    abort("bad_time", "The transects have times, so the points need them too.", "Pass `time`.")
  }
  split <- split_times(X, settings$time)
  dated <- read_periods(split$time, settings$period)
  plan <- survey_periods(observed, dated)
  observed <- plan$observed
  given <- list(
    X = split$X,
    observed = observed_layer(X, observed, detection),
    lambda = lambda,
    detection = detection
  )
  given$data <- formula$covariates
  aligned <- align_dated(given, formula$layers, pcf, places)
  crs <- aligned$crs
  given <- aligned$given

  labels <- period_labels(dated$calendar, plan$index)
  slices <- match(dated$index, plan$index)
  survey <- if (is_transects(observed)) {
    timing <- list(
      labels = labels,
      index = plan$index,
      of_rows = slices,
      of_samplers = plan$of_samplers
    )
    resolve_survey(observed, given, places$window, crs, settings$control, timing)
  }
  if (!is.null(survey[["placed"]])) {
    return(resolve_placed(survey, dated$calendar, aligned, formula, pcf, places, settings))
  }
  read <- survey %||% period_patterns(given, slices, labels)
  patterns <- read$patterns
  announce_plane(crs)
  check_distortion(observed_box(patterns), crs, unitname(patterns[[1]]), "X")
  given <- align_functions(given, patterns, crs)
  periods <- new_periods(dated$calendar, plan$index, has_length = is.null(survey))
  inputs <- list(patterns = patterns, periods = with_surveyed(periods, plan$index, patterns))
  inputs$crs <- crs
  inputs$detection <- survey$detection %||%
    period_detections(
      given$detection,
      inputs,
      watched_shares(dated$calendar, dated$values, plan$index)
    )
  if (is.null(formula)) {
    inputs$lambda <- dated_lambda(given$lambda, inputs)
    announce_uniform(inputs$lambda[is.null(lambda)], unitname(patterns[[1]]), "a formula")
  } else {
    places$window <- places$window %||% survey$region
    delayedAssign("area", study_area(patterns, crs, places))
    inputs$periods$layers <- read_period_layers(aligned$layers, inputs, area, read$origins)
    covariates <- read_covariates(given$data, patterns, area, read$origins)
    inputs$lambda <- formula_surfaces(formula$trend, with_first_layers(covariates, inputs), inputs)
  }
  announce_aliases(inputs$lambda)
  stacks <- find_stacks(patterns)
  announce_stacks(stacks, is.null(pcf))
  inputs$dispersion <- if (is.null(pcf)) stacks$dispersion else 1
  inputs$pcf <- resolve_lag_pcf(pcf, inputs)
  c(inputs, read["origins"], survey$keep)
}

#' Which periods `observed` surveys
#' @inheritParams check_surveyed
#' @inheritParams local_intensity
#' @return List: their `index`; `observed`, in their order or as one survey; and for transects with
#'   times, the place among them of each sampler's, `of_samplers`.
#' @noRd
survey_periods <- function(observed, dated) {
  listed <- NULL
  if (is_type_list(observed)) {
    listed <- listed_periods(dated$calendar, names(observed), "observed")
    observed <- stats::setNames(unclass(observed), period_labels(dated$calendar, listed))[order(
      listed
    )]
    if (any(vapply(observed, is_transects, NA))) {
      observed <- joined_surveys(observed)
    }
  }
  if (is_transects(observed) && !is.null(observed$time)) {
    listed <- named_periods(dated$calendar, observed$time, "time")
  }
  index <- surveyed_periods(dated, listed)
  list(
    index = index,
    observed = observed,
    of_samplers = if (is_transects(observed) && !is.null(listed)) match(listed, index)
  )
}

#' The CRS of a call, and its arguments in that
#' @param given Named list of arguments.
#' @param layers List, from `split_period_layers()`.
#' @inheritParams resolve_inputs
#' @return List: the `crs`, and the aligned `given` and `layers`.
#' @noRd
align_dated <- function(given, layers, pcf, places) {
  keys <- sprintf("data$%s", names(layers))
  given[keys] <- lapply(layers, `[[`, "values")
  Map(check_present, c(given, list(pcf = pcf), places), c(names(given), "pcf", names(places)))
  crs <- common_crs(c(given, places))
  given <- align_arguments(given, crs)
  layers <- Map(function(own, key) replace(own, "values", given[key]), layers, keys)
  list(crs = crs, given = given[!names(given) %in% keys], layers = layers)
}

#' Covariates in which each that has layers by period is its first
#' @inheritParams formula_surfaces
#' @noRd
with_first_layers <- function(covariates, inputs) {
  layers <- inputs[["periods"]]$layers
  replace(covariates, names(layers), lapply(layers, function(own) own$values[[1]]))
}

#' The `lambda` of a typical period, in a list: as it was given, or else a constant
#' @inheritParams solve_fit
#' @inheritParams local_intensity
#' @noRd
dated_lambda <- function(lambda, inputs) {
  if (is_point_model(lambda) || !is.null(list_by_type(lambda, "", "lambda"))) {
    abort_argument(
      "lambda",
      "one number, function, image or raster for all periods",
      lambda,
      "For a trend that is fitted, or that has a layer for each period, use a formula."
    )
  }
  if (!is.null(lambda)) {
    return(list(as_surface(lambda, "lambda", inputs$periods$window)))
  }
  keys <- Map(list, lapply(inputs$patterns, Window), inputs$detection)
  searched <- once_for_each(keys, function(k) {
    searched_area(inputs$patterns[[k]], inputs$detection[[k]])
  })
  effort <- sum(unlist(searched) * period_spans(inputs$periods, inputs$periods$index))
  list(c(new_surface("constant", sum(seen_counts(inputs)) / effort, "lambda"), estimated = TRUE))
}
