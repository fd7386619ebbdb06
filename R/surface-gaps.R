# What to say where a surface is undefined.

#' @param name String: the argument.
#' @param share Number from 0 to 1.
#' @param where String: the window.
#' @noRd
abort_gap <- function(name, share, where) abort("gap", gap_message(name, share, where))

#' @inheritParams abort_gap
#' @noRd
gap_message <- function(name, share, where) {
  c(
    paste0(backquote(name), " is NA on ", as_percentage(share), " of ", where, "."),
    gap_advice(name)
  )
}

#' @inheritParams abort_gap
#' @noRd
gap_advice <- function(name) {
  if (is_detection(name)) {
    return("Give it the value 0 where nothing could be recorded.")
  }
  c(
    "An image such as `density(X)` or `predict(model)` stops where the observed window does.",
    "A model stops where a covariate does, or where a factor has a level that it never met.",
    "Pass a fitted model, a function or an image that is defined there."
  )
}
