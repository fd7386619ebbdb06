# Surfaces as the piecewise affine fields that the core integrates.

#' The surface over a window, as the piecewise affine field that the core integrates
#' @param surface List, from `as_surface()`.
#' @param window An `owin`.
#' @param tolerance Number: the relative error that the map may have.
#' @param where String: how a message calls the window.
#' @param points List of `x` and `y`, such as a `ppp`: the points seen in the window. Or `NULL`.
#' @noRd
surface_field <- function(
  surface,
  window,
  tolerance,
  where = "the observed window",
  points = NULL
) {
  factor <- surface_scale(surface)
  surface$scale <- NULL
  whole <- surface
  surface <- simplest_surface(surface)
  field <- switch(
    surface$kind,
    constant = list(frame = core_frame(window), dims = c(1, 1), values = surface$value),
    image = image_field(surface, window),
    polygon_field(surface, window, tolerance) %||%
      raster_field(surface, window, tolerance) %||%
      sample_field(surface, window, tolerance, points)
  )
  field <- close_gaps(field, whole, window, where)
  if (!is.null(field$doubt)) {
    warn(
      "unresolved",
      paste0(backquote(surface$name), " has features too narrow to be sampled in ", where, "."),
      paste0("Counts may be off by ", as_percentage(field$doubt), ", or by more."),
      "Pass it as an image whose pixels resolve them, or work on a smaller window."
    )
    field$doubt <- NULL
  }
  scale_field(field, factor)
}

#' A field times a number
#' @param field List, from `surface_field()`.
#' @param factor Number.
#' @noRd
scale_field <- function(field, factor) {
  if (factor != 1) {
    field$values <- field$values * factor
    field$slopes <- if (!is.null(field$slopes)) lapply(field$slopes, `*`, factor)
  }
  field
}

#' The intensity of the points that can be seen, as the core reads it
#' @param lambda,detection Lists, from `as_surface()`; `detection` may be `NULL`.
#' @inheritParams surface_field
#' @noRd
exposure_measure <- function(window, lambda, detection, tolerance, points = NULL) {
  surfaces <- Filter(Negate(is.null), list(lambda, detection))
  factors <- lapply(surfaces, surface_field, window, tolerance, points = points)
  list(region = core_region(window), factors = factors)
}

#' The integral of a measure
#' @param measure List, from `exposure_measure()`.
#' @param control List, from `core_control()`; `NULL` for the default.
#' @noRd
measure_mass <- function(measure, control = NULL) {
  from_core(rust_mass(measure, if (is.null(control)) core_control() else control))
}

#' The integral of a product of fields over a window
#' @param window An `owin`.
#' @param factors List of fields, from `surface_field()`.
#' @noRd
integrate_fields <- function(window, factors) {
  measure_mass(list(region = core_region(window), factors = factors))
}
