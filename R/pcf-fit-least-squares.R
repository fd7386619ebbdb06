# Least squares under inequalities, all by the core's non-negative solver. quadprog could not
# replace that solver, since it needs a design of full rank, which a mixture with more scales than
# occupied rings lacks. The general case then takes five lines, too few to be worth a dependency.

#' Minimises `|design x - response|` over `x >= 0`
#' @param design,response Numeric matrix and vector.
#' @noRd
nonnegative_least_squares <- function(design, response) {
  from_core(rust_nnls(list(design = design, response = response), core_control(1)))
}

#' Minimises `|design x - response|` subject to `constraints x >= 0`
#'
#' With `design = Q R` and `z = R x`, this projects `Q' response` on a cone. By Moreau's
#' decomposition that is the residual of its projection on the polar cone, which the rows of
#' `-constraints R^-1` span with weights that are not negative.
#' @param design Numeric matrix of full column rank.
#' @param response Numeric vector.
#' @param constraints Numeric matrix.
#' @noRd
constrained_least_squares <- function(design, response, constraints) {
  factors <- qr(design, tol = 0)
  triangle <- qr.R(factors)
  free <- qr.qty(factors, response)[seq_len(ncol(design))]
  polar <- -backsolve(triangle, t(constraints), transpose = TRUE)
  drop(backsolve(triangle, free - polar %*% nonnegative_least_squares(polar, free)))
}
