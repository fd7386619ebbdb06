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
  own <- shared_coefficients(inputs)
  own <- setdiff(own, if (length(own) > 0) smooth_coefficients(inputs$lambda[[1]]$value))
  seen <- seen_counts(inputs)
  if (length(own) < 2 || any(level_counts(inputs) == 0)) {
    return(inputs)
  }
  places <- lapply(seq_along(seen), seen_places, fit = inputs)
  if (qr(do.call(rbind, type_designs(inputs, places, own)), tol = 1e-11)$rank == length(own)) {
    return(inputs)
  }
  of_type <- function(surface, pattern, count) {
    probes <- probe_points(Window(pattern), start_probes / length(seen))
    parts <- model_design(surface, probes$x, probes$y)
    rows <- which(is.finite(log_trend(parts, parts$coefficients)))
    fitted <- exp(log_trend(parts, parts$coefficients))[rows]
    rest <- exp(log_trend(parts, replace(parts$coefficients, own, 0)))[rows]
    counts <- count * fitted / mean(fitted) + rest / mean(rest)
    cbind(counts, log((count + 1) * rest / mean(fitted)), parts$design[rows, own, drop = FALSE])
  }
  table <- do.call(rbind, Map(of_type, inputs$lambda, inputs$patterns, seen))
  matched <- suppressWarnings(stats::glm.fit(
    table[, -(1:2), drop = FALSE],
    table[, 1],
    offset = table[, 2],
    family = stats::quasipoisson()
  ))$coefficients
  # A class that no probe meets starts from no effect.
  inputs$lambda <- lapply(inputs$lambda, with_coefficients, replace(matched, is.na(matched), 0))
  inputs$exposure <- NULL
  inputs
}

# The greatest prior standard deviation of the log intensity in a class with no points. Little may
# be learnt of such a class, and a wider prior would leave it the highest mean on the map.
empty_class_sd <- 2

#' A scaling of the columns, narrowed along each combination that is the same at every point
#' @param scaling Matrix, from `standardising_matrix()`.
#' @param columns Matrix with named columns: the design all over the window.
#' @param seen The same where points were recorded.
#' @noRd
narrow_unbounded <- function(scaling, columns, seen) {
  if (nrow(seen) <= ncol(scaling)) {
    return(scaling)
  }
  standardise <- function(design) sweep(design, 2, colMeans(seen)) %*% scaling
  axes <- svd(standardise(seen), nu = 0)
  free <- axes$v[, axes$d < 1e-8 * sqrt(nrow(seen)), drop = FALSE]
  widest <- sqrt(max(rowSums((standardise(columns) %*% free)^2)))
  scaling - max(1 - empty_class_sd / widest, 0) * scaling %*% tcrossprod(free)
}
