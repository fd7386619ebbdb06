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
    suppressWarnings(sf::sf_project(
      from$wkt,
      to$wkt,
      places[known, , drop = FALSE] + 0,
      keep = TRUE,
      authority_compliant = FALSE
    )),
    error = function(e) {
      abort(
        "crs",
        paste0(backquote(name), " cannot be placed: its CRS and that of the fit are unrelated."),
        paste0("PROJ has no way from ", describe_crs(from), " to ", describe_crs(to), "."),
        "Give every layer a CRS that is tied to the earth."
      )
    }
  )
  replace(moved, !is.finite(moved), NA)
}

#' A layer's places in the CRS of a fit; refuses those that cannot be there
#' @param anchor A box in `to`, by which the places are expected to lie; or `NULL`.
#' @inheritParams transform_places
#' @noRd
project_places <- function(places, from, to, name, anchor = NULL) {
  check_degrees(places, from, name)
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
    abort_out_of_reach(name, to)
  }
  moved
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
#' @inheritParams transform_places
#' @noRd
check_degrees <- function(places, from, name) {
  if (!from$geographic) {
    return(invisible())
  }
  most <- c(max(abs(places[, 1]), 0, na.rm = TRUE), max(abs(places[, 2]), 0, na.rm = TRUE))
  # Rounding may take the edge of a raster a little past the pole or the full circle.
  limits <- c(360, 90) + 1e-6
  if (all(most <= limits)) {
    return(invisible())
  }
  if (all(rev(most) <= limits)) {
    abort_swapped(name, paste0("It has a latitude of ", format(most[2]), " degrees."))
  }
  abort(
    "crs",
    paste(backquote(name), "has a CRS of longitude and latitude, but is not in degrees."),
    paste0("Its coordinates reach ", as_count(max(most)), "."),
    "Give it the CRS in which it was recorded, such as its UTM zone."
  )
}

#' Refuses a layer whose two coordinates were given in the wrong order
#' @param evidence String: a sentence.
#' @inheritParams transform_places
#' @noRd
abort_swapped <- function(name, evidence) {
  abort(
    c("swapped_axes", "crs"),
    paste(backquote(name), "seems to have its axes swapped, beside the other layers or its CRS."),
    evidence,
    "In every layer, longitude or easting comes first, as in `coords = c(\"lon\", \"lat\")`."
  )
}
