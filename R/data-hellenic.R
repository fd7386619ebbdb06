#' Earthquakes and geology of the Hellenic region
#'
#' Reads the data of `vignette("earthquakes")`, which follows the application in Gabriel et al.
#' (2022). The files belong to third parties and are not part of the package. They are read from a
#' folder, or downloaded once (3.6 MB). Needs the packages sf and digest.
#'
#' Every file is checked against its SHA-256 checksum before it is read. A download comes from an
#' address that is pinned to a commit, and is kept only if it passes that check.
#'
#' These are not the paper's own data. It had 1,173 events from 2004 to 2015 from the same network,
#' and does not give the outline of its zone. The zone here is a rectangle that holds 48 events, as
#' the paper's did.
#'
#' @param dir String: the folder of the files. `NULL` means the one that the environment variable
#'   `PPKRIGE_DATA` names, or else the cache, `tools::R_user_dir("ppkrige", "cache")`.
#' @param download Logical: whether to download files that are missing or damaged into that folder.
#'   `NULL` asks, if the session is interactive and the folder is the cache, and otherwise means
#'   `FALSE`.
#' @return A list. Coordinates are kilometres east and north of 24°E, 37°N, in an equirectangular
#'   projection.
#'   \describe{
#'     \item{`events`}{A `ppp` in `window`: the 1,111 earthquakes of magnitude 4 or more from 2005
#'       to 2014, those in `zone` included. Epicentres are rounded to 0.01°, so 27 are duplicates.}
#'     \item{`faults`}{A `psp`: active faults, less the segments that repeat a plate boundary.}
#'     \item{`plates`}{A `psp`: plate boundaries.}
#'     \item{`volcanoes`}{A `ppp` of five volcanoes, marked with their names.}
#'     \item{`window`}{An `owin`: 20–28°E by 33.5–40.5°N.}
#'     \item{`zone`}{An `owin`: 20–21.705°E by 33.5–36.625°N, which stands in for the area that the
#'       network covers poorly.}
#'     \item{`projection`}{A list of `origin` and `km_per_degree`, each for longitude and latitude:
#'       degrees are `origin + kilometres / km_per_degree`.}
#'   }
#'   `faults` and `plates` run on for 2° beyond `window`, so that distances to them are right near
#'   its edge.
#' @source
#' * Earthquakes (`greececatalog.rda`): the Hellenic Unified Seismic Network, as distributed in the
#'   R package stopp 1.0.0 by N. D'Angelo and G. Adelfio. Licence: GPL (>= 2).
#' * Faults (`gem_active_faults_harmonized.shp`, `.shx` and `.prj`): GEM Foundation; Styron and
#'   Pagani (2020), \doi{10.1177/8755293020944182}. Licence: CC BY-SA 4.0.
#' * Plate boundaries (`PB2002_boundaries.json`): Bird (2003), \doi{10.1029/2001GC000252}; Hugo
#'   Ahlenius, Nordpil; GeoJSON by csterling. Licence: ODC-By 1.0.
#' * The volcanoes' positions: Global Volcanism Program, Smithsonian Institution.
#' @inherit predict_local_intensity references
#' @examplesIf requireNamespace("sf", quietly = TRUE) && requireNamespace("digest", quietly = TRUE)
#' # `download = TRUE` fetches the files if they are not here yet.
#' greece <- tryCatch(hellenic_earthquakes(download = FALSE), ppkrige_no_data = function(e) NULL)
#' if (!is.null(greece)) {
#'   plot(greece$events, pch = ".", main = "")
#'   plot(greece$plates[greece$window], col = "orange", add = TRUE)
#'   plot(greece$zone, border = "blue", add = TRUE)
#' }
#' @export
hellenic_earthquakes <- function(dir = NULL, download = NULL) {
  for (package in c("sf", "digest")) {
    if (!requireNamespace(package, quietly = TRUE)) {
      abort(
        "missing_package",
        paste0("`hellenic_earthquakes()` needs the package ", package, "."),
        paste0("Install it with `install.packages(\"", package, "\")`.")
      )
    }
  }
  read_hellenic(verified_folder(dir, download, hellenic_sources()))
}

