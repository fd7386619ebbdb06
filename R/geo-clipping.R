# Many regions at once, as plain rings: their parts in each other, and in the cells of a grid.

# A part that is less than this share of its area is a sliver, which clipping or digitising left.
sliver_share <- 1e-4

#' The rings of a window
#' @param window An `owin`.
#' @noRd
window_rings <- function(window) core_region(exact_outline(window))$rings

#' The area inside some rings
#' @param rings List of rings, of which holes are clockwise.
#' @noRd
rings_area <- function(rings) sum(vapply(rings, ring_area, 0))

#' The part of some rings that is inside or outside some others, or the union of both
#' @param others List of rings.
#' @param operation String: "intersection", "minus" or "union".
#' @inheritParams rings_area
#' @noRd
clip_rings <- function(rings, others, operation) {
  box <- box_of_rings(c(rings, others))
  polyclip::polyclip(
    rings,
    others,
    operation,
    fillA = "nonzero",
    fillB = "nonzero",
    eps = 1e-12 * box_diameter(box),
    x0 = box[1],
    y0 = box[3]
  )
}

#' The box around some rings
#' @inheritParams unite_rings
#' @noRd
box_of_rings <- function(rings) {
  c(range(unlist(lapply(rings, `[[`, "x"))), range(unlist(lapply(rings, `[[`, "y"))))
}

#' The union of some rings in one pass, where `union.owin()` would take one for each
#' @param rings List of rings, anticlockwise around land.
#' @param within List of rings to which the union is cut, or `NULL`.
#' @return List of rings, which is empty if no area is left.
#' @noRd
unite_rings <- function(rings, within = NULL) {
  clip_rings(rings, within %||% rings[1], if (is.null(within)) "union" else "intersection")
}

#' How some areas divide some regions
#' @param regions,areas Lists of `owin`.
#' @param are_disjoint Logical: whether no two of the areas overlap.
#' @return List over the regions. Each has the numbers of the `areas` that it meets, the `rings` of
#'   its part in each, whether that `is_whole`, the rings of the `rest`, and the areas that are the
#'   `same` as it.
#' @noRd
divide_regions <- function(regions, areas, are_disjoint) {
  boxes <- window_boxes(areas)
  rings_of <- function(j) window_rings(areas[[j]])
  divide <- function(region) {
    box <- core_frame(region)
    own <- window_rings(region)
    near <- which(
      boxes[1, ] < box[2] & boxes[2, ] > box[1] & boxes[3, ] < box[4] & boxes[4, ] > box[3]
    )
    alike <- near[colSums(boxes[, near, drop = FALSE] == box) == 4]
    same <- alike[vapply(alike, function(j) identical(rings_of(j), own), NA)]
    if (length(same) == 1 && are_disjoint) {
      return(list(areas = same, rings = list(own), is_whole = TRUE, rest = list(), same = same))
    }
    wholes <- lapply(near, rings_of)
    parts <- lapply(wholes, clip_rings, own, "intersection")
    sizes <- vapply(parts, rings_area, 0)
    full <- vapply(wholes, rings_area, 0)
    size <- rings_area(own)
    met <- sizes > sliver_share * pmin(full, size)
    is_whole <- sizes > (1 - sliver_share) * full
    rest <- if (any(met)) clip_rings(own, unlist(wholes[met], recursive = FALSE), "minus") else own
    list(
      areas = near[met],
      rings = replace(parts, is_whole, wholes[is_whole])[met],
      is_whole = is_whole[met],
      rest = if (rings_area(rest) > sliver_share * size) rest else list(),
      same = near[is_whole & sizes > (1 - sliver_share) * size]
    )
  }
  lapply(unname(regions), divide)
}

#' The part of each of some regions in each cell of a grid
#' @param regions List of lists of rings.
#' @param cells List: the `origin` and the `step` of the grid, two numbers each.
#' @return List of vectors: the centroid `x` and `y` of each part, its `area`, and its `region`.
#' @noRd
region_cells <- function(regions, cells) {
  request <- lapply(cells[c("origin", "step")], as.double)
  request$regions <- lapply(regions, function(rings) list(rings = rings))
  from_core(rust_region_cells(request, core_control()))
}
