# From the places that users ask for to targets, and from values at those to what users get.

#' The targets of a map, from the arguments that users pass
#' @param fit A `local_intensity`, or the list from `resolve_inputs()`.
#' @param pixels List of arguments for `as.mask()`.
#' @inheritParams predict_local_intensity
#' @return List: that of `new_targets()`; the `unit`; the `output`; for a raster, its `grid`; and
#'   whether the place was left to the package, `by_default`.
#' @noRd
map_targets <- function(fit, window = NULL, locations = NULL, pixels = list(), output = NULL) {
  pixels <- Filter(Negate(is.null), pixels)
  output <- check_output(output, window, locations)
  unit <- unitname(fit$patterns[[1]])
  if (output != "im" && is_raster(window)) {
    targets <- template_targets(window, fit, pixels)
  } else {
    area <- if (is.null(window)) map_window(fit) else target_window(window, fit)
    places <- if (!is.null(locations)) target_locations(locations, fit)
    targets <- new_targets(area, places, pixels)
    if (output != "im") {
      targets$grid <- mask_grid(targets$mask, fit[["crs"]] %||% crs_of(window, "window"), unit)
    }
  }
  by_default <- is.null(window) && is.null(locations) && is.null(fit[["window"]])
  c(targets, list(unit = unit, output = output, by_default = by_default))
}

#' Where a fit's error is controlled, and where it is mapped by default
#' @inheritParams map_targets
#' @noRd
map_window <- function(fit) {
  fit[["window"]] %||%
    fit[["survey"]]$region %||%
    fit[["records"]]$region %||%
    if (is.null(fit[["periods"]])) common_frame(fit$patterns) else Frame(fit$periods$window)
}

#' The class of map that is wanted: "im", "terra" or "stars"
#' @inheritParams predict_local_intensity
#' @noRd
check_output <- function(output, window, locations) {
  if (is.null(output)) {
    is_template <- is_raster(window) && is.null(locations)
    return(
      if (!is_template) {
        "im"
      } else if (inherits(window, "stars")) {
        "stars"
      } else {
        "terra"
      }
    )
  }
  output <- check_choice(output, "output", c("im", "terra", "stars"))
  if (!is.null(locations)) {
    abort(
      "bad_argument",
      "`output` has no meaning beside `locations`.",
      "Leave out one of the two."
    )
  }
  if (output != "im") {
    need_package(output, "output")
  }
  output
}

#' The centres of a raster's cells, as targets
#' @param raster A `SpatRaster` or a `stars`.
#' @inheritParams map_targets
#' @noRd
template_targets <- function(raster, fit, pixels) {
  if (length(pixels) > 0) {
    abort(
      "bad_argument",
      paste(backquote(names(pixels)[1]), "has no meaning beside a raster as `window`."),
      "The map takes the raster's cells. To use only its outline, add `output = \"im\"`."
    )
  }
  aligned <- align_target(raster, fit, "window")
  mask <- raster_mask(raster, "window")
  if (!any(mask$m)) {
    abort_empty_window("window")
  }
  if (is_foreign(aligned$value)) {
    targets <- foreign_targets(mask, aligned$value, fit)
  } else {
    targets <- pixel_targets(place_windows(list(mask), aligned$crs, fit, "window")[[1]])
  }
  crs <- crs_of(raster, "window") %||% aligned$crs
  c(targets, list(grid = c(raster_layout(raster, "window"), wkt = crs$wkt)))
}

#' The centres of the cells of a raster in another CRS, as points in that of a fit
#' @param mask An `owin` of type mask, in the raster's CRS.
#' @param foreign List, from `align_layer()`.
#' @inheritParams map_targets
#' @noRd
foreign_targets <- function(mask, foreign, fit) {
  targets <- pixel_targets(mask)
  centres <- do.call(cbind, target_places(targets, seq_len(targets$count)))
  factor <- unit_factor(crs_unit(foreign$to), unitname(fit$patterns[[1]]), "window")
  anchor <- observed_box(fit$patterns) / factor
  places <- factor * project_places(centres, foreign$from, foreign$to, "window", anchor)
  check_targets(list(box_of_places(places)), foreign$to, fit, "window")
  replace(targets, "core", list(list(x = places[, 1], y = places[, 2])))
}

