# Inputs that can be computed with, but are unlikely to be what was meant.

# A trend is wild where it passes this multiple of its greatest value in the observed window.
wild_factor <- 10

#' @param fit A `local_intensity`.
#' @noRd
check_plausible <- function(fit) {
  for (k in seq_along(fit$patterns)) {
    fields <- fit$moments$exposure[[k]]$factors
    check_points_possible(fit$lambda[[k]], fields[[1]], fit$patterns[[k]])
    if (!is.null(fit$detection[[k]])) {
      check_points_possible(fit$detection[[k]], fields[[2]], fit$patterns[[k]])
      check_counted_once(fit, k, fields[[1]])
    }
  }
  fit
}

#' Warns of points where a surface says that there can be none
#' @param surface List, from `as_surface()`.
#' @param field List: that surface, from `surface_field()`.
#' @param pattern A `ppp`.
#' @noRd
check_points_possible <- function(surface, field, pattern) {
  zero <- 1e-14 * max(field$values)
  if (min(field$values) > zero) {
    return()
  }
  count <- sum(surface_values(surface, pattern$x, pattern$y) <= zero, na.rm = TRUE)
  if (count > 0) {
    warn(
      "impossible_points",
      paste0(ticked(surface$name), " is zero at ", count_of(count, "point"), " of `X`."),
      "No point can be recorded there, so the map nearby is too high.",
      "Correct it, or remove what cannot have been recorded."
    )
  }
}

#' An image or a function cannot say which points it describes, but its integral gives it away
#' @param k Whole number: the type.
#' @inheritParams check_plausible
#' @inheritParams check_points_possible
#' @noRd
check_counted_once <- function(fit, k, field) {
  recorded <- npoints(fit$patterns[[k]])
  if (isTRUE(fit$lambda[[k]]$estimated) || fit$expected[k] >= 0.8 * recorded) {
    return()
  }
  if (abs(integrate_fields(Window(fit$patterns[[k]]), list(field)) / recorded - 1) < 0.03) {
    inform(
      "detection",
      paste(ticked(fit$lambda[[k]]$name), "expects just as many points as were recorded."),
      "If it was estimated from them, divide it by `detection`: it must describe all points."
    )
  }
}

#' @param values Numeric vector: the intensity at the targets, or a part of it.
#' @inheritParams check_counted_once
#' @inheritParams predict_at
#' @noRd
check_extrapolation <- function(fit, k, values, targets) {
  lambda <- simplest_surface(fit$lambda[[k]])
  pattern <- fit$patterns[[k]]
  window <- Window(pattern)
  top <- if (lambda$kind == "constant") 0 else max(values, 0, na.rm = TRUE)
  if (top <= wild_factor * fit$expected[k] / spatstat.geom::area(window)) {
    return()
  }
  # A narrow peak inside the window is found by the points, or by the highest targets.
  high <- c(which.max(values), thin_evenly(which(values > top / wild_factor), 2000))
  high <- high[targets_inside(targets, high, window)]
  some <- thin_evenly(seq_along(pattern$x), 2000)
  at <- Map(c, probe_points(window), list(pattern$x[some], pattern$y[some]))
  peak <- max(values[high], surface_values(lambda, at$x, at$y), na.rm = TRUE)
  if (peak > 0 && top > wild_factor * peak) {
    warn(
      "extrapolation",
      paste(
        ticked(lambda$name),
        "reaches",
        as_count(signif(top / peak, 2)),
        "times its greatest value in the observed window."
      ),
      "The map is proportional to it, and no data support it there.",
      "Fit a simpler trend, or predict nearer to the observed window."
    )
  }
}
