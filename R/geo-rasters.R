# Rasters from terra and stars, as spatstat images.

#' The layers of a raster as a named list, or `NULL` if it has just one
#' @param raster A `SpatRaster` or a `stars`.
#' @noRd
raster_layers <- function(raster) {
  # Where terra has layers, stars has either attributes or a third dimension.
  if (inherits(raster, "stars") && length(raster) == 1 && length(dim(raster)) == 3) {
    axes <- attr(stars::st_dimensions(raster), "raster")$dimensions
    band <- setdiff(names(dim(raster)), axes)
    if (length(band) == 1 && dim(raster)[[band]] > 1) {
      raster <- split(stars::st_as_stars(raster), band)
    }
  }
  layers <- names(raster)
  if (length(layers) > 1) {
    layer <- if (inherits(raster, "stars")) function(k) raster[k] else function(k) raster[[k]]
    stats::setNames(lapply(seq_along(layers), layer), layers)
  }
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
raster_cells <- function(raster, name) {
  grid <- raster_grid(raster, name)
  if (is.character(grid$values)) {
    grid$values <- factor(grid$values)
  } else if (!is.factor(grid$values)) {
    grid$values <- as.vector(unclass(grid$values))
  }
  grid_image(grid)
}

#' The cells of a raster of one layer, whichever package it is from
#' @inheritParams raster_image
#' @return List: that of `terra_grid()`, and the `unit` of the coordinates.
#' @noRd
raster_grid <- function(raster, name) {
  unit <- crs_unit(crs_of(raster, name))
  grid <- if (inherits(raster, "stars")) stars_grid(raster, name) else terra_grid(raster, name)
  c(grid, list(unit = unit))
}

#' The cells of a raster in the order of an image
#' @inheritParams measured_values
#' @noRd
grid_image <- function(grid) {
  ascending <- function(count, ends) if (ends[1] < ends[2]) seq_len(count) else rev(seq_len(count))
  rows <- ascending(grid$dims[2], grid$y)
  values <- grid$values[outer((rows - 1L) * grid$dims[1], ascending(grid$dims[1], grid$x), `+`)]
  dim(values) <- unname(rev(grid$dims))
  spatstat.geom::im(values, xrange = range(grid$x), yrange = range(grid$y), unitname = grid$unit)
}

#' The cells of a terra raster
#' @inheritParams raster_image
#' @return List: the `values`, with x varying fastest; their `value_unit`, perhaps ""; their `dims`
#'   along x and y; and the outer edges `x` and `y` of the first and the last cell.
#' @noRd
terra_grid <- function(raster, name) {
  check_one_layer(terra::nlyr(raster), name)
  check_size(terra::ncell(raster), "pixels", paste(backquote(name), "has"), "Crop or aggregate it")
  if (!terra::hasValues(raster)) {
    abort("bad_argument", paste(backquote(name), "is a raster with no values."))
  }
  values <- terra::values(raster, dataframe = TRUE)[[1]]
  if (terra::is.factor(raster)) {
    values <- as.factor(values)
  }
  list(
    values = if (terra::is.bool(raster)) as.logical(values) else values,
    value_unit = c(setdiff(terra::units(raster), NA), "")[1],
    dims = c(terra::ncol(raster), terra::nrow(raster)),
    x = c(terra::xmin(raster), terra::xmax(raster)),
    y = c(terra::ymax(raster), terra::ymin(raster))
  )
}

#' The cells of a stars raster
#' @inherit terra_grid params return
#' @noRd
stars_grid <- function(raster, name) {
  dimensions <- stars::st_dimensions(raster)
  layout <- attr(dimensions, "raster")
  axes <- match(layout$dimensions, names(dimensions))
  steps <- if (!anyNA(axes)) vapply(axes, function(k) as.double(dimensions[[k]]$delta), 0)
  if (is.null(steps) || anyNA(steps) || isTRUE(layout$curvilinear) || any(layout$affine != 0)) {
    abort(
      "bad_argument",
      paste(backquote(name), "must be a regular raster, with cells along the axes."),
      "`stars::st_warp()` or `stars::st_rasterize()` makes one."
    )
  }
  dims <- dim(raster)
  check_one_layer(length(raster) * prod(dims[-axes]), name)
  check_size(prod(dims), "pixels", paste(backquote(name), "has"), "Crop or aggregate it")
  values <- stars::st_as_stars(raster)[[1]]
  cells <- aperm(array(seq_along(values), dims), c(axes, seq_along(dims)[-axes]))
  ends <- function(k, step) {
    as.double(dimensions[[k]]$offset) + step * c(dimensions[[k]]$from - 1, dimensions[[k]]$to)
  }
  list(
    values = values[c(cells)],
    value_unit = if (inherits(values, "units")) as.character(units(values)) else "",
    dims = dims[axes],
    x = ends(axes[1], steps[1]),
    y = ends(axes[2], steps[2])
  )
}

#' Refuses a raster of several layers
#' @param layers Whole number.
#' @param name String: the argument.
#' @noRd
check_one_layer <- function(layers, name) {
  if (layers != 1) {
    abort(
      "bad_argument",
      paste0(backquote(name), " is a raster of ", layers, " layers."),
      "Choose one. For several types, name a layer or an attribute after each."
    )
  }
}
