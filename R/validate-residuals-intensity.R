# The intensity of the recorded points that a fit expects, in its observed windows.

# The relative error that a quadrature may have in the expected number of points.
quadrature_slack <- 0.02

#' The trend or the local intensity of the recorded points, on a quadrature of each type's window
#' @param fit A `local_intensity`.
#' @param schemes List of `quad`, over the types.
#' @param of String: "trend" or "local".
#' @param control List, from `core_control()`.
#' @return List of numeric vectors, over the types.
#' @noRd
quadrature_intensities <- function(fit, schemes, of, control) {
  nodes <- lapply(schemes, spatstat.geom::union.quad)
  totals <- function(values) {
    mapply(function(scheme, v) sum(spatstat.geom::w.quad(scheme) * v), schemes, values)
  }
  pool <- if (fit$moments$mean == "common" || has_periods(fit)) sum else identity
  seen <- pool(vapply(fit$patterns, npoints, 0L))
  check_quadrature(totals(recorded_intensities(fit, nodes, "lambda", control)), fit$expected)
  values <- recorded_intensities(fit, nodes, of, control)
  if (fit$moments$mean == "known") {
    return(values)
  }
  if (of == "local") {
    # A map whose level is tied to the count need not add up to it.
    check_quadrature(pool(totals(values)), pool(seen_totals(fit)))
    return(values)
  }
  Map(`*`, values, ifelse(seen == 0, 0, seen / pool(totals(values))))
}

#' Warns if sums over a quadrature miss the totals that they are known to have
#' @param sums,totals Numeric vectors.
#' @noRd
check_quadrature <- function(sums, totals) {
  error <- max(abs(sums - totals) / pmax(totals, 1))
  if (error > quadrature_slack) {
    warn(
      "unresolved",
      paste0("The quadrature points miss the expected count by ", as_percentage(error), "."),
      "The intensity has features that are narrower than their spacing. Pass a smaller `eps`."
    )
  }
}

#' An intensity times the detection, at places in each type's window
#' @param places List over the types, each with `x` and `y`.
#' @param of String: "lambda"; "trend", whose level is yet to be set; or "local".
#' @inheritParams quadrature_intensities
#' @noRd
recorded_intensities <- function(fit, places, of, control) {
  of_type <- function(at, k) {
    if (length(at$x) == 0) {
      return(numeric())
    }
    ratio <- switch(
      of,
      lambda = 1,
      trend = trend_ratio(fit, at, k),
      local = own_ratios(fit, k, at, FALSE, control)$estimate
    )
    surfaces <- Filter(Negate(is.null), list(fit$lambda[[k]], fit$detection[[k]]))
    factors <- lapply(lapply(surfaces, surface_at, at$x, at$y), nearest_known, at)
    Reduce(`*`, factors, ratio)
  }
  Map(of_type, places, seq_along(places))
}

#' What `predict_ratios()` gives for one type or period, at some places
#' @inheritParams trend_ratio
#' @inheritParams predict_ratios
#' @noRd
own_ratios <- function(fit, k, at, se, control) {
  is_one <- has_periods(fit)
  ratios <- predict_ratios(if (is_one) one_period(fit, k) else fit, place_targets(at), se, control)
  lapply(ratios, `[[`, if (is_one) 1 else k)
}

#' Places in the plane and the unit of a fit, as targets
#' @inheritParams trend_ratio
#' @noRd
place_targets <- function(at) new_targets(NULL, core_points(at), list())

#' Gives each place in a thin gap the nearest value, as the fit did
#' @param values Numeric vector, perhaps with `NA`.
#' @param at A `ppp`: their places.
#' @noRd
nearest_known <- function(values, at) {
  gaps <- is.na(values)
  if (any(gaps) && !all(gaps)) {
    values[gaps] <- values[!gaps][spatstat.geom::nncross(at[gaps], at[!gaps], what = "which")]
  }
  values
}
