#' Describe a fitted predictor
#'
#' `print()` gives the data, the basis and the numerical error. `summary()` adds the counts and
#' levels, and the work of each solve. `Window()` is the observed window, or the union of those of
#' several types.
#'
#' @param object,x,X A fit, from [local_intensity()].
#' @param ... Not used.
#' @return `summary()` gives a list with `types` (a data frame of the `observed` and `expected`
#'   counts and the `level`, both of `lambda` as it was passed), `scale` (the factor by which each
#'   type's `lambda` was rescaled to the points, or 1), `mean`, `basis`, `spacing`, `tolerance`,
#'   `error`, and `solves` (a data frame of `unknowns` and `iterations`). `Window()` gives an
#'   `owin`.
#' @examples
#' fit <- local_intensity(spatstat.data::redwood, 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' summary(fit)
#' Window(fit)
#' @export
summary.local_intensity <- function(object, ...) {
  fit <- check_fit(object, "object")
  scale <- vapply(fit$lambda, surface_scale, 0)
  types <- data.frame(
    observed = vapply(fit$patterns, npoints, 0L),
    expected = fit$expected / scale,
    level = fit$solution$levels * scale,
    row.names = names(fit$patterns)
  )
  summary <- c(
    list(types = types, scale = scale, mean = fit$moments$mean, unit = unitname(fit$patterns[[1]])),
    fit[c("basis", "spacing", "tolerance", "error")],
    list(solves = data.frame(unknowns = fit$unknowns, iterations = fit$iterations))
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
  types <- if (nrow(x$types) > 1) paste(" of", nrow(x$types), "types")
  c(
    paste0("Local intensity predicted from ", as_count(sum(x$types$observed)), " points", types),
    if (any(x$scale != 1)) paste("Intensity: `lambda` times", toString(signif(x$scale, 3))),
    paste("Basis:", format(x$basis)),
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
