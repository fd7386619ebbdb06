# Imperfect detection. `lambda` is the intensity of all points, and the core multiplies it by the
# probability of detection. A model fitted to the recorded points estimates that product, so the
# probability is first divided out of it.

# How far, on the log scale, an offset may stray from log(detection) plus a constant.
offset_tolerance <- 0.02

#' @param patterns List of `ppp`, over the types.
#' @inheritParams local_intensity
#' @return List over the types: a surface, or `NULL` where every point is recorded.
#' @noRd
detection_surfaces <- function(detection, patterns) {
  types <- names(patterns)
  Map(
    function(value, pattern, name, type) {
      if (!is.null(value)) as_surface(value, name, Window(pattern), type)
    },
    by_type(detection, types, "detection", shared = TRUE),
    patterns,
    type_labels("detection", types),
    if (is.null(types)) list(NULL) else types
  )
}

#' The intensity of all points, from a fitted model
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param pattern A `ppp`: the recorded points of this type.
#' @param detection A surface, or `NULL`.
#' @inheritParams model_trend
#' @return A surface. With `detection`, its `recorded` says whether that was divided out.
#' @noRd
fitted_surface <- function(model, pattern, detection, name, type) {
  trend <- model_trend(model, Window(pattern), name, type)
  estimated <- was_fitted_to(trend, pattern, type)
  if (is.null(detection) || identical(detection$value, 1)) {
    return(c(model_surface(model, trend, name, type), estimated = estimated))
  }
  rows <- searched_rows(trend, pattern, detection, type)
  offset <- detection_offset(trend, rows)
  quotient <- if (!is.null(offset)) {
    without_offset(trend, offset, rows, detection)
  } else if (!estimated) {
    list(trend = trend)
  } else if (stray_share(log(rows$detection)) <= 0.005) {
    list(trend = trend, divisor = as_surface(stats::median(rows$detection), detection$name))
  } else {
    abort_missing_offset(name, detection$name)
  }
  surface <- model_surface(model, quotient$trend, name, type, quotient$divisor)
  c(surface, estimated = estimated, recorded = !is.null(quotient$divisor))
}

#' Whether a model's points are the recorded ones, wherever the two windows overlap
#' @param trend A `ppm`.
#' @inheritParams fitted_surface
#' @noRd
was_fitted_to <- function(trend, pattern, type) {
  own <- model_points(trend)
  if (is_multitype_model(trend)) {
    own <- own[own$marks == type]
  }
  common <- function(points) {
    within <- function(other) inside.owin(points$x, points$y, Window(other))
    sort(as.double(points$x[within(own) & within(pattern)]))
  }
  if (identical(own$x, pattern$x)) {
    return(TRUE)
  }
  recorded <- common(pattern)
  length(recorded) > 0 && identical(common(own), recorded)
}

#' The quadrature points of one type that the model was fitted on, in the observed window
#' @inheritParams was_fitted_to
#' @return List: the `index` of each in the model's data, and the `detection` there.
#' @noRd
searched_rows <- function(trend, pattern, detection, type) {
  points <- spatstat.geom::union.quad(spatstat.model::quad.ppm(trend))
  used <- inside.owin(points$x, points$y, Window(pattern))
  if (is_multitype_model(trend)) {
    used <- used & points$marks == type
  }
  subset <- spatstat.model::getglmsubset(trend)
  index <- which(if (is.null(subset)) used else used & subset)
  # On the border between two pixels, spatstat may have read either. Such points say nothing.
  nudge <- 1e-7 * spatstat.geom::diameter(Frame(pattern))
  at <- function(shift) surface_values(detection, points$x[index] + shift, points$y[index] + shift)
  index <- index[which(abs(at(nudge) - at(-nudge)) < 1e-4)]
  list(index = index, detection = check_surface_values(at(0), detection$name))
}

#' The share of some logarithms that differ from their median
#' @param logs Numeric vector.
#' @noRd
stray_share <- function(logs) {
  level <- abs(logs - stats::median(logs, na.rm = TRUE)) <= offset_tolerance
  1 - sum(level, na.rm = TRUE) / max(length(logs), 1)
}

#' The offsets of a model that add up to log(detection) and a constant
#' @param trend A `ppm`.
#' @param rows List, from `searched_rows()`.
#' @return The indices of those among the variables of the trend's terms, or `NULL`.
#' @noRd
detection_offset <- function(trend, rows) {
  variables <- trend_variables(trend)
  offsets <- attr(stats::terms(trend$trend), "offset")
  data <- trend$internal$glmdata[rows$index, , drop = FALSE]
  # An image's slivers are filled differently here and in spatstat, which leaves a few strays.
  allowed <- 0.1 * stray_share(log(rows$detection))
  matches <- function(chosen) {
    values <- lapply(variables[chosen], eval, data, environment(trend$trend))
    length(rows$index) > 0 && stray_share(Reduce(`+`, values) - log(rows$detection)) <= allowed
  }
  Find(matches, c(as.list(offsets), if (length(offsets) > 1) list(offsets)))
}

#' The expressions that a trend is made of, offsets included
#' @inheritParams detection_offset
#' @noRd
trend_variables <- function(trend) as.list(attr(stats::terms(trend$trend), "variables"))[-1]

#' A model over the probability of detection that its offset stands for
#'
#' Where it can be, the offset is held at its value at one quadrature point. The quotient is then
#' defined even where the probability is zero or unknown, as it is outside the observed window.
#' @param offset Integer vector, from `detection_offset()`.
#' @inheritParams detection_offset
#' @inheritParams fitted_surface
#' @return List: a `trend`, and the surface that is its `divisor`.
#' @noRd
without_offset <- function(trend, offset, rows, detection) {
  variables <- lapply(trend_variables(trend), all.vars)
  own <- setdiff(unlist(variables[offset]), "marks")
  typical <- order(rows$detection)[ceiling(0.75 * length(rows$index))]
  held <- trend$internal$glmdata[rows$index[typical], own, drop = FALSE]
  separable <- is_poisson_trend(trend) &&
    !any(own %in% c("x", "y", unlist(variables[-offset]))) &&
    !any(vapply(held, is.factor, NA))
  if (!separable) {
    return(list(trend = trend, divisor = detection))
  }
  trend$covariates <- replace(as.list(trend$covariates), own, lapply(held, as.double))
  list(trend = trend, divisor = as_surface(rows$detection[typical], detection$name))
}

#' @param name,detection Strings: the two arguments.
#' @noRd
abort_missing_offset <- function(name, detection) {
  abort(
    "missing_offset",
    paste0(
      backquote(name),
      " was fitted to the recorded points with no offset that matches ",
      backquote(detection),
      "."
    ),
    "Its trend has absorbed the detection, which would then be counted twice.",
    "Fit it as `ppm(X ~ ... + offset(log(p)))`, and pass that same `p` as `detection`.",
    "Where `p` is zero, add `subset = p > 0`.",
    "Or pass the intensity of all points, seen or not, as an image or a function."
  )
}

#' Says how models were read beside `detection`
#' @param surfaces List of surfaces, from `lambda_surfaces()`.
#' @noRd
announce_models <- function(surfaces) {
  recorded <- unlist(lapply(surfaces, `[[`, "recorded"))
  if (any(recorded)) {
    inform(
      "detection",
      "The model describes recorded points, so `lambda` is its intensity divided by `detection`."
    )
  }
  if (!all(recorded)) {
    inform(
      "detection",
      "The model was not fitted to the points of `X`, so it is taken to describe all points.",
      "If it describes recorded points, fit it with the offset `log(detection)`."
    )
  }
}
