# A marked pattern as one pattern for each type.

#' An unmarked pattern for each level of a factor mark; any other mark is ignored
#' @param X A `ppp`.
#' @param rows Integer vector: the row of each point, for a refusal.
#' @noRd
split_types <- function(X, rows = seq_len(npoints(X))) {
  marks <- X$marks
  X <- spatstat.geom::unmark(X)
  if (!is.factor(marks)) {
    return(list(X))
  }
  if (anyNA(marks)) {
    abort(
      "bad_types",
      paste0("`X` has ", count_of(sum(is.na(marks)), "point"), " whose type is NA."),
      paste0("See ", describe_rows(rows[is.na(marks)]), "."),
      "Give every point a type, or ignore the types with `unmark(X)`."
    )
  }
  check_type_names(levels(marks))
  lapply(split(seq_along(marks), marks), function(members) X[members])
}

#' Refuses types that are not each named, and distinctly
#' @param types Character vector, or `NULL`.
#' @noRd
check_type_names <- function(types) {
  if (length(types) == 0 || anyNA(types) || !all(nzchar(types)) || anyDuplicated(types) > 0) {
    abort(
      "bad_types",
      "Each type in `X` must have a name of its own.",
      "Pass a pattern with factor marks, or a list such as `list(maple = A, hickory = B)`."
    )
  }
  types
}
