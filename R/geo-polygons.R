# Which of many polygons holds each of many places. A place is inside a polygon if a ray from it to
# the east crosses an odd number of edges. The places are sorted into upright strips, and from south
# to north within each, so those that an edge concerns are a few runs. The work then grows with the
# places plus the edges, and not with their product.

# The most pairs of an edge and a place that are held at once.
most_edge_pairs <- 2e6

#' The frames of some windows, as a matrix with a box in each column
#' @param windows List of `owin`.
#' @noRd
window_boxes <- function(windows) vapply(windows, core_frame, numeric(4), USE.NAMES = FALSE)

#' The edges of those windows whose frames meet a box
#' @param box A box.
#' @param boxes Matrix, from `window_boxes()`.
#' @inheritParams window_boxes
#' @return List of vectors: the ends `x0`, `y0`, `x1` and `y1`; the index of the window that is the
#'   `owner`; and the `west` end of the edge's ring.
#' @noRd
polygon_edges <- function(windows, box, boxes = window_boxes(windows)) {
  near <- which(
    boxes[1, ] <= box[2] & boxes[2, ] >= box[1] & boxes[3, ] <= box[4] & boxes[4, ] >= box[3]
  )
  rings <- lapply(windows[near], function(window) {
    .subset2(window, "bdry") %||% core_region(exact_outline(window))$rings
  })
  owners <- rep.int(near, lengths(rings))
  rings <- unlist(rings, recursive = FALSE, use.names = FALSE)
  xs <- lapply(rings, `[[`, "x")
  x <- as.double(unlist(xs, use.names = FALSE))
  y <- as.double(unlist(lapply(rings, `[[`, "y"), use.names = FALSE))
  sizes <- lengths(xs)
  following <- replace(seq_along(x) + 1L, cumsum(sizes), cumsum(sizes) - sizes + 1L)
  list(
    x0 = x,
    y0 = y,
    x1 = x[following],
    y1 = y[following],
    owner = rep.int(owners, sizes),
    west = rep.int(vapply(xs, min, 0), sizes)
  )
}

#' The first of some windows to hold each place, border included; or `NA`
#' @param x,y Numeric vectors.
#' @param reach Number: a place in no window goes to the nearest within this distance.
#' @inheritParams polygon_edges
#' @noRd
first_holder <- function(windows, x, y, reach = 0, boxes = window_boxes(windows)) {
  holder <- rep(NA_integer_, length(x))
  open <- which(is.finite(x) & is.finite(y))
  if (length(open) == 0) {
    return(holder)
  }
  all <- c(range(boxes[1:2, ]), range(boxes[3:4, ]))
  width <- border_width(list(list(xrange = all[1:2], yrange = all[3:4])))
  box <- c(range(x[open]), range(y[open])) + c(-1, 1, -1, 1) * max(width, reach)
  edges <- polygon_edges(windows, box, boxes)
  if (length(edges$owner) == 0) {
    return(holder)
  }
  strip <- max(stats::median(boxes[2, ] - boxes[1, ]) / 2, (all[2] - all[1]) / 1000)
  holder[open] <- over_edge_pairs(edges, x[open], y[open], strip, width, enclosing_owner)
  lost <- open[is.na(holder[open])]
  if (reach > 0 && length(lost) > 0) {
    edges$west <- pmin(edges$x0, edges$x1)
    nearest <- function(...) nearest_owner(..., tie = width)
    holder[lost] <- over_edge_pairs(edges, x[lost], y[lost], strip, reach, nearest)
  }
  holder
}

#' Finds an owner for each place, from the edges that are level with it and not to its west
#' @param edges List, from `polygon_edges()`.
#' @param strip Number: the width of a strip.
#' @param margin Number: how far beyond its own extent an edge concerns a place.
#' @param choose Function, such as `enclosing_owner()`.
#' @inheritParams first_holder
#' @noRd
over_edge_pairs <- function(edges, x, y, strip, margin, choose) {
  strips <- floor((x - min(edges$west)) / strip)
  northwards <- order(y)
  levels <- y[northwards]
  # Whole numbers that sort by strip and then by y, with no rounding.
  keys <- strips[northwards] * (length(y) + 1) + seq_along(y)
  sorted <- order(keys)
  keys <- keys[sorted]
  below <- findInterval(pmin(edges$y0, edges$y1) - margin, levels, left.open = TRUE)
  up_to <- findInterval(pmax(edges$y0, edges$y1) + margin, levels)
  first <- floor((edges$west - margin - min(edges$west)) / strip)
  last <- floor((pmax(edges$x0, edges$x1) + margin - min(edges$west)) / strip)
  spans <- (last - first + 1) * (up_to > below)
  edge <- rep.int(seq_along(spans), spans)
  start <- sequence(spans, first) * (length(y) + 1)
  before <- findInterval(start + below[edge], keys)
  counts <- findInterval(start + up_to[edge], keys) - before
  if (sum(as.double(counts)) > most_edge_pairs && length(y) > 1) {
    owners <- integer(length(y))
    south <- seq_len(length(y) %/% 2)
    for (half in list(northwards[south], northwards[-south])) {
      owners[half] <- over_edge_pairs(edges, x[half], y[half], strip, margin, choose)
    }
    return(owners)
  }
  place <- northwards[sorted][sequence(counts, before + 1L)]
  choose(edges, rep.int(edge, counts), place, x, y, margin)
}

