# The points missed in regions, as measures for the core.

#' The intensity of the missed points for every region and type, the regions running fastest
#' @param fit A `local_intensity`.
#' @param windows List of `owin`.
#' @param is_whole Logical: whether it is that of all points, as where objects can be recorded
#'   again.
#' @noRd
region_measures <- function(fit, windows, is_whole = is_recounted(fit)) {
  is_whole <- is_whole | !is_surveyed(fit)
  if (has_periods(fit) && !all(is_whole | lengths(fit$detection) == 0)) {
    fit$moments$exposure <- period_exposures(fit, fit$tolerance)
  }
  measures <- lapply(seq_along(fit$patterns), function(k) {
    seen <- exact_outline(Window(fit$patterns[[k]]))
    lapply(unname(windows), function(window) {
      list(
        type = as.double(k),
        parts = missed_measures(fit, k, exact_outline(window), seen, is_whole[k])
      )
    })
  })
  unlist(measures, recursive = FALSE)
}

#' The intensity of the missed points in a region: outside the window, and undetected inside it
#' @param fit A `local_intensity`.
#' @param k Whole number: the type.
#' @param region,seen `owin`s that are not masks: the region, and the type's window.
#' @inheritParams region_measures
#' @noRd
missed_measures <- function(fit, k, region, seen, is_whole) {
  # Clipping rounds coordinates, which leaves slivers along shared edges.
  has_area <- function(window) {
    !spatstat.geom::is.empty(window) &&
      spatstat.geom::area(window) > 1e-7 * spatstat.geom::area(region)
  }
  spatstat.geom::unitname(region) <- unitname(seen)
  measures <- list()
  # It rounds in proportion to the extent of both windows, so a distant region is not clipped.
  meets <- !is_whole && box_gap(core_frame(region), core_frame(seen)) == 0
  outside <- if (meets) clip_windows(spatstat.geom::setminus.owin, region, seen) else region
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
  inside <- if (meets && length(factors) > 1) overlap(region, seen)
  if (!is.null(inside)) {
    factors[[2]]$values <- 1 - factors[[2]]$values
    factors[[2]]$slopes <- lapply(factors[[2]]$slopes, `-`)
    measures$inside <- list(region = core_region(inside), factors = factors)
  }
  measures
}
