#' Evaluate a fitted predictor
#'
#' @param object,X A fit, from [local_intensity()].
#' @param window Where to predict, in any form that [predict_local_intensity()] takes. A raster
#'   gives a raster on the same grid. `NULL` means the `window` of the fit, over which its error was
#'   estimated.
#' @inheritParams predict_local_intensity
#' @param ... For `predict()`: `dimyx`, `eps` or `xy`, which set the pixels as in
#'   [spatstat.geom::as.mask()]. For `as.im()`: arguments for `predict()`.
#' @param type String: `"intensity"`, `"ratio"`, `"missed"` or `"risk"`, which
#'   [predict_local_intensity()] describes. Or `"terms"`, for
#'   [the effect of each covariate][plot.ppkrige_terms].
#' @param time For a fit with [periods][ppkrige-time]: those to predict, seen or not, as they are
#'   named or by any date within them. `NULL` means all that were surveyed.
#' @param W An `owin`: `as.im()`'s name for `window`.
#' @inherit predict_local_intensity return
#' @examples
#' fit <- local_intensity(spatstat.data::redwood, 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' plot(predict(fit, window = owin(c(-0.2, 1.2), c(-1.2, 0.2)), type = "ratio", dimyx = 200))
#' as.im(fit)
#' @export
predict.local_intensity <- function(
  object,
  window = NULL,
  ...,
  locations = NULL,
  type = c("intensity", "ratio", "missed", "risk", "terms"),
  se = FALSE,
  positive = FALSE,
  output = NULL,
  threads = NULL,
  relative_to = NULL,
  time = NULL
) {
  fit <- check_fit(object, "object")
  raster <- check_dots(list(...), raster_arguments, predict.local_intensity)
  if (is.character(type) && length(type) == 1 && isTRUE(type == "terms")) {
    check_absent(
      c(
        raster,
        list(
          window = window,
          locations = locations,
          output = output,
          relative_to = relative_to,
          time = time
        )
      ),
      "beside `type = \"terms\"`, which is not a map."
    )
    return(covariate_effects(fit))
  }
  request <- check_request(if (missing(type)) "intensity" else type, se, positive, relative_to)
  targets <- map_targets(fit, window, locations, raster, output)
  fit <- in_periods(fit, time, relative_to, threads = threads)
  predict_at(fit, targets, request, core_control(threads))
}

#' @rdname predict.local_intensity
#' @export
as.im.local_intensity <- function(X, W = NULL, ...) {
  if (is.null(W)) {
    predict(X, ...)
  } else {
    predict(X, window = W, ..., output = if (is_raster(W)) "im")
  }
}

#' What is to be mapped, checked
#' @inheritParams predict_local_intensity
#' @noRd
check_request <- function(type, se, positive, relative_to = NULL) {
  list(
    type = check_choice(type, "type", c("intensity", "ratio", "missed", "risk")),
    se = check_flag(se, "se"),
    positive = check_flag(positive, "positive"),
    relative_to = relative_to
  )
}

#' The map, and perhaps its errors, at some targets
#' @param fit A `local_intensity`.
#' @param targets List, from `map_targets()`.
#' @param request List, from `check_request()`.
#' @param control List, from `core_control()`.
#' @noRd
predict_at <- function(fit, targets, request, control) {
  reference <- reference_type(fit, request$relative_to, request$type)
  scales <- mapped_scales(fit, targets, request$type, reference)
  scaled <- function(ratios) Map(`*`, scales, ratios)
  ratios <- if (is.null(reference)) {
    with_shared_error(predict_ratios(fit, targets, request$se, control), shared_spread(fit))
  } else {
    summarise <- if (has_periods(fit)) lognormal_medians else lognormal_moments
    summarise(log_ratio_posterior(fit, targets, control, reference), request$se)
  }
  estimate <- treat_negatives(scaled(ratios$estimate), request$positive)
  map <- wrap_map(estimate, targets, if (request$se) scaled(ratios$se))
  if (is.null(targets$mask) || targets$output != "im") {
    return(map)
  }
  if (request$se) {
    attr(map$estimate, "error") <- fit$error
  } else {
    attr(map, "error") <- fit$error
  }
  map
}

#' Ratios whose errors include that of an independent, log-normal factor with the mean 1
#' @param ratios List, from `predict_ratios()`.
#' @param spread Number, from `shared_spread()`.
#' @noRd
with_shared_error <- function(ratios, spread) {
  widen <- function(se, estimate) sqrt(se^2 + (se^2 + estimate^2) * expm1(spread^2))
  ratios$se <- if (spread > 0 && length(ratios$se) > 0) {
    Map(widen, ratios$se, ratios$estimate)
  } else {
    ratios$se
  }
  ratios
}

