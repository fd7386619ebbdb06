# Sightings as the inputs of a fit. They are *placed* as well as they are known: each has its
# `sampler`, its `weight`, and perhaps the share of that line's length `along` which it was made.

#' The inputs of a fit to a survey that brings its sightings
#' @param X A `ppkrige_transects`.
#' @inheritParams resolve_counts
#' @noRd
resolve_sheet <- function(X, formula, lambda, pcf, places, settings) {
  if (!has_sightings(X)) {
    abort(
      "bad_argument",
      "`X` is a survey with no `sightings`.",
      "Pass the field sheet to `transects()`. Or pass the points as `X`, and this as `observed`."
    )
  }
  given <- list(X = X$samplers, lambda = lambda)
  given$sightings <- if (!X$radial) X$sightings$places
  given$data <- formula$covariates
  aligned <- align_dated(given, formula$layers, pcf, places)
  samplers <- aligned$given$X
  unit <- spatstat.geom::as.unitname(sampler_unit(samplers))
  strips <- place_transects(replace(X, "samplers", list(samplers)), unit, "X")
  check_winding(strips)
  placed <- list(sampler = X$sightings$sampler, weight = rep(1, length(X$sightings$row)))
  if (!is.null(given$sightings) && length(placed$weight) > 0) {
    placed$along <- sheet_positions(aligned$given$sightings, X$sightings, strips)
  }
  survey <- list(effort = X, strips = strips, placed = placed, unit = unit)
  time <- count_times(X$time, sampler_count(samplers), settings, "transects")
  dated <- if (!is.null(time)) read_periods(time, settings$period)
  survey$periods <- dated$index
  if (!is.null(places$window)) {
    box <- segment_box(strips$segments) + c(-1, 1) * strips$width
    frame <- spatstat.geom::ppp(numeric(), numeric(), box[1:2], box[3:4], unitname = unit)
    # It is placed again later, and says then what it has to.
    survey$region <- suppressMessages(suppressWarnings(target_window(
      places$window,
      list(patterns = list(frame), crs = aligned$crs)
    )))
  }
  resolve_placed(survey, dated$calendar, aligned, formula, pcf, places, settings)
}

#' The inputs of a fit to sightings that are placed
#' @param survey List: the `effort`, its `strips` and their `unit`, what is `placed`, and perhaps
#'   the study `region` and the `periods` of the samplers.
#' @param calendar List, from `new_calendar()`; or `NULL`.
#' @inheritParams resolve_records
#' @noRd
resolve_placed <- function(survey, calendar, aligned, formula, pcf, places, settings) {
  check_lattice_basis(settings$basis, "Sightings")
  effort <- survey$effort
  survey$contrasts <- if (settings$mean != "known") effort_contrasts(effort)
  records <- sighting_records(survey)
  columns <- plain_columns(effort$samplers)
  mapped <- names(Filter(Negate(is_number), aligned$given$data))
  records$columns <- keep_rows(columns[intersect(names(columns), mapped)], records$sampler)
  dated <- if (!is.null(calendar)) list(calendar = calendar, index = records$period)
  places$window <- places$window %||% survey$region
  inputs <- resolve_records(records, dated, aligned, formula, pcf, places, settings)
  # What the contrasts leave of the error is shared by the whole map.
  shared_cv <- function(size) {
    variance <- total_cv(effort, size)^2 - (survey[["contrasts"]]$variance %||% 0)
    sqrt(max(variance, 0) + survey_multiplier(effort)$cv^2)
  }
  size <- effort[["sightings"]]$size
  inputs$transects <- effort
  inputs$survey <- survey_record(shared_cv(size %||% 1), survey$region)
  if (!is.null(size)) {
    inputs$survey$groups <- list(size = mean_size(effort), cv = shared_cv(1))
  }
  inputs
}

#' The segments that are nearest to some places, among those that each may have been seen from
#' @param allowed Function of a list of pairs: whether each may be.
#' @inheritParams settle_sightings
#' @return List of pairs, from `nearby_pairs()`, with the share of its line's length `along` which
#'   each is. A place has several if they are equally near.
#' @noRd
nearest_segments <- function(at, strips, allowed) {
  segments <- strips$segments
  reach <- 1.5 * strips$width
  pairs <- nearby_pairs(at, segments, reach)
  pairs$gap <- sqrt(pairs$distance^2 + pairs$beyond^2)
  pairs <- keep_rows(pairs, which(pairs$gap <= reach & allowed(pairs)))
  rank <- order(pairs$place, pairs$gap)
  least <- pairs$gap[rank][match(pairs$place, pairs$place[rank])]
  pairs <- keep_rows(pairs, pairs$gap <= least + 1e-6 * strips$width)
  spans <- keep_rows(segment_spans(segments), pairs$segment)
  share <- pmin(pmax(pairs$along / segment_efforts(segments)[pairs$segment], 0), 1)
  replace(pairs, "along", list(spans$from + share * (spans$to - spans$from)))
}

