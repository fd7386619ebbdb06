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
  window <- Window(pattern)
  cells <- quadrature_cells(window, list(), character())
  if (!is.null(eps)) {
    frames <- vapply(covering_boxes(window), function(box) box_overlap(box, box), 0)
    check_size(sum(frames) / eps^2, "pixels", "The quadrature would have", "Raise `eps`")
    cells$step <- c(eps, eps)
  }
  nodes <- if (window$type == "mask") {
    mask_nodes(window, cells$step)
  } else {
    nodes_in_window(covered_cells(window, cells), cells$step, window)
  }
  dummy <- spatstat.geom::ppp(nodes$x, nodes$y, window = window, check = FALSE)
  spatstat.geom::quad(pattern, dummy, c(numeric(npoints(pattern)), nodes$area))
}

#' The nodes of a mask, whose cells are whole parts of a pixel or whole numbers of pixels
#'
#' A cell of several pixels has its node in the one that is nearest to their centroid.
#' @inheritParams nodes_in_window
#' @return List: `x`, `y` and `area`.
#' @noRd
mask_nodes <- function(window, step) {
  pixel <- c(window$xstep, window$ystep)
  parts <- pmax(round(pixel / step), 1)
  each <- pmax(round(step / pixel), 1)
  inside <- window$m[
    rep(seq_along(window$yrow), each = parts[2]),
    rep(seq_along(window$xcol), each = parts[1]),
    drop = FALSE
  ]
  at <- which(inside, arr.ind = TRUE)[, 2:1, drop = FALSE] - 0.5
  key <- at[, 1] %/% each[1] * nrow(inside) + at[, 2] %/% each[2]
  cell <- match(key, unique(key))
  counts <- tabulate(cell)
  away <- rowSums((at - (rowsum(at, cell) / counts)[cell, , drop = FALSE])^2)
  chosen <- order(cell, away)[cumsum(counts) - counts + 1]
  list(
    x = window$xrange[1] + unname(at[chosen, 1]) * pixel[1] / parts[1],
    y = window$yrange[1] + unname(at[chosen, 2]) * pixel[2] / parts[2],
    area = counts * prod(pixel / parts)
  )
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
