# Coordinate reference systems. Distances must be Euclidean and every layer must be in one system;
# choosing a projection is left to the user. `align_layer()` is the one place where a layer's system
# meets that of a fit.

#' What the package needs to know of an object's CRS
#' @param x Any object.
#' @param name String: the argument.
#' @return `NULL`, or a list: `wkt`, `proj`, whether it is `geographic`, and the `metres` in the
#'   unit of its horizontal axes.
#' @noRd
crs_of <- function(x, name = "X") {
  crs <- if (inherits(x, c("SpatRaster", "SpatVector"))) {
    need_package("terra", name)
    terra_crs(x)
  } else if (inherits(x, c("sf", "sfc", "bbox", "stars"))) {
    need_package(if (inherits(x, "stars")) "stars" else "sf", name)
    sf_crs(sf::st_crs(x))
  }
  # A GeoPackage gives this name, and a unit that nobody chose, to a layer saved with no CRS.
  if (!is.null(crs) && !startsWith(tolower(crs_name(crs)), "undefined cartesian srs")) crs
}

#' The result of `crs_of()` for terra
#' @param x A `SpatRaster` or a `SpatVector`.
#' @noRd
terra_crs <- function(x) {
  wkt <- terra::crs(x)
  if (nzchar(wkt)) {
    geographic <- isTRUE(terra::is.lonlat(x))
    proj <- terra::crs(x, proj = TRUE)
    list(wkt = wkt, proj = proj, geographic = geographic, metres = terra::linearUnits(x))
  }
}

# sf takes milliseconds over each question about a CRS, and every layer of a call has the same one.
last_read <- new.env(parent = emptyenv())

#' The result of `crs_of()` for sf and stars
#' @param crs An sf `crs`.
#' @noRd
sf_crs <- function(crs) {
  if (is.na(crs)) {
    return(NULL)
  }
  if (identical(crs$wkt, last_read$crs$wkt)) {
    return(last_read$crs)
  }
  # PROJ lists the common units by name, and gives the length of any other with the projection.
  units <- sf::sf_proj_info("units")
  metres <- units$to_meter[match(tolower(crs$units_gdal), tolower(units$name))[1]]
  if (is.na(metres)) {
    metres <- c(crs$to_meter, units$to_meter[units$id %in% crs$units], NA_real_)[1]
  }
  last_read$crs <- list(
    wkt = crs$wkt,
    proj = crs$proj4string,
    geographic = isTRUE(crs$IsGeographic),
    metres = metres
  )
  last_read$crs
}

#' The unit of a CRS, as spatstat names it
#' @param crs List, from `crs_of()`, or `NULL`.
#' @return A `unitname`, or `NULL`.
#' @noRd
crs_unit <- function(crs) {
  if (!isTRUE(crs$metres > 0)) {
    return(NULL)
  }
  common <- list(
    c("metre", "metres"),
    c("kilometre", "kilometres"),
    c("foot", "feet"),
    c("US survey foot", "US survey feet"),
    c("mile", "miles")
  )
  lengths <- metres_in[tolower(vapply(common, `[`, "", 1))]
  found <- which(abs(lengths / crs$metres - 1) < 1e-9)
  unit <- if (length(found) == 0) list("metre", "metres", crs$metres) else common[[found]]
  spatstat.geom::as.unitname(unit)
}

#' The name of a CRS, or "unknown"
#' @inheritParams crs_unit
#' @noRd
crs_name <- function(crs) c(strsplit(crs$wkt, "\"", fixed = TRUE)[[1]][-1], "unknown")[1]

#' How messages call a CRS
#' @inheritParams crs_unit
#' @noRd
describe_crs <- function(crs) quoted(if (crs_name(crs) == "unknown") crs$proj else crs_name(crs))

#' Whether coordinates mean the same in two systems
#' @param a,b Lists, from `crs_of()`.
#' @noRd
same_crs <- function(a, b) {
  if (identical(a$wkt, b$wkt)) {
    TRUE
  } else if (requireNamespace("sf", quietly = TRUE)) {
    sf::st_crs(a$wkt) == sf::st_crs(b$wkt)
  } else {
    identical(a$proj, b$proj)
  }
}

#' The CRS in which some arguments are to be read: that of the first to have one
#' @param arguments Named list. An element may itself be a list of layers.
#' @return List, from `crs_of()` and with the `source` that had it, or `NULL`.
#' @noRd
first_crs <- function(arguments) {
  for (name in names(arguments)) {
    value <- arguments[[name]]
    for (layer in if (is_type_list(value)) value else list(value)) {
      found <- crs_of(layer, name)
      if (!is.null(found)) {
        return(c(found, source = name))
      }
    }
  }
}

#' An argument with each of its layers in one CRS
#' @param value Any object, perhaps a list of layers.
#' @inheritParams align_layer
#' @noRd
align_argument <- function(value, crs, name) {
  if (!is_type_list(value)) {
    return(align_layer(value, crs, name))
  }
  layers <- vapply(value, function(part) is_vector_layer(part) || is_raster(part), NA)
  for (k in which(layers)) {
    value[[k]] <- align_layer(value[[k]], crs, name)
  }
  value
}

#' A layer in a planar CRS. One in another is refused, and one with none is taken to be in it.
#' @param layer Any object.
#' @param crs List, from `first_crs()`; `NULL` only if `layer` has no CRS.
#' @param name String: the argument.
#' @noRd
align_layer <- function(layer, crs, name) {
  found <- crs_of(layer, name)
  how <- "with `sf::st_transform()`, `terra::project()` or `stars::st_warp()`"
  if (isTRUE(found$geographic)) {
    abort(
      "crs",
      paste(backquote(name), "is in longitude and latitude, in which distances are not Euclidean."),
      paste0("Project every layer to one planar CRS, such as its UTM zone, ", how, "."),
      "If the coordinates are planar already, remove the CRS."
    )
  }
  if (!is.null(found) && !same_crs(found, crs)) {
    abort(
      "crs",
      paste0(backquote(name), " has the CRS ", describe_crs(found), "."),
      paste0("That differs from ", describe_crs(crs), ", found in ", backquote(crs$source), "."),
      paste0("Project them to one CRS ", how, ".")
    )
  }
  layer
}
