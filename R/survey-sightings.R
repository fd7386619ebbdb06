# The sightings of a survey beside its transects: where they count, and how far away they were.

# How far beyond the width, as a share of it, a sighting may lie by the error of its position.
width_slack <- 0.01
# Above this share, the sightings that had to be moved bias a count enough for a warning.
most_moved <- 0.05

#' The sightings, with those just outside the searched area moved to its nearest place
#' @param at List over the sightings: `x`, `y`, and the `row` and perhaps the `owner` that
#'   `describe_rows()` takes.
#' @inheritParams searched_window
#' @inheritParams effort_image
#' @noRd
settle_sightings <- function(at, strips, window) {
  width <- strips$width
  strays <- setdiff(seq_along(at$x), passes_over(at, strips$segments, width)$place)
  if (length(strays) == 0) {
    return(at)
  }
  rounding <- decimal_step(c(at$x, at$y)) / sqrt(2)
  reach <- width + min(max(width_slack * width, rounding), width / 2)
  pairs <- nearby_pairs(keep_rows(at, strays), strips$segments, reach)
  pairs <- keep_rows(pairs, pairs$distance^2 + pairs$beyond^2 <= reach^2)
  pairs$gap <- sqrt(pmax(pairs$distance - width, 0)^2 + pairs$beyond^2)
  pairs <- keep_rows(pairs, order(pairs$gap))
  pairs <- keep_rows(pairs, !duplicated(pairs$place))

  # A little way in, so that no rounding of the outline leaves them out again.
  own <- keep_rows(strips$segments, pairs$segment)
  lengths <- segment_lengths(own)
  inset <- 1e-3 * pmin(width, lengths)
  shrink <- pmin(0.999 * width / pairs$distance, 1)
  along <- if (are_points(strips$segments)) {
    shrink * pairs$along
  } else {
    pmin(pmax(pairs$along, inset), lengths - inset)
  }
  moved <- from_segments(own, along, shrink * pairs$across)
  settled <- strays[pairs$place]
  lost <- setdiff(strays, settled[points_in(moved, window)])
  if (length(lost) > 0) {
    abort_off_transects(at, lost, strips, unitname(window))
  }
  announce_moved(at, settled, format_length(max(pairs$gap), unitname(window)))
  at$x[settled] <- moved$x
  at$y[settled] <- moved$y
  at
}

#' Whether some of the sightings are too few to bias a count
#' @param some,all Whole numbers.
#' @noRd
are_few <- function(some, all) some <= max(most_moved * all, 2)

#' The greatest power of ten of which some coordinates are all multiples, or zero
#' @param values Numeric vector.
#' @noRd
decimal_step <- function(values) {
  divides <- function(step) all(abs(values / step - round(values / step)) < 1e-6)
  # Down to the ninth digit, whatever the unit. Rounding errors hide any further ones.
  Find(divides, 10^(floor(log10(max(abs(values), .Machine$double.xmin))) - 0:8), nomatch = 0)
}

#' Refuses sightings that no pass could have made
#' @param lost Integer vector: their indices.
#' @inheritParams settle_sightings
#' @inheritParams place_transects
#' @noRd
abort_off_transects <- function(at, lost, strips, unit) {
  abort(
    "outside_window",
    paste0(
      "`X` has ",
      count_of(length(lost), "point"),
      " off every transect, which `observed` searches out to ",
      format_length(strips$width, unit),
      "."
    ),
    paste0("See ", describe_origins(at, lost), "."),
    paste0("The first is at x = ", format(at$x[lost[1]]), ", y = ", format(at$y[lost[1]]), "."),
    "Check the unit of `width`, and that no line or point is missing from the samplers.",
    "Then raise `width`, or leave out those sightings and their distances."
  )
}

#' Says how many sightings were moved
#' @param settled Integer vector: their indices.
#' @param furthest String: a length.
#' @inheritParams settle_sightings
#' @noRd
announce_moved <- function(at, settled, furthest) {
  moved <- length(settled)
  all <- length(at$x)
  many <- !are_few(moved, all)
  tell <- if (many) warn else inform
  tell(
    "moved",
    paste0(
      "`X` has ",
      count_of(moved, "point"),
      " just past an end, a bend or an edge of a strip, in ",
      describe_origins(at, settled),
      "."
    ),
    paste0("Each is counted at the nearest searched place, at most ", furthest, " away."),
    if (many) {
      c(
        paste0(
          "If they were really outside, counts are ",
          as_percentage(moved / all),
          " too high."
        ),
        "Leave them out, or extend the lines to all that was searched."
      )
    }
  )
}

