# What every function that takes a fit needs to know of it.

#' @inheritParams fit_goal
#' @noRd
map_window <- function(fit) {
  if (is.null(fit[["window"]])) common_frame(fit$patterns) else fit[["window"]]
}

#' @inheritParams fit_goal
#' @noRd
core_pattern <- function(fit) lapply(fit$patterns, core_points)
