#' Evaluate a fitted predictor
#'
#' @param object,X A fit, from [local_intensity()].
#' @param window An `owin`: where to predict. `NULL` means the `window` of the fit, over which its
#'   error was estimated.
#' @inheritParams predict_local_intensity
#' @param ... For `predict()`: `dimyx`, `eps` or `xy`, which set the pixels as in
#'   [spatstat.geom::as.mask()]. For `as.im()`: arguments for `predict()`.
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
  type = c("intensity", "ratio", "missed"),
  se = FALSE,
  positive = FALSE,
  threads = NULL
) {
  fit <- check_fit(object, "object")
  raster <- check_dots(list(...), raster_arguments, predict.local_intensity)
  request <- check_request(type, se, positive)
  by_default <- is.null(window) && is.null(locations) && is.null(fit[["window"]])
  if (!is.null(locations)) {
    locations <- target_locations(locations, fit)
  }
  targets <- new_targets(
    if (is.null(window)) map_window(fit) else target_window(window, fit),
    locations,
    raster
  )
  predict_at(fit, targets, request, core_control(threads), by_default)
}

#' @rdname predict.local_intensity
#' @export
as.im.local_intensity <- function(X, W = NULL, ...) {
  if (is.null(W)) predict(X, ...) else predict(X, window = W, ...)
}

#' What is to be mapped, checked
#' @inheritParams predict_local_intensity
#' @noRd
check_request <- function(type, se, positive) {
  list(
    type = check_choice(type, "type", c("intensity", "ratio", "missed")),
    se = check_flag(se, "se"),
    positive = check_flag(positive, "positive")
  )
}

#' The map, and perhaps its errors, at some targets
#' @param fit A `local_intensity`.
#' @param targets List, from `new_targets()`.
#' @param request List, from `check_request()`.
#' @param control List, from `core_control()`.
#' @param by_default Logical: whether the user left the place to the package.
#' @noRd
predict_at <- function(fit, targets, request, control, by_default) {
  scales <- lapply(seq_along(fit$patterns), function(k) ratio_scale(fit, k, targets, request$type))
  check_prediction_gaps(fit, scales, targets, by_default)
  wrap <- function(ratios, finish = identity) {
    columns <- stats::setNames(finish(Map(`*`, ratios, scales)), names(fit$patterns))
    wrap_values(columns, targets, unitname(fit$patterns[[1]]))
  }
  ratios <- from_core(rust_ratio(
    fit$solution,
    fit$moments$kernels,
    core_pattern(fit),
    targets$core,
    control
  ))
  estimate <- wrap(ratios, function(columns) treat_negatives(columns, request$positive))
  if (!is.null(targets$mask)) {
    attr(estimate, "error") <- fit$error
  }
  if (!request$se) {
    return(estimate)
  }
  list(estimate = estimate, se = wrap(ratio_errors(fit, targets, control)))
}

#' What turns the ratio of one type into the quantity asked for
#' @param k Whole number: the type.
#' @param type String: the quantity.
#' @inheritParams predict_at
#' @noRd
ratio_scale <- function(fit, k, targets, type) {
  if (type == "ratio") {
    return(surface_scale(fit$lambda[[k]]))
  }
  surface <- fit$lambda[[k]]
  lambda <- over_targets(targets, function(x, y) surface_values(surface, x, y))
  lambda <- check_surface_values(lambda, surface$name)
  if (type == "intensity") {
    return(lambda)
  }
  lambda * over_targets(targets, function(x, y) 1 - detection_at(fit, k, x, y))
}

#' Floors negative predictions, or warns of them
#' @param columns List of numeric vectors.
#' @param positive Logical.
#' @noRd
treat_negatives <- function(columns, positive) {
  lowest <- do.call(min, c(columns, 1, na.rm = TRUE))
  if (positive && lowest < .Machine$double.xmin) {
    return(lapply(columns, pmax.int, .Machine$double.xmin))
  }
  if (lowest < 0) {
    share <- mean(unlist(columns) < 0, na.rm = TRUE)
    warn(
      "negative",
      paste(as_percentage(share), "of the predicted values are negative."),
      "A linear predictor can dip near clusters, or beside the points of a regular pattern.",
      "`positive = TRUE` floors them."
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
  lapply(variances, sqrt)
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
