# The prior that ties the slices of a field together. Its covariance is a sum over *couplings*, each
# a matrix over the slices, times Gaussian curves whose variances are estimated.

#' The prior of a fit's types, as the core reads it
#' @param kernels List of tables: the covariance. With none, it is estimated.
#' @inheritParams type_couplings
#' @noRd
type_prior <- function(fit, kernels) {
  if (length(kernels) > 0) list(kernels = kernels) else list(couplings = type_couplings(fit))
}

#' The couplings of a fit's types: a field that all share, and one for each
#' @param fit A `local_intensity`, solved or not.
#' @return Numeric vector: the matrices, one after another.
#' @noRd
type_couplings <- function(fit) {
  types <- length(fit$patterns)
  own <- lapply(seq_len(if (types > 1) types else 0), function(k) {
    diag(as.double(seq_len(types) == k))
  })
  c(rep(1, types^2), unlist(own))
}

#' The variance that each scale gives to the covariance of two slices
#' @param solution List: that of a fit whose covariance was estimated.
#' @param s,t Whole numbers: the slices.
#' @noRd
pair_variances <- function(solution, s, t) {
  slices <- length(solution$curvature)
  weights <- matrix(solution$couplings, slices^2)[s + slices * (t - 1), ]
  drop(matrix(solution$variances, length(solution$scales)) %*% weights)
}
