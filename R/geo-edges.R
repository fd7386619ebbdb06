# Edges that are straight in one CRS, or great circles, as polygons in another. An edge is cut into
# pieces whose images are nearly straight. Where a point of the data could lie between such an image
# and its chord, the piece is halved until none can. So a point stays on its side of every edge, and
# one that is on an edge stays on it.

# An edge is cut into pieces of at most this many metres before it is transformed. In any usable
# projection, the image of such a piece is straight to within a metre.
longest_piece <- 5000
# Each halving quarters the gap between a piece and its chord, so these take a metre to 4 nm.
most_halvings <- 14

#' Longitudes and latitudes as points on the unit sphere
#' @param degrees Matrix with two columns.
#' @noRd
unit_vectors <- function(degrees) {
  turns <- degrees / 180
  radius <- cospi(turns[, 2])
  cbind(radius * cospi(turns[, 1]), radius * sinpi(turns[, 1]), sinpi(turns[, 2]))
}

#' The longitudes and latitudes in which some vectors point
#' @param vectors Matrix with three columns.
#' @noRd
vector_degrees <- function(vectors) {
  radius <- sqrt(vectors[, 1]^2 + vectors[, 2]^2)
  cbind(atan2(vectors[, 2], vectors[, 1]), atan2(vectors[, 3], radius)) * 180 / pi
}

#' Places along some edges
#' @param places Matrix with two columns: vertices.
#' @param start Integer vector: the row at which each edge starts. It ends at the next.
#' @param share Numeric vector: how far along each, from 0 to 1.
#' @param curved Logical vector: whether each is a great circle.
#' @noRd
along_edges <- function(places, start, share, curved) {
  rows <- function(k) places[k, , drop = FALSE]
  found <- rows(start)
  line <- which(share > 0 & !curved)
  found[line, ] <- rows(start[line]) + share[line] * (rows(start[line] + 1) - rows(start[line]))
  arc <- which(share > 0 & curved)
  if (length(arc) > 0) {
    ends <- lapply(0:1, function(step) unit_vectors(rows(start[arc] + step)))
    found[arc, ] <- vector_degrees((1 - share[arc]) * ends[[1]] + share[arc] * ends[[2]])
  }
  found
}

#' Some paths as one list of vertices, with more along the long edges so that they can bend
#' @param paths List of matrices with two columns.
#' @param crs List, from `crs_of()`: that of `paths`.
#' @param geodesic Logical: whether edges in longitude and latitude are great circles, as those of
#'   polygons are. Those of boxes and cells follow the parallels.
#' @return List over the vertices: their `places`, their `path`, and whether the piece that starts
#'   there is `curved`.
#' @noRd
divide_edges <- function(paths, crs, geodesic) {
  places <- do.call(rbind, c(list(matrix(0, 0, 2)), paths))
  path <- rep(seq_along(paths), vapply(paths, nrow, 0L))
  following <- seq_along(path) + duplicated(path, fromLast = TRUE)
  steps <- places[following, , drop = FALSE] - places
  steps[is.na(steps[, 1] + steps[, 2]), ] <- 0
  # No one great circle joins a place to itself, so an edge around the earth keeps to its parallel.
  curved <- crs$geographic & geodesic & abs(steps[, 1]) != 360
  steps[curved, 1] <- (steps[curved, 1] + 180) %% 360 - 180
  metres <- if (crs$geographic) earth_radius * pi / 180 else c(crs$metres[crs$metres > 0], 1)[1]
  # No edge on the earth is longer than its circumference, whatever the coordinates say.
  extent <- pmin(metres * sqrt(rowSums(steps^2)), 2 * pi * earth_radius, na.rm = TRUE)
  pieces <- pmax(ceiling(extent / longest_piece), 1)
  edge <- rep(seq_along(pieces), pieces)
  share <- (sequence(pieces) - 1) / pieces[edge]
  list(
    places = along_edges(places, edge, share, curved[edge]),
    path = path[edge],
    curved = curved[edge]
  )
}

#' Some paths in another CRS, with their edges where they were on the earth
#' @param move Function from a matrix with two columns to another.
#' @param data Matrix with two columns: the points that must keep their sides, in the new CRS. Or
#'   `NULL`.
#' @inheritParams divide_edges
#' @noRd
move_edges <- function(paths, crs, geodesic, move, data = NULL) {
  outline <- divide_edges(paths, crs, geodesic)
  outline$moved <- move(outline$places)
  if (NROW(data) > 0 && length(outline$path) > 0 && !anyNA(outline$moved)) {
    outline <- halve_beside(outline, move, data)
  }
  rows <- split(seq_along(outline$path), factor(outline$path, seq_along(paths)))
  lapply(unname(rows), function(k) outline$moved[k, , drop = FALSE])
}

#' An outline whose pieces are straight, to within rounding, wherever they pass a point
#' @param outline List, from `divide_edges()`, with the places as they were `moved`.
#' @inheritParams move_edges
#' @noRd
halve_beside <- function(outline, move, data) {
  # A quarter of the distance within which `border_width()` takes a point to be on a border.
  straight <- 1e-9 * box_diameter(box_of_places(outline$moved))
  open <- which(duplicated(outline$path, fromLast = TRUE))
  data <- data[!is.na(data[, 1] + data[, 2]), , drop = FALSE]
  for (pass in seq_len(most_halvings)) {
    middles <- along_edges(outline$places, open, rep(0.5, length(open)), outline$curved[open])
    images <- move(middles)
    starts <- as_complex(outline$moved[open, , drop = FALSE])
    chords <- as_complex(outline$moved[open + 1, , drop = FALSE]) - starts
    gaps <- abs(Im((as_complex(images) - starts) * Conj(chords))) / Mod(chords)
    bent <- which(gaps > straight)
    pairs <- points_by_chords(data, starts[bent], chords[bent], 2 * gaps[bent])
    if (length(pairs$chord) == 0) {
      break
    }
    data <- data[unique(pairs$point), , drop = FALSE]
    halved <- bent[sort(unique(pairs$chord))]
    rows <- sort(c(seq_along(outline$path), open[halved]))
    added <- which(duplicated(rows))
    outline <- lapply(outline, function(part) {
      if (is.matrix(part)) part[rows, , drop = FALSE] else part[rows]
    })
    outline$places[added, ] <- middles[halved, ]
    outline$moved[added, ] <- images[halved, ]
    open <- sort(c(added - 1, added))
  }
  outline
}

