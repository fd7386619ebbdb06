# The fits that a cross-validation compares.

#' One fit or several, checked
#' @inheritParams cross_validate
#' @return List of `local_intensity`, named only if `fit` was a list of them.
#' @noRd
check_fits <- function(fit) {
  if (!is_type_list(fit)) {
    return(list(check_fit(fit)))
  }
  labels <- names(fit)
  if (length(setdiff(labels, c(NA, ""))) < max(length(fit), 1)) {
    abort(
      "bad_argument",
      "`fit` is a list, so each fit in it must have a name of its own.",
      "Pass a list such as `list(linear = first, lgcp = second)`."
    )
  }
  fits <- Map(check_fit, unclass(fit), type_labels("fit", labels))
  for (k in seq_along(fits)[-1]) {
    difference <- data_difference(fits[[1]]$patterns, fits[[k]]$patterns)
    if (
      !identical(
        fits[[1]][["records"]][c("windows", "count")],
        fits[[k]][["records"]][c("windows", "count")]
      )
    ) {
      difference <- "their areas or their counts."
    }
    if (!is.null(difference)) {
      abort(
        "bad_argument",
        paste("The fits", quoted(labels[1]), "and", quoted(labels[k]), "differ in", difference),
        "Scores compare only on the same data. Fit each to the same points, window and coordinates."
      )
    }
  }
  fits
}

#' How the data of two fits differ, as the end of a sentence; or `NULL`. Order does not count.
#' @param a,b Lists of `ppp`, over the types.
#' @noRd
data_difference <- function(a, b) {
  if (!setequal(names(a), names(b))) {
    return("their types.")
  }
  b <- if (is.null(names(a))) b else b[names(a)]
  sorted <- function(pattern) keep_rows(core_points(pattern), order(pattern$x, pattern$y))
  if (!identical(lapply(a, sorted), lapply(b, sorted))) {
    "their points."
  } else if (!all(mapply(is_same_window, lapply(a, Window), lapply(b, Window)))) {
    "their observed windows."
  }
}

#' Does some work on each fit, and names the fit in any error or warning
#' @param fits List, from `check_fits()`.
#' @param work Function: `work(fit, ...)`.
#' @param ... Further arguments for `work`.
#' @noRd
over_fits <- function(fits, work, ...) {
  if (is.null(names(fits))) {
    return(lapply(fits, work, ...))
  }
  named_work <- function(fit, label) {
    name_in <- function(condition) {
      condition$message <- paste0(condition$message, "\ni This is the fit ", quoted(label), ".")
      condition
    }
    withCallingHandlers(
      work(fit, ...),
      ppkrige_error = function(e) stop(name_in(e)),
      ppkrige_warning = function(w) {
        warning(name_in(w))
        tryInvokeRestart("muffleWarning")
      }
    )
  }
  Map(named_work, fits, names(fits))
}
