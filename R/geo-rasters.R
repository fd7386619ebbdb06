# Rasters from terra and stars, as spatstat images.

#' The layers of a raster as a named list, or `NULL` if it has just one
#' @param raster A `SpatRaster` or a `stars`.
#' @noRd
raster_layers <- function(raster) {
  layers <- names(raster)
  if (length(layers) > 1) {
    layer <- if (inherits(raster, "stars")) function(k) raster[k] else function(k) raster[[k]]
    stats::setNames(lapply(seq_along(layers), layer), layers)
  }
}

#' @param name String: the argument.
#' @param unit A `unitname`: that of `X`, for values that have units.
#' @param power Whole number: the power of length that such values must be.
#' @inheritParams raster_layers
#' @return An `im`, in the unit of the raster's CRS.
#' @noRd
raster_image <- function(raster, name, unit, power) {
  own_unit <- crs_unit(crs_of(raster, name))
  grid <- if (inherits(raster, "stars")) stars_grid(raster, name) else terra_grid(raster, name)
  values <- drop_units(grid$values, unit, power, name)
  if (!is.numeric(values) && !is.logical(values)) {
    abort("bad_argument", paste(backquote(name), "must be a raster of numbers, not of categories."))
  }
  values <- t(matrix(as.double(values), grid$dims[1]))
  ascending <- function(count, ends) if (ends[1] < ends[2]) seq_len(count) else rev(seq_len(count))
  spatstat.geom::im(
    values[ascending(grid$dims[2], grid$y), ascending(grid$dims[1], grid$x), drop = FALSE],
    xrange = range(grid$x),
    yrange = range(grid$y),
    unitname = own_unit
  )
}

#' @inheritParams raster_image
#' @return List: the `values`, with x varying fastest; their `dims` along x and y; and the outer
#'   edges `x` and `y` of the first and the last cell.
#' @noRd
terra_grid <- function(raster, name) {
  check_one_layer(terra::nlyr(raster), name)
  check_size(terra::ncell(raster), "pixels", paste(backquote(name), "has"), "Crop or aggregate it")
  if (!terra::hasValues(raster)) {
    abort("bad_argument", paste(backquote(name), "is a raster with no values."))
  }
  values <- terra::values(raster, mat = FALSE)
  list(
    values = if (terra::is.factor(raster)) factor(values) else values,
    dims = c(terra::ncol(raster), terra::nrow(raster)),
    x = c(terra::xmin(raster), terra::xmax(raster)),
    y = c(terra::ymax(raster), terra::ymin(raster))
  )
}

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
    dims = dims[axes],
    x = ends(axes[1], steps[1]),
    y = ends(axes[2], steps[2])
  )
}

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
