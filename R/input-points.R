# The forms of `X`, as a list of unmarked point patterns in one unit.

#' @inheritParams local_intensity
#' @return List of `ppp`, named by type if `X` has types.
#' @noRd
as_patterns <- function(X, observed) {
  patterns <- if (is_type_list(X)) {
    listed_patterns(X, observed)
  } else {
    split_types(as_pattern(X, observed, "X"))
  }
  check_size(length(patterns), "types", "`X` has", "Merge some, or ignore them with `unmark(X)`")
  check_size(sum(vapply(patterns, npoints, 0)), "points", "`X` has", "Split the region")
  patterns
}

#' @param X Named list, with an element for each type.
#' @inheritParams local_intensity
#' @noRd
listed_patterns <- function(X, observed) {
  types <- check_type_names(names(X))
  labels <- type_labels("X", types)
  windows <- by_type(observed, types, "observed", shared = TRUE)
  patterns <- lapply(Map(as_pattern, X, windows, labels), spatstat.geom::unmark)
  units <- lapply(patterns, unitname)
  unit <- Find(is_known_unit, units, nomatch = units[[1]])
  Map(to_unit, patterns, list(unit), labels)
}

#' One pattern, with its marks
#' @param points A `ppp`, a fitted model, sf points, or coordinates.
#' @param name String: the argument.
#' @inheritParams local_intensity
#' @noRd
as_pattern <- function(points, observed, name) {
  if (is_point_model(points)) {
    mention_subset(points, name)
    points <- model_points(points)
  }
  if (!is.ppp(points)) {
    return(pattern_in_window(points, observed, name))
  }
  if (!is.null(observed)) {
    abort(
      "bad_argument",
      paste0(backquote(name), " has a window of its own, so `observed` must be NULL."),
      "To count only a part `W` of it as observed, pass the point pattern `X[W]`."
    )
  }
  check_window(Window(points), paste0("Window(", name, ")"))
  check_in_frame(points, name)
  points
}

#' A pattern from points that have no window
#' @inheritParams as_pattern
#' @noRd
pattern_in_window <- function(points, observed, name) {
  if (!is_vector_layer(points) && !is.list(points) && !is.matrix(points)) {
    abort_argument(name, "a point pattern (\"ppp\"), a fitted model, or sf points", points)
  }
  unit <- crs_unit(crs_of(points))
  if (!is_known_unit(unit) && !is.null(observed)) {
    unit <- unitname(as_window(observed, unit, "observed"))
  }
  at <- as_locations(points, name, unit, "points")
  if (is.null(observed)) {
    abort(
      "bad_argument",
      paste(backquote(name), "has points, but no window in which they were looked for."),
      "Pass that as `observed`: sf polygons or an \"owin\". (`window` is where to predict.)"
    )
  }
  window <- as_window(observed, unit, "observed")
  outside <- sum(!inside.owin(at$x, at$y, window))
  if (outside > 0) {
    abort(
      "outside_window",
      paste0(backquote(name), " has ", count_of(outside, "point"), " outside `observed`."),
      "Remove what lies outside, or widen `observed` to all of the area that was searched."
    )
  }
  spatstat.geom::ppp(at$x, at$y, window = window, marks = layer_types(points), check = FALSE)
}

#' Catches what `ppp(check = FALSE)` or an edit of the coordinates lets through
#' @param points A `ppp`.
#' @param name String: the argument.
#' @noRd
check_in_frame <- function(points, name) {
  within <- function(values, limits) {
    slack <- 1e-6 * (limits[2] - limits[1])
    isTRUE(min(values, Inf) >= limits[1] - slack && max(values, -Inf) <= limits[2] + slack)
  }
  if (!within(points$x, points$window$xrange) || !within(points$y, points$window$yrange)) {
    abort(
      "outside_window",
      paste(backquote(name), "has points that lie outside its window, or have no coordinates."),
      "Build it with `ppp()`, which checks both."
    )
  }
}