#' Some transects with their detection function, fitted to the sightings if it is not known
#' @param layouts List: the `segments` and the `width` of each set of samplers that was searched.
#' @inheritParams located_likelihood
#' @inheritParams searched_window
#' @inheritParams place_transects
#' @noRd
with_curve <- function(effort, seen, layouts, region) {
  measured <- effort$width * nearest_distances(seen)
  if (!is.null(effort$distances)) {
    check_distances_agree(effort$distances, measured)
    return(effort)
  }
  if (is.function(effort$detection) || is_flat(effort)) {
    effort$distances <- if (length(measured) > 0 && !are_on_samplers(seen)) measured
    return(effort)
  }
  check_enough_distances(length(measured), effort, "`X`")
  check_measurable(seen)
  efforts <- vapply(layouts, function(own) sum(segment_efforts(own$segments)), 0)
  nodes_of <- function(own, share) {
    nodes <- searched_nodes(own$segments, own$width, region)
    replace(nodes, "weight", list(share * nodes$weight))
  }
  nodes <- joined_passes(Map(nodes_of, layouts, efforts / sum(efforts)))
  effort$distances <- measured
  effort$fitted <- fit_detection(effort, located_likelihood(effort, seen, nodes))
  effort
}

#' Refuses to fit a curve to points that lie on their samplers
#' @inheritParams located_likelihood
#' @noRd
check_measurable <- function(seen) {
  if (are_on_samplers(seen)) {
    abort(
      "bad_distances",
      "Most points of `X` lie on the transects, so their distances cannot be measured.",
      "If they mark where the observer was, pass the recorded `distances` to `transects()`.",
      "Otherwise check the unit of `width`."
    )
  }
}

#' Whether a survey's detection function is 1 out to its width, with nothing to fit
#' @inheritParams has_curve
#' @noRd
is_flat <- function(effort) identical(effort$detection, "uniform") && is.null(effort$adjustments)

#' The passes over several sets of places, as those over one
#' @param sets List of lists, from `passes_over()`.
#' @noRd
joined_passes <- function(sets) {
  before <- cumsum(c(0L, vapply(sets, function(own) max(own$place, 0L), 0L)))
  shifted <- function(own, before) replace(own, "place", list(own$place + before))
  do.call(Map, c(c, Map(shifted, sets, before[seq_along(sets)])))
}

#' The distance from each sighting to the nearest pass that searched it, as a share of the width
#' @inheritParams located_likelihood
#' @noRd
nearest_distances <- function(seen) {
  rank <- order(seen$place, seen$distance)
  seen$distance[rank[!duplicated(seen$place[rank])]]
}

#' Whether the points mark where the observer was, and not where the objects were
#' @inheritParams located_likelihood
#' @noRd
are_on_samplers <- function(seen) isTRUE(stats::median(nearest_distances(seen)) < least_reach / 10)

#' The least and the greatest distance at which a survey tells of the pair correlation
#'
#' The pairs to be expected are counted on a grid of about 256 cells a side, which blurs a narrower
#' strip. Points on the lines themselves are closer to each other than the objects were. Either
#' would pass for clustering. And strips reach across their frame, however small their area.
#' @inheritParams located_likelihood
#' @inheritParams settle_sightings
#' @noRd
resolved_lags <- function(seen, strips, window) {
  side <- sqrt(spatstat.geom::area(Frame(window)))
  across <- 2 * strips$width
  blur <- 4 * side / 256
  c(max(if (across < blur) blur, if (are_on_samplers(seen)) across, 0), side / 4)
}

#' Warns of recorded distances that are a multiple of those in the geometry, as in another unit
#' @param recorded,measured Numeric vectors.
#' @noRd
check_distances_agree <- function(recorded, measured) {
  if (length(recorded) != length(measured) || length(measured) < 10) {
    return()
  }
  ratios <- stats::quantile(log(recorded / measured), c(0.25, 0.5, 0.75), na.rm = TRUE)
  if (isTRUE(ratios[3] - ratios[1] < 0.1 && abs(ratios[2]) > log(1.25))) {
    warn(
      "units",
      paste(
        "`distances` are",
        signif(exp(ratios[2]), 3),
        "times those from the points of `X` to the transects."
      ),
      "Check that they are in the unit of `width`."
    )
  }
}
