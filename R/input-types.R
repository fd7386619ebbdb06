# Several types of points. Whatever is given for them is matched by name, never by position.

#' How messages call an argument's value for each type
#' @param name String: the argument.
#' @inheritParams check_type_names
#' @noRd
type_labels <- function(name, types) if (is.null(types)) name else paste0(name, "$", types)

#' An argument's value for each type
#' @param value Any object.
#' @param name String: the argument.
#' @param shared Logical: whether one value may serve every type.
#' @inheritParams check_type_names
#' @return List, in the order of `types` and named by them.
#' @noRd
by_type <- function(value, types, name, shared) {
  if (is.null(types)) {
    return(list(value))
  }
  listed <- list_by_type(value, types, name)
  if (is.null(listed)) {
    if (!shared && !is.null(value) && !is_multitype_model(value) && length(types) > 1) {
      abort(
        "bad_types",
        paste0("`X` has ", length(types), " types, so ", backquote(name), " is needed for each."),
        "Pass a list named by type, or a multitype `ppm()`.",
        "To treat the points as one type, pass `unmark(X)`."
      )
    }
    listed <- stats::setNames(rep(list(value), length(types)), types)
  }
  counts <- vapply(types, function(type) sum(names(listed) == type, na.rm = TRUE), 0)
  if (any(counts != 1)) {
    abort(
      "bad_types",
      paste0(
        backquote(name),
        " needs exactly one element named ",
        quoted(types[counts != 1][1]),
        "."
      ),
      paste0("Types are matched by name, and those of `X` are ", quoted(types), ".")
    )
  }
  listed[types]
}

#' As a list, if the value has a part for each type; or else `NULL`
#' @inheritParams by_type
#' @noRd
list_by_type <- function(value, types, name) {
  if (is_type_list(value)) {
    unclass(value)
  } else if (is_raster(value)) {
    raster_layers(value, name)
  } else if (is.numeric(value) && (length(value) > 1 || any(names(value) %in% types))) {
    if (!inherits(value, "bbox")) as.list(value)
  } else if (is.function(value) && count_required(value) == 3) {
    lapply(stats::setNames(nm = types), function_of_type, value, types)
  }
}

#' One type's `function(x, y)`, from spatstat's `function(x, y, marks)`
#' @param type String.
#' @param f Function.
#' @inheritParams check_type_names
#' @noRd
function_of_type <- function(type, f, types) {
  mark <- factor(type, types)
  f <- freeze_function(f)
  function(x, y) f(x, y, rep(mark, length(x)))
}
