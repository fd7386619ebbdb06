# What to say where a surface is undefined.

#' Refuses a surface that has a gap
#' @param name String: the argument.
#' @param share Number from 0 to 1.
#' @param where String: the window.
#' @param role String: "intensity" or "detection".
#' @noRd
abort_gap <- function(name, share, where, role = "intensity") {
  abort("gap", gap_message(name, share, where, role))
}

#' The lines that report a gap
#' @inheritParams abort_gap
#' @noRd
gap_message <- function(name, share, where, role = "intensity") {
  c(
    paste0(backquote(name), " is NA on ", as_percentage(share), " of ", where, "."),
    gap_advice(role)
  )
}

#' The causes of gaps, and their remedies
#' @inheritParams abort_gap
#' @noRd
gap_advice <- function(role) {
  if (identical(role, "detection")) {
    return("Give it the value 0 where nothing could be recorded.")
  }
  c(
    "An image such as `density(X)` or `predict(model)` stops where the observed window does.",
    "A model stops where a covariate does, or where a factor has a level that it never met.",
    "Pass a fitted model, a function or an image that is defined there."
  )
}
