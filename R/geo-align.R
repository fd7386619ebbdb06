# The CRS of a fit, and its layers in that CRS. `align_layer()` is the one place where a layer's
# system meets that of a fit.

#' The objects that some arguments hold, each named after its argument
#' @param arguments Named list. An element may itself be a list of layers.
#' @noRd
argument_parts <- function(arguments) {
  parts <- lapply(arguments, function(value) {
    if (is_type_list(value)) unclass(value) else list(value)
  })
  stats::setNames(do.call(c, unname(parts)), rep(names(arguments), lengths(parts)))
}

#' The CRS of the first of some arguments to have one
#' @inheritParams argument_parts
#' @return List, from `crs_of()` and with the `source` that had it, or `NULL`.
#' @noRd
first_crs <- function(arguments) {
  parts <- argument_parts(arguments)
  for (k in seq_along(parts)) {
    found <- crs_of(parts[[k]], names(parts)[k])
    if (!is.null(found)) {
      return(c(found, source = names(parts)[k]))
    }
  }
}

#' The planar CRS in which a call's arguments are to be read
#'
#' It is that of the points, or a plane around them if they are in longitude and latitude. Points
#' that have none take that of `observed`, or else the one that all other layers share.
#' @param arguments Named list, with `X` first if there is one.
#' @return List, from `first_crs()`, that says whether the layers' systems are `mixed`; or `NULL`.
#' @noRd
common_crs <- function(arguments) {
  crs <- first_crs(arguments)
  if (is.null(crs)) {
    return(NULL)
  }
  parts <- argument_parts(arguments)
  systems <- Map(crs_of, parts, names(parts))
  placed <- !vapply(systems, is.null, NA)
  agrees <- vapply(systems[placed], function(own) !own$geographic && same_crs(own, crs), NA)
  if (all(agrees)) {
    return(crs)
  }
  if (crs$source != "X" && (crs$geographic || crs$source != "observed")) {
    other <- which(placed)[!agrees][1]
    abort_missing_crs("X", c(systems[[other]], source = names(parts)[other]))
  }
  if (crs$geographic) {
    bare <- which(!placed & vapply(parts, has_coordinates, NA))
    if (length(bare) > 0) {
      abort_missing_crs(names(parts)[bare[1]], crs)
    }
    # The searched area, so that surveys of one area share a plane.
    around <- if (any(placed[names(parts) == "observed"])) "observed" else "X"
    points <- parts[placed & names(parts) == "X"]
    crs <- plane_around(parts[placed & names(parts) == around], crs)
    crs$meridian <- middle_meridian(points)
  }
  c(crs, mixed = TRUE)
}

#' Whether an object lies at coordinates, as a number or a function does not
#' @param x Any object.
#' @noRd
has_coordinates <- function(x) {
  inherits(x, c("ppp", "psp", "owin", "im", "tess", "funxy", "SpatExtent", "sfg")) ||
    is_point_model(x) ||
    is_table(x) ||
    (is.numeric(x) && length(x) == 4 && is.null(names(x)))
}

#' Refuses an argument that has no CRS, since nothing says how it relates to those that have one
#' @inheritParams align_layer
#' @noRd
abort_missing_crs <- function(name, crs) {
  abort(
    "crs",
    describe_missing_crs(name, crs),
    "Pass it as an sf or terra layer with its CRS: `sf::st_crs() <-` or `terra::crs() <-` sets it.",
    if (crs$geographic) if_degrees_advice,
    "spatstat's objects are planar. Beside them, project every layer to their one CRS."
  )
}

#' The sentence that names an argument with no CRS, and one that has one
#' @inheritParams align_layer
#' @noRd
describe_missing_crs <- function(name, crs) {
  degrees <- crs$geographic || is_chosen_plane(crs)
  system <- if (degrees) "longitude and latitude" else describe_crs(crs)
  paste0(backquote(name), " has no CRS, but ", backquote(crs$source), " is in ", system, ".")
}

