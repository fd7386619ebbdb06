# Rasters in another CRS, and polygons with values, as plain data that can be read at any places of
# a fit. docs/format.md lists the elements of such a layer.

#' A foreign raster as a layer that is looked up in its own CRS
#' @param image An `im`: its cells.
#' @param foreign List, from `align_layer()`.
#' @param unit A `unitname`: that of `X`.
#' @param name String: the argument.
#' @noRd
raster_lookup <- function(image, foreign, unit, name) {
  layer <- list(
    image = image,
    from = foreign$to,
    to = foreign$from,
    factor = unit_factor(unit, crs_unit(foreign$to), name),
    name = name
  )
  structure(layer, class = "ppkrige_layer")
}

#' An attribute of some polygons as a layer
#' @param windows List of `owin`, in the unit of `X`.
#' @param values A vector or a factor, with an element for each window.
#' @inheritParams first_holder
#' @noRd
polygon_lookup <- function(windows, values, reach = 0) {
  layer <- list(windows = unname(windows), values = values, boxes = window_boxes(windows))
  structure(c(layer, reach = reach), class = "ppkrige_layer")
}

#' The frames of a layer's polygons, which earlier versions did not store
#' @inheritParams lookup_values
#' @noRd
lookup_boxes <- function(layer) layer[["boxes"]] %||% window_boxes(layer$windows)

#' Which of a layer's polygons each place reads, or `NA`
#' @inheritParams lookup_values
#' @noRd
lookup_holders <- function(layer, x, y) {
  reach <- layer[["reach"]] %||% 0
  # The attributes of one set of polygons are read at the same places in turn.
  question <- list(x, y, reach, layer$windows)
  remembered("holders", question, first_holder(layer$windows, x, y, reach, lookup_boxes(layer)))
}

#' Whether an object is from `polygon_lookup()`
#' @inheritParams is_lookup
#' @noRd
is_polygon_lookup <- function(x) is_lookup(x) && is.null(x$image)

#' Whether an object is from `raster_lookup()` or `polygon_lookup()`
#' @param x Any object.
#' @noRd
is_lookup <- function(x) inherits(x, "ppkrige_layer")

#' A layer at some places of a fit; `NA` where it is not defined
#' @param layer A `ppkrige_layer`.
#' @param x,y Numeric vectors.
#' @param slivers Logical: whether a place just outside the cells or polygons reads the nearest.
#' @noRd
lookup_values <- function(layer, x, y, slivers = TRUE) {
  if (is.null(layer$image)) {
    return(layer$values[lookup_holders(if (slivers) layer else replace(layer, "reach", 0), x, y)])
  }
  read <- function() {
    places <- layer$factor * cbind(x, y)
    places <- raster_places(places, layer$from, layer$to, layer$image$xrange, layer$name)
    image_values(layer$image, places[, 1], places[, 2], slivers)
  }
  # A fit reads one large grid several times, with a few places in between.
  if (length(x) > 2e4) remembered("raster", list(x, y, slivers, layer), read()) else read()
}

#' Places in a raster's CRS, with longitudes in the turn of the earth that the raster uses
#' @param xrange Two numbers: the raster's limits.
#' @inheritParams transform_places
#' @noRd
raster_places <- function(places, from, to, xrange, name) {
  places <- transform_places(places, from, to, name)
  if (to$geographic) {
    places[, 1] <- places[, 1] - 360 * round((places[, 1] - mean(xrange)) / 360)
  }
  places
}

#' The two sides of a covariate's cells around a place of a fit, or `NULL` if it has none there
#' @param layer Any object.
#' @param at Two numbers: the place.
#' @noRd
cell_sides <- function(layer, at) {
  if (is.im(layer)) {
    return(c(layer$xstep, layer$ystep))
  }
  image <- if (is_lookup(layer)) layer$image
  if (is.null(image)) {
    return(NULL)
  }
  middle <- transform_places(layer$factor * rbind(at), layer$from, layer$to, layer$name)
  # The step along y is towards the equator, so that it never passes a pole.
  steps <- rbind(0, c(image$xstep, 0), c(0, if (isTRUE(middle[2] > 0)) -1 else 1) * image$ystep)
  corners <- transform_places(middle[rep(1, 3), ] + steps, layer$to, layer$from, layer$name)
  sides <- sqrt(rowSums((corners[2:3, ] - corners[c(1, 1), ])^2)) / layer$factor
  # Near a pole, cells narrow to nothing.
  if (!anyNA(sides)) pmax(sides, max(sides) / 4)
}

#' The area of each cell of an image or a foreign raster, in the plane and the unit of a fit
#'
#' It varies slowly, so it is found from the diagonals of some cells, and interpolated between them.
#' @param layer An `im`, or an object from `raster_lookup()`.
#' @return A number, or a matrix like the raster's values.
#' @noRd
cell_areas <- function(layer) {
  if (is.im(layer)) {
    return(layer$xstep * layer$ystep)
  }
  image <- layer$image
  some <- lapply(image$dim, function(count) {
    unique(round(seq(1, count, length.out = min(count, 200))))
  })
  x <- rep(image$xcol[some[[2]]], each = length(some[[1]]))
  y <- rep(image$yrow[some[[1]]], length(some[[2]]))
  corner <- function(east, north) {
    places <- cbind(x + east * image$xstep / 2, y + north * image$ystep / 2)
    transform_places(places, layer$to, layer$from, layer$name) / layer$factor
  }
  rising <- corner(1, 1) - corner(-1, -1)
  falling <- corner(-1, 1) - corner(1, -1)
  areas <- matrix(
    abs(rising[, 1] * falling[, 2] - rising[, 2] * falling[, 1]) / 2,
    length(some[[1]])
  )
  # Fills in the rows, and transposes.
  between <- function(values, known, count) {
    at <- if (count > 1) stats::approx(known, seq_along(known), seq_len(count))$y else 1
    share <- at - floor(at)
    t(values[floor(at), , drop = FALSE] * (1 - share) + values[ceiling(at), , drop = FALSE] * share)
  }
  between(between(areas, some[[1]], image$dim[1]), some[[2]], image$dim[2])
}
