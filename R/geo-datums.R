# Changes of datum. The best of them read a grid of shifts, which few installations of PROJ hold.
# The package uses the grids that are installed and fetches none.

# A change of datum is good enough if it is right to so many metres, as the GPS that gave the places
# is, and to this share of the data's width.
least_datum_error <- 5
least_datum_share <- 1e-3

grid_advice <- c(
  "Nothing is downloaded for you. Put the file in a folder of `sf::sf_proj_search_paths()`.",
  "Or pass every layer in one projected CRS."
)

# PROJ takes tens of milliseconds to list the ways between two systems.
datum_findings <- new.env(parent = emptyenv())

#' PROJ's ways from one CRS to another, as a data frame; or `NULL`
#' @param area Four numbers: west, south, east and north, in degrees. Or none, for anywhere.
#' @param grids String: "DISCARD" leaves out the ways that want an absent grid; "IGNORED" ranks
#'   them as if it were there.
#' @inheritParams transform_places
#' @noRd
datum_routes <- function(from, to, area, grids) {
  tryCatch(
    with_plain_sf(sf::sf_proj_pipelines(from$wkt, to$wkt, AOI = area, grid_availability = grids)),
    error = function(e) NULL
  )
}

#' The absent grids that PROJ's preferred way between two systems wants
#' @inheritParams datum_routes
#' @noRd
absent_grids <- function(from, to, area = numeric()) {
  routes <- datum_routes(from, to, area, "IGNORED")
  if (!is.null(routes)) {
    grids <- attr(routes, "grids")[[1]]
    unlist(lapply(grids, function(grid) if (!grid$out_available) grid$out_short_name))
  }
}

#' Refuses a transformation between systems of which one is defined by an absent grid
#' @inheritParams transform_places
#' @noRd
check_required_grids <- function(from, to, name) {
  names_a_file <- any(grepl("PARAMETERFILE", c(from$wkt, to$wkt), fixed = TRUE))
  grids <- if (names_a_file) absent_grids(from, to)
  if (length(grids) > 0) {
    abort(
      c("datum_grid", "crs"),
      paste0(
        backquote(name),
        " cannot be placed without the datum grid ",
        quoted(grids),
        ", which is not installed."
      ),
      grid_advice
    )
  }
}

#' The name of the datum of a CRS
#' @inheritParams crs_unit
#' @noRd
datum_name <- function(crs) {
  name <- regmatches(crs$wkt, regexec("(DATUM|ENSEMBLE)\\[\"([^\"]*)", crs$wkt))[[1]][3]
  sub(" ensemble$", "", name)
}

#' Says so if a layer is moved to the datum of the points only roughly, for want of a grid
#' @param from List, from `crs_of()`: that of the layer.
#' @param anchor A box in `crs`: the data. Or `NULL`.
#' @inheritParams align_layer
#' @noRd
check_datum <- function(from, crs, name, anchor) {
  # Layers that share the points' datum keep their places beside them, whatever the plane's is.
  own <- list(wkt = crs$given %||% crs$wkt)
  if (is.null(anchor) || identical(datum_name(from), datum_name(own))) {
    return(invisible())
  }
  middle <- c(transform_places(rbind(box_centre(anchor)[2:3]), crs, lonlat_crs, name))
  if (anyNA(middle)) {
    return(invisible())
  }
  area <- rep(round(middle, 1), 2) + c(-0.05, -0.05, 0.05, 0.05)
  allowed <- min(least_datum_error, least_datum_share * box_diameter(anchor) * crs$metres)
  key <- list(from$wkt, own$wkt, area, allowed)
  found <- Find(function(found) identical(found$key, key), datum_findings$all)
  if (is.null(found)) {
    errors <- datum_routes(from, own, area, "DISCARD")$accuracy
    found <- list(key = key, error = min(errors, Inf, na.rm = TRUE))
    found$grids <- if (!isTRUE(found$error <= allowed)) absent_grids(from, own, area)
    # A grid that is absent may be installed before the next call.
    if (length(found$grids) == 0) {
      datum_findings$all <- c(list(found), utils::head(datum_findings$all, 15))
    }
  }
  if (length(found$grids) > 0) {
    check_required_grids(from, own, name)
    announce_rough_datum(name, found$grids, found$error)
  }
}

#' Tells of a rough change of datum; with a warning if nothing bounds its error
#' @param grids Character vector, from `absent_grids()`.
#' @param error Number, in metres.
#' @inheritParams align_layer
#' @noRd
announce_rough_datum <- function(name, grids, error) {
  tell <- if (is.finite(error)) inform else warn
  tell(
    "datum_grid",
    paste0(backquote(name), " wants the datum grid ", quoted(grids), ", which is not installed."),
    paste(
      "Without it, its places may be off beside the points by",
      if (is.finite(error)) paste("about", error, "metres.") else "hundreds of metres."
    ),
    grid_advice
  )
}
