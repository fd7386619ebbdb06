# Which regions a point belongs to. A region holds its border. A point on a border that regions
# share without overlapping goes to just one of them, chosen by where they lie, so that neither
# their order nor their class matters.

#' The distance within which a point counts as on the border of some windows
#' @param windows List of `owin`.
#' @noRd
border_width <- function(windows) {
  box <- box_of_windows(windows)
  # spatstat's clipping rounds to a billionth of the extent, and a change of unit to the last digit.
  4e-9 * box_diameter(box) + 16 * .Machine$double.eps * max(abs(box))
}

#' Whether a window holds each of some points, with no allowance for rounding
#' @param window An `owin`.
#' @param x,y Numeric vectors.
#' @noRd
holds_exactly <- function(window, x, y) {
  box <- core_frame(window)
  inside <- x >= box[1] & x <= box[2] & y >= box[3] & y <= box[4]
  if (window$type != "rectangle" && any(inside)) {
    inside[inside] <- inside.owin(x[inside], y[inside], window)
  }
  inside
}

#' How many of the four corners of a tiny square around each point lie in a window
#' @param width Number, from `border_width()`.
#' @inheritParams holds_exactly
#' @noRd
corners_inside <- function(window, x, y, width) {
  corner <- function(dx, dy) holds_exactly(window, x + dx * width, y + dy * width)
  corner(1, 1) + corner(1, -1) + corner(-1, 1) + corner(-1, -1)
}

#' The indices of the points that lie in a window or on its border
#' @param points List: `x` and `y`.
#' @inheritParams corners_inside
#' @noRd
points_in <- function(points, window, width = border_width(list(window))) {
  box <- core_frame(window) + c(-1, 1, -1, 1) * width
  near <- which(points$x >= box[1] & points$x <= box[2])
  near <- near[points$y[near] >= box[3] & points$y[near] <= box[4]]
  if (window$type == "rectangle") {
    return(near)
  }
  x <- points$x[near]
  y <- points$y[near]
  inside <- holds_exactly(window, x, y)
  inside[!inside] <- corners_inside(window, x[!inside], y[!inside], width) > 0
  near[inside]
}

#' The order in which regions claim a point on their border: from the north, then from the west
#' @inheritParams border_width
#' @noRd
claiming_order <- function(windows) {
  centres <- vapply(windows, function(window) box_centre(core_frame(window)), numeric(4))
  # A slight and irrational tilt orders the cells of a row, whatever the rounding of their edges.
  order(centres[1, ] / (1000 * pi) - centres[3, ])
}

#' Whether two windows share more than the slivers that digitising leaves along a border
#' @param a,b `owin`s.
#' @noRd
windows_overlap <- function(a, b) {
  least <- 1e-4 * min(spatstat.geom::area(a), spatstat.geom::area(b))
  if (box_overlap(core_frame(a), core_frame(b)) <= least) {
    return(FALSE)
  }
  shared <- overlap(exact_outline(a), exact_outline(b))
  !is.null(shared) && spatstat.geom::area(shared) > least
}

#' The number of points in each of some regions, which may tile an area, overlap, or do both
#' @inheritParams points_in
#' @inheritParams border_width
#' @noRd
count_points <- function(points, windows) {
  width <- border_width(windows)
  points <- core_points(points)
  counts <- integer(length(windows))
  claims <- integer(length(points$x))
  for (i in seq_along(windows)) {
    members <- points_in(points, windows[[i]], width)
    counts[i] <- length(members)
    claims[members] <- claims[members] + 1L
  }
  if (all(claims <= 1)) {
    return(counts)
  }
  counts - points_ceded(lapply(points, `[`, claims > 1), windows, width)
}

#' How many points on its border each region leaves to a neighbour that it does not overlap
#' @inheritParams count_points
#' @inheritParams corners_inside
#' @noRd
points_ceded <- function(points, windows, width) {
  ceded <- integer(length(windows))
  # For each point, the regions that have counted it on their border.
  holders <- vector("list", length(points$x))
  for (i in claiming_order(windows)) {
    members <- points_in(points, windows[[i]], width)
    # Twice the width, so that a point which a neighbour reaches is on the border here too.
    corners <- corners_inside(windows[[i]], points$x[members], points$y[members], 2 * width)
    border <- members[corners < 4]
    rivals <- unique(unlist(holders[border]))
    neighbours <- rivals[!vapply(windows[rivals], windows_overlap, NA, windows[[i]])]
    taken <- vapply(holders[border], function(held) any(held %in% neighbours), NA)
    ceded[i] <- sum(taken)
    holders[border[!taken]] <- lapply(holders[border[!taken]], c, i)
  }
  ceded
}

#' The number of the block that holds each point, or 0
#' @param pattern A `ppp`.
#' @param blocks List of `owin` that do not overlap, or of `NULL` for a block that is to hold none.
#' @noRd
block_of_points <- function(pattern, blocks) {
  block <- integer(npoints(pattern))
  used <- which(!vapply(blocks, is.null, NA))
  if (length(used) > 0) {
    width <- border_width(blocks[used])
    for (i in rev(used[claiming_order(blocks[used])])) {
      block[points_in(pattern, blocks[[i]], width)] <- i
    }
  }
  block
}
