# An admissible pair correlation from a raw estimate. The overlap of two discs is positive definite,
# and so is any sum of such shapes with weights that are not negative.

#' The share of a disc of this diameter that overlaps its copy at distance `r`
#' @param r,diameter Numeric vectors.
#' @noRd
disc_overlap <- function(r, diameter) {
  z <- pmin(r / diameter, 1)
  2 / pi * (acos(z) - z * sqrt(1 - z^2))
}

#' @param estimate An `fv`.
#' @return A `function(r)`.
#' @noRd
fit_mixture <- function(estimate) {
  r <- estimate[[spatstat.explore::fvnames(estimate, ".x")]]
  g <- estimate[[spatstat.explore::fvnames(estimate, ".y")]]
  usable <- is.finite(g) & r > 0
  if (sum(usable) < 3) {
    abort("bad_pcf", "`pcf` has fewer than three finite values.", "Estimate it from more points.")
  }
  r <- r[usable]
  diameters <- max(r) * 1.5^(-9:0)
  # The variance of a kernel estimate falls as 1 / r.
  problem <- list(
    design = sqrt(r) * outer(r, diameters, disc_overlap),
    response = sqrt(r) * (g[usable] - 1)
  )
  weights <- from_core(rust_nnls(problem, core_control()))
  function(r) 1 + drop(outer(r, diameters, disc_overlap) %*% weights)
}
