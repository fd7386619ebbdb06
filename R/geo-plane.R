# The plane for points in longitude and latitude: Lambert's azimuthal equal-area projection, centred
# on the data, in kilometres. At an angle c from its centre, a place lies 2 R sin(c / 2) from the
# origin, and distances are scaled by between cos(c / 2) and its inverse.

# The range of a pair correlation is seldom known more closely than this share.
most_stretch <- 0.03

# The system in which the centre of a plane is given.
lonlat_crs <- list(wkt = "+proj=longlat +datum=WGS84 +type=crs", proj = "WGS 84", geographic = TRUE)

#' The equal-area plane around some layers
#' @param layers Named list of layers that have a CRS.
#' @param given List, from `first_crs()`: the CRS of the points.
#' @return List, as from `first_crs()`, with the plane's `centre`, the layers' `box` in it, and the
#'   WKT that was `given`.
#' @noRd
plane_around <- function(layers, given) {
  degrees <- do.call(rbind, Map(layer_degrees, layers, names(layers)))
  degrees <- degrees[stats::complete.cases(degrees), , drop = FALSE]
  centre <- if (nrow(degrees) == 0) c(0, 0) else round(middle_of(degrees), 4)
  text <- sprintf("+proj=laea +lon_0=%.4f +lat_0=%.4f +datum=WGS84 +units=km", centre[1], centre[2])
  plane <- sf_crs(as_sf_crs(text))
  box <- if (nrow(degrees) > 0) box_of_places(transform_places(degrees, lonlat_crs, plane, "X"))
  c(
    plane,
    list(source = given$source, centre = centre, box = if (!anyNA(box)) box, given = given$wkt)
  )
}

#' The longitudes and latitudes of a layer's vertices, or of places all over a raster's cells
#' @inheritParams align_layer
#' @noRd
layer_degrees <- function(layer, name) {
  from <- crs_of(layer, name)
  if (is_raster(layer)) {
    places <- do.call(cbind, probe_points(read_window(layer, name)))
  } else {
    places <- layer_vertices(layer, name)
  }
  check_degrees(places, from, name, if (!is_raster(layer)) vertex_rows(layer, name))
  transform_places(places, from, lonlat_crs, name)
}

#' The longitude and latitude in the middle of some places, however unevenly they are spread
#' @inheritParams unit_vectors
#' @noRd
middle_of <- function(degrees) {
  vectors <- unit_vectors(degrees)
  centre <- vector_degrees(rbind(colMeans(vectors)))
  # The middle of their box as seen from above the centre, which then moves there.
  for (pass in 1:3) {
    axes <- unit_vectors(rbind(centre, c(centre[1] + 90, 0), centre + c(0, 90)))
    seen <- vectors %*% t(axes)
    across <- c(mean(range(seen[, 2])), mean(range(seen[, 3])))
    centre <- vector_degrees(c(sqrt(max(1 - sum(across^2), 0)), across) %*% axes)
  }
  c(centre)
}

#' The middle of the turn in which some layers count longitude: 0, or 180 if they run past 180
#' @inheritParams plane_around
#' @noRd
middle_meridian <- function(layers) {
  longitudes <- unlist(lapply(Filter(is_vector_layer, layers), function(layer) {
    if (crs_of(layer)$geographic) sf::st_bbox(layer_geometry(layer, "X"))[c("xmin", "xmax")]
  }))
  180 * (any(longitudes > 180, na.rm = TRUE) - any(longitudes < -180, na.rm = TRUE))
}

#' Whether a fit's CRS is a plane that the package chose
#' @inheritParams crs_unit
#' @noRd
is_chosen_plane <- function(crs) !is.null(crs$centre)

#' The sine of half the angle between the centre of a chosen plane and some places in it
#' @param x,y Numeric vectors, in kilometres.
#' @noRd
half_sine <- function(x, y) 1000 * sqrt(x^2 + y^2) / (2 * earth_radius)

