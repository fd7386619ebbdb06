# From an estimate to a member of a family.

# A pair correlation is not estimated from fewer points than this.
fewest_points <- 10

#' The admissible member of a family that is nearest to an estimate
#' @param estimate Data frame of rings.
#' @param unit A `unitname`.
#' @inheritParams fit_parametric
#' @noRd
fit_family <- function(estimate, family, fixed, peak, unit) {
  if (family == "mixture") {
    return(mixture_pcf(fit_gaussians(estimate, peak), estimate, unit))
  }
  fit <- fit_parametric(estimate, family, fixed, peak)
  structure(new_pcf(family, fit$parameters, estimate, fit$plateau, unit), fixed = names(fixed))
}