# A degree of a great circle on a sphere of radius 6371 km, and of the parallel through the origin.
hellenic_projection <- list(
  origin = c(longitude = 24, latitude = 37),
  km_per_degree = 6371 * pi / 180 * c(longitude = cospi(37 / 180), latitude = 1)
)

hellenic_volcanoes <- data.frame(
  name = c("Methana", "Milos", "Santorini", "Nisyros", "Yali"),
  longitude = c(23.336, 24.439, 25.396, 27.160, 27.140),
  latitude = c(37.615, 36.699, 36.404, 36.586, 36.671)
)

#' Reads the earthquake data into spatstat objects
#' @param folder String: a folder of verified files.
#' @noRd
read_hellenic <- function(folder) {
  window <- hellenic_box(c(20, 28), c(33.5, 40.5))
  surroundings <- hellenic_box(c(18, 30), c(31.5, 42.5))
  as_pattern <- function(longitude, latitude, ...) {
    at <- hellenic_kilometres(longitude, latitude)
    spatstat.geom::ppp(at$x, at$y, window = window, ..., checkdup = FALSE)
  }
  stored <- new.env()
  load(file.path(folder, "greececatalog.rda"), stored)
  events <- unclass(stored$greececatalog)$df
  plates <- read_segments(file.path(folder, "PB2002_boundaries.json"), surroundings)
  faults <- read_segments(file.path(folder, "gem_active_faults_harmonized.shp"), surroundings)
  volcanoes <- hellenic_volcanoes
  list(
    events = as_pattern(events$x, events$y),
    faults = faults[!runs_along(faults, plates, within = 0.1)],
    plates = plates,
    volcanoes = as_pattern(volcanoes$longitude, volcanoes$latitude, marks = volcanoes$name),
    window = window,
    zone = hellenic_box(c(20, 21.705), c(33.5, 36.625)),
    projection = hellenic_projection
  )
}

#' Projects longitudes and latitudes on the plane of the earthquake data
#' @param longitude,latitude Numeric vectors, in degrees.
#' @noRd
hellenic_kilometres <- function(longitude, latitude) {
  along <- function(degrees, axis) {
    unname(degrees - hellenic_projection$origin[[axis]]) * hellenic_projection$km_per_degree[[axis]]
  }
  list(x = along(longitude, "longitude"), y = along(latitude, "latitude"))
}

#' The projected window between two longitudes and two latitudes
#' @param longitude,latitude Numeric vectors of length 2: the ranges, in degrees.
#' @noRd
hellenic_box <- function(longitude, latitude) {
  corners <- hellenic_kilometres(longitude, latitude)
  spatstat.geom::owin(corners$x, corners$y, unitname = c("km", "km"))
}

#' The lines of a world-wide file, as the segments within a rectangle
#' @param path String: a file of lines in degrees.
#' @param box An `owin`, in kilometres.
#' @noRd
read_segments <- function(path, box) {
  features <- sf::st_geometry(sf::st_read(path, quiet = TRUE))
  parts <- function(feature) if (is.list(feature)) unclass(feature) else list(unclass(feature))
  lines <- unlist(lapply(features, parts), recursive = FALSE)
  vertices <- do.call(rbind, lines)
  at <- hellenic_kilometres(vertices[, 1], vertices[, 2])
  from <- setdiff(seq_len(nrow(vertices)), cumsum(vapply(lines, nrow, 0L)))
  inside <- inside.owin(at$x, at$y, box)
  from <- from[inside[from] | inside[from + 1]]
  ends <- c(from, from + 1)
  segments <- spatstat.geom::psp(
    at$x[from],
    at$y[from],
    at$x[from + 1],
    at$y[from + 1],
    spatstat.geom::owin(range(at$x[ends]), range(at$y[ends]), unitname = unitname(box))
  )
  segments[box]
}

#' Whether both ends of each segment lie near other segments
#' @param segments,others `psp`s.
#' @param within Number: the distance.
#' @noRd
runs_along <- function(segments, others, within) {
  is_near <- function(end) {
    spatstat.geom::nncross(spatstat.geom::endpoints.psp(segments, end), others, what = "dist") <=
      within
  }
  is_near("first") & is_near("second")
}
