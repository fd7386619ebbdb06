# Signs that a pair correlation and a pattern are in different units of length.

#' The rings of an `fv` that is to be used with a pattern
#' @param x An `fv`.
#' @param name String: how messages call it.
#' @param X A `ppp`.
#' @noRd
read_table_for <- function(x, name, X) {
  estimate <- read_estimate(check_present(x, name), name, X)
  check_same_unit(unitname(x), unitname(X), name)
  reach <- max(estimate$to)
  if (reach > 3 * frame_diameter(list(X)) || reach < point_spacing(X) / 30) {
    warn_scale(name, reach, X)
  }
  estimate
}

#' Warns if a function is flat over the whole window, or acts on no pair of points
#'
#' One that falls to 0 is refused: an estimated level would hide that from the solver.
#' @param g A `function(r)`, or a `function(dx, dy)`.
#' @inheritParams read_table_for
#' @noRd
check_pcf_scale <- function(g, name, X) {
  diameter <- frame_diameter(list(X))
  r <- diameter * scanned_distances[c(TRUE, FALSE, FALSE, FALSE)]
  h <- kernel_values(g, r, if (is_anisotropic(g)) 4 else 1, diameter)
  if (all(h[length(r), ] < -0.99)) {
    abort(
      "inadmissible",
      paste(backquote(name), "is 0 at long distances, where a pair correlation returns to 1."),
      "If it is a covariance, or g - 1, add 1 to it.",
      "If it interpolates a table, let it be 1 beyond the table."
    )
  }
  h <- greatest_size(h)
  spacing <- point_spacing(X)
  # The distance that contributes most to the variance of the map, on a logarithmic scale.
  range <- r[which.max(h * r)]
  extra_neighbours <- sum(h * 2 * pi * r^2 * log(2) / 4) / spacing^2
  too_long <- range > 3 * diameter && h[r == diameter] > 0.1 * max(h)
  too_short <- range < spacing / 30 && extra_neighbours < 0.01
  # A constant has no range to be in the wrong unit: it describes a mixed Poisson process.
  if (max(h) > min(h) && (too_long || too_short)) {
    warn_scale(name, range, X)
  }
}

#' The typical distance between neighbouring points
#' @param X A `ppp`.
#' @noRd
point_spacing <- function(X) sqrt(spatstat.geom::area(Window(X)) / max(npoints(X), fewest_points))

#' Warns that a pair correlation seems to be in another unit than the points
#' @param range Number: a distance that is typical of the pair correlation.
#' @inheritParams read_table_for
#' @noRd
warn_scale <- function(name, range, X) {
  diameter <- frame_diameter(list(X))
  warn(
    "scale",
    paste0(
      backquote(name),
      " acts over distances of about ",
      signif(range, 2),
      if (range > diameter) {
        paste0(", but the whole window is ", signif(diameter, 2), " across.")
      } else {
        paste0(", but the points are about ", signif(point_spacing(X), 2), " apart.")
      }
    ),
    "Is one in metres and the other in kilometres? Distances must be in the unit of `X`.",
    if (range > diameter) "Or is it another function? A pair correlation returns to 1."
  )
}
