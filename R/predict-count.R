#' Predict the number of points in regions
#'
#' Adds to the points that were seen in each region a prediction of those that were missed, because
#' they lay outside the observed window or went undetected. It works for regular patterns too.
#'
#' The standard error is the root mean squared error of the prediction. It includes the chance
#' variation of the count itself, and the error of an estimated level. It takes the shape of
#' `lambda` and the pair correlation as known. The interval is skewed as counts are, and never goes
#' below `observed`.
#'
#' The prediction is linear in the points, so `missed` can be negative for a small region near a
#' cluster, or beside a point of a regular pattern. It is returned as it is, with a warning, so that
#' regions still add up.
#'
#' @param fit A fit, from [local_intensity()].
#' @param regions An `owin`, a list of them, a tessellation (`tess`) or sf polygons. They may lie
#'   inside, outside or across the observed window. A point on the border between regions is
#'   counted in each of them, except in a tessellation.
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
  moments <- predict_measures(fit, region_measures(fit, windows), core_control(threads))
  observed <- unlist(lapply(fit$patterns, count_points, windows, regions), use.names = FALSE)
  if (any(moments$missed < 0)) {
    warn(
      "negative",
      paste(sum(moments$missed < 0), "of the predicted missed counts are negative."),
      "A linear predictor can dip near clusters, or beside the points of a regular pattern.",
      "The intervals never go below what was observed."
    )
  }
  se <- sqrt(moments$variance)
  interval <- count_interval(moments$missed, se, level)
  labels <- list(region = rep(names(windows), length(fit$patterns)))
  labels$type <- rep(names(fit$patterns), each = length(windows))
  data.frame(
    labels,
    observed = observed,
    missed = moments$missed,
    total = observed + moments$missed,
    se = se,
    lower = observed + interval$lower,
    upper = observed + interval$upper
  )
}

#' @param pattern A `ppp`.
#' @param windows List of `owin`.
#' @param regions What `windows` were made from.
#' @noRd
count_points <- function(pattern, windows, regions) {
  counts <- integer(length(windows))
  for (i in seq_along(windows)) {
    inside <- inside.owin(pattern$x, pattern$y, windows[[i]])
    counts[i] <- sum(inside)
    if (inherits(regions, "tess")) pattern <- list(x = pattern$x[!inside], y = pattern$y[!inside])
  }
  counts
}
