# The rings that bound a polygonal window.

#' The area that a ring bounds, which is negative if it runs clockwise
#' @param ring List: the `x` and `y` of a polygon's vertices.
#' @noRd
ring_area <- function(ring) {
  following <- c(seq_along(ring$x)[-1], 1)
  sum((ring$x - ring$x[following]) * (ring$y + ring$y[following] - 2 * ring$y[1])) / 2
}

#' Whether a ring bounds land, and not a hole
#' @inheritParams ring_area
#' @noRd
is_anticlockwise <- function(ring) ring_area(ring) > 0

#' A ring as spatstat wants it: open, anticlockwise around land and clockwise around a hole
#' @param vertices Matrix with two columns, whose last row repeats the first.
#' @param outer Logical: whether it is not a hole.
#' @noRd
oriented_ring <- function(vertices, outer) {
  ring <- list(x = vertices[-1, 1], y = vertices[-1, 2])
  if (is_anticlockwise(ring) == outer) ring else lapply(ring, rev)
}

#' The frames of a window's islands, so that small plots far apart are not missed
#' @param window An `owin`.
#' @noRd
covering_boxes <- function(window) {
  if (window$type != "polygonal") {
    return(list(core_frame(window)))
  }
  lapply(Filter(is_anticlockwise, window$bdry), function(ring) c(range(ring$x), range(ring$y)))
}

#' A window as a polygon, so that spatstat does not clip it pixel by pixel
#' @param window An `owin`.
#' @noRd
exact_outline <- function(window) {
  if (window$type == "mask") spatstat.geom::as.polygonal(window) else window
}
