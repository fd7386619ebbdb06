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
#' @noRd
polygon_lookup <- function(windows, values) {
  structure(list(windows = unname(windows), values = values), class = "ppkrige_layer")
}

#' Whether an object is from `raster_lookup()` or `polygon_lookup()`
#' @param x Any object.
#' @noRd
is_lookup <- function(x) inherits(x, "ppkrige_layer")

#' A layer at some places of a fit; `NA` where it is not defined
#' @param layer A `ppkrige_layer`.
#' @param x,y Numeric vectors.
#' @noRd
lookup_values <- function(layer, x, y) {
  if (is.null(layer$image)) {
    return(layer$values[first_holder(layer$windows, x, y)])
  }
  image <- layer$image
  places <- raster_places(
    layer$factor * cbind(x, y),
    layer$from,
    layer$to,
    image$xrange,
    layer$name
  )
  image_values(image, places[, 1], places[, 2], slivers = TRUE)
}

#' A layer as a `function(x, y)`
#' @inheritParams lookup_values
#' @noRd
lookup_function <- function(layer) {
  force(layer)
  function(x, y) lookup_values(layer, x, y)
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

#' The first of some windows to hold each place, or `NA`
#' @inheritParams polygon_lookup
#' @inheritParams lookup_values
#' @noRd
first_holder <- function(windows, x, y) {
  holder <- rep(NA_integer_, length(x))
  eastwards <- order(x)
  width <- border_width(windows)
  limits <- vapply(windows, function(window) window$xrange + c(-2, 2) * width, numeric(2))
  runs <- matrix(findInterval(limits, x[eastwards]), 2)
  for (k in which(runs[2, ] > runs[1, ])) {
    near <- eastwards[(runs[1, k] + 1):runs[2, k]]
    near <- near[is.na(holder[near])]
    holder[near[points_in(list(x = x[near], y = y[near]), windows[[k]], width)]] <- k
  }
  holder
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
