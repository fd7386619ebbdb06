# What the summary of a fit says about time.

#' The parts of a summary that describe a field over periods
#' @param fit A stored `local_intensity` with periods.
#' @return List: the `field`, as for one type; and `time`, which ?summary.local_intensity describes.
#' @noRd
period_summary <- function(fit) {
  periods <- fit$periods
  log_g <- function(r, lag) log(fit$pcf[[1]](r + 0 * lag, lag + 0 * r))
  level <- function(lag) log_g(2^9 * periods$extent$diameter, lag)
  pattern <- function(r, lag) log_g(r, lag) - level(lag)
  r <- max(vapply(fit$solution$kernels, `[[`, 0, "reach")) * 2^(-400:0 / 40)
  # A formula may be 0 / 0 at a distance of zero.
  variance <- pattern(r[1] / 1e6, 0)
  range <- if (variance > 0) r[max(which(pattern(r, 0) > 0.1 * variance), 1)] else NA_real_
  lags <- periods$step * c(1, 2, 5)
  is_estimated <- !is.null(fit$solution$scales)
  time <- list(
    periods = names(fit$patterns),
    unit = periods$calendar$unit %||% "period",
    correlation = stats::setNames(pattern(r[1] / 1e6, lags) / variance, lags),
    level_sd = sqrt(max(level(0), 0))
  )
  if (is_estimated) {
    parts <- vapply(fit$solution$kernels, function(C) C$values[1], 0)
    time$shares <- stats::setNames(parts / sum(parts), names(memories))
  }
  list(field = list(variance = variance, range = range, estimated = is_estimated), time = time)
}

#' The lines that say how a pattern changes
#' @param time List, from `period_summary()`.
#' @noRd
describe_change <- function(time) {
  percent <- function(share) paste0(round(100 * share), "%")
  shares <- time$shares
  lags <- signif(as.double(names(time$correlation)), 3)
  unit <- if (time$unit != "period") paste0(" ", time$unit, "s")
  lines <- c(
    if (all(is.finite(shares)) && length(shares) > 0) {
      paste0(
        "Over time: ",
        percent(shares[["lasting"]]),
        " of the pattern lasts, ",
        percent(shares[["fading"]]),
        " fades (by half at a lag of ",
        lags[2],
        unit,
        "), and ",
        percent(shares[["new"]]),
        " is new in each period."
      )
    },
    if (all(is.finite(time$correlation))) {
      paste0(
        "The patterns of two periods have a correlation of ",
        first_few(sprintf("%.2f", time$correlation)),
        " at lags of ",
        first_few(lags),
        unit,
        "."
      )
    },
    if (time$level_sd > 0.005) {
      paste0(
        "The overall level of a period strays from the trend by about ",
        percent(expm1(time$level_sd)),
        "."
      )
    }
  )
  strwrap(lines, 100, exdent = 2)
}