#' Whether each of some places has an image in a CRS; in a chosen plane, on its near hemisphere
#' @param places Matrix with two columns, from `transform_places()`.
#' @inheritParams crs_unit
#' @noRd
is_in_reach <- function(places, crs) {
  placed <- !is.na(places[, 1] + places[, 2])
  if (is_chosen_plane(crs)) placed & half_sine(places[, 1], places[, 2]) <= sqrt(0.5) else placed
}

#' Refuses a layer that the CRS of a fit cannot hold
#' @param blame String, from `blame_rows()`, or `NULL`.
#' @inheritParams align_layer
#' @noRd
abort_out_of_reach <- function(name, crs, blame = NULL) {
  cause <- if (is_chosen_plane(crs)) {
    paste0("reaches beyond the hemisphere around ", describe_centre(crs), ", which no plane holds.")
  } else {
    paste0("reaches places that the CRS ", describe_crs(crs), " does not cover.")
  }
  abort(
    "crs",
    paste(backquote(name), cause),
    blame,
    "Check its CRS, and that longitude comes before latitude.",
    if (is.null(blame)) {
      c(
        "A box across the date line starts at its western edge, as in `xmin = 176, xmax = -177`.",
        "For such a box around points, take `sf::st_bbox(sf::st_shift_longitude(points))`."
      )
    },
    "If all that is right, crop it, or split the data into regions and fit each."
  )
}

#' How messages give the centre of a chosen plane
#' @inheritParams crs_unit
#' @noRd
describe_centre <- function(crs) {
  paste0("longitude ", round(crs$centre[1], 2), " and latitude ", round(crs$centre[2], 2))
}

#' Says which plane was chosen, if one was
#' @inheritParams crs_unit
#' @noRd
announce_plane <- function(crs) {
  if (is_chosen_plane(crs)) {
    inform(
      "projected",
      paste0("`X` is projected to an equal-area plane centred at ", describe_centre(crs), "."),
      "Distances are in kilometres, and intensities are per square kilometre.",
      "`x` and `y`, in a formula or a function, are kilometres east and north of that centre.",
      "A `function(lon, lat)` gets degrees."
    )
  }
}

#' Warns if a chosen plane stretches distances in a box enough to matter
#' @inheritParams check_distortion
#' @noRd
check_stretch <- function(box, name, checked) {
  # The middles of the sides, since the corners of a frame often lie far from any data.
  stretch <- function(box) {
    middle <- box_centre(box)
    sines <- half_sine(c(box[1:2], middle[1:2]), c(middle[3:4], box[3:4]))
    1 / sqrt(1 - min(max(sines)^2, 0.5)) - 1
  }
  if (stretch(box) > most_stretch && (is.null(checked) || stretch(checked) <= most_stretch)) {
    warn(
      "distortion",
      paste0(
        backquote(name),
        " spans so much of the earth that distances in the plane are off by up to ",
        as_percentage(stretch(box)),
        "."
      ),
      "Areas are true, but towards the edge the pair correlation is read at the wrong distances.",
      "Split the data into regions, and fit each."
    )
  }
}

#' Warns of places with no CRS that a chosen plane reads as kilometres, and that look like degrees
#' @param box A box: the places.
#' @param anchor A box: the data.
#' @inheritParams align_layer
#' @noRd
check_not_degrees <- function(box, crs, anchor, name) {
  if (!is_chosen_plane(crs) || !is_degree_box(box) || box_gap(box, numeric(4)) == 0) {
    return(invisible())
  }
  middle <- rbind(box_centre(box)[2:3])
  moved <- transform_places(middle, lonlat_crs, crs, name)
  if (isTRUE(box_gap(box_of_places(moved), anchor) == 0)) {
    warn(
      "degrees",
      paste(backquote(name), "has no CRS, so it is read as kilometres, yet it looks like degrees."),
      if_degrees_advice
    )
  }
}

#' Whether a box could be in longitude and latitude
#' @inheritParams box_diameter
#' @noRd
is_degree_box <- function(box) all(abs(box) <= c(360, 360, 90, 90))

if_degrees_advice <- paste(
  "For longitude and latitude from a GPS, pass sf layers, as from",
  "`sf::st_as_sf(table, coords = c(\"lon\", \"lat\"), crs = 4326)`."
)
