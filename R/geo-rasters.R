# Rasters from terra and stars, as spatstat images.

#' The layers of a raster as a named list, or `NULL` if it has just one.
#' @param raster An object for which `is_raster()` holds.
#' @param name String: the argument.
#' @noRd
raster_layers <- function(raster, name) {
  own <- settled_raster(own_raster(raster), name)
  layers <- if (inherits(own, "stars")) {
    do.call(c, lapply(seq_along(own), function(k) stars_bands(stars_attribute(own, k))))
  } else {
    stats::setNames(lapply(seq_along(names(own)), function(k) own[[k]]), names(own))
  }
  if (length(layers) > 1) lapply(layers, like_raster, raster)
}

#' The layers of a stars raster of one attribute, which may lie along a third dimension
#' @param raster A `stars`.
#' @noRd
stars_bands <- function(raster) {
  axes <- attr(stars::st_dimensions(raster), "raster")$dimensions
  band <- setdiff(names(dim(raster)), axes)
  if (length(band) != 1 || dim(raster)[[band]] == 1) {
    return(stats::setNames(list(raster), names(raster)))
  }
  labels <- as.character(stars::st_get_dimension_values(raster, band))
  lapply(stats::setNames(seq_along(labels), labels), function(k) {
    stars_part(raster, stats::setNames(list(k), band))
  })
}

#' A part of a stars raster
#' @param ranges List of runs of indices, named by dimension.
#' @inheritParams stars_bands
#' @noRd
stars_part <- function(raster, ranges) {
  if (inherits(raster, "stars_proxy")) {
    return(proxy_part(raster, ranges))
  }
  indices <- replace(lapply(dim(raster), seq_len), names(ranges), ranges)
  do.call(`[`, c(list(raster, substitute()), unname(indices)))
}

#' Where the cells of a raster lie
#' @param raster A `SpatRaster` or a `stars`.
#' @param name String: the argument.
#' @return List: the `dims` along x and y; the outer edges `x` and `y` of the first and the last
#'   cell; the number of `layers`; and for stars, the places of its `axes` and their `dimensions`.
#' @noRd
raster_layout <- function(raster, name) {
  if (!inherits(raster, "stars")) {
    return(list(
      dims = c(terra::ncol(raster), terra::nrow(raster)),
      x = c(terra::xmin(raster), terra::xmax(raster)),
      y = c(terra::ymax(raster), terra::ymin(raster)),
      layers = terra::nlyr(raster)
    ))
  }
  raster <- settled_raster(raster, name)
  dimensions <- stars::st_dimensions(raster)
  layout <- attr(dimensions, "raster")
  axes <- match(layout$dimensions, names(dimensions))
  steps <- if (!anyNA(axes)) vapply(axes, function(k) as.double(dimensions[[k]]$delta), 0)
  if (length(steps) == 0 || anyNA(steps) || isTRUE(layout$curvilinear) || any(layout$affine != 0)) {
    abort(
      "bad_argument",
      paste(backquote(name), "must be a regular raster, with cells along the axes."),
      "`stars::st_warp()` or `stars::st_rasterize()` makes one."
    )
  }
  ends <- function(k, step) {
    as.double(dimensions[[k]]$offset) + step * c(dimensions[[k]]$from - 1, dimensions[[k]]$to)
  }
  list(
    dims = unname(dim(raster)[axes]),
    x = ends(axes[1], steps[1]),
    y = ends(axes[2], steps[2]),
    layers = length(raster) * prod(dim(raster)[-axes]),
    axes = axes,
    dimensions = dimensions[sort(axes)]
  )
}

#' A raster of an intensity or a probability as an image, with its values in the unit of `X`
#' @param name String: the argument.
#' @param unit A `unitname`: that of `X`, for values that have units.
#' @param power Whole number: the power of length that such values must be.
#' @inheritParams raster_layers
#' @return An `im`, in the unit of the raster's CRS.
#' @noRd
raster_image <- function(raster, name, unit, power) {
  grid <- raster_grid(raster, name)
  grid$values <- grid$numbers %||% grid$values
  if (!is.numeric(grid$values) && !is.logical(grid$values)) {
    abort("bad_argument", paste(backquote(name), "must be a raster of numbers, not of categories."))
  }
  # Points that have no unit are taken to be in that of the raster.
  unit <- if (is_known_unit(unit)) unit else grid$unit
  grid$values <- as.double(drop_units(measured_values(grid, power, name), unit, power, name))
  grid_image(grid)
}