#' How far along its line each sighting of a sheet was made
#' @param places An `sfc` of points, in the CRS of the fit.
#' @param sightings List: those of a survey.
#' @inheritParams settle_sightings
#' @noRd
sheet_positions <- function(places, sightings, strips) {
  in_rows <- function(is_wrong) seq_len(max(sightings$row)) %in% sightings$row[is_wrong]
  remedy <- "Correct them. Or drop the geometry of `sightings`, which only says where on a line."
  is_point <- vapply(places, inherits, NA, "POINT") & !sf::st_is_empty(places)
  refuse_sheet(in_rows(!is_point), "`sightings` has no point", remedy)
  is_own <- function(pairs) {
    strips$segments$feature[pairs$segment] == sightings$sampler[pairs$place]
  }
  pairs <- nearest_segments(layer_points(places, "sightings"), strips, is_own)
  along <- pairs$along[match(seq_along(places), pairs$place)]
  refuse_sheet(in_rows(is.na(along)), "`sightings` has points far from their own line", remedy)
  along
}

#' Whether the points of a survey cannot be taken at their places
#'
#' They may mark where the observer was. Or the survey watched only a part of its strips.
#' @param types Whole number.
#' @inheritParams settle_sightings
#' @inheritParams has_curve
#' @noRd
are_only_sightings <- function(effort, at, strips, types) {
  is_partial <- !is.null(effort[["view"]]) || left_share(effort) > 0
  is_observer <- length(at$x) > 0 && mark_observers(effort, at, strips)
  if (types > 1 && is_partial) {
    abort(
      "bad_types",
      "`X` has several types, and a survey with a side, a sector or a left truncation takes one.",
      "Fit each type on its own."
    )
  }
  if (is_observer) {
    tell <- if (types > 1) warn else inform
    tell(
      "sightings",
      "The points of `X` lie on the transects, so they mark where the observer was.",
      if (types > 1) {
        "With several types they are still taken as the objects' places, and totals are too low."
      } else {
        "They are treated as sightings, of which only the place along a sampler is known."
      },
      if (types > 1) "Fit each type on its own."
    )
  }
  types == 1 && (is_partial || is_observer)
}

#' Whether some points are far nearer to their samplers than the objects were
#' @inheritParams are_only_sightings
#' @noRd
mark_observers <- function(effort, at, strips) {
  if (!has_curve(effort)) {
    return(FALSE)
  }
  seen <- passes_over(at, merge_visits(strips$segments), strips$width)
  measured <- stats::median(nearest_distances(seen))
  # Positions from a GPS wander, so a few must be very near the line, and many fairly near.
  near <- if (length(at$x) >= 20) 0.2 else 0.01
  rule <- across_rule(effort)
  below <- cumsum(rule$weight * detection_curve(effort, rule$distance))
  isTRUE(measured < near * rule$distance[below >= below[length(below)] / 2][1])
}

#' Points as placed sightings, in the form that `resolve_placed()` takes
#' @inheritParams are_only_sightings
#' @inheritParams resolve_survey
#' @inheritParams place_transects
#' @noRd
as_sightings <- function(effort, at, strips, timing, unit) {
  count <- sampler_count(effort$samplers)
  slices <- timing$of_samplers
  if (!is.null(timing) && is.null(slices)) {
    # Every sampler was searched in every period.
    slices <- rep(seq_along(timing$index), each = count)
    copies <- rep(seq_along(timing$index) - 1, each = length(strips$segments$feature))
    strips$segments <- lapply(strips$segments, rep, length(timing$index))
    strips$segments$feature <- strips$segments$feature + count * copies
  }
  is_own <- function(pairs) {
    if (is.null(slices)) {
      TRUE
    } else {
      slices[strips$segments$feature[pairs$segment]] == at$type[pairs$place]
    }
  }
  pairs <- nearest_segments(at, strips, is_own)
  pairs <- keep_rows(pairs, pairs$gap <= (1 + width_slack) * strips$width)
  lost <- setdiff(seq_along(at$x), pairs$place)
  if (length(lost) > 0) {
    abort_off_transects(at, lost, strips, unit)
  }
  measured <- pmin(pairs$distance / strips$width, 1)[match(seq_along(at$x), pairs$place)]
  counted <- mark_observers(effort, at, strips) | measured >= left_share(effort)
  announce_truncation(at$row[!counted], length(counted), effort, "X")
  if (!has_curve(effort)) {
    check_measurable(list(place = seq_along(measured), distance = measured))
    effort$distances <- effort$width * measured[counted]
    effort <- with_recorded_curve(effort, "`X`")
  }
  pairs <- keep_rows(pairs, counted[pairs$place])
  # Passes over the same ground share a sighting as they share the visits.
  visits <- strips$segments$visits[pairs$segment]
  placed <- list(
    sampler = strips$segments$feature[pairs$segment],
    weight = visits / stats::ave(visits, pairs$place, FUN = sum),
    along = if (!effort$radial) pairs$along
  )
  list(
    effort = effort,
    strips = strips,
    placed = placed,
    unit = unit,
    periods = timing$index[slices]
  )
}
