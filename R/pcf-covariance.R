# A pair correlation g as the covariance C = log g of a Gaussian field. Not every log g is one: its
# Fourier transform must be nowhere negative. A misfit is a relative RMS difference in g - 1.

# Past these misfits the nearest log-Gaussian process brings a warning, and is refused.
misfit_to_warn <- 0.05
misfit_to_refuse <- 0.3
# Cutting off the tail of a true covariance leaves less misfit than this.
misfit_of_rounding <- 1e-4
# The ratio of neighbouring scales in a stand-in. A Gaussian between two is matched to about 0.1%.
stand_in_ratio <- 2^(1 / 8)

#' The pair correlation of a field whose covariance is a sum of Gaussians
#' @param scales,variances Numeric vectors: `C(r) = sum(variances * exp(-(r / scales)^2))`.
#' @param metric A 2 x 2 matrix that maps a lag to one whose length is `r`, or `NULL` if isotropic.
#' @noRd
field_pcf <- function(scales, variances, metric = NULL) {
  kept <- variances > 0
  if (is.null(metric)) {
    return(function_of_r("field_pcf_values", scales[kept], variances[kept]))
  }
  r <- bquote(metric_length(.(metric), dx, dy))
  body <- call("field_pcf_values", scales[kept], variances[kept], r)
  as.function(c(formals(function(dx, dy) dx), body), topenv())
}

#' The values of `field_pcf()`
#' @param r Numeric vector.
#' @inheritParams field_pcf
#' @noRd
field_pcf_values <- function(scales, variances, r) exp(drop(gaussians(r, scales) %*% variances))

#' The lengths of lags once a metric has mapped them
#' @param dx,dy Numeric vectors.
#' @inheritParams field_pcf
#' @noRd
metric_length <- function(metric, dx, dy) sqrt(rowSums((cbind(dx, dy) %*% metric)^2))

#' Tabulates `C = log g` for the core
#' @param kernel List, from `kernel_table()`.
#' @noRd
covariance_table <- function(kernel) replace(kernel, "values", list(log1p(kernel$values)))

#' The misfit of the field that drops the negative part of the spectrum of `log g`
#' @param kernel List, from `kernel_table()`.
#' @noRd
spectral_misfit <- function(kernel) {
  square <- spatstat.geom::square(kernel$reach)
  exposure <- exposure_measure(square, new_surface("constant", 0, "lambda"), NULL, 1)
  design <- list(
    kernels = list(kernel),
    exposure = list(exposure),
    regions = list(),
    window = exposure$region,
    probes = core_points(NULL),
    limit = size_limit("points")
  )
  from_core(rust_simulate(design, core_control()))$misfit
}

#' The sum of Gaussians with no negative weight whose exponential is nearest to a pair correlation
#'
#' Each term is positive definite, so the sum is a covariance however many points there are. The
#' terms of an anisotropic one share the ellipse of the second moments of `g - 1`.
#' @param g A `function(r)`, or a `function(dx, dy)`.
#' @param reach Number: the distance past which `g` is 1.
#' @return List: the pair correlation `g`, and its `misfit`.
#' @noRd
nearest_field_pcf <- function(g, reach) {
  rays <- if (is_anisotropic(g)) 16 else 1
  r <- reach * 2^seq(-14, 1, by = 1 / 16)
  h <- c(kernel_values(g, r, rays, reach))
  angles <- pi * (seq_len(rays) - 1) / rays
  lags <- cbind(c(outer(r, cos(angles))), c(outer(r, sin(angles))))
  # On a logarithmic ladder of distances, a lag stands for an area proportional to r^2.
  root_area <- rep(r, rays) / reach
  metric <- if (rays > 1 && any(h > 0)) {
    moments <- crossprod(lags * root_area * pmax(h, 0))
    solve(chol(moments / sqrt(det(moments))))
  }
  scales <- reach * stand_in_ratio^seq(-12 * 8, 0)
  terms <- gaussians(metric_length(metric %||% diag(2), lags[, 1], lags[, 2]), scales)
  # A change in C moves g by g times as much, so these weights minimise the misfit to first order.
  weights <- root_area * (1 + h)
  variances <- nonnegative_least_squares(weights * terms, weights * log1p(pmax(h, 0)))
  errors <- expm1(drop(terms %*% variances)) - h
  list(
    g = field_pcf(scales, variances, metric),
    misfit = sqrt(sum((root_area * errors)^2) / sum((root_area * h)^2))
  )
}
