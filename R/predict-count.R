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
#' `recount = TRUE`, `total` is the expected number present, which may be less than `observed`.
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
#' @inheritParams predict_local_intensity
#' @return A data frame with a row for each region, and for each type if there are several:
#'   \describe{
#'     \item{`region`, `type`}{The region's name or number, and the type if there are several.}
#'     \item{`observed`}{The points seen in it.}
#'     \item{`missed`}{The predicted number of points that were not seen.}
#'     \item{`total`}{Their sum.}
#'     \item{`se`}{The standard error of `missed`, and so of `total`.}
#'     \item{`lower`, `upper`}{The interval for `total`.}
#'   }
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(X[setminus.owin(Window(X), hole)], 62, g)
#' predict_count(fit, list(hole = hole, plot = Window(X)))
#' npoints(X[hole])
#' @export
predict_count <- function(fit, regions, level = 0.95, threads = NULL) {
  fit <- check_fit(fit)
  level <- check_number(level, "level", below = 1)
  windows <- as_regions(regions, fit)
  check_region_support(fit, windows)
  moments <- count_moments(fit, windows, core_control(threads))
  check_totals(fit, windows, moments, core_control(threads))
  if (any(moments$missed < 0)) {
    warn(
      "negative",
      paste(sum(moments$missed < 0), "of the predicted missed counts are negative."),
      "A linear predictor can dip near clusters, or beside the points of a regular pattern.",
      "The intervals never go below what was observed.",
      "For a clustered pattern, `method = \"lgcp\"` predicts no negative count."
    )
  }
  se <- sqrt(moments$variance)
  interval <- if (is_recounted(fit)) {
    present_interval(moments, level)
  } else {
    missed_interval(fit, moments, level)
  }
  has_area <- attr(windows, "has_area")
  labels <- list(region = rep(names(has_area), length(fit$patterns)))
  labels$type <- rep(names(fit$patterns), each = length(has_area))
  counts <- list(
    observed = moments$observed,
    missed = moments$missed + (moments$certain - moments$observed),
    total = moments$certain + moments$missed,
    se = se,
    lower = moments$certain + interval$lower,
    upper = moments$certain + interval$upper
  )
  rows <- rep(unname(has_area), length(fit$patterns))
  data.frame(labels, lapply(counts, function(column) replace(integer(length(rows)), rows, column)))
}
