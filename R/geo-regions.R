# Places that users name for a fit, in its CRS and its unit. Each form is aligned with the fit's
# CRS, read, converted to its unit, and checked against where its data lie.

#' An argument that names places, in the CRS of a fit
#' @param value Any object.
#' @inheritParams target_window
#' @return List: the `value`, and the `crs`, which is its own if the fit has none.
#' @noRd
align_target <- function(value, fit, name) {
  check_present(value, name)
  argument <- stats::setNames(list(value), name)
  check_axis_order(argument)
  crs <- fit[["crs"]] %||% common_crs(argument)
  # The unit of the fit may not be that of its CRS.
  factor <- unit_ratio(unitname(fit$patterns[[1]]), crs_unit(crs))
  anchor <- if (!is.null(crs) && !is.na(factor)) factor * observed_box(fit$patterns)
  value <- align_argument(value, crs, name, anchor, factor * pattern_places(fit$patterns))
  list(value = value, crs = crs)
}

#' Warns of places that are far from a fit's data, or that its projection distorts
#' @param boxes List of boxes, in the unit of the fit.
#' @param crs List, from `align_target()`.
#' @inheritParams target_window
#' @noRd
check_targets <- function(boxes, crs, fit, name) {
  anchor <- observed_box(fit$patterns)
  check_proximity(boxes, anchor, name)
  ends <- matrix(unlist(boxes), 4)
  box <- c(range(ends[1:2, ]), range(ends[3:4, ]))
  if (!is_far(box, anchor)) {
    checked <- if (!is.null(fit[["crs"]])) anchor
    check_distortion(box, crs, unitname(fit$patterns[[1]]), name, checked)
  }
}

#' Windows that were read from one argument, in the unit of a fit
#' @param windows List of `owin`.
#' @inheritParams check_targets
#' @noRd
place_windows <- function(windows, crs, fit, name) {
  anchor <- observed_box(fit$patterns)
  if (!is_known_unit(unitname(windows[[1]]))) {
    check_not_degrees(box_of_windows(windows), crs, anchor, name)
  }
  windows <- all_to_unit(windows, unitname(fit$patterns[[1]]), name, anchor)
  check_targets(lapply(windows, core_frame), crs, fit, name)
  windows
}

#' The window in which a fit is to predict
#' @param window Anything that names a window.
#' @param fit A `local_intensity`, or the list from `resolve_inputs()`.
#' @param name String: the argument.
#' @noRd
target_window <- function(window, fit, name = "window") {
  aligned <- align_target(window, fit, name)
  place_windows(list(read_window(aligned$value, name)), aligned$crs, fit, name)[[1]]
}

#' The points at which a fit is to predict
#' @param locations Anything that names points.
#' @inheritParams target_window
#' @return List: `x` and `y`.
#' @noRd
target_locations <- function(locations, fit, name = "locations") {
  aligned <- align_target(locations, fit, name)
  unit <- unitname(fit$patterns[[1]])
  points <- as_locations(aligned$value, name, unit, anchor = observed_box(fit$patterns))
  if (length(points$x) > 0) {
    if (!is_vector_layer(locations) && !is.ppp(locations)) {
      check_not_degrees(box_of_points(points), aligned$crs, observed_box(fit$patterns), name)
    }
    check_targets(list(box_of_points(points)), aligned$crs, fit, name)
  }
  points
}

#' The regions in which a fit is to count
#' @param regions A window, a list of them, a `tess`, a categorical image or raster, or a layer with
#'   a region in each feature.
#' @inheritParams target_window
#' @return A named list of `owin`. A region that has no name gets its number. Features and tiles
#'   that have no area are left out; the attribute `has_area` is named after all of them.
#' @noRd
as_regions <- function(regions, fit, name = "regions") {
  aligned <- align_target(regions, fit, name)
  windows <- read_regions(aligned$value, name)
  if (length(windows) == 0) {
    abort("bad_argument", paste(backquote(name), "holds no region."))
  }
  labels <- if (is.null(names(windows))) character(length(windows)) else names(windows)
  unnamed <- which(labels %in% c("", NA))
  names(windows) <- replace(labels, unnamed, unnamed)
  has_area <- !vapply(windows, is.null, NA)
  if (!any(has_area)) {
    abort_empty_window(name)
  }
  structure(place_windows(windows[has_area], aligned$crs, fit, name), has_area = has_area)
}

#' Each region as a window in its own unit, or as `NULL` if it is a feature or tile with no area
#' @inheritParams as_regions
#' @noRd
read_regions <- function(regions, name) {
  if (is_foreign(regions)) {
    return(lapply(read_regions(regions$raster, name), function(part) {
      if (!is.null(part)) project_window(part, regions, name)
    }))
  }
  regions <- zones_as_tess(regions, name)
  if (is_type_list(regions)) {
    return(lapply(unclass(regions), read_window, name))
  }
  if (!spatstat.geom::is.tess(regions) && !is_vector_layer(regions)) {
    return(list(read_window(regions, name, "It may also be a list of these, or a tessellation.")))
  }
  parts <- if (is_vector_layer(regions)) layer_regions(regions, name) else tess_regions(regions)
  lapply(parts, function(part) {
    if (!is.null(part) && !spatstat.geom::is.empty(part)) check_window(part, name)
  })
}

#' A tessellation, if some regions are categories or quadrats; or else the regions
#' @inheritParams as_regions
#' @noRd
zones_as_tess <- function(regions, name) {
  if (is_raster(regions) && raster_layout(regions, name)$layers == 1) {
    regions <- raster_cells(regions, name)
  }
  is_zones <- inherits(regions, "quadratcount") || (is.im(regions) && regions$type == "factor")
  if (is_zones) spatstat.geom::as.tess(regions) else regions
}

#' The tiles of a tessellation, in its unit
#' @param tess A `tess`.
#' @noRd
tess_regions <- function(tess) {
  lapply(spatstat.geom::tiles(tess), spatstat.geom::`unitname<-`, unitname(Window(tess)))
}
