# The posterior of the log ratio z(x)'b + Z(x) of a log-Gaussian fit, which is Gaussian.

#' For each type, the posterior `mean` and `variance` of the log ratio at some targets
#' @param reference Whole number or `NULL`. If given, they are those of each other type's log ratio
#'   less this type's.
#' @inheritParams predict_ratios
#' @noRd
log_ratio_posterior <- function(fit, targets, control, reference = NULL) {
  request <- list(slices = target_effects(fit, targets))
  if (!is.null(reference)) {
    own <- request$slices[[reference]]$values
    less <- function(slice) list(type = slice$type, values = if (!is.null(own)) slice$values - own)
    request <- list(
      slices = lapply(request$slices[-reference], less),
      reference = request$slices[[reference]]["type"]
    )
  }
  from_lgcp_core(rust_lgcp_moments(fit$solution, targets$core, request, control))
}

#' z of each type at the targets, as the core reads it
#' @inheritParams predict_ratios
#' @noRd
target_effects <- function(fit, targets) {
  has_columns <- length(fit$effects$names) > 0
  at <- if (has_columns) {
    target_places(targets, seq_len(targets$count))
  } else {
    list(x = numeric(targets$count))
  }
  lapply(as.double(seq_along(fit$patterns)), function(k) {
    list(type = core_slice(fit, k), values = effect_values(fit, at$x, at$y, k))
  })
}

#' A measure of points, with z on pixels that cover it
#' @param measure List: `type` and `parts`, of which there is at least one.
#' @inheritParams predict_ratios
#' @noRd
with_design <- function(measure, fit) {
  rings <- unlist(lapply(measure$parts, function(part) part$region$rings), recursive = FALSE)
  ends <- vapply(rings, box_of_points, numeric(4))
  measure$design <- effect_design(fit, c(range(ends[1:2, ]), range(ends[3:4, ])), measure$type)
  # Regions often follow the borders of polygons, where a pixel brings in the neighbour's trend.
  if (!any(vapply(raster_sources(fit$lambda[[measure$type]]), is_polygon_lookup, NA))) {
    measure$parts <- on_design_pixels(measure$parts, measure$design, fit, measure$type)
  }
  measure$type <- core_slice(fit, measure$type)
  measure
}

#' The moments of measures of points, as `predict_measures()` gives them, under a Gaussian field
#' @inheritParams predict_measures
#' @noRd
field_measures <- function(fit, measures, control) {
  is_some <- lengths(lapply(measures, `[[`, "parts")) > 0
  sums <- rep(list(list()), length(measures))
  sums[is_some] <- single_sums(sum(is_some))
  moments <- field_sums(fit, lapply(measures[is_some], with_design, fit), sums, control)
  for (name in c("expected", "missed")) {
    moments[[name]] <- replace(numeric(length(measures)), is_some, moments[[name]])
  }
  moments$df <- field_freedom(fit, moments$df)
  # So far the variance is that of the integrated intensity. Given that, the count is Poisson.
  moments$chance <- fit$dispersion * pmax(moments$missed, 0)
  moments$variance <- moments$variance + moments$chance
  moments
}

#' The degrees of freedom of some variances
#' @param df Numeric vector: Satterthwaite's, from the core.
#' @inheritParams predict_ratios
#' @noRd
field_freedom <- function(fit, df) if (fit$solution$tied > 0) pmax(df, fewest_tied_df) else df

#' The mean and perhaps the standard deviation of each ratio, as `predict_ratios()` gives them
#' @param log_ratios List, from `log_ratio_posterior()`.
#' @inheritParams predict_ratios
#' @noRd
lognormal_moments <- function(log_ratios, se) {
  means <- lapply(log_ratios, function(own) exp(own$mean + own$variance / 2))
  errors <- if (se) Map(function(mean, own) mean * sqrt(expm1(own$variance)), means, log_ratios)
  list(estimate = means, se = errors)
}

#' The same with the median in place of the mean, so that the inverse of a change is the change back
#' @inheritParams lognormal_moments
#' @noRd
lognormal_medians <- function(log_ratios, se) {
  medians <- lapply(log_ratios, function(own) exp(own$mean))
  errors <- if (se) Map(function(median, own) median * sqrt(own$variance), medians, log_ratios)
  list(estimate = medians, se = errors)
}
