# How far a fit trusts each ring of an estimate. Every family is fitted to g = plateau * (1 + h): a
# tail that never returns to 1 comes from the level of the intensity, which the predictor estimates.

# The relative error of a ring however many pairs it has, since pairs share their points.
ring_error <- 0.05
# The standard deviation of the plateau about 1, before the estimate is seen.
plateau_error <- 0.1

#' The reciprocal standard deviation of each ring, lowered for a spike
#' @param estimate Data frame of rings.
#' @param fitted Numeric vector: a fit's mean over each ring; `NULL` before there is one.
#' @noRd
ring_weights <- function(estimate, fitted = NULL) {
  # A Poisson count of pairs has the variance of its mean. The floor keeps the nearly empty rings of
  # a regular pattern from taking all the weight.
  typical <- if (is.null(fitted)) pmax(estimate$g, 1) else pmax(fitted, 0.3)
  weights <- 1 / sqrt(typical / estimate$pairs + (ring_error * typical)^2)
  if (is.null(fitted)) {
    return(weights)
  }
  # Huber's weights: a ring over three standard deviations from the fit counts for less.
  weights * sqrt(pmin(1, 3 / (weights * abs(estimate$g - fitted) + 1e-9)))
}

#' Iteratively reweighted least squares
#' @param estimate Data frame of rings.
#' @param fit Function from `ring_weights()` to a list that has `fitted`.
#' @noRd
reweighted <- function(estimate, fit) {
  result <- NULL
  for (pass in 1:4) {
    result <- fit(ring_weights(estimate, result$fitted))
  }
  result
}
