# Least squares over positive semi-definite matrices, by the alternating direction method of
# multipliers (ADMM).

# The passes between two tests of convergence. One such round is enough for most data.
admm_passes <- 300
# The residual that counts as converged. On spatstat's multitype data, each pair's curve is then
# within about half a standard error of the optimum, taken over all its rings together.
admm_tolerance <- 0.025
# The rounds after which the fit gives up. Ten take those data to a residual below 1e-6.
admm_rounds <- 10

#' Minimises the sum of the squares over positive semi-definite matrices, by ADMM
#'
#' Each pass solves every pair's equations, drawn towards the last projection, and then projects
#' every scale's matrix. No step depends on the order of the types.
#' @param problems List, from `normal_equations()`.
#' @param pair Matrix, from `type_pairs()`.
#' @param passes,rounds Whole numbers: the passes in a round, and the most rounds.
#' @return Matrix with a column for each pair: its plateau, and then its weights.
#' @noRd
coregionalise <- function(problems, pair, passes = admm_passes, rounds = admm_rounds) {
  own <- pair[, 1] == pair[, 2]
  terms <- length(problems[[1]]$target)
  # Rescaling the types keeps a matrix semi-definite, and evens out the curvatures.
  curvature <- vapply(problems[own], function(p) diag(p$gram)[-1], numeric(terms - 1))
  stretch <- matrix(curvature, terms - 1)^(1 / 4)
  stretch <- rbind(1, stretch[, pair[, 1], drop = FALSE] * stretch[, pair[, 2], drop = FALSE])
  # An entry off the diagonal stands twice in the norm that the projection minimises. The factor
  # 0.03 sets the speed of convergence, and has no effect on the optimum.
  pull <- 0.03 * stretch^2 * outer(c(0, rep(1, terms - 1)), 2 - own)
  inverses <- lapply(seq_along(own), function(p) {
    solve(problems[[p]]$gram + diag(pull[, p]), tol = 0)
  })
  targets <- vapply(problems, `[[`, numeric(terms), "target")
  projected <- dual <- 0 * targets
  for (pass in seq_len(passes * rounds)) {
    previous <- projected
    drawn <- targets + pull * (projected - dual)
    free <- vapply(seq_along(own), function(p) inverses[[p]] %*% drawn[, p], numeric(terms))
    projected <- free + dual
    for (j in 2:terms) {
      projected[j, ] <- nearest_semidefinite(stretch[j, ] * projected[j, ], pair) / stretch[j, ]
    }
    dual <- dual + free - projected
    # The primal and the dual residual together, in the norm in which each pass lessens them.
    residual <- sqrt(sum(pull * ((free - projected)^2 + (projected - previous)^2)) / length(own))
    if (pass %% passes == 0 && residual < admm_tolerance) {
      return(projected)
    }
  }
  warn(
    "rough_pcf",
    paste("The joint fit of `pcf` did not converge in", as_count(pass), "iterations."),
    "The pair correlations are admissible, but may fit the estimates less well than they could.",
    "Merge or leave out the rarest types, or pass `pcf` as a matrix of functions."
  )
  projected
}

#' Projects a symmetric matrix on the positive semi-definite ones
#' @param entries Numeric vector: an upper triangle.
#' @inheritParams coregionalise
#' @noRd
nearest_semidefinite <- function(entries, pair) {
  lower <- diag(0, max(pair))
  lower[pair[, 2:1]] <- entries
  parts <- eigen(lower, symmetric = TRUE)
  (parts$vectors %*% (pmax(parts$values, 0) * t(parts$vectors)))[pair]
}
