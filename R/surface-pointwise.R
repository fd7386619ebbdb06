# A function's value at a place must not depend on the other places in the call.

#' Refuses a `function(x, y)` that is not a fixed function of place
#' @param surface List, from `new_surface()`, of kind "function".
#' @param window An `owin`, or `NULL` to make no check.
#' @return `surface`.
#' @noRd
check_pointwise <- function(surface, window) {
  if (is.null(window)) {
    return(surface)
  }
  at <- probe_points(window, checked_rows)
  values <- function(rows) suppressWarnings(surface_values(surface, at$x[rows], at$y[rows]))
  whole <- values(TRUE)
  # Halves of the window differ from the whole in their means, ranges, ranks and sums.
  for (rows in lapply(at, function(axis) which(axis >= sum(axis) / length(axis)))) {
    if (!same_values(values(rows), whole[rows])) {
      abort(
        c("unfixed_term", "bad_function"),
        paste(backquote(surface$name), "gives different values at one place in different calls."),
        "It may be random, or use `mean()`, `max()`, `scale()` or the like of its arguments.",
        "Compute such numbers outside the function, or pass an image."
      )
    }
  }
  surface
}
