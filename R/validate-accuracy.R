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
#' With `method = "lgcp"` every simulated pattern needs a fit of its own, which takes longer. Only
#' one in ten is also predicted on the finer basis.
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
#'       interval around the map, or for `method = "lgcp"` of the log-normal one. `discrepancy` is
#'       the relative RMS difference from the map on a cubic lattice of half the spacing, with known
#'       moments; compare it with `fit$error`.}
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
  fit <- check_located(check_fit(fit), "check_accuracy")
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
  study$errors <- nominal_errors(fit, study, predict_measures(fit, study$measures))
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
finer_solution <- function(fit) UseMethod("finer_solution")

#' @export
finer_solution.ppkrige_lgcp <- function(fit) NULL

#' @export
finer_solution.local_intensity <- function(fit) {
  basis <- lattice_basis(3, fit$spacing / 2)
  unless_too_fine(refit_to(fit, fit$patterns, fit[["window"]], estimate = FALSE, basis)$solution)
}

#' Simulates patterns, predicts from them, and compares
#' @param nsim Whole number.
#' @param study List: what `check_accuracy()` prepared.
#' @return A list for each simulation, with the matrices `map` and `counts`.
#' @noRd
run_simulations <- function(nsim, study) {
  outcomes <- simulate_design(study$design, nsim)
  as_pattern <- function(old, new) {
    spatstat.geom::ppp(new$x, new$y, window = Window(old), check = FALSE)
  }
  patterns <- lapply(outcomes, function(run) Map(as_pattern, study$fit$patterns, run$pattern))
  Map(compare_simulation, outcomes, predict_simulated(study$fit, patterns, study), list(study))
}

#' The errors of the map and of the counts in one simulation
#' @param outcome List, from `simulate_design()`.
#' @param guess List, from `predict_simulated()`.
#' @inheritParams run_simulations
#' @noRd
compare_simulation <- function(outcome, guess, study) {
  compare_map <- function(k) {
    lambda <- study$weights[[k]]
    truth <- lambda * outcome$ratio[[k]]
    weights <- guess$weights[[k]]
    error <- weights * guess$ratio[[k]] - truth
    se <- weights * guess$errors$ratio[[k]]
    bounds <- ratio_interval(study$fit, guess$ratio[[k]], guess$errors$ratio[[k]], study$level)
    excess <- pmax(weights * bounds$lower - truth, truth - weights * bounds$upper)
    trend_error <- weights * guess$levels[k] - truth
    c(
      bias = sum(error) / sum(lambda),
      c(error = sum(error^2), se = sum(se^2), trend = sum(trend_error^2)) / sum(lambda^2),
      covered = mean((excess <= 1e-9 * lambda)[lambda > 0]),
      gap = sum((lambda * (guess$known[[k]] - guess$finer[[k]]))^2),
      size = sum((lambda * guess$finer[[k]])^2)
    )
  }
  list(
    map = do.call(rbind, lapply(seq_along(study$weights), compare_map)),
    counts = cbind(
      truth = outcome$missed,
      error = guess$missed - outcome$missed,
      se = guess$errors$count,
      covered = guess$interval$lower <= outcome$missed & outcome$missed <= guess$interval$upper
    )
  )
}