#' The pixels of a mask, as the grid of a raster that is north up
#' @param mask An `owin` of type mask.
#' @param crs List, from `crs_of()`, or `NULL`.
#' @param unit A `unitname`: that of `mask`.
#' @noRd
mask_grid <- function(mask, crs, unit) {
  factor <- unit_factor(unit, crs_unit(crs), "window")
  x <- mask$xcol[c(1, mask$dim[2])] + c(-0.5, 0.5) * mask$xstep
  y <- mask$yrow[c(mask$dim[1], 1)] + c(0.5, -0.5) * mask$ystep
  list(dims = rev(mask$dim), x = factor * x, y = factor * y, wkt = crs$wkt)
}

#' Values at the targets, in the form that the user asked for
#' @param columns List of numeric vectors; named, unless there is just one.
#' @param targets List, from `map_targets()`.
#' @param se A list like `columns`, with their standard errors; or `NULL`.
#' @param name String: what a raster calls the layer of a column that has no name.
#' @noRd
wrap_map <- function(columns, targets, se = NULL, name = "estimate") {
  if (targets$output == "im") {
    wrap <- function(columns) wrap_values(columns, targets, targets$unit)
    return(if (is.null(se)) wrap(columns) else list(estimate = wrap(columns), se = wrap(se)))
  }
  labels <- names(columns) %||% name
  if (!is.null(se)) {
    labels <- make.unique(c(labels, if (is.null(names(se))) "se" else paste0(labels, "_se")))
  }
  layers <- lapply(stats::setNames(c(columns, se), labels), mask_matrix, targets$mask)
  if (targets$output == "terra") as_terra(layers, targets$grid) else as_stars(layers, targets$grid)
}

#' Matrices as the layers of a terra raster
#' @param layers Named list of matrices, laid out as in an `im`.
#' @param grid List: that of `raster_layout()`, and the `wkt` if there is a CRS.
#' @noRd
as_terra <- function(layers, grid) {
  raster <- terra::rast(
    terra::ext(c(range(grid$x), range(grid$y))),
    ncols = grid$dims[1],
    nrows = grid$dims[2],
    nlyrs = length(layers),
    crs = grid$wkt %||% ""
  )
  north_first <- function(values) t(values[rev(seq_len(nrow(values))), , drop = FALSE])
  raster <- terra::setValues(
    raster,
    matrix(unlist(lapply(layers, north_first), FALSE, FALSE), ncol = length(layers))
  )
  names(raster) <- names(layers)
  raster
}

#' Matrices as the attributes of a stars raster
#' @inheritParams as_terra
#' @noRd
as_stars <- function(layers, grid) {
  dimensions <- grid$dimensions
  if (is.null(dimensions)) {
    box <- sf::st_bbox(c(xmin = grid$x[1], xmax = grid$x[2], ymin = grid$y[2], ymax = grid$y[1]))
    blank <- stars::st_as_stars(box, nx = grid$dims[1], ny = grid$dims[2])
    dimensions <- stars::st_dimensions(blank)
  }
  x_first <- names(dimensions)[1] == attr(dimensions, "raster")$dimensions[1]
  arrays <- lapply(layers, function(values) {
    values <- values[ascending(grid$dims[2], grid$y), ascending(grid$dims[1], grid$x), drop = FALSE]
    array(if (x_first) t(values) else values, dim(dimensions))
  })
  raster <- stars::st_as_stars(arrays, dimensions = dimensions)
  is_bare <- is.na(sf::st_crs(raster)) && !is.null(grid$wkt)
  if (is_bare) sf::st_set_crs(raster, as_sf_crs(grid$wkt)) else raster
}

#' Points in the plane of a fit, as sf points in the CRS in which the user gave theirs
#' @param patterns A `ppp`, or a list of them.
#' @param label String: for a list, the name of the column that tells its patterns apart.
#' @inheritParams map_targets
#' @noRd
points_as_sf <- function(patterns, fit, label = "simulation") {
  need_package("sf", "output")
  several <- !is.ppp(patterns)
  patterns <- if (several) unname(unclass(patterns)) else list(patterns)
  crs <- fit[["crs"]]
  places <- pattern_places(patterns)
  places <- places * unit_factor(unitname(fit$patterns[[1]]), crs_unit(crs), "output")
  if (is_chosen_plane(crs)) {
    places <- transform_places(places, crs, list(wkt = crs$given), "output")
  }
  geometry <- if (nrow(places) == 0) {
    sf::st_sfc(sf::st_point())[0]
  } else {
    sf::st_geometry(sf::st_as_sf(as.data.frame(places), coords = 1:2))
  }
  owners <- rep(seq_along(patterns), vapply(patterns, npoints, 0L))
  points <- sf::st_sf(stats::setNames(data.frame(owners), label)[several], geometry = geometry)
  sf::st_set_crs(points, as_sf_crs(crs$given %||% crs$wkt %||% NA))
}
