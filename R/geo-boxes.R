# Boxes: the four numbers `c(xmin, xmax, ymin, ymax)`, as from `core_frame()`.

#' The box around some windows
#' @param windows List of `owin`.
#' @noRd
box_of_windows <- function(windows) {
  frames <- vapply(windows, core_frame, numeric(4))
  c(range(frames[1:2, ]), range(frames[3:4, ]))
}

#' The box around the observed windows
#' @param patterns List of `ppp`.
#' @noRd
observed_box <- function(patterns) box_of_windows(lapply(patterns, Window))

#' The box around some points, or `NULL` if there are none
#' @param points List: `x` and `y`.
#' @noRd
box_of_points <- function(points) {
  if (length(points$x) > 0) c(min(points$x), max(points$x), min(points$y), max(points$y))
}

#' The length of a box's diagonal
#' @param box A box.
#' @noRd
box_diameter <- function(box) sqrt((box[2] - box[1])^2 + (box[4] - box[3])^2)

#' The centre of a box, as a box of no size
#' @inheritParams box_diameter
#' @noRd
box_centre <- function(box) rep(c(box[1] + box[2], box[3] + box[4]) / 2, each = 2)

#' The least distance between two boxes
#' @param a,b Boxes.
#' @noRd
box_gap <- function(a, b) sqrt(sum(pmax(a[c(1, 3)] - b[c(2, 4)], b[c(1, 3)] - a[c(2, 4)], 0)^2))

#' The greatest distance from a place in `a` to `b`
#' @inheritParams box_gap
#' @noRd
box_reach <- function(a, b) sqrt(sum(pmax(a[c(2, 4)] - b[c(2, 4)], b[c(1, 3)] - a[c(1, 3)], 0)^2))

#' Whether `a` lies in `b`, give or take the hundredth by which rounded limits may differ
#' @inheritParams box_gap
#' @noRd
box_within <- function(a, b) box_reach(a, b) <= 0.01 * box_diameter(b)

#' The area that two boxes share
#' @inheritParams box_gap
#' @noRd
box_overlap <- function(a, b) {
  prod(pmax(pmin(a[c(2, 4)], b[c(2, 4)]) - pmax(a[c(1, 3)], b[c(1, 3)]), 0))
}

#' How messages give a box
#' @inheritParams box_diameter
#' @noRd
describe_box <- function(box) {
  ends <- vapply(box, format, "", digits = 6, scientific = 6)
  paste0("x from ", ends[1], " to ", ends[2], " and y from ", ends[3], " to ", ends[4])
}
