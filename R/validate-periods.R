# Cross-validation over periods: of whole periods, which scores forecasts, or of blocks in all.

#' @export
score_fits.ppkrige_periods <- function(fits, request, control) {
  check_absent(
    request[c("types", "newdata", "observed", "detection")],
    "for a fit with periods.",
    "Leave it out. `time` hides whole periods."
  )
  first <- fits[[1]]
  hidden <- if (!is.null(request$time)) hidden_periods(first, request$time)
  if (!is.null(hidden)) {
    check_absent(request["folds"], "beside `time`, whose periods are hidden whole.")
  }
  if (!is.null(first[["records"]])) {
    rows <- if (!is.null(hidden)) which(first$records$period %in% first$periods$index[hidden])
    return(score_areas(fits, request, rows))
  }
  scored <- first$patterns[hidden %||% TRUE]
  outlines <- lapply(scored, function(pattern) exact_outline(Window(pattern)))
  plan <- plan_blocks(first, request$blocks, request$folds, outlines, is_new = !is.null(hidden))
  counts <- if (is.null(hidden)) {
    over_fits(fits, hidden_counts, plan, request$level, request$threads)
  } else {
    over_fits(fits, forecast_counts, hidden, plan, request$level, control)
  }
  counts <- label_counts(
    counts,
    plan,
    period_values(first$periods$calendar, first$periods$index[hidden %||% TRUE])
  )
  list(counts = stats::setNames(counts, sub("^type$", "time", names(counts))), blocks = plan$shown)
}

#' The places, among a fit's surveyed periods, of those that are to be hidden
#' @inheritParams cross_validate
#' @noRd
hidden_periods <- function(fit, time) {
  periods <- fit$periods
  hidden <- sort(
    unique(match(named_periods(periods$calendar, time, "time"), periods$index)),
    na.last = TRUE
  )
  if (anyNA(hidden) || length(periods$index) - length(hidden) < 2) {
    abort(
      "bad_time",
      "`time` must name periods that were surveyed, and leave two at least to predict them from.",
      paste0("The fit has ", first_few(names(fit$patterns), 12), ".")
    )
  }
  hidden
}

#' The counts of some periods' blocks, and their predictions from the other periods
#' @param hidden Integer vector, from `hidden_periods()`.
#' @param control List, from `core_control()`.
#' @inheritParams hidden_counts
#' @noRd
forecast_counts <- function(fit, hidden, plan, level, control) {
  in_context("Without those periods, the predictor cannot be fitted.", {
    trained <- refit_periods(fit, fit$patterns[-hidden])
    view <- solved_periods(trained, fit$periods$index[hidden], control)
    targets <- block_targets(view, fit$patterns, fit$detection, plan)
    predict_blocks(view, targets, seq_along(plan$blocks), level)
  })
}
