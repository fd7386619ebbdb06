# What every function that takes a fit needs to know of it.

#' The points of each type, as the core reads them
#' @inheritParams fit_goal
#' @noRd
core_pattern <- function(fit) lapply(fit$patterns, core_points)
