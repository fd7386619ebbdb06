# Signs in the sightings of something about the survey that was not declared.

# The chance that a survey which was as declared shows a sign as strong as one that is warned of.
false_alarm <- 1e-4

#' Warns of exact distances that have only a few values
#' @inheritParams with_recorded_curve
#' @noRd
check_undeclared_bands <- function(effort, source) {
  values <- sort(unique(effort$distances / effort$width))
  is_coarse <- length(values) <= 5 || (length(values) <= 12 && max(diff(values)) > 0.201)
  if (is.null(effort[["bands"]]) && is_coarse && length(effort$distances) >= 4 * length(values)) {
    warn(
      "undeclared",
      paste(source, "has only", count_of(length(values), "distinct distance"), "as if in bands."),
      "They are taken as exact, which can put a total out by a quarter.",
      "If they stand for bands, pass the edges as `bands`."
    )
  }
}

#' Warns of groups that are larger the further away they were seen, if `scale` ignores that
#' @inheritParams mention_sheet_columns
#' @inheritParams cosine_orders
#' @noRd
check_size_bias <- function(effort, named) {
  size <- effort$sightings$size
  if ("size" %in% tolower(named) || length(unique(size)) < 2 || stats::sd(effort$distances) == 0) {
    return()
  }
  if (stats::cor(size, effort$distances, method = "spearman") * sqrt(length(size) - 1) > 2.6) {
    warn(
      "undeclared",
      "The groups of `sightings` are larger the further away they were seen.",
      "Small ones are then missed more often, so the total of individuals is too high.",
      "Allow for that with `scale = ~ log(size)`."
    )
  }
}

#' Warns of sightings that all lie to one side of their lines, or in one sector around their points
#'
#' That may be one direction for the whole survey, or one for each sampler. The members of a cluster
#' lie in one direction too, so each stretch of a line and each ring of a point gives one sighting.
#' @inheritParams settle_sightings
#' @noRd
check_undeclared_view <- function(at, strips, region) {
  segments <- strips$segments
  radial <- are_points(segments)
  pairs <- nearby_pairs(at, segments, strips$width)
  # The points may be sorted by a coordinate, so they are shuffled.
  pairs <- keep_rows(pairs, order(plastic_sequence(length(at$x))$x[pairs$place]))
  pairs <- keep_rows(pairs, pairs$beyond == 0 & pairs$distance <= strips$width)
  is_used <- tabulate(pairs$place)[pairs$place] == 1 & pairs$distance > 0.02 * strips$width
  own <- keep_rows(segments, pairs$segment)
  if (!is.null(region)) {
    # At the edge of the region there may be nothing to see in the opposite direction.
    opposite <- from_segments(own, if (radial) -pairs$along else pairs$along, -pairs$across)
    is_used <- is_used & seq_along(is_used) %in% points_in(opposite, region)
  }
  stretch <- floor(
    if (radial) 5 * pairs$distance / strips$width else pairs$along / strips$width / 2
  )
  used <- which(is_used)[!duplicated(row_keys(list(pairs$segment[is_used], stretch[is_used])))]
  relative <- (if (radial) atan2(pairs$across, pairs$along) else sign(pairs$across) * pi / 2)[used]
  compass <- relative + atan2(own$y1 - own$y0, own$x1 - own$x0)[used]
  signs <- c(
    are_one_way(relative, 0 * used),
    are_one_way(compass, 0 * used),
    are_one_way(relative, own$feature[used])
  )
  if (any(signs)) {
    warn(
      "undeclared",
      if (radial) {
        "The sightings lie in one sector around their points, but the whole circle counts."
      } else {
        "The sightings lie on one side of their lines, but both sides count."
      },
      "If no more was watched, totals are far too low.",
      paste("Pass", if (radial) "its angle as `sector`" else "`side`", "to `transects()`.")
    )
  }
}

#' Whether nearly all directions of each group lie within a half circle, and not by chance
#' @param angles Numeric vector, in radians.
#' @param groups Vector.
#' @noRd
are_one_way <- function(angles, groups) {
  parts <- Filter(function(own) length(own) > 1, split(angles, groups))
  # Those that lie more than a right angle from the mean. Opposite pairs have no mean, and count.
  strays <- function(own) sum(Re(exp(1i * own) * Conj(sum(exp(1i * own)))) < 1e-9)
  sizes <- lengths(parts)
  # n directions at random fall in some half circle with the chance n / 2^(n - 1).
  chance <- exp(sum(pmin(log(sizes) - (sizes - 1) * log(2), 0)))
  chance < false_alarm && sum(vapply(parts, strays, 0)) <= 0.04 * sum(sizes)
}
