# Where the predictions of the two methods differ. All else, from the arguments to the maps and
# tables that users get, is shared.

#' The predicted ratio of the local intensity to `lambda`, and perhaps its standard error
#' @param fit A `local_intensity`.
#' @param targets List, from `map_targets()`.
#' @param se Logical.
#' @param control List, from `core_control()`.
#' @return List: `estimate` and, if asked for, `se`. Each is a list over the types.
#' @noRd
predict_ratios <- function(fit, targets, se, control = core_control()) UseMethod("predict_ratios")

#' @export
predict_ratios.local_intensity <- function(fit, targets, se, control = core_control()) {
  reply <- rust_ratio(fit$solution, fit$moments$kernels, core_pattern(fit), targets$core, control)
  list(estimate = from_core(reply), se = if (se) ratio_errors(fit, targets, control))
}

#' @export
predict_ratios.ppkrige_lgcp <- function(fit, targets, se, control = core_control()) {
  lognormal_moments(log_ratio_posterior(fit, targets, control), se)
}

#' @export
predict_ratios.ppkrige_linear_counts <- function(fit, targets, se, control = core_control()) {
  field <- log_ratio_posterior(fit, targets, control)[[1]]
  list(estimate = list(1 + field$mean), se = if (se) list(sqrt(field$variance)))
}

#' The factor by which a fit's own coefficients change the shape of `lambda`, at any level
#' @param at List: `x` and `y`.
#' @param k Whole number: the type.
#' @inheritParams predict_ratios
#' @noRd
trend_ratio <- function(fit, at, k = 1) UseMethod("trend_ratio")

#' @export
trend_ratio.local_intensity <- function(fit, at, k = 1) 1

#' @export
trend_ratio.ppkrige_lgcp <- function(fit, at, k = 1) {
  effects <- effect_values(fit, at$x, at$y, k, known_values(at))
  if (is.null(effects)) 1 else exp(drop(effects %*% fit$solution$coefficients))
}

#' What turns the ratio to the fit's own `lambda` into the one that users get
#'
#' That is to `lambda` as it was passed, or to the trend of `coef()` if a model was estimated again.
#' @inheritParams ratio_scale
#' @noRd
reference_ratio <- function(fit, k, targets) UseMethod("reference_ratio")

#' @export
reference_ratio.local_intensity <- function(fit, k, targets) surface_scale(fit$lambda[[k]])

#' @export
reference_ratio.ppkrige_lgcp <- function(fit, k, targets) {
  if (fit$effects$count == 0 || length(shared_coefficients(fit)) == 0) {
    return(if (has_periods(fit)) 1 else NextMethod())
  }
  change <- over_targets(targets, function(x, y) trend_ratio(fit, list(x = x, y = y), k))
  exp(-field_variance(fit, k) / 2) / change
}

#' The central interval for a ratio
#' @param estimate,se Numeric vectors, from `predict_ratios()`.
#' @inheritParams missed_interval
#' @return List: `lower` and `upper`.
#' @noRd
ratio_interval <- function(fit, estimate, se, level) UseMethod("ratio_interval")

#' @export
ratio_interval.local_intensity <- function(fit, estimate, se, level) {
  lapply(central_tails(level), stats::qnorm, estimate, se)
}

#' @export
ratio_interval.ppkrige_lgcp <- function(fit, estimate, se, level) {
  variance <- log_variance(estimate, se^2)
  lapply(central_tails(level), stats::qlnorm, log(estimate) - variance / 2, sqrt(variance))
}

#' The probabilities at the ends of a central interval
#' @inheritParams missed_interval
#' @noRd
central_tails <- function(level) list(lower = (1 - level) / 2, upper = (1 + level) / 2)

#' The predicted counts of measures of points
#' @param measures List of `list(type, parts)`.
#' @inheritParams predict_ratios
#' @return List: what `lambda` alone `expected`, the prediction `missed`, its `variance`, the
#'   part of that which is Poisson `chance`, and the degrees of freedom `df` of the rest.
#' @noRd
predict_measures <- function(fit, measures, control = core_control()) UseMethod("predict_measures")

#' @export
predict_measures.local_intensity <- function(fit, measures, control = core_control()) {
  pattern <- core_pattern(fit)
  reply <- rust_counts(fit$solution, fit$moments, pattern, fit$spacing, measures, control)
  moments <- from_core(reply)
  moments$variance <- fit$dispersion * moments$variance
  c(moments, list(chance = fit$dispersion * moments$expected, df = rep(Inf, length(measures))))
}

#' @export
predict_measures.ppkrige_lgcp <- function(fit, measures, control = core_control()) {
  field_measures(fit, measures, control)
}

#' @export
predict_measures.ppkrige_linear_counts <- predict_measures.ppkrige_lgcp

#' The central interval for each missed count
#' @param moments List, from `predict_measures()`.
#' @param level Number between 0 and 1: the coverage.
#' @inheritParams predict_ratios
#' @return List: `lower` and `upper`.
#' @noRd
missed_interval <- function(fit, moments, level) UseMethod("missed_interval")

#' @export
missed_interval.local_intensity <- function(fit, moments, level) {
  se <- sqrt(moments$variance)
  interval <- count_interval(moments$missed, se, level)
  # A variance that is itself uncertain calls for the heavier tails of a log-Gaussian fit's count.
  mean <- pmax(moments$missed, least_mean_in_se * se)
  wide <- which(is.finite(moments$df) & se^2 > mean)
  if (length(wide) == 0) {
    return(interval)
  }
  widened <- mixed_poisson_interval(mean[wide], moments$variance[wide], moments$df[wide], level)
  Map(replace, interval, list(wide), widened)
}

#' @export
missed_interval.ppkrige_lgcp <- function(fit, moments, level) {
  # A share of a count that is known may vary less than a Poisson count does.
  narrow <- moments$variance < moments$missed
  rest <- keep_rows(moments[c("missed", "variance", "df")], !narrow)
  wide <- mixed_poisson_interval(rest$missed, rest$variance, rest$df, level)
  others <- count_interval(moments$missed[narrow], sqrt(moments$variance[narrow]), level)
  joined <- function(wide, others) replace(replace(0 * narrow, !narrow, wide), narrow, others)
  Map(joined, wide, others)
}
