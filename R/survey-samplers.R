# Samplers, the lines and points from which a survey looked, and the area that they search. They are
# held as segments: `x0`, `y0`, `x1`, `y1` and the `feature` that each is part of; and, once they
# are placed in a fit, the `visits` to each. A point is a segment with no length.

# A disc is held in a polygon of so many sides, whose area is greater by 0.08%.
disc_sides <- 64
# Segments are cut into at most about so many pieces to find the places near them.
most_pieces <- 2e4

#' Samplers as they are kept: terra's as sf's, and lines without the points that clipping leaves
#' @inheritParams transects
#' @noRd
read_samplers <- function(samplers) {
  check_present(samplers, "samplers")
  if (!is_vector_layer(samplers) || inherits(samplers, "bbox")) {
    return(samplers)
  }
  geometry <- layer_geometry(samplers, "samplers")
  if (inherits(samplers, "SpatVector") && length(geometry) > 0) {
    samplers <- with_plain_sf(sf::st_as_sf(samplers))
  }
  mixed <- inherits(geometry, c("sfc_GEOMETRY", "sfc_GEOMETRYCOLLECTION"))
  if (mixed) lines_of_mixed_layer(samplers, geometry) else samplers
}

# Clipping leaves lines as collections, some with a stray point. Any other mixture is returned as
# it is, for the reader of the geometry to refuse.
lines_of_mixed_layer <- function(samplers, geometry) {
  members <- lapply(geometry, function(shape) {
    if (inherits(shape, "GEOMETRYCOLLECTION")) unclass(shape) else list(shape)
  })
  kinds <- lapply(members, vapply, function(shape) sub("^MULTI", "", class(shape)[2]), "")
  if (!"LINESTRING" %in% unlist(kinds) || !all(unlist(kinds) %in% c("LINESTRING", "POINT"))) {
    return(samplers)
  }
  with_points <- which(vapply(kinds, is.element, NA, el = "POINT"))
  if (length(with_points) > length(kinds) / 2) {
    return(samplers)
  }
  if (length(with_points) > 0) {
    inform(
      "geometry",
      paste0("`samplers` has points among its lines, in ", describe_rows(with_points), "."),
      "They are taken as what clipping left, and search nothing."
    )
  }
  as_lines <- function(own, kind) sf::st_multilinestring(geometry_paths(own[kind == "LINESTRING"]))
  lines <- sf::st_sfc(Map(as_lines, members, kinds), crs = sf::st_crs(samplers))
  if (inherits(samplers, "sf")) sf::st_set_geometry(samplers, lines) else lines
}

#' The rows of some samplers
#' @inheritParams transects
#' @noRd
sampler_count <- function(samplers) {
  if (is_vector_layer(samplers)) length(layer_geometry(samplers, "samplers")) else samplers$n
}

#' The segments of some samplers, in their own coordinates
#' @param samplers A `psp`, a `ppp`, or sf or terra lines or points.
#' @param name String: the argument.
#' @noRd
sampler_segments <- function(samplers, name) {
  check_present(samplers, name)
  segments <- if (spatstat.geom::is.psp(samplers)) {
    with_length(c(lapply(samplers$ends, as.double), list(feature = seq_len(samplers$n))))
  } else if (is.ppp(samplers)) {
    point_segments(samplers$x, samplers$y, seq_len(samplers$n))
  } else if (is_vector_layer(samplers)) {
    layer_segments(samplers, name)
  } else {
    abort_argument(name, "lines or points: a \"psp\", a \"ppp\", or an sf or terra layer", samplers)
  }
  if (length(segments$feature) == 0) {
    abort("bad_argument", paste(backquote(name), "holds no point, and no line with a length."))
  }
  if (!all(is.finite(segment_box(segments)))) {
    bad <- segments$feature[!is.finite(Reduce(`+`, segments[1:4]))]
    abort(
      "bad_argument",
      paste(backquote(name), "has coordinates that are blank or not finite."),
      paste0("Correct or remove ", describe_rows(bad), ".")
    )
  }
  segments
}

#' The segments of a layer of lines, or of one of points
#' @inheritParams layer_geometry
#' @noRd
layer_segments <- function(layer, name) {
  geometry <- layer_geometry(layer, name)
  kinds <- unique(sub("^MULTI", "", sf::st_geometry_type(geometry[!sf::st_is_empty(geometry)])))
  if (length(kinds) > 1 || !all(kinds %in% c("POINT", "LINESTRING"))) {
    abort_geometry(
      name,
      "either lines or points",
      paste(kinds, collapse = " and "),
      "Plots that were searched all over need no `transects()`: pass their polygons as they are."
    )
  }
  features <- which(!sf::st_is_empty(geometry))
  paths <- lapply(geometry[features], geometry_paths)
  feature <- rep(features, lengths(paths))
  paths <- do.call(c, unname(paths))
  path <- rep(seq_along(paths), vapply(paths, nrow, 0L))
  at <- do.call(rbind, c(list(matrix(0, 0, 2)), paths))
  if (identical(kinds, "POINT")) {
    return(point_segments(at[, 1], at[, 2], feature[path]))
  }
  from <- which(diff(path) == 0)
  ends <- list(x0 = at[from, 1], y0 = at[from, 2], x1 = at[from + 1, 1], y1 = at[from + 1, 2])
  with_length(c(ends, list(feature = feature[path[from]])))
}

#' Points as segments
#' @param x,y,feature Numeric vectors.
#' @noRd
point_segments <- function(x, y, feature) {
  at <- core_points(list(x = x, y = y))
  list(x0 = at$x, y0 = at$y, x1 = at$x, y1 = at$y, feature = feature)
}

