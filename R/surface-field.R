# Surfaces as the piecewise affine fields that the core integrates.

#' The surface over a window, as the piecewise affine field that the core integrates
#' @param surface List, from `as_surface()`.
#' @param window An `owin`.
#' @param tolerance Number: the relative error that the map may have.
#' @param where String: how a message calls the window.
#' @noRd
surface_field <- function(surface, window, tolerance, where = "the observed window") {
  surface <- simplest_surface(surface)
  field <- switch(
    surface$kind,
    constant = list(frame = core_frame(window), dims = c(1, 1), values = surface$value),
    image = image_field(surface, window),
    sample_field(surface, window, tolerance)
  )
  gaps <- is.na(field$values)
  beyond <- c(1, -1, 1, -1) * (field$frame - core_frame(window))
  if (any(gaps) || any(beyond > 0)) {
    defined <- field[intersect(c("frame", "dims", "children"), names(field))]
    defined$values <- as.double(!gaps)
    share <- 1 - integrate_fields(window, list(defined)) / integrate_fields(window, list())
    if (share > 1e-6) {
      abort_gap(surface$name, share, where, surface$role)
    }
    field$values[gaps] <- 0
  }
  field
}

#' The intensity of the points that can be seen, as the core reads it
#' @param lambda,detection Lists, from `as_surface()`; `detection` may be `NULL`.
#' @param points List of `x` and `y`, such as a `ppp`: the points seen in the window. Or `NULL`.
#' @inheritParams surface_field
#' @noRd
exposure_measure <- function(window, lambda, detection, tolerance, points = NULL) {
  surfaces <- Filter(Negate(is.null), list(lambda, detection))
  list(region = core_region(window), factors = lapply(surfaces, surface_field, window, tolerance))
}

#' The integral of a product of fields over a window
#' @param window An `owin`.
#' @param factors List of fields, from `surface_field()`.
#' @noRd
integrate_fields <- function(window, factors) {
  from_core(rust_mass(list(region = core_region(window), factors = factors), core_control()))
}