#' The arguments of a call, with each of their layers in one CRS
#' @param crs List, from `common_crs()`, or `NULL`.
#' @inheritParams common_crs
#' @noRd
align_arguments <- function(arguments, crs) {
  check_axis_order(arguments)
  # The points should lie by what a plane was centred on, and all else by the points.
  anchor <- crs$box
  data <- NULL
  for (name in names(arguments)) {
    arguments[name] <- list(align_argument(arguments[[name]], crs, name, anchor, data))
    if (name == "X" && isTRUE(crs$mixed)) {
      layers <- Filter(is_vector_layer, argument_parts(arguments["X"]))
      data <- do.call(rbind, c(list(matrix(0, 0, 2)), lapply(unname(layers), layer_vertices, name)))
      data <- data[is.finite(data[, 1] + data[, 2]), , drop = FALSE]
      anchor <- if (nrow(data) > 0) box_of_places(data) else anchor
    }
  }
  arguments
}

#' An argument with each of its layers in one CRS
#' @param value Any object, perhaps a list of layers.
#' @inheritParams align_layer
#' @noRd
align_argument <- function(value, crs, name, anchor = NULL, data = NULL) {
  if (!is_type_list(value)) {
    return(align_layer(value, crs, name, anchor, data))
  }
  layers <- vapply(value, function(part) is_vector_layer(part) || is_raster(part), NA)
  for (k in which(layers)) {
    value[[k]] <- align_layer(value[[k]], crs, name, anchor, data)
  }
  value
}

#' A layer in the CRS of a fit
#'
#' Points and polygons are transformed. A raster keeps its cells, and is marked as foreign, so that
#' it is looked up in its own CRS.
#' @param layer Any object.
#' @param crs List, from `common_crs()`; `NULL` only if `layer` has no CRS.
#' @param name String: the argument.
#' @inheritParams project_places
#' @inheritParams move_edges
#' @noRd
align_layer <- function(layer, crs, name, anchor = NULL, data = NULL) {
  found <- crs_of(layer, name)
  if (is.null(found)) {
    if (!is.null(crs)) {
      check_unplaced(layer, crs, name)
    }
    return(layer)
  }
  if (same_crs(found, crs)) {
    return(layer)
  }
  check_datum(found, crs, name, anchor)
  if (is_raster(layer)) {
    structure(list(raster = layer, from = found, to = crs, data = data), class = "ppkrige_foreign")
  } else {
    project_layer(layer, found, crs, name, anchor, data)
  }
}

#' Refuses a layer that lacks a CRS beside one that has; or warns, if only one can be meant
#' @inheritParams align_layer
#' @noRd
check_unplaced <- function(layer, crs, name) {
  if (is_vector_layer(layer) || is_raster(layer)) {
    if (cannot_have_crs(layer)) {
      return(invisible())
    }
    if (isTRUE(crs$mixed) || name == "data") {
      abort_missing_crs(name, crs)
    }
    warn(
      "crs",
      describe_missing_crs(name, crs),
      "It is taken to be in that CRS. Say so with `sf::st_crs() <-` or `terra::crs() <-`."
    )
  } else if (is_table(layer) && has_degree_columns(layer, name)) {
    abort(
      "crs",
      paste(backquote(name), "has columns of longitude and latitude, but no CRS."),
      if_degrees_advice
    )
  }
}

#' Whether a layer is a bare geometry, or has no features
#' @inheritParams align_layer
#' @noRd
cannot_have_crs <- function(layer) {
  inherits(layer, "sfg") || (is_vector_layer(layer) && NROW(layer) == 0)
}

#' Whether an object is a raster that `align_layer()` found to be in another CRS than the fit's
#' @param x Any object.
#' @noRd
is_foreign <- function(x) inherits(x, "ppkrige_foreign")

#' The raster itself, whether it is foreign or not
#' @param raster An object for which `is_raster()` holds.
#' @noRd
own_raster <- function(raster) if (is_foreign(raster)) raster$raster else raster

#' A part of a raster, which is foreign if the whole is
#' @param part A `SpatRaster` or a `stars`.
#' @inheritParams own_raster
#' @noRd
like_raster <- function(part, raster) {
  if (is_foreign(raster)) replace(raster, "raster", list(part)) else part
}