#' What turns the ratios into the maps that are asked for, named as those maps are
#' @param reference Whole number from `reference_type()`, or `NULL`.
#' @inheritParams ratio_scale
#' @noRd
mapped_scales <- function(fit, targets, type, reference) {
  if (is.null(reference)) {
    return(stats::setNames(checked_scales(fit, targets, type), names(fit$patterns)))
  }
  types <- names(fit$patterns)[-reference]
  stats::setNames(relative_scales(fit, targets, type, reference), if (length(types) > 1) types)
}

#' For each type, what turns its ratio into the quantity asked for; checked for gaps and support
#' @inheritParams ratio_scale
#' @noRd
checked_scales <- function(fit, targets, type) {
  check_exposure_defined(fit, type)
  scales <- lapply(seq_along(fit$patterns), function(k) ratio_scale(fit, k, targets, type))
  without_repeats({
    check_prediction_gaps(fit, scales, targets, targets$by_default)
    for (k in which(type != "ratio" & lengths(scales) == targets$count)) {
      # A risk is judged as the intensity of an even exposure.
      judged <- if (type == "risk") as_risk_fit(fit, k) else fit
      check_support(judged, k, scales[[k]], targets)
    }
  })
  scales
}

#' What turns the ratio of one type into the quantity asked for
#' @param k Whole number: the type.
#' @param type String: the quantity.
#' @inheritParams predict_at
#' @noRd
ratio_scale <- function(fit, k, targets, type) {
  if (type == "ratio") {
    return(reference_ratio(fit, k, targets))
  }
  surface <- if (type == "risk") risk_surface(fit$lambda[[k]]) else fit$lambda[[k]]
  lambda <- over_targets(targets, function(x, y) surface_values(surface, x, y))
  lambda <- check_surface_values(lambda, surface$name)
  if (type != "missed") {
    return(lambda)
  }
  if (is_recounted(fit)) {
    abort(
      "bad_argument",
      "`type = \"missed\"` has no meaning with `recount = TRUE` or with `sightings`.",
      "`type = \"intensity\"` maps those that are expected to be present."
    )
  }
  lambda * over_targets(targets, function(x, y) 1 - detection_at(fit, k, x, y))
}

#' Floors negative predictions, or warns of them
#' @param columns List of numeric vectors.
#' @param positive Logical.
#' @noRd
treat_negatives <- function(columns, positive) {
  lowest <- do.call(min, c(unname(columns), 1, na.rm = TRUE))
  if (positive && lowest < .Machine$double.xmin) {
    return(lapply(columns, pmax.int, .Machine$double.xmin))
  }
  if (lowest < 0) {
    share <- mean(unlist(columns, use.names = FALSE) < 0, na.rm = TRUE)
    warn(
      "negative",
      paste(as_percentage(share), "of the predicted values are negative."),
      "A linear predictor can dip near clusters, or beside the points of a regular pattern.",
      "`positive = TRUE` floors them. For a clustered pattern, `method = \"lgcp\"` has none."
    )
  }
  columns
}

#' The standard error of the ratio, for each type
#' @param fit A `local_intensity`.
#' @param targets List, from `new_targets()`.
#' @param control List, from `core_control()`.
#' @noRd
ratio_errors <- function(fit, targets, control) {
  variances <- from_core(rust_ratio_variances(fit$moments, targets$core, control))
  if (length(variances) == 0) {
    abort(
      "inhibitory",
      "`se = TRUE` needs a clustered process, and `pcf` shows inhibition.",
      "Such a process has no random intensity for the map to be in error about.",
      "Its counts do have standard errors: use `predict_count()`."
    )
  }
  lapply(variances, function(variance) sqrt(fit$dispersion * variance))
}

#' The probability that a point of one type is seen: zero outside its window
#' @param x,y Numeric vectors.
#' @inheritParams ratio_scale
#' @noRd
detection_at <- function(fit, k, x, y) {
  inside <- logical(length(x))
  inside[points_in(list(x = x, y = y), Window(fit$patterns[[k]]))] <- TRUE
  detection <- fit$detection[[k]]
  replace(
    as.double(inside),
    inside,
    if (is.null(detection)) 1 else surface_at(detection, x[inside], y[inside])
  )
}
