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
#' The prediction is linear in the points, so `missed` can be negative for a small region beside a
#' dense cluster. It is returned as it is, with a warning, so that regions still add up.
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
#' fit <- local_intensity(X[setminus.owin(Window(X), hole)], 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' predict_count(fit, list(hole = hole, plot = Window(X)))
#' npoints(X[hole])
#' @export
predict_count <- function(fit, regions, level = 0.95, threads = NULL) {
  check_fit(fit)
  level <- check_number(level, "level", below = 1)
  windows <- as_regions(regions, fit)
  moments <- count_moments(fit, windows, core_control(threads))
  observed <- unlist(lapply(fit$patterns, count_points, windows, regions), use.names = FALSE)
  if (any(moments$missed < 0)) {
    warn(
      "negative",
      paste(sum(moments$missed < 0), "of the predicted missed counts are negative."),
      "A linear predictor can go below zero beside dense clusters.",
      "The intervals never do."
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

#' The missed counts of every region and type, the regions running fastest
#' @param fit A `local_intensity`.
#' @param windows List of `owin`.
#' @param control List, from `core_control()`.
#' @return List: what `lambda` alone `expected`, the prediction `missed`, and its `variance`.
#' @noRd
count_moments <- function(fit, windows, control) {
  measures <- lapply(seq_along(fit$patterns), function(k) {
    seen <- exact_outline(Window(fit$patterns[[k]]))
    lapply(windows, function(window) {
      list(type = as.double(k), parts = missed_measures(fit, k, exact_outline(window), seen))
    })
  })
  from_core(rust_counts(
    fit$solution,
    fit$moments,
    core_pattern(fit),
    fit$spacing,
    unlist(measures, recursive = FALSE),
    control
  ))
}

#' The intensity of the missed points in a region: outside the window, and undetected inside it
#' @param fit A `local_intensity`.
#' @param k Whole number: the type.
#' @param region,seen `owin`s that are not masks: the region, and the type's window.
#' @noRd
missed_measures <- function(fit, k, region, seen) {
  # Clipping rounds coordinates, which leaves slivers along shared edges.
  has_area <- function(window) {
    !spatstat.geom::is.empty(window) &&
      spatstat.geom::area(window) > 1e-7 * spatstat.geom::area(region)
  }
  spatstat.geom::unitname(region) <- unitname(seen)
  measures <- list()
  outside <- spatstat.geom::setminus.owin(region, seen)
  if (has_area(outside)) {
    spatstat.geom::Frame(outside) <- spatstat.geom::boundingbox(outside)
    lambda <- surface_field(
      fit$lambda[[k]],
      outside,
      fit$tolerance,
      "the unobserved part of a region"
    )
    measures$outside <- list(region = core_region(outside), factors = list(lambda))
  }
  factors <- fit$moments$exposure[[k]]$factors
  inside <- if (length(factors) > 1) spatstat.geom::intersect.owin(region, seen, fatal = FALSE)
  if (!is.null(inside) && has_area(inside)) {
    factors[[2]]$values <- 1 - factors[[2]]$values
    factors[[2]]$slopes <- lapply(factors[[2]]$slopes, `-`)
    measures$inside <- list(region = core_region(inside), factors = factors)
  }
  measures
}

#' A window as a polygon, so that spatstat does not clip it pixel by pixel
#' @param window An `owin`.
#' @noRd
exact_outline <- function(window) {
  if (window$type == "mask") spatstat.geom::as.polygonal(window) else window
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
