#' Describe a fitted predictor
#'
#' `print()` gives the data, the basis and the numerical error. `summary()` adds the counts and
#' levels, and the work of each solve. `Window()` is the observed window, or the union of those of
#' several types.
#'
#' For `method = "lgcp"`, both describe the Gaussian field, whose exponential multiplies the trend.
#' Its *variance* says how strong the clustering is: the pair correlation at distance zero is
#' `exp(variance)`. Its *range* is the distance past which the correlation between two places stays
#' below 0.1, so the points say little about places further away than that. An estimated covariance
#' is built from scales that are a factor of 2 apart, so its range can be off by about a third,
#' however many points there are. `summary()` adds the [coefficients][coef.local_intensity]. The
#' level is that of the mean intensity, at the mean of the covariates.
#'
#' @param object,x,X A fit, from [local_intensity()].
#' @param ... Not used.
#' @return `summary()` gives a list with `types` (a data frame of the `observed` and `expected`
#'   counts and the `level`, both of `lambda` as it was passed), `scale` (the factor by which each
#'   type's `lambda` was rescaled to the points, or 1), `mean`, `method`, `basis`, `spacing`,
#'   `tolerance`, `error`, and `solves` (a data frame of `unknowns` and `iterations`). For
#'   `method = "lgcp"` it also has `field` (its `variance`, its `range`, and whether they were
#'   `estimated`) and `coefficients` (a data frame of each `estimate`, its `se`, the `lower` and
#'   `upper` ends of its 95% interval, and its degrees of freedom `df`). Smooth
#'   terms are in `smooths`, with their `size` and their effective degrees of freedom `edf`. If
#'   [points coincide][ppkrige-methods], there is a `dispersion`. With [periods][ppkrige-time],
#'   `types` has a row for each, and `time` has their names as `periods`, the `correlation` of two
#'   periods' patterns at three lags, the standard deviation `level_sd` of a period's log level,
#'   and the estimated `shares` of the pattern that last, fade and are new. `Window()` gives an
#'   `owin`.
#' @examples
#' fit <- local_intensity(spatstat.data::redwood, 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' summary(fit)
#' Window(fit)
#' @export
summary.local_intensity <- function(object, ...) {
  fit <- check_fit(object, "object")
  scale <- vapply(fit$lambda, surface_scale, 0)
  own <- method_summary(fit)
  types <- data.frame(
    observed = seen_counts(fit),
    expected = fit$expected / scale,
    level = own$levels,
    row.names = names(fit$patterns)
  )
  summary <- c(
    list(types = types, scale = scale, mean = fit$moments$mean, unit = unitname(fit$patterns[[1]])),
    fit[c("method", "basis", "spacing", "tolerance", "error")],
    list(solves = data.frame(unknowns = fit$unknowns, iterations = fit$iterations)),
    if (!is.null(fit[["transects"]])) fit["transects"],
    if (!is.null(fit[["records"]])) list(areas = sum(!is.na(fit$records$count))),
    if (fit$dispersion > 1) fit["dispersion"],
    own[names(own) != "levels"]
  )
  structure(summary, class = "summary.local_intensity")
}

#' @rdname summary.local_intensity
#' @export
print.local_intensity <- function(x, ...) {
  writeLines(headline(summary(x)))
  invisible(x)
}

#' @export
print.summary.local_intensity <- function(x, ...) {
  writeLines(c(
    headline(x),
    "",
    paste0("Counts in the observed window, and the level (", x$mean, "):")
  ))
  print(x$types, digits = 4, row.names = nrow(x$types) > 1)
  if (NROW(x$coefficients) > 0) {
    writeLines(c("", "Coefficients of the log of the mean intensity, with 95% intervals:"))
    print(x$coefficients, digits = 3)
  }
  if (!is.null(x$smooths)) {
    writeLines(c("", "Smooth terms, and how many of their coefficients the points determine:"))
    print(x$smooths, digits = 3)
  }
  writeLines(c("", "Solves, from the coarsest basis:"))
  print(x$solves, row.names = FALSE)
  invisible(x)
}

