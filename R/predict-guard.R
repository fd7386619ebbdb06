# One guard for every answer: warnings that a prediction goes where the data do not support it.
# Maps pass it their targets, and whatever is about regions passes it probes of them.

# A trend is wild where it passes this multiple of its greatest value in the observed window.
wild_factor <- 10
# The probes of all regions together, and the fewest of one.
guard_probes <- c(all = 4000, each = 16)

#' Warns of targets at which the data do not support a prediction
#' @param fit A `local_intensity`.
#' @param k Whole number: the type.
#' @param values Numeric vector: its intensity at the targets, or a part of it.
#' @param targets List, from `map_targets()`.
#' @noRd
check_support <- function(fit, k, values, targets) {
  check_extrapolation(fit, k, values, targets)
  check_coefficient_spread(fit, k, values, targets)
}

#' The same for regions
#' @param windows List of `owin`.
#' @inheritParams check_support
#' @noRd
check_region_support <- function(fit, windows) {
  varies <- vapply(fit$lambda, function(surface) simplest_surface(surface)$kind != "constant", NA)
  varies <- varies | (has_periods(fit) && length(fit$effects$names) > 0)
  if (!any(varies) || length(windows) == 0) {
    return()
  }
  windows <- thin_evenly(windows, guard_probes[["all"]])
  each <- max(guard_probes[["all"]] %/% length(windows), guard_probes[["each"]])
  at <- do.call(spatstat.geom::concatxy, unname(lapply(windows, probe_points, each)))
  without_repeats(
    for (k in which(varies)) {
      values <- surface_values(fit$lambda[[k]], at$x, at$y)
      check_support(fit, k, values, list(count = length(at$x), core = core_points(at)))
    }
  )
}

#' Warns of an intensity that is far higher among the targets than in the observed window
#' @inheritParams check_support
#' @noRd
check_extrapolation <- function(fit, k, values, targets) {
  lambda <- simplest_surface(fit$lambda[[k]])
  window <- Window(fit$patterns[[k]])
  top <- if (lambda$kind == "constant") 0 else max(values, 0, na.rm = TRUE)
  if (top <= wild_factor * fit$expected[k] / spatstat.geom::area(window)) {
    return()
  }
  # A narrow peak inside the window is found by the points, or by the highest targets.
  high <- c(which.max(values), thin_evenly(which(values > top / wild_factor), 2000))
  high <- high[targets_inside(targets, high, window)]
  at <- Map(c, probe_points(window), lapply(seen_places(fit, k)[c("x", "y")], thin_evenly, 2000))
  peak <- max(values[high], surface_values(lambda, at$x, at$y), na.rm = TRUE)
  if (peak > 0 && top > wild_factor * peak) {
    warn(
      "extrapolation",
      paste(
        backquote(lambda$name),
        "reaches",
        as_count(signif(top / peak, 2)),
        "times its greatest value in the observed window."
      ),
      "Maps and counts are proportional to it, and no data support it there.",
      "Fit a simpler trend, or predict nearer to the observed window."
    )
  }
}

#' Warns where a mean is high only because the coefficients are uncertain
#'
#' The mean is the median times `exp(variance / 2)`, and the variance of z'b grows as the square of
#' the distance from the covariates that were seen.
#' @inheritParams check_support
#' @noRd
check_coefficient_spread <- function(fit, k, values, targets) UseMethod("check_coefficient_spread")

#' @export
check_coefficient_spread.local_intensity <- function(fit, k, values, targets) invisible()

#' @export
check_coefficient_spread.ppkrige_lgcp <- function(fit, k, values, targets) {
  if (fit$effects$count == 0) {
    return()
  }
  limit <- 2 * log(wild_factor)
  some <- unique(ceiling(length(values) * plastic_sequence(guard_probes[["all"]])$x))
  some <- c(
    if (length(values) <= guard_probes[["all"]]) seq_along(values) else some,
    which.max(values)
  )
  at <- target_places(targets, some)
  z <- effect_values(fit, at$x, at$y, k)
  wide <- which(rowSums((z %*% matrix(fit$solution$covariance, ncol(z))) * z) > limit)
  if (length(wide) == 0) {
    return()
  }
  # Near the data the field takes up part of that variance.
  wide <- thin_evenly(wide, 200)
  places <- list(count = length(wide), core = core_points(lapply(at, `[`, wide)))
  log_ratio <- log_ratio_posterior(fit, places, core_control())[[k]]
  mean <- values[some[wide]] * exp(log_ratio$mean + log_ratio$variance / 2)
  is_high <- mean * spatstat.geom::area(Window(fit$patterns[[k]])) > fit$expected[k]
  if (any(is_high & log_ratio$variance > field_variance(fit, k) + limit, na.rm = TRUE)) {
    warn(
      "extrapolation",
      paste("In places, uncertain coefficients raise the mean over", wild_factor, "times."),
      "The covariates there are far from those in the observed window, so the mean is unreliable.",
      "`predict_quantile()` maps the median. Or predict nearer to the data, or fit a simpler trend."
    )
  }
}
