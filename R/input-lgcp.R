# The inputs of the log-Gaussian method: a `pcf` whose logarithm is the covariance of the field.

#' Refuses a basis that a fit with a lattice of its own cannot use
#' @param basis A `ppkrige_basis`.
#' @param user String: what has such a lattice.
#' @noRd
check_lattice_basis <- function(basis, user) {
  if (basis$kind != "lattice" || basis$degree != 3) {
    abort(
      "method",
      paste0(user, " cannot use this `basis`: ", format(basis), "."),
      "The fit chooses its own lattice, whose spacing `lattice_basis(spacing = )` can fix.",
      "Leave out `basis`. Only the linear method on points takes any other."
    )
  }
}

#' Refuses what the method does not take with several types
#' @param mean String.
#' @inheritParams resolve_pcf
#' @noRd
check_field_types <- function(patterns, pcf, mean) {
  if (length(patterns) > 1 && (!is.null(pcf) || mean == "common")) {
    abort(
      "method",
      "With several types, `method = \"lgcp\"` estimates the covariance, and a level for each.",
      paste("Leave out", if (is.null(pcf)) "`mean`," else "`pcf`,", "or use `method = \"linear\"`.")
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
  enough <- sum(vapply(patterns, npoints, 0)) >= fewest_points
  rep(
    list(structure(poisson_pcf(), origin = "points")),
    if (enough) 0 else nrow(type_pairs(length(patterns)))
  )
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
