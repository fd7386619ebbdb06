# How far a pair correlation that was estimated from transects can be trusted.

# The area and the effort of the samplers are measured at about so many places.
layout_places <- 4096
# A rule of thumb, set by simulated surveys of `bei`: see docs/surveys.md.
freedom_loss <- 16

#' The degrees of freedom of variances that rest on a pair correlation estimated from transects
#'
#' There are as many independent samples as lines or points, and normal ones would leave one degree
#' fewer than that. But the intensities along lines are skewed, and a survey that misses the few
#' rich ones sees too little variation. That takes both clusters to miss and gaps to miss them in.
#' @param fit A `local_intensity`.
#' @noRd
sampler_freedom <- function(fit) {
  effort <- fit[["transects"]]
  if (is.null(effort) || !identical(attr(fit$pcf[[1]], "origin"), "points")) {
    return(Inf)
  }
  strips <- fitted_strips(fit)
  if (!is.null(effort$time)) {
    # The layout of the period that has most samplers stands for all.
    period <- match(effort$time, effort$time)[strips$segments$feature]
    strips$segments <- keep_rows(strips$segments, period == which.max(tabulate(period)))
  }
  strips$segments <- merge_visits(strips$segments)
  variation <- max(vapply(fit$pcf, sampler_variation, 0, strips), 0)
  unevenness <- layout_unevenness(strips$segments, map_window(fit))
  (length(unique(strips$segments$feature)) - 1) / (1 + freedom_loss * variation * unevenness)
}

#' What `place_transects()` gave for the survey of a fit
#' @inheritParams sampler_freedom
#' @noRd
fitted_strips <- function(fit) {
  effort <- fit$transects
  effort$samplers <- suppressMessages(align_target(effort$samplers, fit, "observed"))$value
  place_transects(effort, unitname(fit$patterns[[1]]), "observed", observed_box(fit$patterns))
}

#' The squared coefficient of variation of the intensity from one sampler to another
#'
#' It is the mean of `g - 1` between two sightings of one sampler, which lie anywhere along it, and
#' about half a width apart across it.
#' @param g Function: the pair correlation.
#' @param strips List, from `place_transects()`.
#' @noRd
sampler_variation <- function(g, strips) {
  line <- sum(segment_lengths(strips$segments)) / length(unique(strips$segments$feature))
  # The quantiles of the distance between two uniform places on a line.
  along <- line * (1 - sqrt((seq_len(200) - 0.5) / 200))
  mean(g(sqrt(along^2 + (strips$width / 2)^2))) - 1
}

#' How unevenly some samplers are spread over a region
#'
#' It is `sum(a^2 / e) - 1`, where a sampler has the share `e` of the effort and is the nearest to
#' the share `a` of the region: 0 for a regular layout, and about 1/2 for parallel lines at random.
#' @param region An `owin`.
#' @inheritParams with_length
#' @noRd
layout_unevenness <- function(segments, region) {
  lengths <- segment_lengths(segments)
  effort <- segment_efforts(segments)
  pieces <- ceiling(layout_places * lengths / sum(effort)) + are_points(segments)
  owner <- rep(seq_along(pieces), pieces)
  along <- (sequence(pieces) - 0.5) * (lengths / pieces)[owner]
  stations <- from_segments(keep_rows(segments, owner), along, 0)
  places <- probe_points(region, layout_places)
  frame <- spatstat.geom::owin(range(stations$x, places$x), range(stations$y, places$y))
  as_pattern <- function(at) spatstat.geom::ppp(at$x, at$y, window = frame, check = FALSE)
  nearest <- owner[spatstat.geom::nncross(as_pattern(places), as_pattern(stations), what = "which")]
  area <- rowsum(tabulate(nearest, length(pieces)), segments$feature) / length(nearest)
  sum(area^2 / rowsum(effort / sum(effort), segments$feature)) - 1
}
