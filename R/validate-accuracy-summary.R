# What the simulations of `check_accuracy()` add up to.

#' One column of every simulation's matrix, with a row for each of its rows
#' @param runs List of matrices of one shape.
#' @param name String: the column.
#' @noRd
across_runs <- function(runs, name) do.call(cbind, lapply(runs, function(run) unname(run[, name])))

#' The standard error of each row's mean over the simulations
#' @param values Matrix, from `across_runs()`.
#' @noRd
monte_carlo_error <- function(values) apply(values, 1, stats::sd) / sqrt(ncol(values))

#' The bias, error and coverage of the map over the simulations, for each type
#' @param types Character vector, or `NULL` for one type.
#' @inheritParams across_runs
#' @noRd
summarise_maps <- function(runs, types) {
  mean_of <- function(name) rowMeans(across_runs(runs, name))
  columns <- list(
    type = types,
    bias = mean_of("bias"),
    bias_se = monte_carlo_error(across_runs(runs, "bias")),
    rmse = sqrt(mean_of("error")),
    se = sqrt(mean_of("se")),
    trend_rmse = sqrt(mean_of("trend")),
    coverage = mean_of("covered"),
    discrepancy = sqrt(mean_of("gap") / mean_of("size"))
  )
  data.frame(Filter(Negate(is.null), columns))
}

#' The bias, error and coverage of the counts over the simulations, for each region
#' @param study List: what `check_accuracy()` prepared.
#' @inheritParams across_runs
#' @noRd
summarise_counts <- function(runs, study) {
  errors <- across_runs(runs, "error")
  columns <- list(
    region = rep(names(study$windows), length(study$fit$patterns)),
    type = rep(names(study$fit$patterns), each = length(study$windows)),
    mean = rowMeans(across_runs(runs, "truth")),
    bias = rowMeans(errors),
    bias_se = monte_carlo_error(errors),
    rmse = sqrt(rowMeans(errors^2)),
    se = sqrt(rowMeans(across_runs(runs, "se")^2)),
    coverage = rowMeans(across_runs(runs, "covered"))
  )
  counts <- data.frame(Filter(Negate(is.null), columns))
  data.frame(counts[study$errors$count > 0, ], row.names = NULL)
}

#' @export
print.ppkrige_accuracy <- function(x, ...) {
  moments <- if (x$refit) "estimated from each" else "known"
  writeLines(c(
    paste0(as_count(x$nsim), " simulated log-Gaussian Cox patterns, with the moments ", moments),
    if (x$misfit >= 0.001) {
      paste("Their pair correlation is within", as_percentage(x$misfit), "of the fit's.")
    },
    "",
    "The map, relative to `lambda`:"
  ))
  print(x$map, digits = 3, row.names = FALSE)
  if (nrow(x$counts) == 0) {
    writeLines(c("", "No points can be missed in the regions, so there are no counts to check."))
  } else {
    writeLines(c("", "The missed counts:"))
    print(x$counts, digits = 3, row.names = FALSE)
  }
  spread <- sqrt(x$level * (1 - x$level) / x$nsim)
  writeLines(c(
    "",
    "`rmse` is the error found, and `se` the error promised.",
    paste0("`coverage` should be ", x$level, ", give or take ", signif(2 * spread, 1), ".")
  ))
  invisible(x)
}
