# Places that users name for a fit that exists.

#' @param window Anything that names a window.
#' @param fit A `local_intensity`.
#' @noRd
target_window <- function(window, fit) check_window(window)

#' @param locations Anything that names points.
#' @param fit A `local_intensity`.
#' @param name String: the argument.
#' @noRd
target_locations <- function(locations, fit, name = "locations") as_locations(locations, name)

#' @param regions An `owin`, a list of them, or a `tess`.
#' @param fit A `local_intensity`.
#' @return A named list of `owin`.
#' @noRd
as_regions <- function(regions, fit) {
  if (spatstat.geom::is.tess(regions)) {
    regions <- spatstat.geom::tiles(regions)
  }
  if (is.owin(regions) || !is.list(regions)) {
    regions <- list(regions)
  }
  if (is.null(names(regions))) {
    names(regions) <- seq_along(regions)
  }
  lapply(regions, check_window, "regions")
}
