# The part of a cell that lies in a window, as chords: the pieces of the cell's sides and mid-lines
# that are inside. However thin a strip is, and at whatever angle, it cannot enter a cell without
# crossing one of them. Only an island smaller than half of the cell can lie between them.

# The sides are taken this far inside, in cells, so that a window that ends on one is not in it.
chord_inset <- 1e-4

#' The straight edges that bound a window, in any order and direction
#' @param window An `owin`.
#' @return List of numeric vectors: `x0`, `y0`, `x1`, `y1`.
#' @noRd
window_edges <- function(window) {
  if (window$type == "mask") {
    return(mask_edges(window))
  }
  rings <- core_region(window)$rings
  x <- unlist(lapply(rings, `[[`, "x"), use.names = FALSE)
  y <- unlist(lapply(rings, `[[`, "y"), use.names = FALSE)
  last <- cumsum(lengths(lapply(rings, `[[`, "x")))
  following <- replace(seq_along(x) + 1, last, c(0, last[-length(last)]) + 1)
  list(x0 = x, y0 = y, x1 = x[following], y1 = y[following])
}

#' The sides of pixels that divide the inside of a mask from the outside
#' @param window An `owin` that is a mask.
#' @noRd
mask_edges <- function(window) {
  x <- window$xrange[1] + window$xstep * (0:window$dim[2])
  y <- window$yrange[1] + window$ystep * (0:window$dim[1])
  upright <- unname(which(cbind(FALSE, window$m) != cbind(window$m, FALSE), arr.ind = TRUE))
  level <- unname(which(rbind(FALSE, window$m) != rbind(window$m, FALSE), arr.ind = TRUE))
  list(
    x0 = x[c(upright[, 2], level[, 2])],
    y0 = y[c(upright[, 1], level[, 1])],
    x1 = x[c(upright[, 2], level[, 2] + 1)],
    y1 = y[c(upright[, 1] + 1, level[, 1])]
  )
}

#' A place on every island of a window, with a length that the island is sure to have
#' @param window An `owin`.
#' @return List of numeric vectors: `x`, `y` and `extent`.
#' @noRd
window_islands <- function(window) {
  if (window$type == "mask") {
    inside <- window$m
    left <- cbind(FALSE, inside[, -ncol(inside), drop = FALSE])
    below <- rbind(FALSE, inside[-nrow(inside), , drop = FALSE])
    corners <- which(inside & !left & !below, arr.ind = TRUE)
    extent <- rep(min(window$xstep, window$ystep), nrow(corners))
    return(list(x = window$xcol[corners[, 2]], y = window$yrow[corners[, 1]], extent = extent))
  }
  boxes <- do.call(rbind, covering_boxes(window))
  list(
    x = (boxes[, 1] + boxes[, 2]) / 2,
    y = (boxes[, 3] + boxes[, 4]) / 2,
    extent = pmin(boxes[, 2] - boxes[, 1], boxes[, 4] - boxes[, 3])
  )
}

#' The chords along the sides and mid-lines of cells
#' @param edges List, from `window_edges()`.
#' @param x,y Numeric vectors: the centres of the cells.
#' @param width,height Numbers, or numeric vectors: their sides.
#' @return List, as from `line_chords()`, with the share of each cell that they `cover`. The
#'   weights are those of the trapezoid rule.
#' @noRd
cell_chords <- function(edges, x, y, width, height) {
  lines <- function(across) rep(-1:1 * (0.5 - chord_inset), each = length(across))
  chords <- line_chords(edges, x, y, width, height, lines)
  chords$weight <- chords$weight * c(1, 2, 1)[chords$line] / 8
  c(chords, list(cover = sum_by(chords$weight, chords$cell, length(x))))
}

#' The chords on some horizontal and vertical lines through each cell
#' @param lines Function from one coordinate of the centres to the offsets of the lines from them,
#'   in cells, with the cells running fastest.
#' @inheritParams cell_chords
#' @return List with an element for each chord: its `cell`, its `line`, whether it is `upright`,
#'   its length in cells as `weight`, and its ends `x0`, `y0`, `x1`, `y1`.
#' @noRd
line_chords <- function(edges, x, y, width, height, lines) {
  one_way <- function(edges, along, across, long, wide, upright) {
    at <- across + wide * lines(across)
    half <- rep_len(long * (0.5 - chord_inset), length(at))
    found <- clip_segments(edges, at, along - half, along + half)
    ends <- list(found$from, at[found$segment], found$to, at[found$segment])
    chords <- list(
      cell = (found$segment - 1L) %% length(x) + 1L,
      line = (found$segment - 1L) %/% length(x) + 1L,
      upright = rep.int(upright, length(found$from)),
      weight = (found$to - found$from) / (2 * half[found$segment])
    )
    c(chords, stats::setNames(if (upright) ends[c(2, 1, 4, 3)] else ends, names(edges)))
  }
  turned <- stats::setNames(edges[c(2, 1, 4, 3)], names(edges))
  Map(c, one_way(edges, x, y, width, height, FALSE), one_way(turned, y, x, height, width, TRUE))
}

#' The pieces of horizontal segments that are inside a window
#'
#' Along a line, the crossings with the edges pair up into intervals. The lines are laid end to end,
#' so that one search finds the intervals that each segment meets.
#' @param y,left,right Numeric vectors: the segments.
#' @inheritParams cell_chords
#' @return List: the `segment` of each piece, and its abscissae `from` and `to`.
#' @noRd
clip_segments <- function(edges, y, left, right) {
  lines <- sort(unique(y))
  under <- findInterval(pmin(edges$y0, edges$y1), lines, left.open = TRUE)
  counts <- findInterval(pmax(edges$y0, edges$y1), lines, left.open = TRUE) - under
  edge <- rep.int(seq_along(counts), counts)
  line <- sequence(counts, under + 1L)
  slope <- (edges$x1 - edges$x0) / (edges$y1 - edges$y0)
  x <- edges$x0[edge] + (lines[line] - edges$y0[edge]) * slope[edge]
  sorted <- order(line, x)
  ends <- range(x, left, right, edges$x0)
  laid <- function(x, line) (x - ends[1]) + 2 * (ends[2] - ends[1]) * line
  opening <- sorted[2 * seq_len(length(sorted) / 2) - 1]
  closing <- sorted[2 * seq_len(length(sorted) / 2)]
  own <- match(y, lines)
  before <- findInterval(laid(left, own), laid(x[closing], line[closing]))
  met <- findInterval(laid(right, own), laid(x[opening], line[opening]), left.open = TRUE) - before
  met <- pmax(met, 0L)
  segment <- rep.int(seq_along(y), met)
  interval <- sequence(met, before + 1L)
  from <- pmax(x[opening[interval]], left[segment])
  to <- pmin(x[closing[interval]], right[segment])
  kept <- to > from
  list(segment = segment[kept], from = from[kept], to = to[kept])
}

#' The sum of the values in each of some groups
#' @param values Numeric vector.
#' @param group Whole numbers from 1 to `groups`.
#' @param groups Whole number.
#' @noRd
sum_by <- function(values, group, groups) {
  sums <- numeric(groups)
  sums[tabulate(group, groups) > 0] <- rowsum(as.double(values), as.integer(group))
  sums
}
