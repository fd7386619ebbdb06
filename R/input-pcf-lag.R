# A pair correlation in space and time, g(r, lag), as the few terms that the core reads:
#   log g(r, lag) = sum over j of (C_j(r) + c_j) b_j(lag).

# The terms hold log g to this share of its size.
lag_rank_tolerance <- 1e-5
# The share of its variance that a covariance may have in negative waves, by rounding.
most_negative_share <- 0.02

#' Turns the `pcf` argument into a function of distance and lag
#' @inheritParams solve_fit
#' @inheritParams local_intensity
#' @return A list of one function, or an empty list if the fit is to estimate it.
#' @noRd
resolve_lag_pcf <- function(pcf, inputs) {
  if (is.null(pcf)) {
    pcfs <- default_lag_pcf(inputs)
    inform(
      "default",
      if (length(pcfs) == 0) {
        c(
          "`pcf` is estimated together with the maps, as that of a log-Gaussian process.",
          "`summary()` of the fit says how much of the pattern lasts from period to period."
        )
      } else {
        c(
          paste("`pcf` is taken as 1: it needs", fewest_points, "points at least."),
          "The maps are then the trend alone, and their errors leave out any clustering."
        )
      }
    )
    return(pcfs)
  }
  arguments <- if (is.function(pcf) && !inherits(pcf, "ppkrige_pcf")) names(formals(pcf))
  if (length(arguments) < 2 || identical(arguments[1:2], c("dx", "dy"))) {
    abort_argument(
      "pcf",
      "`NULL` or a `function(r, lag)` when the data have times",
      pcf,
      "It must say how alike two periods are, as `exp(0.7^lag * exp(-r / 50))` does."
    )
  }
  list(freeze_function(pcf))
}

#' No pair correlation, so that the fit estimates it; or g = 1 if there are too few points for that
#' @inheritParams solve_fit
#' @noRd
default_lag_pcf <- function(inputs) {
  flat <- function(r, lag = 0) 1 + 0 * r
  environment(flat) <- baseenv()
  if (sum(seen_counts(inputs)) >= fewest_points) {
    list()
  } else {
    list(structure(flat, origin = "points"))
  }
}

#' The covariance that a pair correlation gives to some periods
#' @param g A `function(r, lag)`.
#' @param times Numeric vector, from `period_time()`.
#' @param extent List: the `diameter` of the data, the `density` of their points, and a `tolerance`.
#' @return List: the `kernels`, the `constants` and the `couplings`.
#' @noRd
lag_covariance <- function(g, times, extent) {
  lags <- signif(abs(outer(times, times, "-")), 10)
  distinct <- sort(unique(c(lags)))
  at_lag <- function(lag) {
    function(r) call_vectorised(g, list(r, rep(lag, length(r))), "pcf", "function(r, lag)")
  }
  logs <- function(lag, r) {
    values <- log1p(c(kernel_values(at_lag(lag), r, 1, extent$diameter)))
    if (!all(is.finite(values))) {
      abort_lag_misfit()
    }
    values
  }
  far <- 2^9 * extent$diameter
  fading <- function(r) at_lag(0)(r) / exp(logs(0, far))
  reach <- kernel_reach(fading, 1, extent$diameter, extent$density, extent$tolerance)
  # Each C_j is log g at one lag, and b_j interpolates between those lags.
  sample <- vapply(distinct, logs, numeric(130), c(0, reach * 2^(-127:0 / 8), far))
  factors <- qr(sample, LAPACK = TRUE)
  sizes <- abs(diag(qr.R(factors)))
  kept <- factors$pivot[seq_len(max(sum(sizes > lag_rank_tolerance * sizes[1]), 1))]
  weights <- if (sizes[1] > 0) {
    qr.coef(qr(sample[, kept, drop = FALSE], LAPACK = TRUE), sample)
  } else {
    1 + 0 * t(distinct)
  }
  constants <- sample[130, kept]
  r <- reach * from_core(rust_kernel_distances(1))
  table <- function(lag, constant) list(reach = reach, rays = 1, values = logs(lag, r) - constant)
  list(
    kernels = Map(table, distinct[kept], constants),
    constants = constants,
    couplings = round(c(t(weights[, match(lags, distinct), drop = FALSE])), 12)
  )
}

#' Refuses terms that are no covariance: every wave must have one over the periods
#' @param terms List, from `lag_covariance()`.
#' @noRd
check_lag_covariance <- function(terms) {
  reach <- terms$kernels[[1]]$reach
  r <- reach * from_core(rust_kernel_distances(1))
  couplings <- matrix(terms$couplings, ncol = length(terms$kernels))
  # The variance in the waves up to w is w times the integral of C(r) J1(w r), here faded out.
  power_within <- function(wave) {
    step <- min(reach, 150 / wave) / 500
    at <- step * (1:500 - 0.5)
    weights <- wave * step * besselJ(wave * at, 1) * exp(-(wave * at / 40)^2)
    vapply(terms$kernels, function(C) sum(weights * stats::approx(r, C$values, at, rule = 2)$y), 0)
  }
  powers <- do.call(rbind, lapply(2^(0:24 / 2) / reach, power_within))
  eigenvalues <- function(amounts) {
    eigen(matrix(couplings %*% amounts, sqrt(nrow(couplings))), TRUE, only.values = TRUE)$values
  }
  values <- apply(rbind(terms$constants, diff(rbind(0, powers))), 1, eigenvalues)
  if (-sum(values[values < 0]) > most_negative_share * sum(abs(values))) {
    abort_lag_misfit()
  }
  terms
}

#' Refuses a pair correlation in space and time that no log-Gaussian process has
#' @noRd
abort_lag_misfit <- function() {
  abort(
    "not_lgcp",
    "No log-Gaussian Cox process has the pair correlation `pcf`.",
    "Its logarithm must be a covariance in space and time, which rules out inhibition.",
    "A sum of terms such as `exp(-(r / 50)^2) * 0.7^lag` is one. `pcf = NULL` estimates such a sum."
  )
}
