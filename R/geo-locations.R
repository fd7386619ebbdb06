# Points, from any form that users pass.

#' @param locations A `ppp`, sf points, or coordinates.
#' @param name String: the argument.
#' @param unit A `unitname` to convert to, or `NULL`.
#' @param limit String: the name in `default_limits` that they count against.
#' @return List: `x` and `y`.
#' @noRd
as_locations <- function(locations, name = "locations", unit = NULL, limit = "pixels") {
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
    points <- coordinate_columns(locations)
  }
  check_count(length(points$x))
  points <- lapply(points[c("x", "y")], drop_units, unit, 1, name)
  if (!is.numeric(points$x) || !is.numeric(points$y) || length(points$x) != length(points$y)) {
    wanted <- "a point pattern, sf points, or a table with numeric columns `x` and `y`"
    abort_argument(name, wanted, locations)
  }
  if (!all(is.finite(points$x) & is.finite(points$y))) {
    abort(
      "bad_argument",
      paste(backquote(name), "has coordinates that are not finite."),
      "Remove those rows."
    )
  }
  lapply(core_points(points), `*`, unit_factor(from, unit, name))
}

#' The columns `x` and `y`, in any case or order; or two columns that have no names
#' @param table A list, a data frame, a matrix, or the two coordinates of one point.
#' @return List: `x` and `y`, each `NULL` if it was not found.
#' @noRd
coordinate_columns <- function(table) {
  if (is.numeric(table) && is.null(dim(table)) && length(table) == 2) {
    table <- t(table)
  }
  if (is.matrix(table)) {
    labels <- if (is.null(colnames(table)) && ncol(table) == 2) c("x", "y") else colnames(table)
    table <- stats::setNames(lapply(seq_len(ncol(table)), function(j) table[, j]), labels)
  }
  # A matching pair comes first, since `read.csv()` calls a column of row names "X".
  pairs <- list(c("x", "y"), c("X", "Y"), c("x", "Y"), c("X", "y"))
  pair <- if (is.list(table)) Find(function(pair) all(pair %in% names(table)), pairs)
  if (is.null(pair)) list() else list(x = table[[pair[1]]], y = table[[pair[2]]])
}
