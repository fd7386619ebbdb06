# The forms of `X`, as a list of unmarked point patterns in one unit.

#' A pattern for each type, from any form of `X`
#' @inheritParams local_intensity
#' @return List: the `patterns`, named by type if `X` has types, and the `origins` of each. Those
#'   are a list over its points: their `row`, and if `X` is a list their `owner`.
#' @noRd
read_patterns <- function(X, observed) {
  read <- if (is_type_list(X)) {
    listed_patterns(X, observed)
  } else {
    one <- read_pattern(X, observed, "X")
    types <- one$pattern$marks
    rows <- if (is.factor(types)) split(one$rows, types) else list(one$rows)
    origins <- lapply(rows, function(row) list(row = row))
    list(patterns = split_types(one$pattern, one$rows), origins = origins)
  }
  patterns <- read$patterns
  check_size(length(patterns), "types", "`X` has", "Merge some, or ignore them with `unmark(X)`")
  check_size(sum(vapply(patterns, npoints, 0)), "points", "`X` has", "Split the region")
  read
}

#' The result of `read_patterns()` for a list of types, in one unit
#' @param X Named list, with an element for each type.
#' @inheritParams local_intensity
#' @noRd
listed_patterns <- function(X, observed) {
  types <- check_type_names(names(X))
  labels <- type_labels("X", types)
  windows <- by_type(observed, types, "observed", shared = TRUE)
  read <- Map(read_pattern, X, windows, labels)
  patterns <- lapply(read, function(one) spatstat.geom::unmark(one$pattern))
  first <- Find(function(X) is_known_unit(unitname(X)), patterns, nomatch = patterns[[1]])
  anchor <- core_frame(Window(first))
  patterns <- Map(to_unit, patterns, list(unitname(first)), labels, list(anchor))
  # A small plot of one type may lie in a vast survey of another, so the largest is the anchor.
  boxes <- lapply(patterns, function(X) core_frame(Window(X)))
  largest <- boxes[[which.max(vapply(boxes, box_diameter, 0))]]
  Map(function(box, label) check_proximity(list(box), largest, label), boxes, labels)
  origin <- function(one, label) list(row = one$rows, owner = rep(label, length(one$rows)))
  list(patterns = patterns, origins = Map(origin, read, labels))
}

#' One pattern, with its marks
#' @param points A `ppp`, a fitted model, sf points, or coordinates.
#' @param name String: the argument.
#' @inheritParams local_intensity
#' @return List: the `pattern`, and the `rows` of its points.
#' @noRd
read_pattern <- function(points, observed, name) {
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
  points$window <- check_window(points$window, paste0("Window(", name, ")"))
  points$x <- as.double(points$x)
  points$y <- as.double(points$y)
  check_in_frame(points, name)
  mention_unread_columns(points, name)
  list(pattern = points, rows = seq_along(points$x))
}

#' The result of `read_pattern()` for points that have no window
#' @inheritParams read_pattern
#' @noRd
pattern_in_window <- function(points, observed, name) {
  if (!is_vector_layer(points) && !is_table(points)) {
    abort_argument(
      name,
      "a point pattern (\"ppp\"), a fitted model, sf or terra points, or a table of `x` and `y`",
      points,
      "The models that are taken are those of `ppm()`, `kppm()` and `dppm()`.",
      "Several types may come as a list of these forms, named by type."
    )
  }
  window <- if (!is.null(observed)) read_window(observed, "observed")
  unit <- crs_unit(crs_of(points, name))
  if (is.null(unit)) {
    unit <- window_unit(window)
  }
  empty <- empty_rows(points, name)
  at <- as_locations(points, name, unit, "points", skip = empty)
  rows <- point_rows(points, name, empty)
  check_no_total(points, rows, name)
  if (is.null(window)) {
    abort(
      "bad_argument",
      paste(backquote(name), "has points, but no window in which they were looked for."),
      "Pass that as `observed`: polygons or an \"owin\". (`window` is where to predict.)"
    )
  }
  window <- to_unit(window, unit, "observed", box_of_points(at))
  check_observed(at, rows, window, name)
  if (is.null(crs_of(points, name)) && is.null(crs_of(observed, "observed"))) {
    check_planar(points, window, name)
  }
  mention_unread_columns(points, name)
  types <- layer_types(points, name)
  pattern <- spatstat.geom::ppp(at$x, at$y, window = window, marks = types, check = FALSE)
  list(pattern = pattern, rows = rows)
}

#' Refuses points that lie outside the window in which they were looked for
#' @param at List: `x` and `y`.
#' @param rows Integer vector: the row of each point.
#' @param window An `owin`.
#' @param name,observed Strings: the two arguments.
#' @noRd
check_observed <- function(at, rows, window, name, observed = "observed") {
  inside <- points_in(at, window)
  if (length(inside) == length(rows)) {
    return(invisible())
  }
  outside <- rows[!seq_along(rows) %in% inside]
  box <- box_of_points(at)
  frame <- core_frame(window)
  abort(
    "outside_window",
    paste0(
      backquote(name),
      " has ",
      count_of(length(outside), "point"),
      " outside ",
      backquote(observed),
      ", in ",
      describe_rows(outside),
      "."
    ),
    paste0("The points have ", describe_box(box), "; `observed` has ", describe_box(frame), "."),
    if (box_gap(box, frame) > 0) likely_mistake(box, frame),
    "Remove what lies outside, or widen `observed` to all of the area that was searched."
  )
}

#' Catches what `ppp(check = FALSE)` or an edit of the coordinates lets through
#' @param points A `ppp`.
#' @param name String: the argument.
#' @noRd
check_in_frame <- function(points, name) {
  within <- function(values, limits) {
    slack <- 1e-6 * (limits[2] - limits[1])
    values >= limits[1] - slack & values <= limits[2] + slack
  }
  held <- function(x, y) within(x, points$window$xrange) & within(y, points$window$yrange)
  box <- box_of_points(points)
  if (!isTRUE(all(held(box[1:2], box[3:4])))) {
    abort(
      "outside_window",
      paste(backquote(name), "has points that lie outside its window, or have no coordinates."),
      paste0("See ", describe_rows(which(!held(points$x, points$y) %in% TRUE)), "."),
      "Build it with `ppp()`, which checks both."
    )
  }
}
