# Places that users name for a fit, in its CRS and its unit.

#' @param window Anything that names a window.
#' @param fit A `local_intensity`, or the list from `resolve_inputs()`.
#' @param name String: the argument.
#' @noRd
target_window <- function(window, fit, name = "window") {
  shared_crs(stats::setNames(list(window), name), fit[["crs"]])
  as_window(window, unitname(fit$patterns[[1]]), name)
}

#' @param locations Anything that names points.
#' @inheritParams target_window
#' @return List: `x` and `y`.
#' @noRd
target_locations <- function(locations, fit, name = "locations") {
  shared_crs(stats::setNames(list(locations), name), fit[["crs"]])
  as_locations(locations, name, unitname(fit$patterns[[1]]))
}

#' @param regions A window, a list of them, a `tess`, or a layer with a region in each feature.
#' @inheritParams target_window
#' @return A named list of `owin`. A region that has no name gets its number.
#' @noRd
as_regions <- function(regions, fit) {
  if (spatstat.geom::is.tess(regions)) {
    regions <- spatstat.geom::tiles(regions)
  } else if (is_vector_layer(regions)) {
    regions <- layer_features(regions, "regions")
  } else if (!is_type_list(regions)) {
    regions <- list(regions)
  }
  if (length(regions) == 0) {
    abort("bad_argument", "`regions` holds no region.")
  }
  labels <- if (is.null(names(regions))) character(length(regions)) else names(regions)
  unnamed <- which(labels %in% c("", NA))
  windows <- lapply(unname(unclass(regions)), target_window, fit, "regions")
  stats::setNames(windows, replace(labels, unnamed, unnamed))
}
