# The posterior of the log ratio z(x)'b + Z(x) of a log-Gaussian fit, which is Gaussian.

#' The posterior `mean` and `variance` of the log ratio at some targets
#' @inheritParams predict_ratios
#' @noRd
log_ratio_posterior <- function(fit, targets, control) {
  slices <- list(target_effects(fit, targets))
  from_lgcp_core(rust_lgcp_moments(fit$solution, targets$core, slices, control))[[1]]
}

#' z at the targets, as the core reads it
#' @inheritParams predict_ratios
#' @noRd
target_effects <- function(fit, targets) {
  if (fit$effects$count == 1) {
    return(list(type = 1, values = rep(1, targets$count)))
  }
  at <- if (fit$effects$count > 1) target_places(targets, seq_len(targets$count))
  list(type = 1, values = effect_values(fit, at$x, at$y))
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
