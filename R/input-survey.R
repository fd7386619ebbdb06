# Transects as `observed`.

#' What stands for `observed` while the CRS of a call is found: the samplers, if it is transects
#' @inheritParams local_intensity
#' @noRd
observed_layer <- function(X, observed, detection) {
  if (is_type_list(observed) && any(vapply(observed, is_transects, NA))) {
    abort(
      "bad_argument",
      "`observed` is a list that holds transects, but a fit takes one set, shared by all types.",
      "Pass all the lines or points to one call of `transects()`."
    )
  }
  if (!is_transects(observed)) {
    return(observed)
  }
  if (has_sightings(observed)) {
    abort(
      "bad_argument",
      "`observed` has `sightings` of its own, so it needs no points.",
      "Pass it in their place: `local_intensity(effort)`, or `effort ~ depth`."
    )
  }
  if (!is.null(detection)) {
    abort(
      "bad_argument",
      "`detection` must be NULL when `observed` is transects, which have their own.",
      "Pass a `function(distance)` to `transects()`."
    )
  }
  if (any(vapply(argument_parts(list(X = X)), is_point_model, NA))) {
    abort(
      "bad_argument",
      "`X` is a fitted model, which knows nothing of the transects in `observed`.",
      "Pass the points, or a formula such as `points ~ depth` with `data`."
    )
  }
  observed$samplers
}

#' The points and the effort of a survey by transects
#' @param effort A `ppkrige_transects`.
#' @param given List: `X`, and the samplers as `observed`, in the CRS of the fit.
#' @param window Any object: the argument of that name.
#' @param crs List, from `common_crs()`, or `NULL`.
#' @param control List, from `core_control()`.
#' @param timing List: the periods' `labels` and `index`, and the place among them of each of the
#'   points' rows, `of_rows`, and perhaps of each sampler, `of_samplers`. Or `NULL`.
#' @return List: `patterns`, `origins` and `detection` over the types or periods, the study
#'   `region`, and what else the fit is to `keep`. If the points are only sightings, it is what
#'   `resolve_placed()` takes.
#' @noRd
resolve_survey <- function(effort, given, window, crs, control, timing = NULL) {
  aligned <- replace(effort, "samplers", list(given$observed))
  has_window <- any(vapply(argument_parts(given["X"]), is.ppp, NA))
  read <- read_patterns(given$X, if (!has_window) surroundings(aligned))
  patterns <- read$patterns
  unit <- unitname(patterns[[1]])
  strips <- place_transects(aligned, unit, "observed", observed_box(patterns))
  at <- core_points(do.call(spatstat.geom::concatxy, unname(lapply(patterns, core_points))))
  at$type <- rep(seq_along(patterns), vapply(patterns, npoints, 0))
  at <- c(at, do.call(Map, c(list(c), unname(read$origins))))
  region <- if (has_window) unite(lapply(patterns, Window))
  if (!has_window && !is.null(window)) {
    fit <- list(patterns = patterns, crs = crs)
    # It is placed again later, and says then what it has to.
    window <- suppressMessages(suppressWarnings(target_window(window, fit)))
    study <- study_region(window, at, strips)
    region <- study$region
    at <- keep_rows(at, !seq_along(at$x) %in% study$left_out)
  }
  check_winding(strips)
  labels <- names(patterns)
  if (!is.null(timing)) {
    check_one_type(patterns)
    labels <- timing$labels
    at$type <- timing$of_rows[at$row]
  }
  if (are_only_sightings(effort, at, strips, length(patterns))) {
    return(c(as_sightings(effort, at, strips, timing, unit), list(region = region)))
  }
  slices <- stats::setNames(seq_len(max(length(labels), 1)), labels)
  # Each layout of the samplers is searched once, for all the slices that have it.
  layout_of <- if (is.null(timing$of_samplers)) 1 + 0 * slices else slices
  layouts <- lapply(unique(layout_of), function(k) {
    is_own <- if (is.null(timing$of_samplers)) {
      TRUE
    } else {
      timing$of_samplers[strips$segments$feature] == k
    }
    own <- replace(strips, "segments", list(merge_visits(keep_rows(strips$segments, is_own))))
    searched <- searched_window(own, region, unit)
    settled <- settle_sightings(keep_rows(at, layout_of[at$type] == k), own, searched)
    check_undeclared_view(settled, own, region)
    c(
      own,
      list(window = searched, at = settled, seen = passes_over(settled, own$segments, own$width))
    )
  })
  seen <- joined_passes(lapply(layouts, `[[`, "seen"))
  effort <- with_curve(effort, seen, layouts, region)
  found <- lapply(layouts, function(layout) effort_image(effort, layout, layout$window, control))

  own <- lapply(slices, function(k) {
    at <- layouts[[layout_of[k]]]$at
    keep_rows(at, at$type == k)
  })
  as_pattern <- function(at, layout) {
    spatstat.geom::ppp(at$x, at$y, window = layout$window, check = FALSE)
  }
  as_effort <- function(k) {
    surface <- new_surface(
      "image",
      found[[k]]$image,
      "observed",
      if (effort$recount) "effort" else "detection"
    )
    replace(surface, "lags", list(resolved_lags(seen, layouts[[k]], layouts[[k]]$window)))
  }
  list(
    patterns = Map(as_pattern, own, layouts[layout_of]),
    origins = unname(own),
    detection = lapply(layout_of, as_effort),
    region = region,
    keep = list(
      transects = effort,
      survey = survey_record(max(vapply(found, `[[`, 0, "cv")), region)
    )
  )
}

#' A rectangle far around some transects, as a window for points that have none
#' @inheritParams place_transects
#' @noRd
surroundings <- function(effort) {
  unit <- sampler_unit(effort$samplers)
  strips <- place_transects(effort, unit, "observed")
  box <- segment_box(strips$segments)
  box <- box + c(-1, 1) * (2 * strips$width + box_diameter(box) / 4)
  spatstat.geom::owin(box[1:2], box[3:4], unitname = unit)
}
