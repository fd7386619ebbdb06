# The inputs of the log-Gaussian method: one type of points, and a `pcf` whose logarithm is the
# covariance of the field.

#' Refuses a basis that the log-Gaussian method does not have
#' @param basis A `ppkrige_basis`.
#' @noRd
check_lgcp_basis <- function(basis) {
  if (basis$kind != "lattice" || basis$degree != lattice_basis()$degree) {
    abort(
      "method",
      paste0("`method = \"lgcp\"` cannot use this `basis`: ", format(basis), "."),
      "It chooses a lattice of its own, of which `lattice_basis(spacing = )` can fix the spacing.",
      "Leave out `basis`, or use `method = \"linear\"`."
    )
  }
}

#' Refuses several types of points
#' @inheritParams resolve_pcf
#' @noRd
check_one_type <- function(patterns) {
  if (length(patterns) > 1) {
    abort(
      "method",
      paste0("`method = \"lgcp\"` takes one type of points, and `X` has ", length(patterns), "."),
      "Fit each type of `split(X)` on its own, or all points as one with `unmark(X)`.",
      "`method = \"linear\"` predicts the types from each other."
    )
  }
}

#' Turns the `pcf` argument into the pair correlation of a log-Gaussian process
#' @inheritParams resolve_pcf
#' @return A list of one function, or an empty list if the fit is to estimate it.
#' @noRd
resolve_field_pcf <- function(pcf, patterns, lambda, detection) {
  if (!is.null(pcf)) {
    return(as_field_pcfs(resolve_pcf(pcf, patterns, lambda, detection), patterns))
  }
  pcfs <- default_field_pcfs(patterns)
  if (length(pcfs) > 0) {
    announce_default(pcfs, patterns)
  } else {
    inform(
      "default",
      "`pcf` is estimated together with the map, as that of a log-Gaussian process.",
      "`summary()` of the fit gives the variance and the range of its field."
    )
  }
  pcfs
}

#' Estimates again what was estimated from the points, and keeps what was given
#' @inheritParams refit_pcf
#' @noRd
refit_field_pcf <- function(pcfs, patterns, lambda, detection) {
  switch(
    attr(pcfs[[1]], "origin") %||% "given",
    points = default_field_pcfs(patterns),
    lambda = suppressMessages(as_field_pcfs(
      refit_pcf(pcfs, patterns, lambda, detection),
      patterns
    )),
    pcfs
  )
}

#' No pair correlation, so that the fit estimates it; or g = 1 if there are too few points for that
#' @inheritParams resolve_pcf
#' @noRd
default_field_pcfs <- function(patterns) {
  enough <- npoints(patterns[[1]]) >= fewest_points
  if (enough) list() else list(structure(poisson_pcf(), origin = "points"))
}

#' A pair correlation if its logarithm is a covariance, or else a near one whose logarithm is
#' @param pcfs List of one function.
#' @inheritParams resolve_pcf
#' @noRd
as_field_pcfs <- function(pcfs, patterns) {
  g <- pcfs[[1]]
  density <- 1 / point_spacing(patterns[[1]])^2
  kernel <- kernel_table(g, frame_diameter(patterns), density, misfit_of_rounding)
  if (all(kernel$values == 0) || isTRUE(spectral_misfit(kernel) <= misfit_of_rounding)) {
    return(pcfs)
  }
  nearest <- nearest_field_pcf(g, kernel$reach)
  announce_stand_in(nearest$misfit)
  list(structure(nearest$g, origin = attr(g, "origin")))
}

#' Says that `pcf` was replaced by that of a log-Gaussian process, or refuses if none is near
#' @param misfit Number: the relative RMS difference between the two in g - 1.
#' @noRd
announce_stand_in <- function(misfit) {
  differs <- paste0("differs from it by ", as_percentage(misfit), " (relative RMS of g - 1).")
  remedy <- "`method = \"linear\"` takes `pcf` as it is, and `pcf = NULL` estimates one that suits."
  if (!isTRUE(misfit <= misfit_to_refuse)) {
    abort(
      "not_lgcp",
      "No log-Gaussian Cox process has the pair correlation `pcf`.",
      "`method = \"lgcp\"` needs log(g) to be a covariance, which rules out inhibition.",
      if (isTRUE(misfit < 0.9)) paste("The nearest one", differs),
      remedy
    )
  }
  tell <- if (misfit > misfit_to_warn) warn else inform
  tell(
    "not_lgcp",
    "No log-Gaussian Cox process has exactly the pair correlation `pcf`.",
    paste("The one that is used in its place", differs),
    if (misfit > misfit_to_warn) remedy
  )
}
