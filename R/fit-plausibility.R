# Inputs that can be computed with, but are unlikely to be what was meant.

#' Warns of surfaces that contradict the points, and returns the fit
#' @param fit A `local_intensity`.
#' @param origins List over the types, from `read_patterns()`.
#' @noRd
check_plausible <- function(fit, origins) {
  announce_coarseness(fit)
  check_period_scale(fit)
  for (k in seq_along(origins)) {
    fields <- fit$moments$exposure[[k]]$factors
    check_points_possible(fit$lambda[[k]], fields[[1]], fit$patterns[[k]], origins[[k]])
    if (!is.null(fit$detection[[k]])) {
      check_points_possible(fit$detection[[k]], fields[[2]], fit$patterns[[k]], origins[[k]])
      check_counted_once(fit, k, fields[[1]])
    }
  }
  check_strain(fit)
  fit
}

#' Warns of a known intensity that is implausible for the points of all periods
#' @inheritParams check_plausible
#' @noRd
check_period_scale <- function(fit) {
  totals <- fit[["periods"]]$totals
  if (
    !is.null(totals) &&
      fit$moments$mean == "known" &&
      is_implausible(totals$seen, totals$expected, Inf)
  ) {
    warn(
      "scale",
      describe_counts("lambda", totals$seen, totals$expected),
      kept_scale_advice("known", TRUE)
    )
  }
}

#' Warns of points where a surface says that there can be none
#' @param surface List, from `as_surface()`.
#' @param field List: that surface, from `surface_field()`.
#' @param pattern A `ppp`.
#' @inheritParams describe_origins
#' @noRd
check_points_possible <- function(surface, field, pattern, origins) {
  zero <- 1e-14 * max(field$values)
  if (min(field$values) > zero) {
    return()
  }
  impossible <- which(surface_values(surface, pattern$x, pattern$y) <= zero)
  count <- length(impossible)
  if (count > 0) {
    warn(
      "impossible_points",
      paste0(backquote(zero_factor(surface)), " is zero at ", count_of(count, "point"), " of `X`."),
      "No point can be recorded there, so the map nearby is too high.",
      paste0("Correct it, or remove ", describe_origins(origins, impossible), ".")
    )
  }
}

#' What to blame where a surface is zero: the offsets of a model that has some, or else the surface
#' @inheritParams check_points_possible
#' @noRd
zero_factor <- function(surface) {
  offsets <- if (surface$kind == "model") surface$value$offsets
  if (length(offsets) == 0) {
    surface$name
  } else {
    sub("^offset", "exp", paste(offsets, collapse = " + "))
  }
}

#' An image or a function cannot say which points it describes, but its integral gives it away
#' @param k Whole number: the type.
#' @inheritParams check_plausible
#' @inheritParams check_points_possible
#' @noRd
check_counted_once <- function(fit, k, field) {
  recorded <- npoints(fit$patterns[[k]])
  given <- 1 / surface_scale(fit$lambda[[k]])
  if (isTRUE(fit$lambda[[k]]$estimated) || given * fit$expected[k] >= 0.8 * recorded) {
    return()
  }
  expected <- given * integrate_fields(Window(fit$patterns[[k]]), list(field))
  if (abs(expected / recorded - 1) < 0.03) {
    inform(
      "detection",
      paste(backquote(fit$lambda[[k]]$name), "expects just as many points as were recorded."),
      "If it was estimated from them, divide it by `detection`: it must describe all points."
    )
  }
}

#' Warns of replicates that cannot share a fit's intensity
#'
#' Their mean count is judged as one pattern's would be, so chance is all but ruled out.
#' @param points List over the replicates of lists over the types, each with `x` and `y`.
#' @inheritParams check_plausible
#' @noRd
check_replicate_counts <- function(fit, points) {
  seen <- vapply(
    seq_along(fit$patterns),
    function(k) mean(vapply(points, function(types) length(types[[k]]$x), 0)),
    0
  )
  clustering <- Inf
  if (needs_clustering(seen, fit$expected)) {
    clustering <- count_clustering(fit$moments$exposure, fit$expected, fit$pcf, fit$patterns)$each
  }
  for (k in which(is_implausible(seen, fit$expected, clustering))) {
    warn(
      "scale",
      paste0(
        "`patterns` have ",
        signif(seen[k], 3),
        " points on average, where the fit's ",
        backquote(fit$lambda[[k]]$name),
        " expects ",
        signif(fit$expected[k], 3),
        "."
      ),
      "They do not seem to share its intensity, so their maps are not the best linear ones.",
      "Fit each with `local_intensity()`, which rescales `lambda` to its points."
    )
  }
}
