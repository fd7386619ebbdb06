# Simulations in one task. It does not depend on the plan, so that the results do not.
simulations_per_task <- 10

#' Check the accuracy of a fit by simulation
#'
#' Simulates log-Gaussian Cox processes with the fit's `lambda` and pair correlation, observes each
#' as the data were observed, and predicts from it. The truth is then known, so the bias, the error
#' and the coverage can be measured, as Gabriel et al. (2022) propose. Each pattern is also
#' predicted on a finer basis, which measures the numerical error.
#'
#' The process has the intensity `lambda` as it was given or estimated, without the fitted level.
#' Its Gaussian field has the covariance \eqn{\log g}, and is drawn by circulant embedding. Several
#' types are drawn jointly, and `detection` thins them.
#'
#' Not every \eqn{\log g} is a covariance. The nearest one is then simulated, and the relative RMS
#' difference in \eqn{g - 1} is reported as `misfit`. Above 5% that brings a warning, and above 30%,
#' as for a regular pattern, an error. Both have the class `ppkrige_not_lgcp`.
#'
#' @inheritSection cross_validate Running in parallel
#' @inheritParams cross_validate
#' @param nsim Whole number from 2 up: the number of simulations.
#' @param regions Where to count the missed points, as in [predict_count()]. `NULL` means the
#'   `window` of the fit.
#' @param refit Logical: whether to estimate again, from each simulated pattern, the moments that
#'   the fit estimated. It is slower, and shows what their error costs. `FALSE` takes them as known.
#' @return An object of class `ppkrige_accuracy`, with a `print()` method. It is a list:
#'   \describe{
#'     \item{`map`}{A data frame with a row for each type, which compares the map with the true
#'       random intensity at about 1,000 places in the fit's `window`. `bias` is the mean error, as
#'       a share of the mean of `lambda`, and `bias_se` its Monte Carlo standard error. `rmse` is
#'       the RMS error, `se` what the standard errors promise, and `trend_rmse` the error of the
#'       trend alone, each as a share of the RMS of `lambda`. `coverage` is that of the normal
#'       interval around the map. `discrepancy` is the relative RMS difference from the map on a
#'       cubic lattice of half the spacing, with known moments; compare it with `fit$error`.}
#'     \item{`counts`}{A data frame with a row for each region and type in which points can be
#'       missed: the `mean` missed count, and the `bias`, `bias_se`, `rmse`, `se` and `coverage` of
#'       [predict_count()].}
#'     \item{`misfit`, `nsim`, `level`, `refit`}{As described above.}
#'   }
#' @inherit predict_local_intensity references
#' @seealso [cross_validate()] measures the error on the data themselves, and assumes no model.
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), hole)]
#' fit <- local_intensity(X, 62, function(r) exp(exp(-(r / 0.1)^2)), window = hole)
#' set.seed(1)
#' check_accuracy(fit, nsim = 50)
#' @export
check_accuracy <- function(
  fit,
  nsim = 100,
  regions = NULL,
  level = 0.95,
  refit = FALSE,
  threads = NULL
) {
  fit <- check_fit(fit)
  nsim <- check_whole(nsim, "nsim", 2, 1e6)
  level <- check_number(level, "level", below = 1)
  refit <- check_flag(refit, "refit")
  control <- core_control(threads)
  check_size(sum(fit$expected), "points", "A simulation would have about", "Lower `lambda`")
  if (refit) {
    check_refittable(fit)
  }
  if (!is.null(threads)) {
    old <- options(ppkrige.threads = control$threads)
    on.exit(options(old))
  }

  study <- c(list(fit = fit, level = level, refit = refit), study_places(fit, regions))
  study$design <- simulation_design(fit, study$measures, study$probes)
  misfit <- simulation_misfit(study$design, control)
  study$finer <- finer_solution(fit)
  study$errors <- nominal_errors(fit, study$probes, predict_measures(fit, study$measures))
  sizes <- diff(unique(c(seq(0, nsim, by = simulations_per_task), nsim)))
  runs <- unlist(map_tasks(sizes, run_simulations, study, threads), recursive = FALSE)
  result <- list(
    map = summarise_maps(lapply(runs, `[[`, "map"), names(fit$patterns)),
    counts = summarise_counts(lapply(runs, `[[`, "counts"), study),
    misfit = misfit,
    nsim = nsim,
    level = level,
    refit = refit
  )
  structure(result, class = "ppkrige_accuracy")
}

#' Where maps and counts are compared with the truth
#' @inheritParams check_accuracy
#' @return List: `probes`, the `weights` there (`lambda`, or 0 in its gaps), the `windows` of the
#'   regions, and their `measures`.
#' @noRd
study_places <- function(fit, regions) {
  counted_in <- function(windows) list(windows = windows, measures = region_measures(fit, windows))
  places <- if (is.null(regions)) {
    tryCatch(counted_in(list(window = map_window(fit))), ppkrige_gap = function(e) {
      inform(
        "gap",
        "`lambda` is NA in part of the fit's window, so only the observed window is counted.",
        "`regions` chooses other places."
      )
      counted_in(list(observed = Window(fit)))
    })
  } else {
    counted_in(as_regions(regions, fit))
  }
  c(fit_goal(fit)[c("probes", "weights")], places)
}