#' The first owner that encloses each place, or that has it on its border
#' @param edge,place Integer vectors: the pairs.
#' @inheritParams over_edge_pairs
#' @noRd
enclosing_owner <- function(edges, edge, place, x, y, margin) {
  east <- x[place] - edges$x0[edge]
  north <- y[place] - edges$y0[edge]
  run <- edges$x1 - edges$x0
  rise <- edges$y1 - edges$y0
  # The distance to the left of the edge's line, times the edge's length.
  left <- run[edge] * north - rise[edge] * east
  ends_above <- y[place] < edges$y1[edge]
  crossing <- which((north < 0) != ends_above & (left > 0) == ends_above)
  close <- which(abs(left) <= (margin * sqrt(run^2 + rise^2))[edge])
  close <- close[edge_distance(edges, edge[close], x[place[close]], y[place[close]]) <= margin]

  crossing <- crossing[order(place[crossing], edges$owner[edge[crossing]], method = "radix")]
  runs <- rle(place[crossing] * (max(edges$owner) + 1) + edges$owner[edge[crossing]])$lengths
  held <- c(crossing[cumsum(runs)[runs %% 2L == 1L]], close)
  held <- held[order(edges$owner[edge[held]], decreasing = TRUE)]
  replace(rep(NA_integer_, length(x)), place[held], edges$owner[edge[held]])
}

#' The owner of the nearest edge to each place, if that is within the margin
#' @param tie Number: of edges whose distances differ by less, the first counts.
#' @inheritParams enclosing_owner
#' @noRd
nearest_owner <- function(edges, edge, place, x, y, margin, tie) {
  distance <- edge_distance(edges, edge, x[place], y[place])
  near <- which(distance <= margin)
  near <- near[order(distance[near], decreasing = TRUE)]
  least <- replace(numeric(length(x)), place[near], distance[near])
  near <- sort(near[distance[near] <= least[place[near]] + tie], decreasing = TRUE)
  replace(rep(NA_integer_, length(x)), place[near], edges$owner[edge[near]])
}

#' The distance from each of some places to its edge
#' @inheritParams enclosing_owner
#' @noRd
edge_distance <- function(edges, edge, x, y) {
  east <- x - edges$x0[edge]
  north <- y - edges$y0[edge]
  run <- edges$x1[edge] - edges$x0[edge]
  rise <- edges$y1[edge] - edges$y0[edge]
  along <- pmin(pmax((east * run + north * rise) / (run^2 + rise^2), 0, na.rm = TRUE), 1)
  sqrt((east - along * run)^2 + (north - along * rise)^2)
}

#' Places along the parts of some edges that lie in a box
#' @param spacing Number: the greatest distance between two on one edge.
#' @inheritParams over_edge_pairs
#' @inheritParams polygon_edges
#' @return List: `x` and `y`.
#' @noRd
places_along <- function(edges, box, spacing) {
  run <- edges$x1 - edges$x0
  rise <- edges$y1 - edges$y0
  # The shares of the way along each edge at which it meets the lines of the box's sides.
  west <- (box[1] - edges$x0) / run
  east <- (box[2] - edges$x0) / run
  south <- (box[3] - edges$y0) / rise
  north <- (box[4] - edges$y0) / rise
  from <- pmax(pmin(west, east), pmin(south, north), 0)
  to <- pmin(pmax(west, east), pmax(south, north), 1)
  kept <- which(to > from)
  counts <- ceiling(((to - from) * sqrt(run^2 + rise^2))[kept] / spacing)
  edge <- rep.int(kept, counts)
  along <- from[edge] + (to - from)[edge] * (sequence(counts) - 0.5) / rep.int(counts, counts)
  list(x = edges$x0[edge] + along * run[edge], y = edges$y0[edge] + along * rise[edge])
}
