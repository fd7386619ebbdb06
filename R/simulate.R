# Log-Gaussian Cox processes with the moments of a fit.

#' What the core simulates, and what it records
#' @param fit A `local_intensity`.
#' @param measures List, from `region_measures()`.
#' @param probes List of `x` and `y`, in the window of the fit's map.
#' @noRd
simulation_design <- function(fit, measures, probes) {
  list(
    kernels = fit$moments$kernels,
    exposure = fit$moments$exposure,
    regions = measures,
    window = core_region(map_window(fit)),
    probes = probes,
    limit = size_limit("points")
  )
}

#' Realisations, seeded from R's generator
#' @param design List, from `simulation_design()`.
#' @param nsim Whole number.
#' @return A list for each: the seen `pattern` and the true `ratio` at the probes, both lists over
#'   the types, and the count `missed` of each measure.
#' @noRd
simulate_design <- function(design, nsim) {
  design$seeds <- as.double(sample.int(2^48, nsim))
  from_core(rust_simulate(design, core_control()))$outcomes
}

#' How far the simulated pair correlation is from the fit's, which must not be too far
#' @inheritParams simulate_design
#' @param control List, from `core_control()`.
#' @noRd
simulation_misfit <- function(design, control) {
  process <- from_core(rust_simulate(design, control))
  if (process$resolution < 1) {
    abort(
      "limit",
      "The area to simulate is too large for a grid that resolves `pcf`.",
      "Check a fit to a part of the pattern, or one with a smaller `window`."
    )
  }
  share <- as_percentage(process$misfit)
  nearest <- paste0("The nearest one differs from it by ", share, " (relative RMS of g - 1).")
  if (!process$misfit <= misfit_to_refuse) {
    abort(
      "not_lgcp",
      "No log-Gaussian Cox process has the fit's pair correlation, so none can be simulated.",
      "It needs log(g) to be a covariance, which rules out inhibition within a type.",
      if (process$misfit < 0.9) nearest,
      "`cross_validate()` measures the accuracy on the data themselves."
    )
  }
  if (process$misfit > misfit_to_warn) {
    warn(
      "not_lgcp",
      "No log-Gaussian Cox process has exactly the fit's pair correlation.",
      nearest,
      "That one is simulated, so the errors include the effect of a slightly wrong `pcf`."
    )
  }
  process$misfit
}