#' @rdname summary.local_intensity
#' @export
Window.local_intensity <- function(X, ...) {
  Reduce(spatstat.geom::union.owin, unique(lapply(X$patterns, Window)))
}

#' The lines that describe a fit
#' @param x A `summary.local_intensity`.
#' @noRd
headline <- function(x) {
  periods <- x[["time"]]$periods
  types <- if (!is.null(periods)) {
    paste0(" in ", length(periods), " periods, ", periods[1], " to ", periods[length(periods)])
  } else if (nrow(x$types) > 1) {
    paste(" of", nrow(x$types), "types")
  }
  areas <- if (!is.null(x$areas)) paste(", counted in", count_of(x$areas, "area"))
  is_sighted <- !is.null(x$areas) && !is.null(x$transects)
  c(
    paste0(
      "Local intensity predicted from ",
      count_of(sum(x$types$observed), if (is_sighted) "sighting" else "point"),
      types,
      if (!is_sighted) areas
    ),
    if (!is.null(x$transects)) describe_detection(x$transects),
    if (any(x$scale != 1)) paste("Intensity: `lambda` times", toString(signif(x$scale, 3))),
    if (!is.null(x$dispersion)) paste("Points in groups: variances times", signif(x$dispersion, 3)),
    if (is.null(x$field)) paste("Basis:", format(x$basis)) else describe_field(x$field, x$unit),
    if (!is.null(periods)) describe_change(x$time),
    paste0(
      "Size: ",
      as_count(x$solves$unknowns[nrow(x$solves)]),
      " unknowns, ",
      format(x$spacing, digits = 3),
      " ",
      summary(x$unit)$plural,
      " apart"
    ),
    paste0(
      "Numerical error: about ",
      signif(x$error, 2),
      " (relative RMS; tolerance ",
      x$tolerance,
      ")"
    )
  )
}

#' What the summary of a log-Gaussian fit adds
#' @param fit A `ppkrige_lgcp`.
#' @noRd
posterior_summary <- function(fit) {
  summary <- if (has_periods(fit)) period_summary(fit) else list(field = field_summary(fit))
  smooths <- if (!is.null(fit$effects$owns)) fit$lambda[[1]]$value$smooths
  table <- coefficient_table(fit)
  summary$coefficients <- table[!rownames(table) %in% unlist(lapply(smooths, smooth_labels)), ]
  summary$smooths <- if (length(smooths) > 0) smooth_table(fit)
  summary
}

#' The variance and the range of each type's field
#' @inheritParams posterior_summary
#' @noRd
field_summary <- function(fit) {
  types <- seq_along(fit$patterns)
  field <- list(
    variance = stats::setNames(field_variance(fit, types), names(fit$patterns)),
    range = stats::setNames(vapply(types, field_range, 0, fit), names(fit$patterns)),
    estimated = length(fit$solution$variances) > 0
  )
  field$shared <- if (length(types) > 1) fit$solution$kernels[[2]]$values[1]
  field
}

#' The lines that describe the field of a log-Gaussian fit
#' @param field List, from `posterior_summary()`.
#' @param unit A `unitname`.
#' @noRd
describe_field <- function(field, unit) {
  ranges <- paste(
    ", range",
    signif(field$range, 3),
    summary(unit)$plural,
    "(to a correlation of 0.1)"
  )
  source <- if (field$estimated) "estimated" else "held fixed"
  c(
    paste("Method: log-Gaussian Cox process, with its covariance", source),
    paste0(
      "Field",
      if (!is.null(field$shared)) paste(" of", names(field$variance)),
      ": variance ",
      signif(field$variance, 3),
      " (of the log intensity)",
      ifelse(is.na(field$range), "", ranges)
    ),
    if (!is.null(field$shared)) paste("The types share a variance of", signif(field$shared, 3))
  )
}
