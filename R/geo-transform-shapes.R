# Layers and windows in another CRS, with their edges where they were on the earth.

# An edge is cut into pieces of at most this many metres before it is transformed. In any usable
# projection, the image of such a piece is straight to within a metre.
longest_piece <- 5000

#' Longitudes and latitudes as points on the unit sphere
#' @param degrees Matrix with two columns.
#' @noRd
unit_vectors <- function(degrees) {
  turns <- degrees / 180
  radius <- cospi(turns[, 2])
  cbind(radius * cospi(turns[, 1]), radius * sinpi(turns[, 1]), sinpi(turns[, 2]))
}

#' The longitudes and latitudes in which some vectors point
#' @param vectors Matrix with three columns.
#' @noRd
vector_degrees <- function(vectors) {
  radius <- sqrt(vectors[, 1]^2 + vectors[, 2]^2)
  cbind(atan2(vectors[, 2], vectors[, 1]), atan2(vectors[, 3], radius)) * 180 / pi
}

#' A path with vertices added along its long edges, so that they can bend in another CRS
#' @param path Matrix with two columns.
#' @param crs List, from `crs_of()`: that of `path`.
#' @param geodesic Logical: whether edges in longitude and latitude are great circles, as those of
#'   polygons are. Those of boxes and cells follow the parallels.
#' @noRd
divide_edges <- function(path, crs, geodesic) {
  if (nrow(path) < 2 || anyNA(path)) {
    return(path)
  }
  steps <- diff(path)
  # No one great circle joins a place to itself, so an edge around the earth keeps to its parallel.
  curved <- crs$geographic & geodesic & abs(steps[, 1]) != 360
  steps[curved, 1] <- (steps[curved, 1] + 180) %% 360 - 180
  metres <- if (crs$geographic) earth_radius * pi / 180 else c(crs$metres[crs$metres > 0], 1)[1]
  # No edge on the earth is longer than its circumference, whatever the coordinates say.
  extent <- pmin(metres * sqrt(rowSums(steps^2)), 2 * pi * earth_radius, na.rm = TRUE)
  pieces <- pmax(ceiling(extent / longest_piece), 1)
  edge <- rep(seq_along(pieces), pieces)
  share <- (sequence(pieces) - 1) / pieces[edge]
  between <- function(ends, k) {
    (1 - share[k]) * ends[edge[k], , drop = FALSE] + share[k] * ends[edge[k] + 1, , drop = FALSE]
  }
  divided <- between(path, seq_along(edge))
  arcs <- which(curved[edge] & share > 0)
  if (length(arcs) > 0) {
    divided[arcs, ] <- vector_degrees(between(unit_vectors(path), arcs))
  }
  rbind(divided, path[nrow(path), ])
}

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
#' @return An `sf` or an `sfc`.
#' @noRd
project_layer <- function(layer, from, to, name, anchor = NULL) {
  geometry <- layer_geometry(layer, name)
  move <- function(places) project_places(places, from, to, name, anchor)
  moved <- if (inherits(geometry, "sfc_POINT") && length(geometry) > 0) {
    places <- move(sf::st_coordinates(geometry)[, 1:2, drop = FALSE])
    sf::st_geometry(sf::st_as_sf(as.data.frame(places), coords = 1:2, na.fail = FALSE))
  } else if (any(sf::st_geometry_type(geometry) %in% c("POINT", "MULTIPOINT"))) {
    change_paths(geometry, function(paths) move_paths(paths, move))
  } else {
    project_shapes(geometry, from, !inherits(layer, "bbox"), move, name)
  }
  moved <- sf::st_set_crs(moved, sf::st_crs(to$wkt))
  attributes <- layer_attributes(layer)
  if (length(attributes) == 0) {
    return(stats::setNames(moved, names(geometry)))
  }
  sf::st_set_geometry(as.data.frame(attributes), moved)
}

#' Polygons in another CRS, with their edges where they were on the earth
#' @inheritParams change_paths
#' @inheritParams divide_edges
#' @inheritParams move_paths
#' @inheritParams transform_places
#' @noRd
project_shapes <- function(geometry, from, geodesic, move, name) {
  moved <- change_paths(geometry, function(paths) {
    lapply(paths, check_degrees, from, name)
    move_paths(lapply(paths, divide_edges, from, geodesic), move)
  })
  # A cut along the date line or up to a pole closes again, and leaves a seam to be removed. What
  # was invalid already is left to be refused.
  seamed <- which(!sf::st_is_valid(moved))
  seamed <- seamed[sf::st_is_valid(geometry[seamed]) %in% TRUE]
  for (k in seamed) {
    parts <- shape_parts(sf::st_make_valid(moved[k])[[1]])
    moved[[k]] <- sf::st_multipolygon(Filter(function(part) inherits(part, "POLYGON"), parts))
  }
  moved
}

#' A window whose edges are straight in one CRS, such as a raster's cells, in another
#' @param window An `owin`.
#' @inheritParams transform_places
#' @noRd
project_window <- function(window, from, to, name) {
  rings <- spatstat.geom::as.polygonal(check_window(window, name))$bdry
  paths <- lapply(rings, function(ring) {
    divide_edges(cbind(c(ring$x, ring$x[1]), c(ring$y, ring$y[1])), from, geodesic = FALSE)
  })
  moved <- move_paths(paths, function(places) project_places(places, from, to, name))
  rings <- Map(oriented_ring, moved, vapply(rings, is_anticlockwise, NA))
  spatstat.geom::owin(poly = rings, unitname = crs_unit(to), check = FALSE)
}
