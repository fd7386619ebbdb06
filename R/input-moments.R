# The intensities and the pair correlations, which depend on each other.

#' The intensities and pair correlations with which to predict from some points
#' @param patterns List of `ppp`, over the types.
#' @param lambda,detection Lists of surfaces over the types; those of `detection` may be `NULL`.
#' @param settings List, from `check_settings()`.
#' @param find_pcf Function from a list like `lambda` to the list of pair correlations.
#' @param quiet Logical: whether to say nothing of the scale of `lambda`, as in a refit.
#' @return List: the inputs that `solve_fit()` takes.
#' @noRd
resolve_moments <- function(patterns, lambda, detection, settings, find_pcf, quiet = FALSE) {
  list(patterns = patterns, lambda = lambda, detection = detection, pcf = find_pcf(lambda))
}
