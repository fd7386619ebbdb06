# How far the areas of a projection are from those on the ground.

# National and continental grids stay within this share over the land they were made for. Web
# Mercator passes it at 18 degrees of latitude.
most_distortion <- 0.1
# The radius of the sphere with the earth's area, in metres. Its areas are right to 1% anywhere.
earth_radius <- 6371007

#' Warns if a projection's areas are far from true in a box
#' @param box Four numbers, as from `core_frame()`.
#' @param crs List, from `crs_of()`, or `NULL`.
#' @param unit A `unitname`: that of `box`.
#' @param name String: the argument that lies there.
#' @param checked A box of which the user has been warned already if need be, or `NULL`.
#' @noRd
check_distortion <- function(box, crs, unit, name, checked = NULL) {
  if (is.null(crs_unit(crs)) || (!is.null(checked) && box_within(box, checked))) {
    return(invisible())
  }
  if (is_chosen_plane(crs)) {
    return(check_stretch(box, name, checked))
  }
  factor <- unit_ratio(unit, crs_unit(crs))
  is_distorted <- function(scale) abs(scale - 1) > most_distortion
  scale <- worst_area_scale(factor * box, crs)
  if (!is_distorted(scale)) {
    return(invisible())
  }
  if (is.null(checked) || !is_distorted(worst_area_scale(factor * checked, crs))) {
    warn(
      "distortion",
      paste0(
        "Where ",
        backquote(name),
        " lies, areas in the CRS ",
        describe_crs(crs),
        " are ",
        signif(scale, 3),
        " times those on the ground."
      ),
      "Intensities and distances are those of the projection, and are off accordingly.",
      "Project every layer to a local or equal-area CRS, such as its UTM zone."
    )
  }
}

#' The ratio of mapped to true area that is furthest from 1 in a box; 1 if it is not on the earth
#' @param box Four numbers, in the unit of `crs`.
#' @inheritParams check_distortion
#' @noRd
worst_area_scale <- function(box, crs) {
  # The corners of a frame often lie far from any data, so these stay well inside it.
  inner <- function(ends) ends[1] + c(0.2, 0.5, 0.8) * (ends[2] - ends[1])
  x <- rep(inner(box[1:2]), 3)
  y <- rep(inner(box[3:4]), each = 3)
  # A side in metres: long beside the error of an inverse projection, short beside the earth.
  side <- 100
  step <- side / crs$metres
  ground <- on_sphere(cbind(c(x, x + step, x), c(y, y, y + step)), crs)
  along_x <- ground[10:18, ] - ground[1:9, ]
  along_y <- ground[19:27, ] - ground[1:9, ]
  # Lagrange's identity: the square of a parallelogram's area.
  squared <- rowSums(along_x^2) * rowSums(along_y^2) - rowSums(along_x * along_y)^2
  scales <- c(1, side^2 / sqrt(squared[which(squared > 0)]))
  scales[which.max(abs(log(scales)))]
}

#' Projected places as points in space, in metres; `NA` where the projection has no inverse
#' @param places Matrix with two columns.
#' @inheritParams check_distortion
#' @noRd
on_sphere <- function(places, crs) {
  # A sphere has no datum, so PROJ only undoes the projection. It looks for no grid of shifts
  # unless the CRS names one.
  sphere <- paste0("+proj=longlat +R=", earth_radius)
  unproject <- function() {
    from <- if (grepl("grids=", crs$proj)) gsub("[+][a-z]+grids=\\S+", "", crs$proj) else crs$wkt
    if (isNamespaceLoaded("sf") || !requireNamespace("terra", quietly = TRUE)) {
      with_plain_sf(sf::sf_project(from, sphere, places, keep = TRUE))
    } else {
      terra::project(places, from, sphere)
    }
  }
  # A local grid is tied to no place on the earth, and has no PROJ string.
  is_projection <- !crs$proj %in% c(NA, "") && all(is.finite(places))
  degrees <- if (is_projection) tryCatch(suppressWarnings(unproject()), error = function(e) NULL)
  degrees <- if (is.null(degrees)) NA * places else replace(degrees, !is.finite(degrees), NA)
  earth_radius * unit_vectors(degrees)
}
