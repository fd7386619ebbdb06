# Points and polygons from sf, and from terra by way of sf.

#' A layer's geometries, without their CRS
#' @param layer An object for which `is_vector_layer()` holds.
#' @param name String: the argument.
#' @return An `sfc`.
#' @noRd
layer_geometry <- function(layer, name) {
  need_package("sf", name)
  if (inherits(layer, "bbox")) {
    return(box_geometry(layer, name))
  }
  geometry <- tryCatch(
    if (inherits(layer, "SpatVector")) {
      if (nrow(layer) == 0) sf::st_sfc() else sf::st_geometry(with_plain_sf(sf::st_as_sf(layer)))
    } else {
      sf::st_geometry(layer)
    },
    error = function(e) {
      abort("bad_argument", paste(backquote(name), "has no geometry to read."), conditionMessage(e))
    }
  )
  sf::st_set_crs(geometry, NA)
}

#' A layer's attributes as a data frame, or `NULL`
#' @param layer Any object.
#' @noRd
layer_attributes <- function(layer) {
  if (inherits(layer, "sf")) {
    sf::st_drop_geometry(layer)
  } else if (inherits(layer, "SpatVector")) {
    terra::values(layer)
  }
}

#' Refuses a layer for the kind of its geometries
#' @param wanted,found Strings: what it must hold, and sf's name for what it does.
#' @param ... Strings: further lines of the message.
#' @inheritParams layer_geometry
#' @noRd
abort_geometry <- function(name, wanted, found, ...) {
  abort(
    "bad_argument",
    paste0(backquote(name), " must hold ", wanted, ", not ", found, " geometries."),
    ...
  )
}

#' The coordinates of a layer of points
#' @inheritParams layer_geometry
#' @return List: `x` and `y`.
#' @noRd
layer_points <- function(layer, name) {
  geometry <- layer_geometry(layer, name)
  if (length(geometry) == 0) {
    return(list(x = numeric(), y = numeric()))
  }
  if (!inherits(geometry, c("sfc_POINT", "sfc_MULTIPOINT"))) {
    kinds <- as.character(sf::st_geometry_type(geometry))
    others <- which(!kinds %in% c("POINT", "MULTIPOINT"))
    if (length(others) > 0) {
      abort_geometry(
        name,
        "points",
        kinds[others[1]],
        paste0("It has no points in ", describe_rows(others), "."),
        "If each is one object, `sf::st_centroid()` gives its point."
      )
    }
  }
  places <- layer_vertices(geometry, name)
  list(x = places[, 1], y = places[, 2])
}

#' The vertices of all of a layer's geometries, as a matrix with two columns
#' @inheritParams layer_geometry
#' @noRd
layer_vertices <- function(layer, name) {
  geometry <- layer_geometry(layer, name)
  if (inherits(geometry, "sfc_POINT") && length(geometry) > 0) {
    return(unname(sf::st_coordinates(geometry))[, 1:2, drop = FALSE])
  }
  do.call(rbind, c(list(matrix(0, 0, 2)), geometry_paths(geometry)))
}

#' The row of each of the places that `layer_vertices()` gives
#' @inheritParams layer_geometry
#' @noRd
vertex_rows <- function(layer, name) {
  geometry <- layer_geometry(layer, name)
  if (inherits(geometry, "sfc_POINT")) {
    return(seq_along(geometry))
  }
  count <- function(shape) sum(vapply(geometry_paths(shape), nrow, 0L))
  rep(seq_along(geometry), vapply(geometry, count, 0L))
}

#' The types of a layer's points: its attribute, if it has just one and that is a factor. Or `NULL`.
#' @param layer Any object.
#' @inheritParams layer_geometry
#' @noRd
layer_types <- function(layer, name) {
  attributes <- layer_attributes(layer)
  if (length(attributes) != 1 || !is.factor(attributes[[1]])) {
    return(NULL)
  }
  attributes[[1]][vertex_rows(layer, name)]
}

#' The simple parts of one geometry: its polygons, and whatever else it holds
#' @param shape An `sfg`.
#' @return List of `sfg`, none of them empty.
#' @noRd
shape_parts <- function(shape) {
  if (length(shape) == 0) {
    return(list())
  }
  switch(
    class(shape)[2],
    GEOMETRYCOLLECTION = do.call(c, lapply(unclass(shape), shape_parts)),
    MULTIPOLYGON = lapply(Filter(length, unclass(shape)), structure, class = polygon_class(shape)),
    list(shape)
  )
}

#' The class of a polygon that has the dimensions of some geometry
#' @inheritParams shape_parts
#' @noRd
polygon_class <- function(shape) replace(class(shape), 2, "POLYGON")