#' Lines without the segments that a repeated vertex leaves, which search no area
#' @param segments List, from `sampler_segments()`.
#' @noRd
with_length <- function(segments) keep_rows(segments, !segment_lengths(segments) %in% 0)

#' The length of each segment
#' @inheritParams with_length
#' @noRd
segment_lengths <- function(segments) {
  sqrt((segments$x1 - segments$x0)^2 + (segments$y1 - segments$y0)^2)
}

#' Whether some samplers are points, and not lines
#' @inheritParams with_length
#' @noRd
are_points <- function(segments) segment_lengths(keep_rows(segments, 1)) == 0

#' The effort of each segment: its length, or 1 for a point
#' @inheritParams with_length
#' @noRd
segment_efforts <- function(segments) segment_lengths(segments) + are_points(segments)

#' The box around some segments
#' @inheritParams with_length
#' @noRd
segment_box <- function(segments) {
  c(range(segments$x0, segments$x1), range(segments$y0, segments$y1))
}

#' The unit of the coordinates of some samplers, or `NULL`
#' @inheritParams sampler_segments
#' @noRd
sampler_unit <- function(samplers) {
  if (is_vector_layer(samplers)) crs_unit(crs_of(samplers)) else unitname(samplers)
}

#' Places given by their distances along and to the left of segments; for a point, east and north
#' @param along,across Numeric vectors, or matrices with a row for each segment.
#' @inheritParams with_length
#' @noRd
from_segments <- function(segments, along, across) {
  heading <- atan2(segments$y1 - segments$y0, segments$x1 - segments$x0)
  list(
    x = segments$x0 + along * cos(heading) - across * sin(heading),
    y = segments$y0 + along * sin(heading) + across * cos(heading)
  )
}

#' The ring around what each segment searches: a rectangle with no caps, or a disc
#' @param width Number.
#' @inheritParams with_length
#' @noRd
strip_rings <- function(segments, width) {
  each <- rep(1, length(segments$feature))
  corners <- if (are_points(segments)) {
    turns <- (2 * seq_len(disc_sides) - 1) / disc_sides
    radius <- each * width / cospi(1 / disc_sides)
    from_segments(segments, radius %o% cospi(turns), radius %o% sinpi(turns))
  } else {
    sides <- each %o% c(-width, -width, width, width)
    from_segments(segments, segment_lengths(segments) %o% c(0, 1, 1, 0), sides)
  }
  lapply(seq_along(each), function(i) list(x = corners$x[i, ], y = corners$y[i, ]))
}

#' Every pair of a place and a segment that may be within some distance of each other
#' @param at List: `x` and `y`.
#' @param reach Number.
#' @inheritParams with_length
#' @return List over the pairs: the indices `place` and `segment`; the place's distances `along` and
#'   `across`, as `from_segments()` takes them; its `distance` from the line or the point; and how
#'   far it is `beyond` an end of the line.
#' @noRd
nearby_pairs <- function(at, segments, reach) {
  lengths <- segment_lengths(segments)
  longest <- max(reach, sum(lengths) / most_pieces)
  pieces <- pmax(ceiling(lengths / longest), 1)
  owner <- rep(seq_along(pieces), pieces)
  middles <- from_segments(
    keep_rows(segments, owner),
    (sequence(pieces) - 0.5) * (lengths / pieces)[owner],
    0
  )
  radius <- 1.001 * (reach + max(lengths / pieces) / 2)
  box <- c(range(at$x, middles$x), range(at$y, middles$y)) + c(-1, 1) * radius
  as_ppp <- function(at) spatstat.geom::ppp(at$x, at$y, box[1:2], box[3:4], check = FALSE)
  close <- spatstat.geom::crosspairs(as_ppp(at), as_ppp(middles), radius, what = "indices")
  first <- !duplicated(close$i + as.double(length(at$x)) * owner[close$j])
  pairs <- list(place = close$i[first], segment = owner[close$j[first]])

  own <- keep_rows(segments, pairs$segment)
  heading <- atan2(own$y1 - own$y0, own$x1 - own$x0)
  east <- at$x[pairs$place] - own$x0
  north <- at$y[pairs$place] - own$y0
  pairs$along <- east * cos(heading) + north * sin(heading)
  pairs$across <- north * cos(heading) - east * sin(heading)
  if (are_points(segments)) {
    return(c(pairs, list(distance = sqrt(east^2 + north^2), beyond = 0 * east)))
  }
  beyond <- pmax(-pairs$along, pairs$along - lengths[pairs$segment], 0)
  c(pairs, list(distance = abs(pairs$across), beyond = beyond))
}

#' The passes that searched each of some places
#' @inheritParams nearby_pairs
#' @inheritParams strip_rings
#' @return List over the passes: the index of the `place`; its `distance` as a share of `width`; its
#'   `segment` and the `visits` to that; and the `progress` of the survey by then, from 0 to 1, if
#'   the samplers are taken in their order.
#' @noRd
passes_over <- function(at, segments, width) {
  pairs <- nearby_pairs(at, segments, width)
  rounding <- 1e-9 * width + 16 * .Machine$double.eps * max(abs(segment_box(segments)))
  pairs <- keep_rows(pairs, pairs$beyond <= rounding & pairs$distance <= width + rounding)
  sizes <- segment_efforts(segments)
  within <- if (are_points(segments)) 0.5 else pairs$along
  list(
    place = pairs$place,
    distance = pmin(pairs$distance / width, 1),
    segment = pairs$segment,
    visits = segments$visits[pairs$segment],
    progress = ((cumsum(sizes) - sizes)[pairs$segment] + within) / sum(sizes)
  )
}
