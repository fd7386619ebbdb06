# The quadrature on which residuals are kept. Each node lies in the observed window, since spatstat
# drops any other, and the detection is not known there.

#' A quadrature of each type's window
#' @param fit A `local_intensity`.
#' @param eps Any object: the argument of that name.
#' @noRd
fit_quadratures <- function(fit, eps) {
  if (!is.null(eps)) {
    eps <- check_number(drop_units(eps, unitname(fit$patterns[[1]]), 1, "eps"), "eps")
  }
  lapply(fit$patterns, pattern_quadrature, eps)
}

#' The points of a pattern, and a node in each cell of a grid, weighted by the window's area there
#'
#' The points have no weight, because the intensity is higher at them than around them.
#' @param pattern A `ppp`.
#' @param eps Number: the side of a cell. Or `NULL`.
#' @noRd
pattern_quadrature <- function(pattern, eps) {
  window <- exact_outline(Window(pattern))
  cells <- quadrature_cells(window, list(), character())
  if (!is.null(eps)) {
    frames <- vapply(covering_boxes(window), function(box) box_overlap(box, box), 0)
    check_size(sum(frames) / eps^2, "pixels", "The quadrature would have", "Raise `eps`")
    cells$step <- c(eps, eps)
  }
  nodes <- nodes_in_window(covered_cells(window, cells), cells$step, window)
  dummy <- spatstat.geom::ppp(nodes$x, nodes$y, window = Window(pattern), check = FALSE)
  spatstat.geom::quad(pattern, dummy, c(numeric(npoints(pattern)), nodes$area))
}

#' Moves the nodes that lie outside a window to a part of their cell that is inside
#'
#' A cell that the window only grazes gives its area to the nearest node.
#' @param nodes List, from `covered_cells()`.
#' @param step Two numbers: the sides of a cell.
#' @param window An `owin`.
#' @noRd
nodes_in_window <- function(nodes, step, window) {
  outside <- which(!within_rings(nodes$x, nodes$y, window))
  for (tries in c(16, 256)) {
    shifts <- plastic_sequence(tries)
    x <- outer(nodes$x[outside], step[1] * (shifts$x - 0.5), `+`)
    y <- outer(nodes$y[outside], step[2] * (shifts$y - 0.5), `+`)
    hits <- which(within_rings(c(x), c(y), window))
    rows <- row(x)[hits]
    nodes$x[outside[rows]] <- x[hits]
    nodes$y[outside[rows]] <- y[hits]
    outside <- setdiff(outside, outside[rows])
    if (length(outside) == 0) {
      return(nodes)
    }
  }
  if (length(outside) == length(nodes$x)) {
    abort("empty_window", "No quadrature point lies in the observed window.", "Lower `eps`.")
  }
  box <- spatstat.geom::owin(range(nodes$x) + c(-1, 1) * step, range(nodes$y) + c(-1, 1) * step)
  at <- spatstat.geom::ppp(nodes$x, nodes$y, window = box, check = FALSE)
  owner <- replace(seq_along(nodes$x), outside, NA)
  area <- unname(drop(rowsum(nodes$area, nearest_known(owner, at))))
  list(x = nodes$x[-outside], y = nodes$y[-outside], area = area)
}

#' Whether places lie in a window: in an odd number of its rings
#'
#' `inside.owin()` tests every place against every ring, which takes seconds for hundreds of plots.
#' @param x,y Numeric vectors.
#' @inheritParams nodes_in_window
#' @noRd
within_rings <- function(x, y, window) {
  inside <- logical(length(x))
  by_x <- order(x)
  rings <- core_region(window)$rings
  boxes <- vapply(rings, box_of_points, numeric(4))
  ends <- matrix(findInterval(boxes[1:2, ], x[by_x]), 2)
  for (k in seq_along(rings)) {
    near <- by_x[ends[1, k] + seq_len(ends[2, k] - ends[1, k])]
    near <- near[y[near] > boxes[3, k] & y[near] < boxes[4, k]]
    if (length(near) > 0) {
      ring <- do.call(cbind, rings[[k]][c("x", "y")])
      inside[near] <- xor(inside[near], mgcv::in.out(ring, cbind(x[near], y[near])))
    }
  }
  inside
}
