# The column that holds the types of some points.

#' Points whose types are those in one of their columns
#' @inheritParams local_intensity
#' @return `X`, with that column as its only mark or attribute. A table becomes a list of types.
#' @noRd
with_marks <- function(X, marks) {
  if (is.null(marks)) {
    return(X)
  }
  is_table <- is.data.frame(X) && !is_vector_layer(X)
  columns <- if (is.ppp(X)) {
    X$marks
  } else if (is_table) {
    X
  } else {
    layer_attributes(X)
  }
  types <- column_types(columns, marks)
  others <- setdiff(names(columns), marks)
  if (is.ppp(X)) {
    X$marks <- columns[others]
    mention_unread_columns(X, "X")
    return(spatstat.geom::`marks<-`(X, value = types))
  }
  if (is_table) {
    return(split(X[others], types))
  }
  if (length(others) > 0) {
    mention_unread_columns(X[, others], "X")
  }
  X <- X[, marks]
  X[[marks]] <- types
  X
}

#' The types in a column, as a factor
#' @param columns Any object: the columns of `X`, if it has any.
#' @inheritParams local_intensity
#' @noRd
column_types <- function(columns, marks) {
  if (!is.character(marks) || length(marks) != 1 || !marks %in% names(columns)) {
    abort_argument(
      "marks",
      "the name of a column of `X`",
      marks,
      if (is.data.frame(columns)) paste0("It has ", quoted(utils::head(names(columns), 20)), ".")
    )
  }
  types <- factor(columns[[marks]])
  check_size(nlevels(types), "types", "The column `marks` has", "Merge some")
  if (anyNA(types)) {
    abort(
      "bad_types",
      paste0("The column ", quoted(marks), " is NA in ", describe_rows(which(is.na(types))), "."),
      "Give every point a type, or drop those rows."
    )
  }
  types
}
