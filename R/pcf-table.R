# The kernel h = g - 1 as the table that the core reads, out to where it stops mattering.

# Directions in the table of an anisotropic pair correlation.
anisotropic_rays <- 256
# The distances at which a kernel is looked over, in diameters of the data: 16 in each octave.
scanned_distances <- 2^seq(-30, 10, by = 1 / 16)

#' Tabulates `h = g - 1` for the core
#' @param g A `function(r)`, or a `function(dx, dy)`.
#' @param diameter Number: the extent of the observed windows.
#' @param density Number: the greatest intensity of the points.
#' @param tolerance Number: the relative error that the map may have.
#' @noRd
kernel_table <- function(g, diameter, density, tolerance) {
  rays <- if (is_anisotropic(g)) anisotropic_rays else 1
  reach <- kernel_reach(g, min(rays, 16), diameter, density, tolerance)
  r <- reach * from_core(rust_kernel_distances(rays))
  list(reach = reach, rays = rays, values = c(kernel_values(g, r, rays, diameter)))
}

#' The distance from which a kernel stays under half of its greatest size
#' @param table List, from `kernel_table()`.
#' @noRd
half_width <- function(table) {
  h <- greatest_size(matrix(table$values, ncol = table$rays))
  table$reach * from_core(rust_kernel_distances(table$rays))[max(which(h >= max(h) / 2))]
}

#' Whether a pair correlation depends on direction, which it shows by taking `dx` and `dy`
#' @param g Function.
#' @noRd
is_anisotropic <- function(g) count_required(g) >= 2

#' The distance past which `h` is dropped
#'
#' The tail acts on the points less their expectation, so its effect on the map is about
#' `sqrt(density * integral of h^2)`. Variances depend on `density * integral of |h|` as well.
#' @param rays Whole number: the directions to try.
#' @inheritParams kernel_table
#' @noRd
kernel_reach <- function(g, rays, diameter, density, tolerance) {
  r <- diameter * scanned_distances
  h <- greatest_size(kernel_values(g, r, rays, diameter))
  inwards <- seq.int(length(r), 1)
  mass <- density * h * 2 * pi * r^2 * log(2) / 16
  tail <- function(values) cumsum(values[inwards])
  matters <- tail(mass) > tolerance / 2 | tail(mass * h) > (tolerance / 50)^2
  r[min(sum(matters) + 1, length(r))]
}

#' The greatest `|h|` at each distance, over the directions
#' @param h Matrix, from `kernel_values()`.
#' @noRd
greatest_size <- function(h) if (ncol(h) == 1) abs(c(h)) else apply(abs(h), 1, max)

#' `g - 1`, checked, with a row for each distance and a column for each direction
#' @param r Increasing numeric vector.
#' @param rays Whole number.
#' @inheritParams kernel_table
#' @noRd
kernel_values <- function(g, r, rays, diameter) {
  values <- if (rays == 1) {
    call_vectorised(g, list(r), "pcf", "function(r)")
  } else {
    directional_values(g, r, rays)
  }
  dim(values) <- c(length(r), rays)
  if (is.finite(sum(values)) && min(values) >= 0) {
    return(values - 1)
  }
  # A formula may be 0 / 0 at zero, or overflow at distances that no two points have.
  if (r[1] == 0 && anyNA(values[1, ])) {
    values[1, ] <- values[2, ]
  }
  values[!is.finite(values) & r > diameter] <- 1
  bad <- which(!is.finite(values) | values < -1e-8)[1]
  if (!is.na(bad)) {
    abort(
      "bad_pcf",
      paste0(
        "`pcf` is ",
        format(values[bad]),
        " at the distance ",
        signif(r[(bad - 1) %% length(r) + 1], 3),
        "."
      ),
      "A pair correlation must be finite and not negative at every distance, zero included.",
      "For an estimate, pass the \"fv\" object itself, or the result of `fit_pcf()`."
    )
  }
  values - 1
}

#' The values of an anisotropic g along rays, checked to be the same in opposite directions
#' @inheritParams kernel_values
#' @noRd
directional_values <- function(g, r, rays) {
  angles <- pi * (seq_len(rays) - 1) / rays
  lags <- list(c(outer(r, cos(angles))), c(outer(r, sin(angles))))
  values <- call_vectorised(g, lags, "pcf", "function(dx, dy)")
  some <- seq(1, length(values), length.out = 2000)
  opposite <- call_vectorised(g, lapply(lags, function(lag) -lag[some]), "pcf", "function(dx, dy)")
  if (any(abs(opposite - values[some]) > 1e-6 * (1 + abs(opposite)), na.rm = TRUE)) {
    abort(
      "bad_pcf",
      "`pcf` differs between (dx, dy) and (-dx, -dy).",
      "A pair of points has no order, so it must not."
    )
  }
  values
}
