# New points, on which fits are scored as they stand.

#' The new points and their detection, in the plane and the unit of the fits
#' @param fits List, from `check_fits()`.
#' @inheritParams cross_validate
#' @return List: `patterns` and `detection`, over the scored types. `NULL` with no `newdata`.
#' @noRd
new_sample <- function(fits, newdata, observed, detection, types, folds) {
  if (is.null(newdata)) {
    refuse_given(list(observed = observed, detection = detection), "without `newdata`")
    return(NULL)
  }
  refuse_given(list(folds = folds), "beside `newdata`, where nothing is hidden")
  if (is.null(detection) && any(unlist(lapply(fits, function(fit) lengths(fit$detection))) > 0)) {
    abort(
      "bad_argument",
      "`fit` allows for missed points, so `detection` is needed for `newdata` too.",
      "Pass the probability that a new point was recorded, or `detection = 1` if all were."
    )
  }
  fit <- fits[[1]]
  patterns <- new_patterns(fit, check_present(newdata, "newdata"), observed)
  check_new_types(names(patterns), names(fit$patterns), types)
  if (!is.null(types)) {
    patterns <- patterns[names(patterns) %in% names(fit$patterns)[hidden_types(fit, types)]]
  }
  Map(check_separate, patterns, fit$patterns[names(patterns) %||% 1])
  detection <- align_target(detection, fit, "detection")$value
  detection <- align_functions(list(detection = detection), patterns, fit[["crs"]])$detection
  list(patterns = patterns, detection = detection_surfaces(detection, patterns))
}

#' Refuses the first of some arguments that is not `NULL`
#' @param arguments Named list.
#' @param when String: when they have no meaning.
#' @noRd
refuse_given <- function(arguments, when) {
  for (name in names(Filter(Negate(is.null), arguments))) {
    abort("bad_argument", paste0(backquote(name), " has no meaning ", when, "."), "Leave it out.")
  }
}

#' The patterns of `newdata`, over its types
#' @param fit A `local_intensity`.
#' @inheritParams cross_validate
#' @noRd
new_patterns <- function(fit, newdata, observed) {
  if (is_transects(observed)) {
    abort(
      "bad_argument",
      "`observed` is transects, which cannot be scored as new data.",
      "Fit all the transects together, and hide some of them with `blocks`."
    )
  }
  if (is_type_list(newdata)) {
    types <- check_new_types(names(newdata) %||% "", names(fit$patterns))
    windows <- by_type(observed, types, "observed", shared = TRUE)
    return(Map(new_pattern, unclass(newdata), windows, type_labels("newdata", types), list(fit)))
  }
  pattern <- new_pattern(newdata, observed, "newdata", fit)
  marks <- if (is.ppp(newdata)) newdata$marks else layer_types(newdata, "newdata")
  if (is.null(names(fit$patterns)) || !is.factor(marks)) {
    return(list(pattern))
  }
  check_new_types(c(levels(marks), if (anyNA(marks)) NA), names(fit$patterns))
  lapply(split(seq_along(marks), marks), function(members) pattern[members])
}

#' One unmarked pattern of new points
#' @param points A `ppp`, sf or terra points, or coordinates.
#' @param name String: the argument.
#' @inheritParams new_patterns
#' @noRd
new_pattern <- function(points, observed, name, fit) {
  if (is.ppp(points)) {
    refuse_given(list(observed = observed), "beside a pattern, which has a window of its own")
    observed <- Window(points)
  }
  at <- target_locations(points, fit, name)
  if (is.null(observed)) {
    abort(
      "bad_argument",
      paste(backquote(name), "has points, but no window in which they were looked for."),
      "Pass that as `observed`: polygons or an \"owin\"."
    )
  }
  window <- target_window(observed, fit, if (is.ppp(points)) name else "observed")
  check_observed(at, point_rows(points, name), window, name)
  mention_unread_columns(points, name)
  spatstat.geom::ppp(at$x, at$y, window = window, check = FALSE)
}

#' Refuses new types that are not each a type of the fit, or that lack one which is to be scored
#' @param given,known Character vectors or `NULL`: the types of `newdata`, and of the fit.
#' @inheritParams cross_validate
#' @noRd
check_new_types <- function(given, known, types = NULL) {
  if (is.null(known) && !is.null(given)) {
    abort("bad_types", "`newdata` is a list, and `fit` has only one type.", "Pass one pattern.")
  }
  if (!is.null(known) && (is.null(given) || !all(given %in% known) || anyDuplicated(given) > 0)) {
    abort(
      "bad_types",
      paste0("The points of `newdata` must each have a type of `fit`: ", quoted(known), "."),
      "Pass points with a factor mark, or a list named by type."
    )
  }
  lacking <- setdiff(intersect(known, if (is.atomic(types)) types), given)
  if (length(lacking) > 0) {
    abort("bad_types", paste0("`newdata` lacks ", quoted(lacking), "."), "Leave it out of `types`.")
  }
  given
}

#' Warns if new points repeat a fit's own, and says how ground that was searched twice is taken
#' @param new,old `ppp`s of one type.
#' @noRd
check_separate <- function(new, old) {
  outlines <- lapply(list(new, old), function(pattern) exact_outline(Window(pattern)))
  if (!windows_overlap(outlines[[1]], outlines[[2]])) {
    return(invisible())
  }
  old <- old[points_in(old, outlines[[1]])]
  gaps <- spatstat.geom::nncross(old, new, what = "dist")
  repeated <- sum(gaps <= border_width(outlines))
  if (repeated > npoints(old) / 2) {
    warn(
      "repeated_points",
      paste0("`newdata` repeats ", count_of(repeated, "point"), " of the fit."),
      "The scores then flatter it. Cut the observed window from `newdata`, or leave `newdata` out."
    )
  } else {
    inform(
      "default",
      "The window of `newdata` overlaps the observed one, so it is taken as a second sample there.",
      "If new points were not looked for there, cut that part from its window."
    )
  }
}

#' The counts of new points in all blocks, beside a fit's predictions
#' @param sample List, from `new_sample()`.
#' @param control List, from `core_control()`.
#' @inheritParams hidden_counts
#' @noRd
sample_counts <- function(fit, sample, plan, level, control) {
  targets <- block_targets(fit, sample$patterns, sample$detection, plan)
  # The error of a detection function cancels from hidden sightings, but not from new points.
  moments_of <- function(fit, measures) {
    moments <- c(predict_measures(fit, measures, control), list(certain = 0))
    moments <- survey_errors(fit, moments, function(fit) measures, control)
    moments$variance <- moments$variance + moments$detection
    moments
  }
  predict_blocks(fit, targets, seq_along(plan$blocks), level, moments_of)
}
