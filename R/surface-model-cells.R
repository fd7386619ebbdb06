# The quadrature on which a formula is fitted: a node at the centre of each cell of a grid, weighted
# by the exact area of the window in that cell. So no plot is missed, however small or thin, and
# for images on that grid the likelihood is exact.

# With so many nodes in the window, the integral over a covariate with jumps is right to about 0.1%.
fewest_nodes <- 3e4
# More than so many would make the regression take seconds.
most_nodes <- 1.2e5
# The most cells in the frames of the window's rings, each of which is held as a matrix.
most_frame_cells <- 4e6

#' The grid of a formula's quadrature, from its covariates' resolution and the window's shape
#' @param window An `owin`.
#' @param covariates Named list, from `read_covariate()`.
#' @param named Character vector: the formula's variables.
#' @return List: the `origin` and the `step`, two numbers each.
#' @noRd
quadrature_cells <- function(window, covariates, named) {
  area <- spatstat.geom::area(window)
  frames <- vapply(covering_boxes(window), function(box) box_overlap(box, box), 0)
  least <- sqrt(max(area / most_nodes, sum(frames) / most_frame_cells))
  varying <- Filter(Negate(is_number), covariates)
  image <- finest_covariate(list(covariates = varying))
  middle <- box_centre(core_frame(window))[2:3]
  steps <- function(layer) cell_sides(layer, middle) / sampling_rate(list(layer))
  foreign <- unlist(lapply(Filter(is_lookup, varying), steps))
  wanted <- max(min(sqrt(area / fewest_nodes), foreign), least)
  if (is.null(image)) {
    return(list(origin = core_frame(window)[c(1, 3)], step = c(wanted, wanted)))
  }
  pixel <- c(image$xstep, image$ystep)
  is_exact <- !any(c("x", "y") %in% named) && all(vapply(varying, same_pixels, NA, image))
  # A cell is a whole part of a pixel; or an odd number of them, so that its centre is a pixel's.
  parts <- if (is_exact) 1 else pmax(pmin(ceiling(pixel / wanted), floor(pixel / least)), 1)
  multiple <- 2 * ceiling((least / pixel - 1) / 2) + 1
  list(origin = core_frame(image)[c(1, 3)], step = pixel * multiple / parts)
}

#' The cells of a grid that a window meets
#' @param cells List, from `quadrature_cells()`.
#' @inheritParams quadrature_cells
#' @return List: their centres `x` and `y`, and the `area` of the window in each.
#' @noRd
covered_cells <- function(window, cells) {
  # In these coordinates a cell is a unit square. A hole counts negatively.
  of_ring <- function(ring) {
    x <- (ring$x - cells$origin[1]) / cells$step[1]
    y <- (ring$y - cells$origin[2]) / cells$step[2]
    first <- floor(c(min(x), min(y))) - 1
    dims <- ceiling(c(max(x), max(y))) + 1 - first
    outer <- is_anticlockwise(ring)
    shape <- lapply(list(x = x - first[1], y = y - first[2]), if (outer) identity else rev)
    frame <- as.mask(spatstat.geom::owin(c(0, dims[1]), c(0, dims[2])), dimyx = rev(dims))
    cover <- spatstat.geom::pixellate(spatstat.geom::owin(poly = shape, check = FALSE), W = frame)$v
    met <- which(cover > 0, arr.ind = TRUE)
    cbind(met[, 2] + first[1], met[, 1] + first[2], if (outer) cover[met] else -cover[met])
  }
  parts <- do.call(rbind, lapply(spatstat.geom::as.polygonal(window)$bdry, of_ring))
  cell <- row_keys(list(parts[, 1], parts[, 2]))
  cover <- drop(rowsum(parts[, 3], cell))
  kept <- cover > 1e-9 * max(cover)
  index <- parts[unique(cell)[kept], 1:2, drop = FALSE] - 0.5
  list(
    x = cells$origin[1] + cells$step[1] * index[, 1],
    y = cells$origin[2] + cells$step[2] * index[, 2],
    area = unname(cover[kept]) * prod(cells$step)
  )
}
