# The posterior of the log ratio z(x)'b + Z(x) of a log-Gaussian fit, which is Gaussian.

#' The posterior `mean` and `variance` of the log ratio at some targets
#' @inheritParams predict_ratios
#' @noRd
log_ratio_posterior <- function(fit, targets, control) {
  covariates <- target_effects(fit, targets)
  from_lgcp_core(rust_lgcp_moments(fit$solution, targets$core, covariates, control))
}

#' z at the targets, as the core reads it
#' @inheritParams predict_ratios
#' @noRd
target_effects <- function(fit, targets) {
  if (fit$effects$count == 1) {
    return(list(values = rep(1, targets$count)))
  }
  at <- if (fit$effects$count > 1) target_places(targets, seq_len(targets$count))
  list(values = effect_values(fit, at$x, at$y))
}

#' A measure of missed points, with z on pixels that cover it
#' @param measure List: `type` and `parts`, of which there is at least one.
#' @inheritParams predict_ratios
#' @noRd
with_design <- function(measure, fit) {
  rings <- unlist(lapply(measure$parts, function(part) part$region$rings), recursive = FALSE)
  ends <- vapply(rings, box_of_points, numeric(4))
  measure$design <- effect_design(fit, c(range(ends[1:2, ]), range(ends[3:4, ])))
  # Regions often follow the borders of polygons, where a pixel brings in the neighbour's trend.
  if (!any(vapply(raster_sources(fit$lambda[[1]]), is_polygon_lookup, NA))) {
    measure$parts <- on_design_pixels(measure$parts, measure$design, fit)
  }
  measure
}

#' The mean and perhaps the standard deviation of the ratio, as `predict_ratios()` gives them
#' @param log_ratio List, from `log_ratio_posterior()`.
#' @inheritParams predict_ratios
#' @noRd
lognormal_moments <- function(log_ratio, se) {
  mean <- exp(log_ratio$mean + log_ratio$variance / 2)
  list(estimate = list(mean), se = if (se) list(mean * sqrt(expm1(log_ratio$variance))))
}

#' Warns where the map is high only because the coefficients are uncertain
#'
#' The mean is the median times `exp(variance / 2)`, and the variance of z'b grows as the square of
#' the distance from the covariates that were seen.
#' @inheritParams lognormal_moments
#' @inheritParams predict_ratios
#' @noRd
check_posterior_spread <- function(fit, log_ratio, targets) {
  wide <- which(is_wide_posterior(fit, log_ratio$variance))
  wide <- thin_evenly(wide, 2000)
  at <- target_places(targets, wide)
  ratio <- exp(log_ratio$mean[wide] + log_ratio$variance[wide] / 2)
  pattern <- fit$patterns[[1]]
  counts <- surface_values(fit$lambda[[1]], at$x, at$y) * ratio * point_spacing(pattern)^2
  if (any(counts > 1, na.rm = TRUE)) {
    warn_wide_posterior("map", "`predict_quantile()` maps the median.")
  }
}

#' Whether the coefficients add so much to the variance of a logarithm that its mean is wild
#' @param variance Numeric vector.
#' @inheritParams predict_ratios
#' @noRd
is_wide_posterior <- function(fit, variance) variance > field_variance(fit) + 2 * log(wild_factor)

#' Warns of a mean that rests on the far tail of the coefficients
#' @param quantity,remedy Strings.
#' @noRd
warn_wide_posterior <- function(quantity, remedy) {
  warn(
    "extrapolation",
    paste("In places, uncertain coefficients raise the", quantity, "over", wild_factor, "times."),
    "The covariates there are far from those in the observed window, so the mean is unreliable.",
    paste(remedy, "Or fit a simpler trend.")
  )
}
