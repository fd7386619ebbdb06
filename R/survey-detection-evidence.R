# How far the sightings bear out a fitted detection function.

# A survey is cut into so many stretches of equal effort, which are taken as independent.
survey_stretches <- 20
# Kolmogorov's distance times the root of the count. A true curve that was fitted to the same
# distances exceeds it once or twice in 1,000 surveys.
most_misfit <- 1.5
# A smaller distance is no cause for a warning, however many sightings show it.
least_misfit <- 0.03

#' Refuses too few distances for a family
#' @param count Whole number.
#' @param source String: where they are from.
#' @inheritParams fit_detection
#' @noRd
check_enough_distances <- function(count, family, source) {
  fewest <- detection_families[[family]]$fewest
  if (count < fewest) {
    abort(
      "few_points",
      paste0(source, " gives ", count_of(count, "distance"), ", too few for a ", family, " curve."),
      paste0("It needs at least ", fewest, ", and is well determined from about 60."),
      "Add `distances` from a like survey, or pass a function fitted elsewhere as `detection`."
    )
  }
}

#' How many times the variance of a fitted curve exceeds that from independent sightings
#'
#' The members of a tight cluster are all seen at about one distance. This is the sandwich estimate:
#' the variance of the summed scores between stretches of the survey, over that between sightings.
#' It is noisy, so it counts only if independent sightings would seldom give as much.
#' @param scores Matrix: the standardised slopes of the log-likelihood, a row for each sighting.
#' @inheritParams fit_detection
#' @noRd
design_effect <- function(scores, seen) {
  scores <- scale(scores, scale = FALSE)
  progress <- seen$progress[match(sort(unique(seen$place)), seen$place)]
  sums <- rowsum(scores, pmin(pmax(ceiling(survey_stretches * progress), 1), survey_stretches))
  free <- max(nrow(sums) - 1, 1)
  effect <- sum(sums^2) / sum(scores^2) * nrow(sums) / free
  df <- free * ncol(scores)
  if (isTRUE(effect > stats::qchisq(0.95, df) / df)) effect else 1
}

#' Warns of a fitted curve that is flat, or that the distances contradict
#' @param theta Numeric vector: the fitted parameters.
#' @param shares Numeric vector: the share of the sightings that the curve expects at each node.
#' @inheritParams fit_detection
#' @noRd
check_curve_fit <- function(family, theta, seen, nodes, shares) {
  if (detection_families[[family]]$curve(1, theta) > 0.99) {
    return(warn(
      "flat_detection",
      "The sightings do not thin out with distance, so the fitted detection is 1 out to `width`.",
      "If nothing is missed within `width`, say so with `detection = function(distance) 1`."
    ))
  }
  found <- nearest_distances(seen)
  gap <- greatest_gap(found, nearest_distances(nodes), shares)
  effect <- if (is.null(seen[["progress"]])) 1 else design_effect(cbind(found <= gap$at), seen)
  if (gap$size > max(least_misfit, most_misfit * sqrt(effect / length(found)))) {
    warn(
      "misfit_detection",
      paste("The distances do not follow a", family, "curve, so counts may be biased."),
      paste0(
        "It expects ",
        as_percentage(gap$expected),
        " of them within ",
        as_percentage(gap$at),
        " of `width`, and there are ",
        as_percentage(mean(found <= gap$at)),
        "."
      ),
      "Look at `plot()` of the transects, and try another `detection` or a smaller `width`."
    )
  }
}

#' Where some distances depart most from a distribution
#'
#' The share that is expected below a tied distance may lie anywhere within the tie. So distances
#' that were rounded, or recorded in classes, are not faulted for that.
#' @param found,possible Numeric vectors: the distances, and those that the `shares` belong to.
#' @inheritParams check_curve_fit
#' @return List: the `size` of the gap, the distance it is `at`, and the share `expected` there.
#' @noRd
greatest_gap <- function(found, possible, shares) {
  sorted <- order(possible)
  expected <- c(0, cumsum(shares[sorted]))[findInterval(found, possible[sorted]) + 1]
  below <- (rank(found, ties.method = "min") - 1) / length(found)
  gaps <- pmax(below - expected, expected - rank(found, ties.method = "max") / length(found))
  worst <- which.max(gaps)
  list(size = gaps[worst], at = found[worst], expected = expected[worst])
}
