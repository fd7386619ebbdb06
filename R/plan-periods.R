# A plan for one period of a series, as a plan for a field of its own.

#' A view of the period that is planned, which by default follows the last that was surveyed
#' @inheritParams plan_survey
#' @noRd
planned_period <- function(fit, time, threads) {
  if (!has_periods(fit)) {
    return(in_periods(fit, time))
  }
  periods <- fit$periods
  index <- max(periods$index) + max(round(stats::median(diff(periods$index))), 1)
  if (!is.null(time)) {
    index <- unique(named_periods(periods$calendar, time, "time"))
  }
  if (length(index) != 1) {
    abort_argument("time", "one period", time)
  }
  view <- one_period(solved_periods(fit, index, core_control(threads)), 1)
  # The planner needs some exposure, however little.
  faint <- if (is_surveyed(view)) {
    view
  } else {
    replace(view, "detection", list(list(as_surface(1e-9, "observed"))))
  }
  # The other periods have settled the level, but for what is random in it.
  view$moments <- list(exposure = period_exposures(faint, fit$tolerance), mean = "known")
  view
}

#' The covariance that the other periods leave to one, as if they had been seen alike everywhere
#'
#' It is the period's own, less as much of what it shares with the nearest as gives the right mean
#' variance. A random level enters as a field as wide as the data.
#' @param fit A view of that period.
#' @inheritParams plan_problem
#' @noRd
remaining_kernel <- function(fit, control) {
  periods <- fit$periods
  others <- setdiff(periods$index, periods$shown)
  lag <- min(abs(
    period_time(periods$calendar, others) - period_time(periods$calendar, periods$shown)
  ))
  diameter <- periods$extent$diameter
  covariance <- function(r, lag) {
    log_g <- function(r) log(fit$pcf[[1]](pmax(r, 1e-9 * diameter), rep(lag, length(r))))
    log_g(r) + log_g(2^9 * diameter) * expm1(-(r / diameter)^2)
  }
  probes <- probe_points(periods$window, 400)
  left <- log_ratio_posterior(
    fit,
    list(count = length(probes$x), core = core_points(probes)),
    control
  )
  known <- (covariance(0, 0) - mean(left[[1]]$variance)) / covariance(0, lag)
  known <- if (is.finite(known)) min(max(known, 0), 1) else 0
  g <- function(r) 1 + covariance(r, 0) - known * covariance(r, lag)
  kernel_table(g, diameter, periods$extent$density, fit$tolerance)
}
