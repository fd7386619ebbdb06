# Layers and windows in another CRS, with their edges where they were on the earth.

#' Some paths, transformed in one call
#' @param paths List of matrices with two columns.
#' @param move Function from such a matrix to another.
#' @noRd
move_paths <- function(paths, move) {
  sizes <- vapply(paths, nrow, 0L)
  moved <- move(do.call(rbind, c(list(matrix(0, 0, 2)), paths)))
  starts <- cumsum(sizes) - sizes
  Map(function(start, size) moved[start + seq_len(size), , drop = FALSE], starts, sizes)
}

#' The rings, lines and points of some geometries, each as a matrix with two columns
#' @param part An `sfc`, an `sfg`, or a part of one.
#' @noRd
geometry_paths <- function(part) {
  if (is.list(part)) {
    return(as.list(do.call(c, lapply(unname(unclass(part)), geometry_paths))))
  }
  list(matrix(as.double(rbind(unclass(part))[, 1:2]), ncol = 2))
}

#' Geometries with a function applied to the list of all their paths
#' @param geometry An `sfc`.
#' @param change Function from a list of matrices with two columns to another.
#' @noRd
change_paths <- function(geometry, change) {
  paths <- change(geometry_paths(geometry))
  taken <- 0
  rebuild <- function(part) {
    new <- if (is.list(part)) lapply(unclass(part), rebuild) else paths[[taken <<- taken + 1]]
    if (inherits(part, "POINT")) {
      new <- new[1, ]
    }
    if (inherits(part, "sfg")) structure(new, class = c("XY", class(part)[-1])) else new
  }
  sf::st_sfc(lapply(geometry, rebuild))
}

#' A layer of points or polygons in another CRS, with its attributes
#' @param layer An object for which `is_vector_layer()` holds.
#' @inheritParams project_places
#' @inheritParams move_edges
#' @return An `sf` or an `sfc`.
#' @noRd
project_layer <- function(layer, from, to, name, anchor = NULL, data = NULL) {
  geometry <- layer_geometry(layer, name)
  move <- function(places, rows = NULL) project_places(places, from, to, name, anchor, rows)
  move_points <- function(places) move(places, vertex_rows(geometry, name))
  moved <- if (inherits(geometry, "sfc_POINT") && length(geometry) > 0) {
    places <- move_points(layer_vertices(geometry, name))
    sf::st_geometry(sf::st_as_sf(as.data.frame(places), coords = 1:2, na.fail = FALSE))
  } else if (any(sf::st_geometry_type(geometry) %in% c("POINT", "MULTIPOINT"))) {
    change_paths(geometry, function(paths) move_paths(paths, move_points))
  } else {
    # Lines bound nothing, and each further vertex would add a pass to a transect.
    if (all(sf::st_geometry_type(geometry) %in% c("LINESTRING", "MULTILINESTRING"))) {
      data <- NULL
    }
    geodesic <- from$geographic && !inherits(layer, "bbox")
    if (geodesic && !is.null(data)) {
      mention_great_circles(geometry_paths(geometry), transform_places(data, to, from, name), name)
    }
    project_shapes(geometry, from, geodesic, move, name, data)
  }
  moved <- sf::st_set_crs(moved, as_sf_crs(to$wkt))
  attributes <- layer_attributes(layer)
  if (length(attributes) == 0) {
    return(stats::setNames(moved, names(geometry)))
  }
  sf::st_set_geometry(as.data.frame(attributes), moved)
}

#' Polygons in another CRS, with their edges where they were on the earth
#' @inheritParams change_paths
#' @inheritParams move_edges
#' @inheritParams transform_places
#' @noRd
project_shapes <- function(geometry, from, geodesic, move, name, data) {
  moved <- change_paths(geometry, function(paths) {
    lapply(paths, check_degrees, from, name)
    move_edges(paths, from, geodesic, move, data)
  })
  # A cut along the date line or up to a pole closes again, and leaves a seam to be removed. What
  # was invalid already is left to be refused.
  seamed <- which(!sf::st_is_valid(moved))
  seamed <- seamed[sf::st_is_valid(geometry[seamed]) %in% TRUE]
  for (k in seamed) {
    mended <- sf::st_make_valid(moved[k])
    # A seam has no area. The loops of a ring that crosses itself have areas of opposite signs.
    if (geodesic && sf::st_area(mended) > 1.01 * sf::st_area(moved[k])) {
      abort(
        "crs",
        paste0(backquote(name), " has a polygon that crosses itself on the earth, in row ", k, "."),
        "Its edges are great circles, which take the short way, even across the date line.",
        "Draw it in a projected CRS. A hull or a buffer that was made in degrees is a common cause."
      )
    }
    parts <- shape_parts(mended[[1]])
    moved[[k]] <- sf::st_multipolygon(Filter(function(part) inherits(part, "POLYGON"), parts))
  }
  moved
}

#' A window that is made of the cells of a foreign raster, in the CRS of the fit
#' @param window An `owin`.
#' @param foreign List, from `align_layer()`.
#' @inheritParams transform_places
#' @noRd
project_window <- function(window, foreign, name) {
  rings <- spatstat.geom::as.polygonal(check_window(window, name))$bdry
  paths <- lapply(rings, function(ring) cbind(c(ring$x, ring$x[1]), c(ring$y, ring$y[1])))
  move <- function(places) project_places(places, foreign$from, foreign$to, name)
  moved <- move_edges(paths, foreign$from, geodesic = FALSE, move, foreign$data)
  rings <- Map(oriented_ring, moved, vapply(rings, is_anticlockwise, NA))
  spatstat.geom::owin(poly = rings, unitname = crs_unit(foreign$to), check = FALSE)
}
