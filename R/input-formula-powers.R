# Polynomials in a covariate that is far from zero, such as a northing. Its third power agrees with
# a quadratic to twelve digits, so rounding would lose the term. Measured from the middle of its
# range, the covariate gives the same polynomials, and loses nothing.

# A column that is within this share of its size of the earlier ones has only a few digits left.
fewest_digits_share <- 1e-10
# The places at which two ways to write a formula are compared.
compared_rows <- 2000

#' A formula's terms with distant covariates measured from their middles, if that saves a term
#' @param built List, from `formula_terms()`.
#' @return `built`, whose trend then has those middles as its `zeros`.
#' @noRd
with_near_origins <- function(built) {
  trend <- built$trend
  own <- setdiff(
    grep("^[.]smooth", names(trend$variables), invert = TRUE, value = TRUE),
    trend$offsets
  )
  data <- built$data[built$rows, , drop = FALSE]
  named <- Filter(
    is.numeric,
    data[intersect(names(data), unlist(lapply(trend$variables[own], all.vars)))]
  )
  spreads <- vapply(named, stats::sd, 0)
  distant <- names(which(spreads > 0 & abs(vapply(named, mean, 0)) > 30 * spreads))
  if (length(distant) == 0) {
    return(built)
  }
  step <- 10^floor(log10(spreads[distant]))
  origins <- step * round(vapply(named[distant], mean, 0) / step)
  measured_from <- function(origins) {
    moves <- Map(
      function(name, origin) call("(", call("-", as.name(name), origin)),
      distant,
      origins
    )
    trend$variables[own] <- lapply(trend$variables[own], function(code) {
      do.call(substitute, list(code, moves))
    })
    trend
  }
  sample <- data[ceiling(nrow(data) * plastic_sequence(compared_rows)$x), , drop = FALSE]
  design_of <- function(trend) {
    trend$smooths <- NULL
    values <- suppressWarnings(lapply(trend$variables, variable_values, sample, trend$scope))
    design_columns(trend, values, nrow(sample))
  }
  given <- design_of(trend)
  near <- try(design_of(measured_from(origins)), silent = TRUE)
  # Only polynomials that have all their lower powers span the same from every origin.
  is_same_model <- is.numeric(near) &&
    all(is.finite(near)) &&
    qr(near)$rank > qr(given, tol = fewest_digits_share)$rank &&
    spans(near, given) &&
    spans(near, design_of(measured_from(origins + spreads[distant])))
  if (is_same_model) {
    built$trend <- c(measured_from(origins), list(zeros = origins))
    built$values[own] <- lapply(built$trend$variables[own], variable_values, data, trend$scope)
  }
  built
}

#' Whether the columns of one matrix give all those of another, to a millionth of their variation
#' @param basis,columns Matrices.
#' @noRd
spans <- function(basis, columns) {
  size <- function(matrix) sqrt(colSums(matrix^2))
  allowed <- 1e-6 * size(scale(columns, scale = FALSE)) + 1e-12 * size(columns)
  all(is.finite(columns)) && all(size(qr.resid(qr(basis), columns)) <= allowed)
}
