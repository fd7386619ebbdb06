# A check of log-Gaussian totals against the linear method's, which are unbiased for any process.

# A level that moved by less than this to meet the count shows a model that suits the points.
suspect_shift <- 0.5
# The tolerance of the linear fit that serves as the check.
check_fit_tolerance <- 0.05
# The two totals contradict each other if they differ by this many of the linear one's errors.
most_errors_apart <- 2

#' Warns of predicted counts that a second method contradicts
#' @param moments List, from `count_moments()`.
#' @inheritParams count_moments
#' @noRd
check_totals <- function(fit, windows, moments, control) UseMethod("check_totals")

#' @export
check_totals.local_intensity <- function(fit, windows, moments, control) invisible()

#' @export
check_totals.ppkrige_lgcp <- function(fit, windows, moments, control) {
  if (
    !any(abs(fit$strain$shifts %||% 0) > suspect_shift) ||
      sum(moments$missed) < 1 ||
      !inherits(records_of(fit), "ppkrige_points")
  ) {
    return()
  }
  fit$tolerance <- check_fit_tolerance
  linear <- tryCatch(
    suppressWarnings(suppressMessages({
      other <- refit_to(
        fit,
        fit$patterns,
        fit[["window"]],
        TRUE,
        lattice_basis(),
        method = "linear"
      )
      measures <- split(
        region_measures(other, windows),
        rep(seq_along(fit$patterns), each = length(windows))
      )
      joined <- function(own) {
        list(type = own[[1]]$type, parts = unname(unlist(lapply(own, `[[`, "parts"), FALSE)))
      }
      each <- predict_measures(other, lapply(unname(measures), joined), control)
      list(missed = sum(each$missed), variance = sum(sqrt(each$variance))^2)
    })),
    ppkrige_error = function(e) NULL
  )
  if (
    isTRUE(
      abs(sum(moments$missed) - linear$missed) > most_errors_apart * sqrt(linear$variance %||% 0)
    )
  ) {
    warn(
      "misfit",
      paste0(
        "In all, ",
        as_count(sum(moments$missed)),
        " missed points are predicted, where the linear method finds ",
        as_count(linear$missed),
        " with a standard error of ",
        as_count(sqrt(linear$variance)),
        "."
      ),
      "The points are far from log-Gaussian.",
      "For totals use `method = \"linear\"`, which holds for any process."
    )
  }
}
