# A fit's recipe, applied to other points.

#' The fit that the same call would have given for other patterns
#' @param fit A `local_intensity`.
#' @param patterns List of `ppp`, one for each type.
#' @param window An `owin`: where the numerical error is controlled.
#' @param estimate Logical: whether to estimate again the moments that were estimated.
#' @param basis A `ppkrige_basis`.
#' @param regions List of `owin`, or `NULL`: if given, only the counts in these will be predicted.
#' @param method String.
#' @noRd
refit_to <- function(
  fit,
  patterns,
  window,
  estimate = TRUE,
  basis = fit$basis,
  regions = NULL,
  method = fit$method
) {
  if (has_periods(fit)) {
    trained <- refit_periods(fit, patterns, window = window)
    return(solved_periods(trained, trained$periods$index, core_control()))
  }
  settings <- check_settings(fit$moments$mean, basis, fit$tolerance, NULL, method)
  settings$regions <- regions
  inputs <- c(
    list(patterns = patterns),
    unclass(fit)[c("lambda", "detection", "pcf", "dispersion")]
  )
  if (estimate) {
    is_estimated <- identical(attr(fit$pcf[[1]], "origin"), "points")
    stacks <- if (is_estimated) {
      method_stacks(settings$method, patterns, settings)
    } else {
      list(patterns = patterns, dispersion = 1)
    }
    refit <- pcf_finders(settings$method)$refit
    find_pcf <- function(lambda) refit(fit$pcf, stacks$patterns, lambda, fit$detection)
    lambda <- refit_lambda(fit, patterns)
    inputs <- resolve_moments(patterns, lambda, fit$detection, settings, find_pcf, quiet = TRUE)
    inputs$lambda <- lapply(inputs$lambda, function(surface) surface[names(surface) != "refitted"])
    inputs$dispersion <- stacks$dispersion
  }
  solve_fit(inputs, window, settings)
}

#' Refuses a fit whose models cannot be estimated again as they first were
#' @inheritParams refit_to
#' @noRd
check_refittable <- function(fit) {
  signatures <- lapply(fit$lambda, `[[`, "signature")
  for (surface in fit$lambda[!duplicated(signatures) | lengths(signatures) == 0]) {
    in_context("`fit` cannot be estimated again from other points.", check_recipe(surface))
  }
}

#' The levels that the counts alone give, as for a Poisson process, and their variances
#' @param fit A `local_intensity`.
#' @return List: `level` and `variance`, with a number for each type.
#' @noRd
trend_levels <- function(fit) {
  seen <- unname(seen_counts(fit))
  if (fit$moments$mean == "known") {
    return(list(level = 1 + 0 * seen, variance = 0 * seen))
  }
  pool <- if (fit$moments$mean == "common") function(x) rep(sum(x), length(x)) else identity
  totals <- fit[["periods"]]$totals %||% list(seen = pool(seen), expected = pool(fit$expected))
  level <- rep_len(totals$seen / totals$expected, length(seen))
  list(level = level, variance = fit$dispersion * level / totals$expected)
}