#' A layer's geometries, with any that are not valid repaired, as published districts often need
#' @inheritParams layer_geometry
#' @noRd
repaired_geometry <- function(layer, name) {
  geometry <- layer_geometry(layer, name)
  # Each attribute of a layer comes with the same polygons.
  found <- remembered("repaired", geometry, {
    invalid <- which(sf::st_is_valid(geometry) %in% FALSE)
    repair <- function(shape) {
      parts <- shape_parts(sf::st_make_valid(shape))
      sf::st_multipolygon(Filter(function(part) inherits(part, "POLYGON"), parts))
    }
    shapes <- replace(unclass(geometry), invalid, lapply(geometry[invalid], repair))
    list(geometry = if (length(invalid) > 0) sf::st_sfc(shapes) else geometry, invalid = invalid)
  })
  if (length(found$invalid) > 0) {
    inform(
      "repaired",
      paste0(
        "Polygons of ",
        backquote(name),
        " were not valid, and were repaired: ",
        describe_rows(found$invalid),
        "."
      )
    )
  }
  found$geometry
}

#' The polygons of each feature of a layer. Clipping leaves lines and points, which have no area.
#' @inheritParams layer_geometry
#' @return List with an element for each feature: a list, perhaps empty, of plane `POLYGON`s.
#' @noRd
layer_polygons <- function(layer, name) {
  parts <- lapply(layer_geometry(layer, name), shape_parts)
  kind_of <- function(shapes) vapply(shapes, function(shape) class(shape)[2], "")
  kinds <- unlist(lapply(parts, kind_of))
  strays <- kinds[kinds != "POLYGON"]
  curved <- setdiff(strays, c("POINT", "MULTIPOINT", "LINESTRING", "MULTILINESTRING"))
  if (length(curved) > 0) {
    abort_geometry(name, "polygons", curved[1], "Convert them with `sf::st_cast()`.")
  }
  if (length(strays) > 0 && !"POLYGON" %in% kinds) {
    abort_geometry(
      name,
      "polygons",
      strays[1],
      "`sf::st_buffer()` turns lines or points into areas."
    )
  }
  if (length(strays) > 0) {
    inform(
      "geometry",
      paste("Only the polygons of", backquote(name), "are used: its lines and points have no area.")
    )
  }
  flatten <- function(polygon) {
    rings <- lapply(polygon, function(ring) matrix(as.double(ring[, 1:2]), ncol = 2))
    structure(rings, class = c("XY", "POLYGON", "sfg"))
  }
  polygons <- lapply(parts, function(shapes) lapply(shapes[kind_of(shapes) == "POLYGON"], flatten))
  if (!isTRUE(all(sf::st_is_valid(sf::st_sfc(as.list(do.call(c, unname(polygons)))))))) {
    abort(
      "bad_argument",
      paste(backquote(name), "has a polygon that is not valid."),
      "Repair it with `sf::st_make_valid()`."
    )
  }
  polygons
}

#' The union of some polygons as a window, or `NULL` if there are none
#' @param polygons List of `POLYGON`s.
#' @param unit A `unitname`, or `NULL`.
#' @noRd
polygons_window <- function(polygons, unit) {
  if (length(polygons) == 0) {
    return(NULL)
  }
  if (length(polygons) > 1) {
    polygons <- shape_parts(sf::st_union(sf::st_sfc(polygons))[[1]])
  }
  rings <- lapply(polygons, function(rings) Map(oriented_ring, rings, seq_along(rings) == 1))
  rings <- do.call(c, rings)
  window <- spatstat.geom::owin(poly = rings, unitname = unit, check = FALSE)
  # Areas that differ only by the rounding of their sums.
  box <- core_frame(window)
  is_rectangle <- sum(vapply(rings, ring_area, 0)) >= (1 - 1e-12) * box_overlap(box, box)
  if (is_rectangle) Frame(window) else window
}

#' The union of a layer's polygons, in the unit of its CRS
#' @inheritParams layer_geometry
#' @return An `owin`.
#' @noRd
layer_window <- function(layer, name) {
  polygons <- do.call(c, unname(layer_polygons(layer, name)))
  if (length(polygons) == 0) {
    abort_empty_window(name)
  }
  polygons_window(polygons, crs_unit(crs_of(layer, name)))
}

#' A window for each feature of a layer, named by its first column of distinct labels
#' @inheritParams layer_geometry
#' @return List of `owin`, with `NULL` for a feature that has no area; perhaps without names.
#' @noRd
layer_regions <- function(layer, name) {
  windows <- feature_windows(layer, name)
  stats::setNames(windows, Find(are_labels, layer_attributes(layer), nomatch = names(windows)))
}

#' The same windows, without names
#' @inheritParams layer_geometry
#' @noRd
feature_windows <- function(layer, name) {
  geometry <- repaired_geometry(layer, name)
  unit <- crs_unit(crs_of(layer, name))
  # Areas, their attributes and the regions of a table are often the same polygons.
  question <- list(lapply(geometry, identity), unit)
  windows <- remembered(
    "windows",
    question,
    hold_conditions(lapply(layer_polygons(geometry, name), polygons_window, unit))
  )
  release_conditions(windows)
}

#' Whether a column gives each row a name of its own
#' @param column Any vector.
#' @noRd
are_labels <- function(column) {
  (is.character(column) || is.factor(column)) && !anyNA(column) && anyDuplicated(column) == 0
}
