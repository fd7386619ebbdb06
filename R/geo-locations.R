# Points, from any form that users pass.

#' The coordinates of some points, in the unit of `X`
#' @param locations A `ppp`, sf or terra points, or coordinates.
#' @param name String: the argument.
#' @param unit A `unitname` to convert to, or `NULL`.
#' @param limit String: the name in `default_limits` that they count against.
#' @inheritParams placing_factor
#' @return List: `x` and `y`.
#' @noRd
as_locations <- function(
  locations,
  name = "locations",
  unit = NULL,
  limit = "pixels",
  anchor = NULL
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
  check_count(length(points$x))
  points <- core_points(lapply(points, drop_units, unit, 1, name))
  box <- box_of_points(points)
  if (!all(is.finite(box))) {
    bad <- which(!is.finite(points$x) | !is.finite(points$y))
    abort(
      "bad_argument",
      paste(backquote(name), "has coordinates that are blank or not finite."),
      paste0("Remove the ", count_of(length(bad), "such row"), "; the first is row ", bad[1], ".")
    )
  }
  factor <- placing_factor(box, from, unit, name, anchor)
  if (factor == 1) points else lapply(points, `*`, factor)
}
