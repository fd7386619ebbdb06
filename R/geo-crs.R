# Coordinate reference systems. Distances must be Euclidean and every layer must be in one system;
# choosing a projection is left to the user.

#' @param x Any object.
#' @param name String: the argument.
#' @return `NULL`, or a list: `wkt`, `proj`, whether it is `geographic`, and the `metres` in its
#'   unit.
#' @noRd
crs_of <- function(x, name = "X") {
  if (inherits(x, c("SpatRaster", "SpatVector"))) {
    need_package("terra", name)
    terra_crs(x)
  } else if (inherits(x, c("sf", "sfc", "bbox", "stars"))) {
    need_package(if (inherits(x, "stars")) "stars" else "sf", name)
    sf_crs(sf::st_crs(x))
  }
}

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

#' @param crs An sf `crs`.
#' @noRd
sf_crs <- function(crs) {
  if (is.na(crs)) {
    return(NULL)
  }
  # The last unit of length in well-known text is that of the axes.
  lengths <- regmatches(crs$wkt, gregexpr("LENGTHUNIT\\[\"[^\"]*\",[^],]+", crs$wkt))[[1]]
  metres <- as.double(sub(".*,", "", rev(lengths)[1]))
  list(
    wkt = crs$wkt,
    proj = crs$proj4string,
    geographic = isTRUE(crs$IsGeographic),
    metres = metres
  )
}

#' @param crs List, from `crs_of()`, or `NULL`.
#' @return A `unitname`, or `NULL`.
#' @noRd
crs_unit <- function(crs) {
  if (!isTRUE(crs$metres > 0)) {
    return(NULL)
  }
  common <- list(c("metre", "metres"), c("kilometre", "kilometres"), c("foot", "feet"))
  found <- match(signif(crs$metres, 9), c(1, 1000, 0.3048))
  unit <- if (is.na(found)) list("metre", "metres", crs$metres) else common[[found]]
  spatstat.geom::as.unitname(unit)
}

#' @inheritParams crs_unit
#' @noRd
describe_crs <- function(crs) {
  name <- strsplit(crs$wkt, "\"", fixed = TRUE)[[1]][2]
  quoted(if (name %in% c(NA, "unknown")) crs$proj else name)
}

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

#' The one planar CRS of some arguments. Those that have none are taken to be in it.
#' @param arguments Named list. An element may itself be a list of layers.
#' @param crs List, from `crs_of()`: one that they must have. Or `NULL`.
#' @return List, from `crs_of()` and with the `source` that had it, or `NULL`.
#' @noRd
shared_crs <- function(arguments, crs = NULL) {
  for (name in names(arguments)) {
    value <- arguments[[name]]
    for (layer in if (is_type_list(value)) value else list(value)) {
      found <- crs_of(layer, name)
      if (!is.null(found)) {
        check_crs(found, crs, name)
        crs <- if (is.null(crs)) c(found, source = name) else crs
      }
    }
  }
  crs
}

#' @param found List, from `crs_of()`.
#' @param name String: the argument that has it.
#' @inheritParams shared_crs
#' @noRd
check_crs <- function(found, crs, name) {
  how <- "with `sf::st_transform()`, `terra::project()` or `stars::st_warp()`"
  if (found$geographic) {
    abort(
      "crs",
      paste(backquote(name), "is in longitude and latitude, in which distances are not Euclidean."),
      paste0("Project every layer to one planar CRS, such as its UTM zone, ", how, "."),
      "If the coordinates are planar already, remove the CRS."
    )
  }
  if (!is.null(crs) && !same_crs(found, crs)) {
    abort(
      "crs",
      paste0(backquote(name), " has the CRS ", describe_crs(found), "."),
      paste0("That differs from ", describe_crs(crs), ", found in ", backquote(crs$source), "."),
      paste0("Project them to one CRS ", how, ".")
    )
  }
}
