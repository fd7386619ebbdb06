# Inputs that can be computed with, but are unlikely to be what was meant.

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
      paste0(backquote(surface$name), " is zero at ", count_of(count, "point"), " of `X`."),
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
      paste(backquote(fit$lambda[[k]]$name), "expects just as many points as were recorded."),
      "If it was estimated from them, divide it by `detection`: it must describe all points."
    )
  }
}