#' The rows of a matrix with two columns, as complex numbers
#' @inheritParams along_edges
#' @noRd
as_complex <- function(places) complex(real = places[, 1], imaginary = places[, 2])

#' The pairs of a point and a chord that it lies beside
#' @param starts,chords Complex vectors: where each chord starts, and its step from there.
#' @param reach Numeric vector: how far to look to either side of each.
#' @inheritParams move_edges
#' @return List of indices: `point` and `chord`.
#' @noRd
points_by_chords <- function(data, starts, chords, reach) {
  middles <- starts + chords / 2
  radii <- Mod(chords) / 2 + reach
  box <- c(range(data[, 1], Re(middles), 0), range(data[, 2], Im(middles), 0)) + c(-1, 1)
  as_ppp <- function(z) spatstat.geom::ppp(Re(z), Im(z), box[1:2], box[3:4], check = FALSE)
  at <- as_complex(data)
  # Chords of about one length are searched together, so that a long one widens no other's search.
  found <- lapply(split(seq_along(radii), floor(log(radii, 4))), function(k) {
    close <- spatstat.geom::crosspairs(as_ppp(middles[k]), as_ppp(at), max(radii[k]), "indices")
    chord <- k[close$i]
    offset <- (at[close$j] - middles[chord]) * Conj(chords[chord]) / Mod(chords[chord])
    beside <- abs(Re(offset)) <= radii[chord] & abs(Im(offset)) <= reach[chord]
    cbind(close$j[beside], chord[beside])
  })
  found <- do.call(rbind, c(list(matrix(0L, 0, 2)), found))
  list(point = found[, 1], chord = found[, 2])
}

#' A bounding box as a polygon. In degrees it runs east from `xmin`, even across the date line.
#' @param box A `bbox`.
#' @param name String: the argument.
#' @return An `sfc`.
#' @noRd
box_geometry <- function(box, name) {
  x <- as.double(unclass(box)[c(1, 3)])
  y <- as.double(unclass(box)[c(2, 4)])
  if (!all(is.finite(c(x, y)))) {
    abort("bad_argument", paste(backquote(name), "is a bounding box with no finite limits."))
  }
  if (x[1] > x[2] && is_degree_box(c(x, y)) && isTRUE(crs_of(box, name)$geographic)) {
    x <- x + if (x[2] > 0) c(-360, 0) else c(0, 360)
    if (x[2] - x[1] > 180) {
      abort(
        "crs",
        paste0(
          backquote(name),
          " has `xmin` above `xmax`, so it would run east across the date line for ",
          format(x[2] - x[1]),
          " degrees."
        ),
        paste0("If that is meant, write it as xmin = ", x[1], " and xmax = ", x[2], "."),
        "If not, swap the two."
      )
    }
  }
  sf::st_sfc(sf::st_polygon(list(cbind(x[c(1, 2, 2, 1, 1)], y[c(1, 1, 2, 2, 1)]))))
}

#' Says so if points lie between the edge of a rectangle in degrees and the parallel of its corners
#'
#' `st_as_sfc()` and `st_make_grid()` make such polygons of a box. Midway between two places that
#' lie 2 a apart on the latitude p, the great circle has the latitude atan(tan(p) / cos(a)).
#' @param paths List of matrices with two columns: rings, in longitude and latitude.
#' @param degrees Matrix with two columns: the points, likewise. It is read only for rectangles.
#' @inheritParams box_geometry
#' @noRd
mention_great_circles <- function(paths, degrees, name) {
  is_rectangle <- function(path) nrow(path) == 5 && isTRUE(all(rowSums(diff(path) != 0) == 1))
  if (length(paths) == 0 || !is.null(Find(Negate(is_rectangle), paths))) {
    return(invisible())
  }
  corners <- do.call(rbind, paths)
  start <- setdiff(which(diff(corners[, 2]) == 0), 5 * seq_along(paths))
  half <- ((corners[start + 1, 1] - corners[start, 1] + 180) %% 360 - 180) / 2
  start <- start[abs(half) < 90]
  half <- half[abs(half) < 90]
  rise <- tan(degrees[, 2] * pi / 180)
  between <- logical(length(rise))
  for (edges in split(seq_along(start), corners[start, 2])) {
    heights <- rise / tan(corners[start[edges[1]], 2] * pi / 180)
    near <- which(heights >= 1 - 1e-9 & heights < 1 / min(cospi(half[edges] / 180)))
    off_middle <- outer(corners[start[edges], 1] + half[edges], degrees[near, 1], `-`)
    arcs <- cospi(off_middle / 180) / cospi(half[edges] / 180)
    between[near[colSums(arcs > rep(heights[near], each = length(edges)) + 1e-9) > 0]] <- TRUE
  }
  if (any(between)) {
    inform(
      "great_circles",
      paste(backquote(name), "holds polygons, whose edges are great circles and not parallels."),
      paste("That puts", count_of(sum(between), "point"), "of `X` on the other side of an edge."),
      "For parallels, pass a box from `sf::st_bbox()`, or as regions a list of such boxes."
    )
  }
}
