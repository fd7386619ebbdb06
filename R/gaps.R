# Where a surface is undefined.

#' The probability that a point of one type is seen: zero outside its window
#' @param x,y Numeric vectors.
#' @inheritParams ratio_scale
#' @noRd
detection_at <- function(fit, k, x, y) {
  inside <- inside.owin(x, y, Window(fit$patterns[[k]]))
  detection <- fit$detection[[k]]
  replace(
    as.double(inside),
    inside,
    if (is.null(detection)) 1 else surface_at(detection, x[inside], y[inside])
  )
}

#' @param scales List of numeric vectors, from `ratio_scale()`.
#' @inheritParams predict_at
#' @noRd
check_prediction_gaps <- function(fit, scales, targets, by_default) {
  where <- if (is.null(targets$mask)) "`locations`" else "the prediction window"
  for (k in which(vapply(scales, anyNA, NA))) {
    gaps <- is.na(scales[[k]])
    name <- fit$lambda[[k]]$name
    if (all(gaps)) {
      abort_gap(name, 1, where)
    }
    if (!by_default) warn("gap", gap_message(name, mean(gaps), where))
  }
}
