# Where a surface is undefined.

#' Reports where the intensity is missing among the targets, or is not to be believed
#' @param scales List of numeric vectors, from `ratio_scale()`.
#' @param by_default Logical: whether the user left the place to the package.
#' @inheritParams predict_at
#' @noRd
check_prediction_gaps <- function(fit, scales, targets, by_default) {
  where <- if (is.null(targets$mask)) "`locations`" else "the prediction window"
  for (k in which(vapply(scales, anyNA, NA))) {
    gaps <- is.na(scales[[k]])
    surface <- undefined_surface(fit, k, target_places(targets, which(gaps)[1]))
    name <- surface$name
    causes <- covariate_gaps(surface, target_places(targets, thin_evenly(which(gaps), 2000)))
    if (all(gaps)) {
      abort_gap(name, 1, where, surface$role, causes)
    } else if (any(!by_default, surface$role == "detection")) {
      warn("gap", gap_message(name, mean(gaps), where, surface$role, causes))
    } else if (!leaves_window(fit$lambda[[k]], Window(fit$patterns[[k]]), targets, which(!gaps))) {
      warn(
        "gap",
        paste(backquote(name), "is NA outside the observed window, so nothing is predicted there."),
        causes %||% gap_advice("intensity")
      )
    }
  }
}

#' Which of a type's intensity and detection is to blame for a gap
#' @param at List of `x` and `y`: a place in the gap.
#' @inheritParams check_counted_once
#' @noRd
undefined_surface <- function(fit, k, at) {
  defined <- !is.na(surface_values(fit$lambda[[k]], at$x, at$y))
  if (defined && !is.null(fit$detection[[k]])) fit$detection[[k]] else fit$lambda[[k]]
}

#' Whether a surface is defined at any target outside a window, the slivers along its edge aside
#' @param surface List, from `as_surface()`.
#' @param window An `owin`.
#' @param defined Integer vector: the targets at which the surface is not `NA`.
#' @inheritParams predict_at
#' @noRd
leaves_window <- function(surface, window, targets, defined) {
  defined <- thin_evenly(defined, 2e4)
  outside <- thin_evenly(defined[!targets_inside(targets, defined, window)], 1e3)
  image <- switch(surface$kind, image = surface$value, model = finest_covariate(surface$value))
  if (length(outside) == 0 || is.null(image)) {
    return(length(outside) > 0)
  }
  sliver <- 2 * sqrt(image$xstep^2 + image$ystep^2)
  at <- target_places(targets, outside)
  if (window$type != "mask") {
    return(any(spatstat.geom::distfun(window)(at$x, at$y) > sliver))
  }
  # Tracing the outline of a mask, as `distfun()` would, can take many seconds.
  distances <- spatstat.geom::lookup.im(spatstat.geom::distmap(window), at$x, at$y, naok = TRUE)
  anyNA(distances) || any(distances > sliver + max(window$xstep, window$ystep))
}
