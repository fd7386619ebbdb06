# Where the log-Gaussian method centres the prior of a model's coefficients. That is usually at
# their Poisson estimates. But a class with no points has an estimate of minus infinity, for which a
# regression reports about -20, and a prior around that would rule the class out for good.

# The places in the window at which a trend is matched.
start_probes <- 2^15

#' The inputs of a log-Gaussian fit, with finite coefficients if the points leave some without bound
#'
#' They are those of the Poisson fit with one more point, spread evenly over the window. The fitted
#' trend has the points' sums of each column, so it stands in for them.
#' @inheritParams solve_fit
#' @noRd
with_finite_start <- function(inputs) {
  surface <- inputs$lambda[[1]]
  pattern <- inputs$patterns[[1]]
  own <- refitted_coefficients(surface)
  own <- setdiff(own, if (length(own) > 0) smooth_coefficients(surface$value))
  if (length(own) < 2 || npoints(pattern) == 0 || spans_columns(surface, pattern, own)) {
    return(inputs)
  }
  probes <- probe_points(Window(pattern), start_probes)
  parts <- model_design(surface, probes$x, probes$y)
  rows <- which(is.finite(log_trend(parts, parts$coefficients)))
  fitted <- exp(log_trend(parts, parts$coefficients))[rows]
  rest <- exp(log_trend(parts, replace(parts$coefficients, own, 0)))[rows]
  share <- 1 / (npoints(pattern) + 1)
  matched <- suppressWarnings(stats::glm.fit(
    parts$design[rows, own, drop = FALSE],
    (1 - share) * fitted / mean(fitted) + share * rest / mean(rest),
    offset = log(rest / mean(fitted)),
    family = stats::quasipoisson()
  ))$coefficients
  # A class that no probe meets starts from no effect.
  inputs$lambda[[1]] <- with_coefficients(surface, replace(matched, is.na(matched), 0))
  inputs$exposure <- NULL
  inputs
}

#' Whether some columns of a model are linearly independent at the points
#' @param pattern A `ppp`.
#' @param columns Character vector: their names.
#' @inheritParams refitted_coefficients
#' @noRd
spans_columns <- function(surface, pattern, columns) {
  design <- model_design(surface, pattern$x, pattern$y)$design[, columns, drop = FALSE]
  qr(design[stats::complete.cases(design), , drop = FALSE], tol = 1e-11)$rank == length(columns)
}

# The greatest prior standard deviation of the log intensity in a class with no points. Little may
# be learnt of such a class, and a wider prior would leave it the highest mean on the map.
empty_class_sd <- 2

#' A scaling of the columns, narrowed along each combination that is the same at every point
#' @param scaling Matrix, from `standardising_matrix()`.
#' @param columns Matrix with named columns: the design all over the window.
#' @inheritParams fixed_effects
#' @noRd
narrow_unbounded <- function(scaling, columns, fit) {
  pattern <- fit$patterns[[1]]
  seen <- model_design(fit$lambda[[1]], pattern$x, pattern$y)$design
  seen <- seen[stats::complete.cases(seen), colnames(columns), drop = FALSE]
  if (nrow(seen) <= ncol(scaling)) {
    return(scaling)
  }
  standardise <- function(design) sweep(design, 2, colMeans(seen)) %*% scaling
  axes <- svd(standardise(seen), nu = 0)
  free <- axes$v[, axes$d < 1e-8 * sqrt(nrow(seen)), drop = FALSE]
  widest <- sqrt(max(rowSums((standardise(columns) %*% free)^2)))
  scaling - max(1 - empty_class_sd / widest, 0) * scaling %*% tcrossprod(free)
}
