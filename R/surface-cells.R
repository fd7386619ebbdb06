# The cells of a grid of quadtrees, one depth at a time: list(x, y, size, cut), with their centres,
# their two sides, and the indices of those that the window's outline may cut. `y` runs fastest.

#' The two sides of a grid's cells
#' @param grid List with a `frame` and `dims`, such as a field.
#' @noRd
cell_size <- function(grid) (grid$frame[c(2, 4)] - grid$frame[c(1, 3)]) / grid$dims

#' The cells of a grid
#' @inheritParams cell_size
#' @noRd
grid_cells <- function(grid) {
  size <- cell_size(grid)
  list(
    x = rep(grid$frame[1] + size[1] * (seq_len(grid$dims[1]) - 0.5), each = grid$dims[2]),
    y = rep.int(grid$frame[3] + size[2] * (seq_len(grid$dims[2]) - 0.5), grid$dims[1]),
    size = size,
    cut = seq_len(prod(grid$dims))
  )
}

#' The quarters of some cells
#' @param cells List, from `grid_cells()` or from this function.
#' @param split Whole numbers: the cells to divide.
#' @param cut Logical, for each of those: whether the outline may cut it.
#' @noRd
quarter_cells <- function(cells, split, cut = FALSE) {
  size <- cells$size / 2
  list(
    x = rep(cells$x[split], each = 4) + size[1] * c(-0.5, -0.5, 0.5, 0.5),
    y = rep(cells$y[split], each = 4) + size[2] * c(-0.5, 0.5, -0.5, 0.5),
    size = size,
    cut = which(rep(cut, each = 4))
  )
}

#' Gives places the `cell` of a grid that they are in
#' @param places List of vectors of one length, `x` and `y` among them.
#' @inheritParams cell_size
#' @noRd
place_on_grid <- function(places, grid) {
  size <- cell_size(grid)
  before <- function(at, axis) {
    pmax.int(pmin.int(floor((at - grid$frame[2 * axis - 1]) / size[axis]), grid$dims[axis] - 1), 0)
  }
  places$cell <- as.integer(before(places$x, 1) * grid$dims[2] + before(places$y, 2) + 1)
  places
}

#' The places in cells that are divided, each with the quarter that is its new `cell`
#' @inheritParams place_on_grid
#' @inheritParams quarter_cells
#' @noRd
place_in_quarters <- function(places, cells, split) {
  places <- keep_rows(places, places$cell %in% split)
  quarter <- 2L * (places$x > cells$x[places$cell]) + (places$y > cells$y[places$cell])
  places$cell <- 4L * match(places$cell, split) - 3L + quarter
  places
}

#' The centre and the sides of every patch of a field
#' @param field List, from `sample_field()` or `image_field()`.
#' @return List of numeric vectors: `x`, `y`, `width` and `height`.
#' @noRd
field_cells <- function(field) {
  cells <- grid_cells(field)
  found <- list(x = NULL, y = NULL, width = NULL, height = NULL)
  while (length(cells$x) > 0) {
    first <- field$children[length(found$x) + seq_along(cells$x)]
    sides <- lapply(cells$size, rep.int, length(cells$x))
    found <- Map(c, found, c(cells[c("x", "y")], sides))
    split <- which(first > 0)
    cells <- quarter_cells(cells, split[order(as.double(first[split]))])
  }
  found
}
