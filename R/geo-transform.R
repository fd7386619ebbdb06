# Places, from one CRS to another. PROJ does the geodesy, by way of sf.

#' Places in another CRS; `NA` where they have no image in it
#' @param places Matrix with two columns: east and north, or longitude and latitude.
#' @param from,to Lists, from `crs_of()`.
#' @param name String: the argument.
#' @noRd
transform_places <- function(places, from, to, name) {
  need_package("sf", name)
  known <- which(is.finite(places[, 1] + places[, 2]))
  moved <- matrix(NA_real_, nrow(places), 2)
  if (length(known) == 0) {
    return(moved)
  }
  moved[known, ] <- tryCatch(
    with_plain_sf(sf::sf_project(from$wkt, to$wkt, places[known, , drop = FALSE] + 0, keep = TRUE)),
    error = function(e) {
      check_required_grids(from, to, name)
      abort(
        "crs",
        paste0(backquote(name), " cannot be placed: its CRS and that of the fit are unrelated."),
        paste0("PROJ has no way from ", describe_crs(from), " to ", describe_crs(to), "."),
        "Give every layer a CRS that is tied to the earth."
      )
    }
  )
  placed <- is.finite(moved)
  if (!any(placed)) {
    check_required_grids(from, to, name)
  }
  replace(moved, !placed, NA)
}

#' A layer's places in the CRS of a fit; refuses those that cannot be there
#' @param anchor A box in `to`, by which the places are expected to lie; or `NULL`.
#' @param rows Integer vector: the row of each place, if they are a layer's points. Or `NULL`.
#' @inheritParams transform_places
#' @noRd
project_places <- function(places, from, to, name, anchor = NULL, rows = NULL) {
  check_degrees(places, from, name, rows)
  moved <- transform_places(places, from, to, name)
  if (misses(moved, anchor)) {
    if (
      isFALSE(misses(transform_places(places[, 2:1, drop = FALSE], from, to, name), anchor, NA))
    ) {
      abort_swapped(name, "The other way round, it lies by the rest of the data.")
    }
  }
  lost <- !is_in_reach(moved, to) & is.finite(places[, 1] + places[, 2])
  if (any(lost)) {
    abort_out_of_reach(name, to, blame_rows(rows, lost))
  }
  moved
}

#' A sentence that names the rows at fault; `NULL` if all are, since the cause is then the layer's
#' @param bad Logical vector over the places.
#' @inheritParams project_places
#' @noRd
blame_rows <- function(rows, bad) {
  if (!is.null(rows) && !all(bad, na.rm = TRUE)) {
    paste0("That is so only in ", describe_rows(rows[which(bad)]), ", so look there first.")
  }
}

#' Whether more than their own size lies between some places and a box
#' @param unplaced Logical: the answer if a place is `NA`.
#' @inheritParams project_places
#' @noRd
misses <- function(places, anchor, unplaced = TRUE) {
  if (is.null(anchor) || nrow(places) == 0) {
    return(FALSE)
  }
  box <- box_of_places(places)
  if (anyNA(box)) unplaced else box_gap(box, anchor) > max(box_diameter(box), box_diameter(anchor))
}

#' The box around the rows of a matrix
#' @inheritParams transform_places
#' @noRd
box_of_places <- function(places) c(range(places[, 1]), range(places[, 2]))

#' Refuses coordinates that cannot be longitudes and latitudes, if their CRS says that they are
#' @inheritParams project_places
#' @noRd
check_degrees <- function(places, from, name, rows = NULL) {
  if (!from$geographic) {
    return(invisible())
  }
  most <- c(max(abs(places[, 1]), 0, na.rm = TRUE), max(abs(places[, 2]), 0, na.rm = TRUE))
  # Rounding may take the edge of a raster a little past the pole or the full circle.
  limits <- c(360, 90) + 1e-6
  if (all(most <= limits)) {
    return(invisible())
  }
  blame <- blame_rows(rows, abs(places[, 1]) > limits[1] | abs(places[, 2]) > limits[2])
  if (all(rev(most) <= limits)) {
    abort_swapped(name, c(paste0("It has a latitude of ", format(most[2]), " degrees."), blame))
  }
  abort(
    "crs",
    paste(backquote(name), "has a CRS of longitude and latitude, but is not in degrees."),
    paste0("Its coordinates reach ", as_count(max(most)), "."),
    blame,
    "Give it the CRS in which it was recorded, such as its UTM zone."
  )
}

#' Refuses a layer whose two coordinates were given in the wrong order
#' @param evidence Character vector: sentences.
#' @inheritParams transform_places
#' @noRd
abort_swapped <- function(name, evidence) {
  abort(
    c("swapped_axes", "crs"),
    paste(backquote(name), "seems to have its axes swapped, beside the other layers or its CRS."),
    evidence,
    "In every layer, longitude or easting comes first, as in `coords = c(\"lon\", \"lat\")`.",
    if (sf::st_axis_order()) "That holds under `sf::st_axis_order(TRUE)` too."
  )
}
