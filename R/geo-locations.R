# Points, from any form that users pass.

#' The coordinates of some points, in the unit of `X`
#' @param locations A `ppp`, sf or terra points, or coordinates.
#' @param name String: the argument.
#' @param unit A `unitname` to convert to, or `NULL`.
#' @param limit String: the name in `default_limits` that they count against.
#' @param skip Integer vector: the rows of a table to leave out.
#' @inheritParams placing_factor
#' @return List: `x` and `y`.
#' @noRd
as_locations <- function(
  locations,
  name = "locations",
  unit = NULL,
  limit = "pixels",
  anchor = NULL,
  skip = integer()
) {
  check_count <- function(count) {
    check_size(count, limit, paste(backquote(name), "has"), "Pass fewer at a time")
  }
  if (is_vector_layer(locations)) {
    from <- crs_unit(crs_of(locations, name))
    points <- layer_points(locations, name)
  } else {
    # A matrix is counted before its columns are copied.
    check_count(if (is.matrix(locations)) nrow(locations) else 0)
    from <- if (is.ppp(locations)) unitname(locations)
    points <- table_points(locations, name)
  }
  if (length(skip) > 0) {
    points <- lapply(points, `[`, -skip)
  }
  check_count(length(points$x))
  points <- core_points(lapply(points, drop_units, unit, 1, name))
  box <- box_of_points(points)
  if (!all(is.finite(box))) {
    bad <- point_rows(locations, name, skip)[!is.finite(points$x) | !is.finite(points$y)]
    abort(
      "bad_argument",
      paste(backquote(name), "has coordinates that are blank or not finite."),
      paste0("Correct or remove ", describe_rows(bad), ".")
    )
  }
  factor <- placing_factor(box, from, unit, name, anchor)
  if (factor == 1) points else lapply(points, `*`, factor)
}

#' The row in which the user finds each of the points that `as_locations()` gives
#' @inheritParams as_locations
#' @noRd
point_rows <- function(locations, name, skip = integer()) {
  if (is_vector_layer(locations)) {
    return(vertex_rows(locations, name))
  }
  columns <- table_columns(locations)
  rows <- seq_along(columns[[find_coordinates(columns, name)$index[1]]])
  if (length(skip) > 0) rows[-skip] else rows
}

#' The points of some patterns, as a matrix with two columns
#' @param patterns List of `ppp`.
#' @noRd
pattern_places <- function(patterns) {
  do.call(rbind, lapply(unname(patterns), function(pattern) cbind(pattern$x, pattern$y)))
}