#' A solution on a cubic lattice of half the fit's spacing, or `NULL` if that is too large
#' @inheritParams check_accuracy
#' @noRd
finer_solution <- function(fit) {
  basis <- lattice_basis(3, fit$spacing / 2)
  tryCatch(
    refit_to(fit, fit$patterns, fit[["window"]], estimate = FALSE, basis)$solution,
    ppkrige_limit = function(e) {
      warn("limit", "A finer basis is too large, so the discrepancy is NA.", conditionMessage(e))
      NULL
    }
  )
}

#' The standard errors of the ratio at the probes, for each type, and those of the counts
#' @param fit A `local_intensity`.
#' @param probes List of `x` and `y`.
#' @param moments List, from `predict_measures()`.
#' @noRd
nominal_errors <- function(fit, probes, moments) {
  ratio <- tryCatch(
    ratio_errors(fit, c(probes, list(core = probes)), core_control()),
    ppkrige_inhibitory = function(e) rep(list(NA_real_), length(fit$patterns))
  )
  list(ratio = ratio, count = sqrt(moments$variance))
}

#' Simulates patterns, predicts from them, and compares
#' @param nsim Whole number.
#' @param study List: what `check_accuracy()` prepared.
#' @return A list for each simulation, with the matrices `map` and `counts`.
#' @noRd
run_simulations <- function(nsim, study) {
  fit <- study$fit
  outcomes <- simulate_design(study$design, nsim)
  patterns <- lapply(outcomes, `[[`, "pattern")
  request <- list(
    probes = study$probes,
    regions = study$measures,
    spacing = fit$spacing,
    tolerance = fit$tolerance
  )
  control <- core_control()
  known <- from_core(rust_replicate_counts(fit$solution, fit$moments, patterns, request, control))
  finer <- if (is.null(study$finer)) {
    list(rep(list(NA_real_), length(fit$patterns)))
  } else {
    from_core(rust_replicate(
      study$finer,
      fit$moments,
      patterns,
      study$probes,
      fit$tolerance / 10,
      control
    ))
  }
  Map(compare_simulation, outcomes, known, finer, list(study))
}

#' The errors of the map and of the counts in one simulation
#' @param outcome List, from `simulate_design()`.
#' @param known List: the `ratio` and the counts `missed` that the fit's own moments predict.
#' @param finer List over the types: the ratio on the finer basis.
#' @inheritParams run_simulations
#' @noRd
compare_simulation <- function(outcome, known, finer, study) {
  as_pattern <- function(old, new) {
    spatstat.geom::ppp(new$x, new$y, window = Window(old), check = FALSE)
  }
  fit <- study$fit
  fit$patterns <- Map(as_pattern, fit$patterns, outcome$pattern)
  guess <- c(known, study[c("weights", "errors")], list(levels = trend_levels(fit)$level))
  if (study$refit) {
    guess <- in_context(
      "The predictor cannot be fitted to one of the simulated patterns.",
      predict_refitted(refit_to(fit, fit$patterns, fit[["window"]]), study)
    )
  }
  compare_map <- function(k) {
    lambda <- study$weights[[k]]
    truth <- lambda * outcome$ratio[[k]]
    error <- guess$weights[[k]] * guess$ratio[[k]] - truth
    se <- guess$weights[[k]] * guess$errors$ratio[[k]]
    reach <- stats::qnorm((1 + study$level) / 2) * se + 1e-9 * lambda
    trend_error <- guess$weights[[k]] * guess$levels[k] - truth
    c(
      bias = sum(error) / sum(lambda),
      c(error = sum(error^2), se = sum(se^2), trend = sum(trend_error^2)) / sum(lambda^2),
      covered = mean((abs(error) <= reach)[lambda > 0]),
      gap = sum((lambda * (known$ratio[[k]] - finer[[k]]))^2),
      size = sum((lambda * finer[[k]])^2)
    )
  }
  interval <- count_interval(guess$missed, guess$errors$count, study$level)
  list(
    map = do.call(rbind, lapply(seq_along(fit$patterns), compare_map)),
    counts = cbind(
      truth = outcome$missed,
      error = guess$missed - outcome$missed,
      se = guess$errors$count,
      covered = interval$lower <= outcome$missed & outcome$missed <= interval$upper
    )
  )
}

#' What a fit with moments of its own predicts at the study's places
#' @param fit A `local_intensity`.
#' @inheritParams run_simulations
#' @noRd
predict_refitted <- function(fit, study) {
  moments <- predict_measures(fit, region_measures(fit, study$windows))
  kernels <- fit$moments$kernels
  ratio <- rust_ratio(fit$solution, kernels, core_pattern(fit), study$probes, core_control())
  list(
    ratio = from_core(ratio),
    missed = moments$missed,
    weights = fit_goal(fit)$weights,
    errors = nominal_errors(fit, study$probes, moments),
    levels = trend_levels(fit)$level
  )
}
