# Parametric families by weighted least squares, with the plateau profiled out.

#' Fits the free parameters of a family to an estimate
#' @param estimate Data frame of rings.
#' @param family String: a parametric family.
#' @param fixed Named list of the parameters that are held.
#' @param peak Number: the greatest intensity, or zero if unknown. Only inhibition evaluates it.
#' @return List: `parameters`, `plateau`, and the `fitted` mean of each ring.
#' @noRd
fit_parametric <- function(estimate, family, fixed, peak) {
  model <- pcf_families[[family]]
  free <- setdiff(parameter_names(family), names(fixed))
  # The search is over a height and a range, which are bounded alike in every family.
  lower <- log(c(1e-4, estimate$to[1] / 2))
  upper <- log(c(1e6, 2 * max(estimate$to)))
  parameters_at <- function(place) {
    guess <- as.list(model$guess(exp(place[[1]]), exp(place[[2]])))
    keep_admissible(model, utils::modifyList(guess, fixed), free, peak)
  }
  place <- NULL
  reweighted(estimate, function(weights) {
    fit_at <- function(place) fit_plateau(estimate, weights, model, parameters_at(place))
    loss <- function(place) fit_at(place)$loss
    if (is.null(place)) {
      starts <- as.matrix(expand.grid(log(10^(-1:3)), seq(lower[2], upper[2], length.out = 12)))
      place <<- unname(starts[which.min(apply(starts, 1, loss)), ])
    }
    place <<- stats::nlminb(place, loss, lower = lower, upper = upper)$par
    fit_at(place)
  })
}

#' The best plateau for given parameters, and the loss that remains
#' @param estimate Data frame of rings.
#' @param weights Numeric vector, from `ring_weights()`.
#' @param model An element of `pcf_families`.
#' @param parameters Named list.
#' @noRd
fit_plateau <- function(estimate, weights, model, parameters) {
  shape <- 1 + drop(ring_means(estimate, function(r) model$h(r, parameters)))
  design <- c(weights * shape, 1 / plateau_error)
  response <- c(weights * estimate$g, 1 / plateau_error)
  plateau <- sum(design * response) / sum(design^2)
  loss <- sum((plateau * design - response)^2)
  list(parameters = parameters, plateau = plateau, fitted = plateau * shape, loss = loss)
}

#' Shortens an inhibition, or else makes it shallower, until the intensity allows it
#' @param free Character vector: the parameters that may change.
#' @inheritParams fit_plateau
#' @inheritParams fit_parametric
#' @noRd
keep_admissible <- function(model, parameters, free, peak) {
  if (is.null(model$limit)) {
    return(parameters)
  }
  excess <- excess_inhibition(peak, model$limit(parameters))
  if ("scale" %in% free) {
    parameters$scale <- parameters$scale / sqrt(excess)
  } else if ("depth" %in% free) {
    parameters$depth <- parameters$depth / excess
  }
  parameters
}
