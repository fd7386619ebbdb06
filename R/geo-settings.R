# sf's global settings, on which no result may depend. Geometries lose their CRS before sf works on
# them, so `sf_use_s2()` has no say. That leaves the order of axes and PROJ's network.

#' Runs some code with east before north, and with no leave for PROJ to download a datum grid
#'
#' GDAL's warnings are dropped: they come with no name of an argument, and callers test the result.
#' @param code Expression.
#' @noRd
with_plain_sf <- function(code) {
  if (sf::st_axis_order()) {
    on.exit(sf::st_axis_order(TRUE), add = TRUE)
    sf::st_axis_order(FALSE)
  }
  # sf tells of PROJ's switch, warns if GDAL's differs, and can only set both. GDAL's is the one
  # that `st_transform()` obeys, so it is the one to put back.
  differs <- FALSE
  online <- withCallingHandlers(sf::sf_proj_network(), warning = function(w) {
    differs <<- TRUE
    invokeRestart("muffleWarning")
  })
  if (online || differs) {
    on.exit(sf::sf_proj_network(xor(online, differs)), add = TRUE)
    sf::sf_proj_network(FALSE)
  }
  suppressWarnings(code)
}

#' An sf `crs` from its text
#' @param text String: WKT or a PROJ string. Or `NA`.
#' @noRd
as_sf_crs <- function(text) with_plain_sf(sf::st_crs(text))

#' Warns of layers that sf has been told to read with north first
#'
#' A layer does not record the order of its coordinates. Under that setting `st_transform()` takes
#' north first unless terra is loaded, and `st_area()` never does, so the order cannot be known.
#' @inheritParams argument_parts
#' @noRd
check_axis_order <- function(arguments) {
  if (!isNamespaceLoaded("sf") || !sf::st_axis_order()) {
    return(invisible())
  }
  is_north_first <- function(part) {
    inherits(part, c("sf", "sfc", "bbox")) && isTRUE(with_plain_sf(sf::st_crs(part)$yx))
  }
  affected <- unique(names(Filter(is_north_first, argument_parts(arguments))))
  if (length(affected) > 0) {
    warn(
      c("axis_order", "crs"),
      paste0(
        "`sf::st_axis_order()` is TRUE, yet longitude or easting is taken to come first in ",
        toString(backquote(affected)),
        "."
      ),
      "If latitude or northing comes first there, the results are wrong.",
      "Call `sf::st_axis_order(FALSE)`, and then read or build the layers again."
    )
  }
}
