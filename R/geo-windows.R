# The frames, parts and unions of windows, and points spread over them.

#' The rectangle around the observed windows, where the map goes by default
#' @param patterns List of `ppp`.
#' @noRd
common_frame <- function(patterns) {
  box <- observed_box(patterns)
  spatstat.geom::owin(box[1:2], box[3:4], unitname = unitname(patterns[[1]]))
}

#' Points spread evenly over a window, at which the error of a map is measured
#' @param window An `owin`.
#' @param n Whole number: about how many.
#' @noRd
probe_points <- function(window, n = 1024) {
  scatter <- function(box, count) {
    unit <- plastic_sequence(count)
    list(x = box[1] + (box[2] - box[1]) * unit$x, y = box[3] + (box[4] - box[3]) * unit$y)
  }
  if (window$type == "rectangle") {
    return(scatter(core_frame(window), n))
  }
  boxes <- covering_boxes(window)
  areas <- vapply(boxes, function(box) (box[2] - box[1]) * (box[4] - box[3]), 0)
  counts <- ceiling(areas * min(n / spatstat.geom::area(window), 100 * n / sum(areas)))
  tried <- do.call(spatstat.geom::concatxy, Map(scatter, boxes, counts))
  inside <- inside.owin(tried$x, tried$y, window)
  if (!any(inside)) {
    return(core_points(spatstat.geom::vertices(window)))
  }
  list(x = tried$x[inside], y = tried$y[inside])
}

#' The diagonal of the rectangle around the observed windows
#' @param patterns List of `ppp`.
#' @noRd
frame_diameter <- function(patterns) box_diameter(observed_box(patterns))

#' spatstat's clipping of one window by another, in a unit of any size
#'
#' spatstat takes places within 1.5e-8 units of a rectangle to be in it, so windows that are small
#' in their unit are magnified first. A power of two does that without rounding.
#' @param operation Function of two `owin`s.
#' @param a,b `owin`s that are not masks.
#' @param ... Further arguments for `operation`.
#' @noRd
clip_windows <- function(operation, a, b, ...) {
  size <- 2^ceiling(log2(box_diameter(box_of_windows(list(a, b)))))
  if (size >= 1) {
    return(operation(a, b, ...))
  }
  magnify <- function(window, by) spatstat.geom::scalardilate(window, by)
  result <- operation(magnify(a, 1 / size), magnify(b, 1 / size), ...)
  if (is.null(result) || spatstat.geom::is.empty(result)) result else magnify(result, size)
}

#' The part of a block in a window, or `NULL` if that is no more than rounding leaves
#' @param block,window `owin`s that are not masks.
#' @noRd
overlap <- function(block, window) {
  part <- clip_windows(spatstat.geom::intersect.owin, block, window, fatal = FALSE)
  least <- 1e-7 * min(spatstat.geom::area(block), spatstat.geom::area(window))
  if (!is.null(part) && !spatstat.geom::is.empty(part) && spatstat.geom::area(part) > least) part
}

#' The union of some windows
#' @param windows List of `owin`.
#' @noRd
unite <- function(windows) {
  windows <- unique(unname(windows))
  if (length(windows) == 1) windows[[1]] else do.call(spatstat.geom::union.owin, windows)
}

#' Whether two windows cover the same places, up to the rounding that clipping leaves
#' @param a,b `owin`s.
#' @noRd
is_same_window <- function(a, b) {
  if (identical(a, b)) {
    return(TRUE)
  }
  if (!isTRUE(unit_ratio(unitname(a), unitname(b)) == 1)) {
    return(FALSE)
  }
  a <- with_double_coordinates(a)
  b <- with_double_coordinates(b)
  spatstat.geom::unitname(a) <- unitname(b)
  shared <- spatstat.geom::overlap.owin(exact_outline(a), exact_outline(b))
  areas <- c(spatstat.geom::area(a), spatstat.geom::area(b))
  all(abs(areas - shared) <= 1e-6 * areas)
}

#' Places in the unit square: the additive sequence of the plastic number, which meets no lattice
#' @param count Whole number.
#' @noRd
plastic_sequence <- function(count) {
  plastic <- 1.324717957244746
  x <- seq_len(count) / plastic
  y <- seq_len(count) / plastic^2
  list(x = x - floor(x), y = y - floor(y))
}
