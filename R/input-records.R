# What was recorded. A fit's `patterns` give the window of each type, and its `records` say what is
# known of the points in them. Each kind of record is a class, with methods for these generics and
# for `core_sources()`, `count_moments()` and `score_fits()`. Located points are the default,
# and periods are a kind that holds either.

#' The records of a fit, for dispatch
#' @param fit A `local_intensity`, solved or not; or the list from `resolve_inputs()`.
#' @noRd
records_of <- function(fit) {
  if (has_periods(fit) && !isTRUE(fit$periods$is_one)) {
    return(structure(list(), class = "ppkrige_periods"))
  }
  fit[["records"]] %||% structure(list(), class = "ppkrige_points")
}

#' How many points of each type were recorded
#' @inheritParams records_of
#' @noRd
seen_counts <- function(fit) UseMethod("seen_counts", records_of(fit))

#' @export
seen_counts.ppkrige_points <- function(fit) vapply(fit$patterns, npoints, 0L)

#' Places at which points of one type were recorded, or may have been, as `x` and `y`
#' @param k Whole number: the type.
#' @inheritParams records_of
#' @noRd
seen_places <- function(fit, k) UseMethod("seen_places", records_of(fit))

#' @export
seen_places.ppkrige_points <- function(fit, k) core_points(fit$patterns[[k]])

#' The nodes on which a formula is fitted
#' @param cells List, from `quadrature_cells()`.
#' @inheritParams records_of
#' @return List of vectors: `x`, `y`, the `type`, the `area` that each stands for, and the `run` of
#'   nodes that were counted together, with its `count`. `known_values()` reads any others.
#' @noRd
formula_nodes <- function(fit, cells) UseMethod("formula_nodes", records_of(fit))

#' The covariates whose values some nodes bring, by name
#' @param nodes List of vectors, in which the names of those start with "known ".
#' @noRd
known_values <- function(nodes) {
  known <- unclass(nodes)[startsWith(names(nodes), "known ")]
  stats::setNames(known, substring(names(known), nchar("known ") + 1))
}

# The share of the window's area that goes to the points themselves, so that the likelihood is
# bounded even if no node is like one of them. It draws the coefficients towards zero by as much.
data_share <- 1e-4

#' @export
formula_nodes.ppkrige_points <- function(fit, cells) {
  windows <- lapply(fit$patterns, Window)
  covered <- lapply(unique(windows), covered_cells, cells)
  of_type <- function(pattern, k) {
    nodes <- covered[[Position(function(w) identical(w, windows[[k]]), unique(windows))]]
    n <- npoints(pattern)
    list(
      x = c(pattern$x, nodes$x),
      y = c(pattern$y, nodes$y),
      type = rep(k, n + length(nodes$x)),
      area = c(rep(data_share * sum(nodes$area) / n, n), (1 - data_share) * nodes$area),
      count = rep(1:0, c(n, length(nodes$x)))
    )
  }
  nodes <- do.call(Map, c(c, unname(Map(of_type, fit$patterns, seq_along(windows)))))
  c(nodes, list(run = seq_along(nodes$x)))
}

#' Refuses a fit whose points have no places, for a function that needs them
#' @param caller String: the function's name.
#' @inheritParams records_of
#' @noRd
check_located <- function(fit, caller) {
  if (has_periods(fit)) {
    abort(
      "method",
      paste0("`", caller, "()` takes no fit with periods."),
      "`cross_validate()` checks one."
    )
  }
  if (!inherits(records_of(fit), "ppkrige_points")) {
    abort(
      "method",
      paste0(
        "`",
        caller,
        "()` needs the places of the points, and this fit has only their counts."
      ),
      "`cross_validate()` and `residuals()` check a fit to counts."
    )
  }
  fit
}
