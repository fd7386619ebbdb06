# Coordinate reference systems, as sf, stars and terra describe them.

#' What the package needs to know of an object's CRS
#' @param x Any object.
#' @param name String: the argument.
#' @return `NULL`, or a list: `wkt`, `proj`, whether it is `geographic`, and the `metres` in the
#'   unit of its horizontal axes.
#' @noRd
crs_of <- function(x, name = "X") {
  crs <- if (is_foreign(x)) {
    x$to
  } else if (inherits(x, c("SpatRaster", "SpatVector"))) {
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
  last_read$crs <- with_plain_sf(list(
    wkt = crs$wkt,
    proj = crs$proj4string,
    geographic = isTRUE(crs$IsGeographic),
    metres = sf_metres(crs)
  ))
  last_read$crs
}

#' The metres in the unit of a CRS's horizontal axes, or `NA`
#' @inheritParams sf_crs
#' @noRd
sf_metres <- function(crs) {
  # PROJ lists the common units by name, and gives the length of any other with the projection.
  units <- sf::sf_proj_info("units")
  metres <- units$to_meter[match(tolower(crs$units_gdal), tolower(units$name))[1]]
  if (!is.na(metres)) {
    return(metres)
  }
  c(crs$to_meter, units$to_meter[units$id %in% crs$units], NA_real_)[1]
}

#' The unit of a CRS, as spatstat names it
#' @param crs List, from `crs_of()`, or `NULL`.
#' @return A `unitname`, or `NULL`.
#' @noRd
crs_unit <- function(crs) {
  if (!isTRUE(crs$metres > 0) || crs$geographic) {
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
    with_plain_sf(sf::st_crs(a$wkt) == sf::st_crs(b$wkt))
  } else {
    identical(a$proj, b$proj)
  }
}
