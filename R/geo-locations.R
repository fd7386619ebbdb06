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
    points <- check_columns(coordinate_columns(locations), locations, name)
  }
  check_count(length(points$x))
  points <- core_points(lapply(points, drop_units, unit, 1, name))
  box <- box_of_points(points)
  if (!all(is.finite(box))) {
    bad <- which(!is.finite(points$x) | !is.finite(points$y))
    abort(
      "bad_argument",
      paste(backquote(name), "has coordinates that are not finite."),
      paste0("Remove the ", count_of(length(bad), "such row"), "; the first is row ", bad[1], ".")
    )
  }
  factor <- placing_factor(box, from, unit, name, anchor)
  if (factor == 1) points else lapply(points, `*`, factor)
}

#' Refuses a table that has no coordinates, and says what it lacks
#' @param columns List, from `coordinate_columns()`.
#' @inheritParams as_locations
#' @noRd
check_columns <- function(columns, locations, name) {
  is_numeric <- vapply(columns, is.numeric, NA)
  if (length(columns) == 2 && all(is_numeric) && length(columns$x) == length(columns$y)) {
    return(columns)
  }
  forms <- "a point pattern, sf or terra points, or a table with numeric columns `x` and `y`"
  if (!is_table(locations)) {
    abort_argument(name, forms, locations)
  }
  labels <- if (is.matrix(locations)) colnames(locations) else names(locations)
  fault <- if (!all(is_numeric)) {
    column <- names(columns)[!is_numeric][1]
    paste0("has a column `", column, "` of class ", quoted(class(columns[[column]])[1]), ".")
  } else if (length(columns) == 2) {
    paste0("has ", length(columns$x), " values of `x` but ", length(columns$y), " of `y`.")
  } else {
    lacking <- backquote(setdiff(c("x", "y"), tolower(labels)))
    found <- if (is.null(labels)) "not named" else quoted(utils::head(labels, 12))
    paste0("has no column ", paste(lacking, collapse = " or "), ". Its columns are ", found, ".")
  }
  abort("bad_argument", paste(backquote(name), fault), paste0("It must be ", forms, "."))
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
