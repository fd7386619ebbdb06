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

#' @export
count_moments.ppkrige_sightings <- function(fit, windows, control) {
  moments <- count_moments.ppkrige_points(fit, windows, control)
  records <- fit$records
  seen <- which(records$count > 0)
  if (length(seen) == 0) {
    return(moments)
  }
  # The share of each area's sightings that falls to each region.
  nodes <- own_nodes(records, seen)
  shares <- vapply(windows, FUN.VALUE = numeric(length(seen)), function(window) {
    inside <- points_in(nodes, window)
    sums_by(nodes$area[inside], nodes$region[inside], length(seen)) / records$searched[seen]
  })
  shares <- matrix(shares, length(seen), dimnames = list(NULL, names(windows)))
  individuals <- records[["individuals"]] %||% records$count
  check_even_sizes(fit, colSums(records$count[seen] * shares), colSums(individuals[seen] * shares))
  replace(moments, "observed", list(unname(round(colSums(individuals[seen] * shares), 6))))
}

#' @export
expected_moments.ppkrige_sightings <- function(fit, windows, control, has_exposure) {
  expected_moments.ppkrige_points(fit, windows, control, has_exposure)
}

#' Warns of regions whose groups are clearly larger or smaller than those of the whole survey
#' @param groups,individuals Numeric vectors: what was seen in each region, by name.
#' @inheritParams count_moments
#' @noRd
check_even_sizes <- function(fit, groups, individuals) {
  size <- fit$transects[["sightings"]]$size
  if (length(size) < 2) {
    return()
  }
  ratio <- individuals / groups / mean(size)
  error <- stats::sd(size) / mean(size) * sqrt(pmax(1 / groups - 1 / length(size), 0))
  limit <- stats::qnorm(0.0005 / length(groups), lower.tail = FALSE)
  uneven <- which(groups >= 10 & abs(log(ratio)) > pmax(limit * error, 0.1))
  if (length(uneven) > 0) {
    warn(
      "uneven_sizes",
      paste0(
        paste("The groups seen in the region", quoted(names(groups)[uneven[1]])),
        paste(" are", signif(ratio[uneven[1]], 2), "times as large as those of the whole survey.")
      ),
      "`total` gives all regions and periods the same mean size, so it may be out by as much.",
      "Multiply `groups` by a region's own mean size, or fit its sightings on their own."
    )
  }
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
  lesser <- suppressMessages(with_effort_times(fit, exp(-step)))
  missed <- predict_measures(lesser, measures_of(lesser), control)$missed
  cv * abs(missed - moments$missed) / step
}

#' The fit that a survey would have given if its effort were multiplied by a factor
#' @param factor Number.
#' @inheritParams count_moments
#' @noRd
with_effort_times <- function(fit, factor) {
  if (!is.null(fit[["records"]])) {
    fit$records$searched <- factor * fit$records$searched
    # Its coefficients and its covariance stay as they are.
    fit$lambda[[1]]$recipe <- NULL
    attr(fit$pcf[[1]], "origin") <- NULL
    return(refit_without(fit, integer()))
  }
  for (k in seq_along(fit$detection)) {
    fit$detection[[k]]$value$v <- factor * fit$detection[[k]]$value$v
  }
  refit_to(fit, fit$patterns, fit[["window"]], estimate = FALSE)
}
