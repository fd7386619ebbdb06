# Points and polygons from sf, and from terra by way of sf.

#' A layer's geometries in two dimensions, if they are all of one kind
#' @param layer An object for which `is_vector_layer()` holds.
#' @param kind String: "POINT" or "POLYGON", which includes its MULTI form.
#' @param name String: the argument.
#' @return An `sfc`.
#' @noRd
layer_geometry <- function(layer, kind, name) {
  need_package("sf", name)
  geometry <- if (inherits(layer, "bbox")) {
    sf::st_as_sfc(layer)
  } else {
    sf::st_geometry(if (inherits(layer, "SpatVector")) sf::st_as_sf(layer) else layer)
  }
  allowed <- c(kind, paste0("MULTI", kind))
  if (!inherits(geometry, paste0("sfc_", allowed))) {
    others <- setdiff(as.character(sf::st_geometry_type(geometry)), allowed)
    if (length(others) > 0) {
      abort(
        "bad_argument",
        paste0(backquote(name), " must hold ", tolower(kind), "s, not ", others[1], " geometries."),
        if (kind == "POLYGON") "`sf::st_buffer()` turns lines or points into areas."
      )
    }
  }
  geometry
}

#' @inheritParams layer_geometry
#' @return List: `x` and `y`.
#' @noRd
layer_points <- function(layer, name) {
  geometry <- layer_geometry(layer, "POINT", name)
  if (length(geometry) == 0) {
    return(list(x = numeric(), y = numeric()))
  }
  if (inherits(geometry, "sfc_GEOMETRY")) {
    geometry <- sf::st_cast(geometry, "MULTIPOINT")
  }
  coordinates <- sf::st_coordinates(geometry)
  list(x = coordinates[, 1], y = coordinates[, 2])
}

#' The types of sf points: their attribute, if they have just one and it is a factor. Or `NULL`.
#' @param layer Any object.
#' @noRd
layer_types <- function(layer) {
  attributes <- if (inherits(layer, "sf")) sf::st_drop_geometry(layer)
  if (length(attributes) == 1 && is.factor(attributes[[1]])) {
    rep(attributes[[1]], vapply(sf::st_geometry(layer), function(g) NROW(rbind(unclass(g))), 0))
  }
}

#' The union of a layer's polygons, in the unit of its CRS
#' @inheritParams layer_geometry
#' @return An `owin`.
#' @noRd
layer_window <- function(layer, name) {
  geometry <- layer_geometry(layer, "POLYGON", name)
  geometry <- geometry[!sf::st_is_empty(geometry)]
  if (length(geometry) == 0) {
    abort_empty_window(name)
  }
  geometry <- sf::st_zm(geometry)
  if (!isTRUE(all(sf::st_is_valid(geometry)))) {
    abort(
      "bad_argument",
      paste(backquote(name), "has a polygon that is not valid."),
      "Repair it with `sf::st_make_valid()`."
    )
  }
  polygons <- sf::st_cast(sf::st_union(geometry), "MULTIPOLYGON")[[1]]
  rings <- lapply(polygons, function(rings) Map(oriented_ring, rings, seq_along(rings) == 1))
  unit <- crs_unit(crs_of(geometry, name))
  window <- spatstat.geom::owin(poly = do.call(c, rings), unitname = unit, check = FALSE)
  if (spatstat.geom::area(window) < spatstat.geom::area(Frame(window))) window else Frame(window)
}

#' A layer's features, one by one, named by its first column of distinct labels
#' @inheritParams layer_geometry
#' @return List of `sfc`, perhaps without names.
#' @noRd
layer_features <- function(layer, name) {
  geometry <- layer_geometry(layer, "POLYGON", name)
  table <- if (inherits(layer, c("sf", "SpatVector"))) sf::st_drop_geometry(sf::st_as_sf(layer))
  is_label <- function(column) {
    (is.character(column) || is.factor(column)) && !anyNA(column) && anyDuplicated(column) == 0
  }
  labels <- Find(is_label, table, nomatch = names(geometry))
  stats::setNames(lapply(seq_along(geometry), function(i) geometry[i]), labels)
}
