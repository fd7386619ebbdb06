# Imperfect detection. `lambda` is the intensity of all points, and the core multiplies it by the
# probability of detection. A model fitted to the recorded points estimates that product, so the
# probability is first divided out of it.

# How far, on the log scale, an offset may stray from log(detection) plus a constant.
offset_tolerance <- 0.02

#' The probability of detection of each type
#' @param patterns List of `ppp`, over the types.
#' @inheritParams local_intensity
#' @return List over the types: a surface, or `NULL` where every point is recorded.
#' @noRd
detection_surfaces <- function(detection, patterns) {
  types <- names(patterns)
  Map(
    function(value, pattern, name, type) {
      if (!is.null(value)) as_surface(value, name, Window(pattern), type, "detection")
    },
    by_type(detection, types, "detection", shared = TRUE),
    patterns,
    type_labels("detection", types),
    if (is.null(types)) list(NULL) else types
  )
}

#' What must be divided out of a model's trend to leave the intensity of all points
#' @param model A `ppm`.
#' @param trend List, from `model_trend()`.
#' @param estimated Logical: whether the model was fitted to `pattern`.
#' @inheritParams fitted_surface
#' @return List: a `trend`, and the surface that is its `divisor` if it needs one.
#' @noRd
detection_quotient <- function(model, trend, pattern, detection, estimated, name, type) {
  rows <- searched_rows(model, pattern, detection, type)
  offset <- detection_offset(trend, rows)
  if (!is.null(offset)) {
    without_offset(trend, offset, rows, detection)
  } else if (!estimated) {
    list(trend = trend)
  } else if (stray_share(log(rows$detection)) <= 0.005) {
    list(trend = trend, divisor = constant_detection(stats::median(rows$detection), detection))
  } else {
    abort_missing_offset(name, detection$name)
  }
}

#' One probability, as a surface that messages call by the name of another
#' @param value Number.
#' @inheritParams fitted_surface
#' @noRd
constant_detection <- function(value, detection) {
  as_surface(value, detection$name, role = detection$role)
}

#' The quadrature points of one type that the model was fitted on, in the observed window
#' @inheritParams detection_quotient
#' @return List: the model's `data` at those points, and the `detection` there.
#' @noRd
searched_rows <- function(model, pattern, detection, type) {
  points <- spatstat.geom::union.quad(spatstat.model::quad.ppm(model))
  used <- inside.owin(points$x, points$y, Window(pattern))
  if (is_multitype_model(model)) {
    used <- used & points$marks == type
  }
  subset <- spatstat.model::getglmsubset(model)
  index <- which(if (is.null(subset)) used else used & subset)
  # On the border between two pixels, spatstat may have read either. Such points say nothing.
  nudge <- 1e-7 * spatstat.geom::diameter(Frame(pattern))
  at <- function(shift) surface_values(detection, points$x[index] + shift, points$y[index] + shift)
  index <- index[which(abs(at(nudge) - at(-nudge)) < 1e-4)]
  list(
    data = lapply(model$internal$glmdata, `[`, index),
    detection = check_surface_values(at(0), detection$name, detection$role)
  )
}

#' The share of some logarithms that differ from their median
#' @param logs Numeric vector.
#' @noRd
stray_share <- function(logs) {
  level <- abs(logs - stats::median(logs, na.rm = TRUE)) <= offset_tolerance
  1 - sum(level, na.rm = TRUE) / max(length(logs), 1)
}

#' The offsets of a model that add up to log(detection) and a constant
#' @param rows List, from `searched_rows()`.
#' @inheritParams detection_quotient
#' @return The names of those among the trend's variables, or `NULL`.
#' @noRd
detection_offset <- function(trend, rows) {
  if (length(rows$detection) == 0) {
    return(NULL)
  }
  values <- lapply(trend$variables[trend$offsets], variable_values, rows$data, trend$scope)
  # An image's slivers are filled differently here and in spatstat, which leaves a few strays.
  allowed <- 0.1 * stray_share(log(rows$detection))
  matches <- function(chosen) {
    stray_share(Reduce(`+`, values[chosen]) - log(rows$detection)) <= allowed
  }
  Find(matches, c(as.list(trend$offsets), if (length(values) > 1) list(trend$offsets)))
}

#' A model over the probability of detection that its offset stands for
#'
#' Where it can be, the offset is held at its value at one quadrature point. The quotient is then
#' defined even where the probability is zero or unknown, as it is outside the observed window.
#' @param offset Character vector, from `detection_offset()`.
#' @inheritParams detection_offset
#' @inheritParams fitted_surface
#' @return List: a `trend`, and the surface that is its `divisor`.
#' @noRd
without_offset <- function(trend, offset, rows, detection) {
  named <- lapply(trend$variables, all.vars)
  own <- setdiff(intersect(unlist(named[offset]), names(rows$data)), "marks")
  typical <- order(rows$detection)[ceiling(0.75 * length(rows$detection))]
  held <- lapply(rows$data[own], `[`, typical)
  separable <- is.null(trend$gibbs) &&
    !any(own %in% c("x", "y", unlist(named[!names(named) %in% offset]))) &&
    !any(vapply(held, function(value) is.factor(value) || is.character(value), NA))
  if (!separable) {
    return(list(trend = trend, divisor = detection))
  }
  trend$covariates[own] <- lapply(held, as.double)
  list(trend = trend, divisor = constant_detection(rows$detection[typical], detection))
}

#' Refuses a model whose trend has absorbed the detection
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
