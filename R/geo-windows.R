# Windows and the places in them at which to predict.

#' A window in the unit of `X`, from any form that users pass
#' @param unit A `unitname`, or `NULL`.
#' @inheritParams check_window
#' @noRd
as_window <- function(window, unit, name) {
  if (is_vector_layer(window)) {
    window <- layer_window(window, name)
  }
  to_unit(check_window(window, name), unit, name)
}

#' @param window Anything that spatstat takes as a window.
#' @param name String: how a message calls it.
#' @noRd
check_window <- function(window, name = "window") {
  if (!is.owin(window)) {
    window <- tryCatch(spatstat.geom::as.owin(window), error = function(e) {
      abort_argument(name, "a window (\"owin\") or sf polygons", window, "Make one with `owin()`.")
    })
  }
  subject <- paste(backquote(name), "has")
  if (window$type == "polygonal") {
    vertices <- sum(vapply(window$bdry, function(ring) length(ring$x), 0))
    check_size(vertices, "vertices", subject, "Thin them with `simplify.owin()`")
  } else if (window$type == "mask" && 4 * length(window$m) > size_limit("vertices")) {
    check_size(mask_vertices(window$m), "vertices", subject, "Use larger pixels")
  }
  if (spatstat.geom::is.empty(window) || !spatstat.geom::area(window) > 0) {
    abort_empty_window(name)
  }
  window
}

#' The corners at which the outline of a mask turns
#'
#' Its vertical edges between two columns form runs, and each run has a vertex at both ends.
#' @param inside Logical matrix.
#' @noRd
mask_vertices <- function(inside) {
  column <- function(j) if (j < 1 || j > ncol(inside)) FALSE else inside[, j]
  on_line <- function(j) {
    edges <- column(j + 1) - column(j)
    sum(abs(c(edges, 0L) - c(0L, edges)))
  }
  sum(vapply(0:ncol(inside), on_line, 0))
}

#' @inheritParams check_window
#' @noRd
abort_empty_window <- function(name) {
  abort("empty_window", paste(backquote(name), "is empty."), "It must have a positive area.")
}

#' The rectangle around the observed windows, where the map goes by default
#' @param patterns List of `ppp`.
#' @noRd
common_frame <- function(patterns) {
  extent <- function(axis) range(vapply(patterns, function(x) as.double(x$window[[axis]]), c(0, 0)))
  spatstat.geom::owin(extent("xrange"), extent("yrange"), unitname = unitname(patterns[[1]]))
}

#' Points spread evenly over a window, at which the error of a map is measured
#'
#' They follow the additive sequence of the plastic number, which lines up with no lattice.
#' @param window An `owin`.
#' @param n Whole number: about how many.
#' @noRd
probe_points <- function(window, n = 1024) {
  plastic <- 1.324717957244746
  scatter <- function(box, count) {
    steps <- seq_len(count)
    list(
      x = box[1] + (box[2] - box[1]) * ((steps / plastic) %% 1),
      y = box[3] + (box[4] - box[3]) * ((steps / plastic^2) %% 1)
    )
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
frame_diameter <- function(patterns) {
  frames <- vapply(patterns, function(pattern) core_frame(pattern$window), numeric(4))
  sqrt(diff(range(frames[1:2, ]))^2 + diff(range(frames[3:4, ]))^2)
}

#' The part of a block in a window, or `NULL` if that is no more than rounding leaves
#' @param block,window `owin`s that are not masks.
#' @noRd
overlap <- function(block, window) {
  part <- spatstat.geom::intersect.owin(block, window, fatal = FALSE)
  least <- 1e-7 * min(spatstat.geom::area(block), spatstat.geom::area(window))
  if (!is.null(part) && !spatstat.geom::is.empty(part) && spatstat.geom::area(part) > least) part
}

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
  if (!spatstat.geom::compatible(unitname(a), unitname(b))) {
    return(FALSE)
  }
  spatstat.geom::unitname(a) <- unitname(b)
  shared <- spatstat.geom::overlap.owin(exact_outline(a), exact_outline(b))
  areas <- c(spatstat.geom::area(a), spatstat.geom::area(b))
  all(abs(areas - shared) <= 1e-6 * areas)
}
