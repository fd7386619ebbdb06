#' Predict the number of points in regions
#'
#' Adds to the points that were seen in each region a prediction of those that were missed, because
#' they lay outside the observed window or went undetected. It works for regular patterns too.
#'
#' The standard error is the root mean squared error of the prediction. It includes the chance
#' variation of the count itself, and the error of an estimated level. The default method takes
#' the shape of `lambda` and the pair correlation as known. The interval is skewed as counts are,
#' and never goes below `observed`.
#'
#' The default method is linear in the points, so `missed` can be negative for a small region near a
#' cluster, or beside a point of a regular pattern. It is returned as it is, with a warning, so that
#' regions still add up.
#'
#' For a survey by [transects()], the error of a fitted detection function is included. With
#' `recount = TRUE` or `sightings`, `total` is the expected number present, which may be less than
#' `observed`. A sighting's place is not known exactly, so regions share those near their borders.
#'
#' For [area_counts()], `observed` is the count of the areas that a region holds whole. `missed` is
#' the rest: its share of each area that it cuts across, and what lies outside the counted areas.
#'
#' A point on the border between regions that do not overlap is counted once, in the region whose
#' frame is centred furthest north, or else furthest west. So regions that tile an area add up to
#' it. Regions that overlap each count all of their points. A feature or a tile that has no area,
#' as clipping can leave, keeps its row, with counts of zero.
#'
#' @param fit A fit, from [local_intensity()].
#' @param regions A window in any form that `window` takes in [predict_local_intensity()], or a list
#'   of them; a tessellation (`tess`); sf or terra polygons, with a region in each feature; or an
#'   image or raster of categories, with a region for each. They may lie inside, outside or across
#'   the observed window.
#' @param level Number between 0 and 1: the coverage of the interval.
#' @param type String: `"total"` for the number of points. `"expected"` is the integral of the local
#'   intensity, which is that number without its Poisson chance. `"risk"` is that integral over the
#'   region's exposure: that of [area_counts()], a formula's offset, a `lambda` that you gave, or
#'   else the region's area.
#' @param threshold `NULL`, or a positive number. It adds the column `exceedance`: the probability
#'   that the quantity is above it, which for `"total"` is in steps of 0.005.
#' @param time For a fit with [periods][ppkrige-time]: those to count, seen or not. `NULL` means all
#'   that were surveyed. A list, such as `list(early = 2001:2005, late = 2006:2010)`, adds up the
#'   periods in each of its elements.
#' @param relative_to String: a type against which `"risk"` [measures the others][ppkrige-types]. Or
#'   one or more periods: the result is then the change since, as a ratio of expected rates.
#' @inheritParams predict_local_intensity
#' @return A data frame with a row for each region, and for each type or period. For
#'   `"expected"` and `"risk"` it has the `estimate`, its `se`, and the `lower` and `upper` ends of
#'   its interval, which is log-normal with Student's tails. For `"total"` it has:
#'   \describe{
#'     \item{`region`, `type`, `time`}{The region's name or number, and any type or period.}
#'     \item{`observed`}{The points seen in it.}
#'     \item{`missed`}{The predicted number of points that were not seen.}
#'     \item{`total`}{Their sum.}
#'     \item{`se`}{The standard error of `missed`, and so of `total`.}
#'     \item{`lower`, `upper`}{The interval for `total`.}
#'     \item{`groups`}{For sightings with a `size`, the groups. Other columns count individuals.}
#'   }
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(X[setminus.owin(Window(X), hole)], 62, g)
#' predict_count(fit, list(hole = hole, plot = Window(X)))
#' npoints(X[hole])
#' @export
predict_count <- function(
  fit,
  regions,
  level = 0.95,
  threads = NULL,
  type = c("total", "expected", "risk"),
  threshold = NULL,
  relative_to = NULL,
  time = NULL
) {
  fit <- check_fit(fit)
  level <- check_number(level, "level", below = 1)
  type <- check_choice(type, "type", c("total", "expected", "risk"))
  threshold <- if (!is.null(threshold)) check_number(threshold, "threshold")
  fit <- in_periods(fit, time, relative_to, takes_groups = TRUE, threads = threads)
  reference <- reference_type(fit, relative_to, type)
  control <- core_control(threads)
  windows <- as_regions(regions, fit)
  check_region_support(fit, windows)
  columns <- if (has_periods(fit) && !is.null(reference)) {
    change_columns(fit, windows, type, level, threshold, control)
  } else if (type == "total") {
    total_columns(fit, windows, level, threshold, control)
  } else {
    expected_columns(fit, windows, type, level, threshold, reference, control)
  }
  has_area <- attr(windows, "has_area")
  times <- fit[["periods"]]$values
  types <- setdiff(seq_along(fit$patterns), reference)
  rows <- rep(unname(has_area), length(times %||% types))
  labels <- list(region = rep_len(names(has_area), length(rows)))
  labels[[if (is.null(times)) "type" else "time"]] <- rep(
    times %||% names(fit$patterns)[types],
    each = length(has_area)
  )
  nothing <- rep(if (type == "risk" || !is.null(reference)) NA else 0L, length(rows))
  data.frame(labels, lapply(columns, function(column) replace(nothing, rows, column)))
}

#' The table of `predict_count()` for the number of points, without its labels
#' @inheritParams expected_columns
#' @noRd
total_columns <- function(fit, windows, level, threshold, control) {
  moments <- count_moments(fit, windows, control)
  check_totals(fit, windows, moments, control)
  warn_negative_counts(moments$missed, "missed")
  interval_at <- function(level) {
    ends <- if (is_recounted(fit)) {
      present_interval(moments, level)
    } else {
      missed_interval(fit, moments, level)
    }
    lapply(ends, function(end) moments$certain + pmin(end, moments[["most"]] %||% Inf))
  }
  columns <- list(
    observed = moments$observed,
    missed = moments$missed + (moments$certain - moments$observed),
    total = moments$certain + moments$missed,
    se = sqrt(moments$variance)
  )
  columns <- c(columns, interval_at(level))
  size <- fit[["survey"]]$groups$size
  columns$groups <- if (!is.null(size)) columns$total / size
  if (!is.null(threshold)) {
    # The share of the quantiles at 0.25%, 0.75%, ..., 99.75% that are above it.
    above <- function(level) Reduce(`+`, lapply(interval_at(level), `>`, threshold))
    columns$exceedance <- Reduce(`+`, lapply(seq(0.005, 0.995, by = 0.01), above)) / 200
  }
  columns
}

#' Warns of predicted counts that are negative
#' @param counts Numeric vector.
#' @param kind String: what they are called.
#' @noRd
warn_negative_counts <- function(counts, kind) {
  if (any(counts < 0)) {
    warn(
      "negative",
      paste(sum(counts < 0), "of the predicted", kind, "counts are negative."),
      "A linear predictor can dip near clusters, or beside the points of a regular pattern.",
      "The intervals never go below what was observed.",
      "For a clustered pattern, `method = \"lgcp\"` predicts no negative count."
    )
  }
}
