# Where the fits of the two methods differ.

#' Solves a method's equations
#' @param method From `as_method()`.
#' @inheritParams solve_fit
#' @return A `local_intensity`, with the error that it aimed for as the attribute "aim".
#' @noRd
solve_method <- function(method, inputs, window, settings) UseMethod("solve_method")

#' @export
solve_method.ppkrige_method_linear <- function(method, inputs, window, settings) {
  fit <- unsolved_fit(inputs, window, settings)
  if (is.null(fit[["records"]])) solve_linear(fit, settings) else solve_linear_counts(fit, settings)
}

#' @export
solve_method.ppkrige_method_lgcp <- function(method, inputs, window, settings) {
  if (has_periods(inputs)) {
    return(solve_periods(inputs, window, settings))
  }
  if (settings$mean != "known") {
    inputs <- with_finite_start(inputs)
  }
  if (is.null(inputs$exposure) && !is.null(inputs[["records"]])) {
    inputs <- with_area_exposure(inputs, settings)
  }
  solve_lgcp(unsolved_fit(inputs, window, settings), settings)
}

#' What the map of each type, times its detection, adds up to over the observed window
#' @param fit A `local_intensity` whose levels were estimated.
#' @noRd
seen_totals <- function(fit) UseMethod("seen_totals")

#' @export
seen_totals.local_intensity <- function(fit) unname(seen_counts(fit))

#' @export
seen_totals.ppkrige_lgcp <- function(fit) {
  fit$dispersion * vapply(fit$solution$curvature, function(slice) sum(slice$weights), 0)
}

#' What a method adds to a summary: the `levels` of `lambda` as it was passed, and perhaps more
#' @param fit A `local_intensity`.
#' @noRd
method_summary <- function(fit) UseMethod("method_summary")

#' @export
method_summary.local_intensity <- function(fit) {
  list(levels = fit$solution$levels * vapply(fit$lambda, surface_scale, 0))
}

#' @export
method_summary.ppkrige_linear_counts <- function(fit) {
  list(
    levels = (1 + sum(utils::head(fit$solution$coefficients, 1))) * surface_scale(fit$lambda[[1]])
  )
}

#' @export
method_summary.ppkrige_lgcp <- function(fit) {
  c(list(levels = exp(log_level(fit))), posterior_summary(fit))
}
