# What every function that takes a fit needs to know of it.

#' Where a fit's error is controlled, and where it is mapped by default
#' @inheritParams fit_goal
#' @noRd
map_window <- function(fit) {
  if (is.null(fit[["window"]])) common_frame(fit$patterns) else fit[["window"]]
}

#' The points of each type, as the core reads them
#' @inheritParams fit_goal
#' @noRd
core_pattern <- function(fit) lapply(fit$patterns, core_points)
