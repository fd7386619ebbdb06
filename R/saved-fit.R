# The versions of the list that a fit is.

# The version of the list that a fit is. See docs/format.md before changing what it holds.
fit_format <- 3L

#' A fit in the current format; callers must use this value in place of their argument
#' @param fit Any object.
#' @param name String: the argument.
#' @noRd
check_fit <- function(fit, name = "fit") {
  if (!inherits(fit, "local_intensity")) {
    abort_argument(name, "the result of `local_intensity()`", fit)
  }
  disarm_pointers(fit)
  if (identical(fit$format, 1L)) {
    fit <- migrate_format_1(fit, name)
  }
  if (identical(fit$format, 2L)) {
    fit <- migrate_format_2(fit)
  }
  if (!identical(fit$format, fit_format)) {
    abort(
      "format",
      paste0(
        backquote(name),
        " has the format ",
        describe(fit$format),
        ", which this version cannot read."
      ),
      "It was saved by a later ppkrige. Update the package."
    )
  }
  fit
}
