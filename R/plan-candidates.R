# The forms of `candidates`, as outlines that each have one probability of detection.

#' The candidates of a plan, in the CRS and the unit of its fit
#' @inheritParams plan_survey
#' @return List: their `labels`; their `outlines`, each a list of rings that is empty if it has no
#'   area; and the `chance` of finding a point within an outline.
#' @noRd
read_candidates <- function(candidates, fit) {
  if (spatstat.geom::is.psp(candidates) || is.ppp(candidates)) {
    abort_argument(
      "candidates",
      "plots or transects",
      candidates,
      "`transects(candidates, width)` says how far one looks from lines or points."
    )
  }
  read <- if (is_transects(candidates)) transect_candidates else plot_candidates
  options <- read(candidates, fit)
  if (all(lengths(options$outlines) == 0)) {
    abort_useless()
  }
  numbers <- seq_along(options$outlines)
  if (is.null(options$labels) || identical(options$labels, as.character(numbers))) {
    options$labels <- numbers
  }
  options
}

#' The result of `read_candidates()` for plots
#' @inheritParams plan_survey
#' @noRd
plot_candidates <- function(candidates, fit) {
  windows <- as_regions(candidates, fit, "candidates")
  has_area <- attr(windows, "has_area")
  outlines <- rep(list(list()), length(has_area))
  outlines[has_area] <- lapply(windows, window_rings)
  list(labels = names(has_area), outlines = outlines, chance = 1)
}

#' The result of `read_candidates()` for transects
#' @inheritParams plan_survey
#' @noRd
transect_candidates <- function(candidates, fit) {
  if (candidates$recount != is_recounted(fit) && is.null(fit[["records"]]$sampler)) {
    abort(
      "bad_argument",
      paste0("`candidates` has `recount = ", candidates$recount, "`, and `fit` does not."),
      "Objects either stay put or move, so pass the same `recount` to both calls of `transects()`."
    )
  }
  labels <- sampler_labels(candidates$samplers)
  aligned <- align_target(candidates$samplers, fit, "candidates")
  candidates$samplers <- aligned$value
  unit <- unitname(fit$patterns[[1]])
  strips <- place_transects(candidates, unit, "candidates", observed_box(fit$patterns))
  check_targets(list(segment_box(strips$segments)), aligned$crs, fit, "candidates")

  region <- fit[["survey"]]$region
  within <- if (!is.null(region)) window_rings(region)
  outline <- function(rings) {
    if (length(rings) > 0 && length(rings) + length(within) > 1) {
      unite_rings(rings, within)
    } else {
      rings
    }
  }
  feature <- factor(strips$segments$feature, seq_along(labels))
  list(
    labels = labels,
    outlines = unname(lapply(split(strip_rings(strips$segments, strips$width), feature), outline)),
    chance = candidate_chances(candidates, fit)
  )
}

#' The records that each candidate sampler would get of an individual in its outline
#' @inheritParams plan_survey
#' @noRd
candidate_chances <- function(candidates, fit) {
  walked <- fit[["transects"]]
  multiplier <- candidates[["multiplier"]] %||% survey_multiplier(walked)
  once <- mean_detection(borrow_curve(candidates, walked)) *
    multiplier$estimate *
    (candidates[["view"]] %||% 1) /
    (fit[["survey"]]$groups$size %||% 1)
  visits <- candidates[["visits"]] %||% 1
  if (is_recounted(fit)) once * visits else 1 - (1 - pmin(once, 1))^visits
}

#' A name for each sampler: from the first marks or attribute that tell them apart, or its number
#' @inheritParams sampler_segments
#' @noRd
sampler_labels <- function(samplers) {
  numbers <- seq_len(sampler_count(samplers))
  as.character(Find(are_labels, plain_columns(samplers), nomatch = numbers))
}

#' Candidate transects with a detection function: their own, or else that of the survey so far
#' @param walked A `ppkrige_transects`, or `NULL`.
#' @inheritParams plan_survey
#' @noRd
borrow_curve <- function(candidates, walked) {
  if (has_curve(candidates)) {
    return(candidates)
  }
  if (is.null(walked)) {
    abort(
      "bad_argument",
      "`candidates` has no detection function, and `fit` has no transects to lend one.",
      "Pass `distances`, or a `function(distance)` as `detection`, to `transects()`."
    )
  }
  per_width <- unit_factor(candidates$unit, walked$unit, "candidates") / walked$width
  is_bounded <- is.function(walked$detection) || !is.null(walked$adjustments)
  if (is_bounded && candidates$width * per_width > 1 + 1e-9) {
    abort(
      "bad_argument",
      "`candidates` has a greater `width` than the detection function of `fit` is known for.",
      "Lower it, or pass a `function(distance)` as `detection` to `transects()`."
    )
  }
  candidates$detection <- function(distance) detection_curve(walked, distance * per_width)
  candidates
}
