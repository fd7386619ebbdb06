# How far the sightings bear out a fitted detection function.

# A survey is cut into so many stretches of equal effort, which are taken as independent.
survey_stretches <- 20
# Kolmogorov's distance times the root of the count. A true curve that was fitted to the same
# distances exceeds it once or twice in 1,000 surveys.
most_misfit <- 1.5
# A smaller distance is no cause for a warning, however many sightings show it.
least_misfit <- 0.03

#' Refuses too few distances for a detection function
#' @param count Whole number.
#' @inheritParams with_recorded_curve
#' @noRd
check_enough_distances <- function(count, effort, source) {
  terms <- length(cosine_orders(effort)) + length(effort[["scale"]]$centre) / 5
  fewest <- detection_families[[effort$detection]]$fewest + round(10 * terms)
  if (count < fewest) {
    abort(
      "few_points",
      paste0(
        paste(source, "gives", count_of(count, "distance")),
        paste0(", too few for a ", describe_curve(effort), ".")
      ),
      paste0("It needs at least ", fewest, ", and is well determined from about 60."),
      "Add `distances` from a like survey, or pass a function fitted elsewhere as `detection`."
    )
  }
}

#' The kind of a survey's curve, such as "half-normal curve with 1 cosine"
#' @inheritParams cosine_orders
#' @noRd
describe_curve <- function(effort) {
  cosines <- length(cosine_orders(effort))
  paste0(effort$detection, " curve", if (cosines > 0) paste(" with", count_of(cosines, "cosine")))
}

#' How many times the variance of a fitted curve exceeds that from independent sightings
#'
#' The members of a tight cluster are all seen at about one distance. This is the sandwich estimate:
#' the variance of the summed scores between stretches of the survey, over that between sightings.
#' It is noisy, so it counts only if independent sightings would seldom give as much.
#' @param scores Matrix: the standardised slopes of the log-likelihood, a row for each sighting.
#' @inheritParams located_likelihood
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

#' The test of a fitted curve. Warns of one that is flat, or that the distances contradict.
#' @inheritParams curve_values
#' @inheritParams fit_detection
#' @return List: the `name` of the test, its `statistic`, its `p` value, and perhaps its `df`.
#' @noRd
judge_curve <- function(effort, theta, likelihood) {
  effort$fitted$theta <- theta
  found <- if (is.null(likelihood$edges)) {
    exact_misfit(effort, likelihood)
  } else {
    banded_misfit(likelihood, theta)
  }
  if (length(theta) > 0 && detection_curve(effort, 1) > 0.99) {
    warn(
      "flat_detection",
      "The sightings do not thin out with distance, so the fitted detection is 1 out to `width`.",
      "If nothing is missed within `width`, say so with `detection = \"uniform\"`."
    )
  } else if (found$is_clear) {
    warn(
      "misfit_detection",
      paste0(
        "The distances do not follow a ",
        describe_curve(effort),
        ", so counts may be biased."
      ),
      paste0(
        paste("It expects", as_percentage(found$expected), "of them within"),
        paste0(" ", as_percentage(found$at), " of `width`, and there are "),
        paste0(as_percentage(found$seen), ".")
      ),
      "Look at `plot()` of the transects, and try another `detection` or a smaller `width`."
    )
  }
  found$test
}

#' How exact distances depart from a curve
#' @inheritParams fit_detection
#' @return List: the `test`; the shares `expected` and `seen` within the distance `at` which they
#'   differ most; and whether that difference `is_clear`.
#' @noRd
exact_misfit <- function(effort, likelihood) {
  found <- nearest_distances(likelihood$passes)
  theta <- effort$fitted$theta
  if (is.null(likelihood[["at"]])) {
    fine <- across_rule(effort, seq_len(511) / 512)
    lifts <- thin_evenly(sort(scale_lifts(effort[["scale"]]$seen, theta)), 200)
    masses <- curve_masses(effort, fine, theta, lifts)
    at <- fine$distance
  } else {
    masses <- likelihood$masses(theta)
    at <- likelihood$at
  }
  shares <- colMeans(masses / rowSums(masses))
  gap <- greatest_gap(found, at, shares)
  passes <- likelihood$passes
  effect <- if (is.null(passes[["progress"]])) 1 else design_effect(cbind(found <= gap$at), passes)
  c(
    gap,
    list(
      test = cramer_test(gap$below),
      seen = mean(found <= gap$at),
      is_clear = gap$size > max(least_misfit, most_misfit * sqrt(effect / length(found)))
    )
  )
}

#' Cramer and von Mises's test that some numbers are uniform, by Anderson and Darling's series
#' @param below Numeric vector: the share that is expected below each distance.
#' @noRd
cramer_test <- function(below) {
  n <- length(below)
  statistic <- 1 / (12 * n) + sum((sort(below) - (seq_len(n) - 0.5) / n)^2)
  j <- 0:20
  z <- (4 * j + 1)^2 / (16 * min(statistic, 5))
  terms <- abs(choose(-0.5, j)) * sqrt(4 * j + 1) * exp(-2 * z) * besselK(z, 0.25, TRUE)
  p <- max(1 - sum(terms) / (pi * sqrt(min(statistic, 5))), 0)
  list(name = "Cramer-von Mises", statistic = statistic, p = p)
}

#' The same for distances in bands, by Pearson's test. Bands that overlap share out their sightings.
#' @inheritParams judge_curve
#' @noRd
banded_misfit <- function(likelihood, theta) {
  masses <- likelihood$masses(theta)
  expected <- colSums(likelihood$counts * masses / rowSums(masses))
  edges <- likelihood$edges
  first <- findInterval(likelihood$ends[, 1], edges, all.inside = TRUE)
  last <- pmax(
    findInterval(likelihood$ends[, 2], edges, left.open = TRUE, all.inside = TRUE),
    first
  )
  band <- sequence(last - first + 1, first)
  owner <- rep(seq_along(first), last - first + 1)
  seen <- sums_by(expected[band] / rowsum(expected[band], owner)[owner], band, length(expected))
  test <- list(name = "Chi-squared", statistic = sum((seen - expected)^2 / expected))
  test$df <- length(expected) - 1 - length(theta)
  test$p <- if (test$df > 0) stats::pchisq(test$statistic, test$df, lower.tail = FALSE) else NA
  worst <- which.max(abs(cumsum(seen - expected)))
  list(
    test = test,
    at = edges[worst + 1],
    expected = cumsum(expected)[worst] / sum(expected),
    seen = cumsum(seen)[worst] / sum(seen),
    is_clear = isTRUE(test$p < 0.001) &&
      max(abs(cumsum(seen - expected))) > least_misfit * sum(seen)
  )
}

#' Where some distances depart most from a distribution
#'
#' The share that is expected below a tied distance may lie anywhere within the tie. So distances
#' that were rounded, or recorded in classes, are not faulted for that.
#' @param found,possible Numeric vectors: the distances, and those that the `shares` belong to.
#' @param shares Numeric vector: the share of the sightings that the curve expects at each.
#' @return List: the `size` of the gap, the distance it is `at`, and the share `expected` there; and
#'   the share that is expected `below` each distance.
#' @noRd
greatest_gap <- function(found, possible, shares) {
  sorted <- order(possible)
  expected <- c(0, cumsum(shares[sorted]))[findInterval(found, possible[sorted]) + 1]
  below <- (rank(found, ties.method = "min") - 1) / length(found)
  gaps <- pmax(below - expected, expected - rank(found, ties.method = "max") / length(found))
  worst <- which.max(gaps)
  list(size = gaps[worst], at = found[worst], expected = expected[worst], below = expected)
}
