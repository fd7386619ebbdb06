# Where a surface is undefined.

#' @param name String: the argument.
#' @param share Number from 0 to 1.
#' @param where String: the window.
#' @noRd
abort_gap <- function(name, share, where) abort("gap", gap_message(name, share, where))

#' @inheritParams abort_gap
#' @noRd
gap_message <- function(name, share, where) {
  c(paste0(ticked(name), " is NA on ", as_percentage(share), " of ", where, "."), gap_advice(name))
}

#' @inheritParams abort_gap
#' @noRd
gap_advice <- function(name) {
  if (is_detection(name)) {
    return("Give it the value 0 where nothing could be recorded.")
  }
  c(
    "An image such as `density(X)` or `predict(model)` stops where the observed window does.",
    "A model stops where a covariate does, or where a factor has a level that it never met.",
    "Pass a fitted model, a function or an image that is defined there."
  )
}

#' Reports where the intensity is missing among the targets, or is not to be believed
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
    } else if (!by_default) {
      warn("gap", gap_message(name, mean(gaps), where))
    } else if (!leaves_window(fit$lambda[[k]], Window(fit$patterns[[k]]), targets, which(!gaps))) {
      warn(
        "gap",
        paste(ticked(name), "is NA outside the observed window, so nothing is predicted there."),
        gap_advice(name)
      )
    }
  }
  for (k in which(lengths(scales) == targets$count)) {
    check_extrapolation(fit, k, scales[[k]], targets)
  }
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

#' @param values Vector.
#' @param most Whole number: how many to keep.
#' @noRd
thin_evenly <- function(values, most) {
  if (length(values) <= most) values else values[seq(1, length(values), length.out = most)]
}
