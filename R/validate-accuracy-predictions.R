# What each method predicts from the patterns that `check_accuracy()` simulates.

#' The predictions from some simulated patterns
#' @param fit A `local_intensity`.
#' @param patterns List over the simulations of lists of `ppp`, over the types.
#' @param study List: what `check_accuracy()` prepared.
#' @return A list for each simulation: that of `predict_refitted()`, and the ratio with known
#'   moments on the fit's basis (`known`) and on a `finer` one.
#' @noRd
predict_simulated <- function(fit, patterns, study) UseMethod("predict_simulated")

#' @export
predict_simulated.local_intensity <- function(fit, patterns, study) {
  points <- lapply(patterns, lapply, core_points)
  request <- list(
    probes = study$probes,
    regions = study$measures,
    spacing = fit$spacing,
    tolerance = fit$tolerance
  )
  control <- core_control()
  known <- from_core(rust_replicate_counts(fit$solution, fit$moments, points, request, control))
  finer <- if (is.null(study$finer)) {
    list(rep(list(NA_real_), length(fit$patterns)))
  } else {
    accuracy <- fit$tolerance / 10
    from_core(rust_replicate(study$finer, fit$moments, points, study$probes, accuracy, control))
  }
  predict_one <- function(patterns, known, finer) {
    guess <- if (study$refit) {
      predict_refitted(refit_to_simulated(fit, patterns, TRUE), study)
    } else {
      fit$patterns <- patterns
      interval <- count_interval(known$missed, study$errors$count, study$level)
      levels <- trend_levels(fit)$level
      c(known, study[c("weights", "errors")], list(levels = levels, interval = interval))
    }
    c(guess, list(known = known$ratio, finer = finer))
  }
  Map(predict_one, patterns, known, finer)
}

#' @export
predict_simulated.ppkrige_lgcp <- function(fit, patterns, study) {
  # As an offset, a model keeps its coefficients.
  fixed <- fit
  fixed$lambda[[1]]$estimated <- NULL
  guesses <- lapply(patterns, function(patterns) {
    refitted <- refit_to_simulated(if (study$refit) fit else fixed, patterns, study$refit)
    c(predict_refitted(refitted, study), list(known = list(0), finer = list(0)))
  })
  # Each pattern needs a fit of its own, so only the first of a task also gets the finer one.
  ratio_on <- function(basis) {
    refitted <- refit_to_simulated(fixed, patterns[[1]], FALSE, basis)
    list(fit = refitted, ratio = predict_ratios(refitted, probe_targets(study), FALSE)$estimate)
  }
  known <- ratio_on(fit$basis)
  finer <- unless_too_fine(ratio_on(lattice_basis(3, known$fit$spacing / 2))$ratio)
  guesses[[1]][c("known", "finer")] <- list(known$ratio, finer %||% list(NA_real_))
  guesses
}

#' The fit to a simulated pattern
#' @inheritParams refit_to
#' @noRd
refit_to_simulated <- function(fit, patterns, estimate, basis = fit$basis) {
  in_context(
    "The predictor cannot be fitted to one of the simulated patterns.",
    refit_to(fit, patterns, fit[["window"]], estimate, basis)
  )
}

#' The value of some code, or `NULL` with a warning if it needs too large a basis
#' @param code Expression.
#' @noRd
unless_too_fine <- function(code) {
  tryCatch(code, ppkrige_limit = function(e) {
    warn("limit", "A finer basis is too large, so the discrepancy is NA.", conditionMessage(e))
    NULL
  })
}

#' The places at which maps are compared, as targets
#' @inheritParams predict_simulated
#' @noRd
probe_targets <- function(study) list(count = length(study$probes$x), core = study$probes)

#' What a fit of its own predicts at the study's places
#' @inheritParams predict_simulated
#' @return List: the `ratio` and the `weights` by which it is multiplied; the counts `missed` and
#'   their `interval`; the `errors` of both; and the `levels` of the trend alone.
#' @noRd
predict_refitted <- function(fit, study) {
  moments <- predict_measures(fit, region_measures(fit, study$windows))
  list(
    ratio = predict_ratios(fit, probe_targets(study), FALSE)$estimate,
    missed = moments$missed,
    interval = missed_interval(fit, moments, study$level),
    weights = fit_goal(fit)$weights,
    errors = nominal_errors(fit, study, moments),
    levels = trend_levels(fit)$level
  )
}

#' The standard errors of the ratio at the probes, for each type, and those of the counts
#' @param moments List, from `predict_measures()`.
#' @inheritParams predict_simulated
#' @noRd
nominal_errors <- function(fit, study, moments) {
  ratio <- tryCatch(
    predict_ratios(fit, probe_targets(study), TRUE)$se,
    ppkrige_inhibitory = function(e) rep(list(NA_real_), length(fit$patterns))
  )
  list(ratio = ratio, count = sqrt(moments$variance))
}
