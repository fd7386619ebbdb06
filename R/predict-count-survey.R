# What a survey by transects changes in a count: the error of its detection function, and, if its
# passes can record an object again, what is counted.

#' The moments of the counts in some regions, as `predict_count()` reports them
#' @param fit A `local_intensity`.
#' @param windows List of `owin`.
#' @param control List, from `core_control()`.
#' @return List, as from `predict_measures()`, with the points `observed`; those of them that are
#'   `certain` to be part of the total, to which `missed` is added; and the part of the variance
#'   that is due to `detection`.
#' @noRd
count_moments <- function(fit, windows, control) UseMethod("count_moments", records_of(fit))

#' @export
count_moments.ppkrige_points <- function(fit, windows, control) {
  measures_of <- function(fit) region_measures(fit, windows)
  moments <- predict_measures(fit, measures_of(fit), control)
  moments$observed <- unlist(lapply(fit$patterns, count_points, windows), use.names = FALSE)
  moments$certain <- if (is_recounted(fit)) 0 * moments$observed else moments$observed
  moments <- survey_errors(fit, moments, measures_of, control)
  if (is_recounted(fit)) {
    least <- least_variances(fit, moments$expected)
    moments$variance <- pmax(moments$variance - moments$chance, least)
  }
  moments$variance <- moments$variance + moments$detection
  moments
}

#' Gives some moments the variance that is due to `detection`, and the `df` of the sum with it
#' @inheritParams detection_errors
#' @noRd
survey_errors <- function(fit, moments, measures_of, control) {
  moments$detection <- detection_errors(fit, measures_of, moments, control)^2
  # Satterthwaite's rule, for the sum of a variance that is uncertain and one that is not.
  field <- moments$variance - moments$chance
  gained <- ifelse(field > 0, 1 + moments$detection / field, 1)^2
  moments$df <- if (has_periods(fit)) {
    moments$df
  } else {
    pmin(moments$df * gained, sampler_freedom(fit))
  }
  moments
}

#' The least variance of some expected counts
#'
#' A regular pattern has no random intensity, so it gets the error that the estimated level has for
#' a Poisson one.
#' @param expected Numeric vector, over the regions and then the types.
#' @inheritParams count_moments
#' @noRd
least_variances <- function(fit, expected) UseMethod("least_variances")

#' @export
least_variances.ppkrige_lgcp <- function(fit, expected) 0

#' @export
least_variances.local_intensity <- function(fit, expected) {
  exposure <- if (fit$moments$mean == "common") sum(fit$expected) else fit$expected
  exposure <- rep(exposure, each = length(expected) / length(exposure))
  if (fit$moments$mean == "known") 0 * expected else expected^2 / exposure
}

#' How far each total moves if the effort is wrong by its standard error
#'
#' With an estimated level, a total is inversely proportional to the effort. A known level holds it
#' back, by as much as the pair correlation lets it, which only another solve can tell.
#' @param measures_of Function of a fit: the measures that are counted.
#' @param moments List: the counts `missed` and `certain`.
#' @inheritParams count_moments
#' @noRd
detection_errors <- function(fit, measures_of, moments, control) {
  cv <- fit[["survey"]]$cv %||% 0
  if (cv == 0 || fit$moments$mean != "known" || has_periods(fit)) {
    return(cv * abs(moments$certain + moments$missed))
  }
  step <- 0.1
  for (k in seq_along(fit$detection)) {
    fit$detection[[k]]$value$v <- fit$detection[[k]]$value$v * exp(-step)
  }
  lesser <- suppressMessages(refit_to(fit, fit$patterns, fit[["window"]], estimate = FALSE))
  missed <- predict_measures(lesser, measures_of(lesser), control)$missed
  cv * abs(missed - moments$missed) / step
}