#' A raster's values with their unit, where that says how to convert them
#' @param grid List, from `raster_grid()`.
#' @inheritParams raster_image
#' @noRd
measured_values <- function(grid, power, name) {
  if (!nzchar(grid$value_unit)) {
    return(grid$values)
  }
  need_package("units", name)
  values <- grid$values
  measured <- if (inherits(values, "units")) values else with_units(values + 0, grid$value_unit)
  # A count or an index has no length in it to convert.
  if (is.null(measured) || (power != 0 && !is.null(convert_units(measured[1], "1")))) {
    warn(
      "units",
      paste0("The values of ", backquote(name), " are in ", quoted(grid$value_unit), "."),
      "That cannot be converted, so they are taken as plain numbers in the unit of `X`.",
      "Give the raster a unit such as \"km-2\" for an intensity, or remove its unit."
    )
    return(as.double(values))
  }
  measured
}

#' A raster that marks out places, as an image of numbers, categories or logical values
#' @inheritParams raster_image
#' @noRd
raster_cells <- function(raster, name) cells_image(raster_grid(raster, name))

#' A raster's cells as an image of numbers, categories or logical values
#' @inheritParams measured_values
#' @noRd
cells_image <- function(grid) {
  if (is.character(grid$values)) {
    grid$values <- factor(grid$values)
  } else if (!is.factor(grid$values)) {
    grid$values <- as.vector(unclass(grid$values))
  }
  grid_image(grid)
}

#' The cells of a raster of one layer, whichever package it is from
#' @inheritParams raster_image
#' @return List: that of `raster_layout()`; the `values`, with x varying fastest; their
#'   `value_unit`, perhaps ""; the `unit` of the coordinates; and what `terra_values()` adds.
#' @noRd
raster_grid <- function(raster, name) {
  raster <- settled_raster(own_raster(raster), name)
  unit <- crs_unit(crs_of(raster, name))
  layout <- raster_layout(raster, name)
  if (layout$layers != 1) {
    abort(
      "bad_argument",
      paste0(backquote(name), " is a raster of ", layout$layers, " layers."),
      "Choose one. For several types, name a layer or an attribute after each."
    )
  }
  check_size(prod(layout$dims), "pixels", paste(backquote(name), "has"), "Crop or aggregate it")
  cells <- if (is.null(layout$axes)) {
    terra_values(raster, name)
  } else {
    stars_values(raster, layout$axes, name)
  }
  c(layout, cells, list(unit = unit))
}

#' The indices that put the cells along an axis in ascending order, or take them back
#' @param count Whole number: the cells.
#' @param ends Two numbers: the outer edges of the first and the last.
#' @noRd
ascending <- function(count, ends) if (ends[1] < ends[2]) seq_len(count) else rev(seq_len(count))

#' The cells of a raster in the order of an image
#' @inheritParams measured_values
#' @noRd
grid_image <- function(grid) {
  before <- (ascending(grid$dims[2], grid$y) - 1L) * as.integer(grid$dims[1])
  values <- grid$values[outer(before, ascending(grid$dims[1], grid$x), `+`)]
  dim(values) <- unname(rev(grid$dims))
  spatstat.geom::im(values, xrange = range(grid$x), yrange = range(grid$y), unitname = grid$unit)
}

#' The `values` and the `value_unit` of a terra raster
#' @inheritParams raster_image
#' @return List. Categories are a factor, and are `coded` if their labels only repeat the cells'
#'   codes. Otherwise, if the labels are numeric, `numbers` has that of each cell.
#' @noRd
terra_values <- function(raster, name) {
  if (!terra::hasValues(raster)) {
    abort("bad_argument", paste(backquote(name), "is a raster with no values."))
  }
  cells <- list(value_unit = c(setdiff(terra::units(raster), NA), "")[1])
  if (!terra::is.factor(raster)) {
    values <- terra::values(raster, mat = FALSE)
    return(c(cells, list(values = if (terra::is.bool(raster)) as.logical(values) else values)))
  }
  labels <- terra::values(raster, dataframe = TRUE)[[1]]
  table <- terra::levels(raster)[[1]]
  cells$coded <- all(as.character(table[[1]]) == as.character(table[[2]]), na.rm = TRUE)
  cells$numbers <- if (is.numeric(labels) && !cells$coded) as.double(labels)
  c(cells, list(values = as.factor(labels)))
}

#' The `values` and the `value_unit` of a stars raster
#' @param axes Two whole numbers: the positions of x and y among its dimensions.
#' @inheritParams settled_raster
#' @noRd
stars_values <- function(raster, axes, name) {
  dims <- dim(raster)
  values <- (if (inherits(raster, "stars_proxy")) read_proxy(raster, name) else raster)[[1]]
  if (length(values) != prod(dims)) {
    abort(
      "bad_argument",
      paste(backquote(name), "is a stars proxy whose files do not have its dimensions."),
      "Pass what `stars::st_as_stars()` makes of it."
    )
  }
  cells <- aperm(array(seq_along(values), dims), c(axes, seq_along(dims)[-axes]))
  list(
    values = values[c(cells)],
    value_unit = if (inherits(values, "units")) as.character(units(values)) else ""
  )
}
