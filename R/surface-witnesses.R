# Witnesses are places where a surface is evaluated only to check its patches: the points that were
# seen, which gather on any narrow peak, and probes, which find narrow troughs too.

# Of this many witnesses, five or more are expected on features that hold a two-hundredth of the
# integral.
witness_count <- 1024
# A smooth patch is off by at most twice the tolerance, so this many times it is a missed feature.
witness_margin <- 10

#' The witnesses of a surface in a window
#' @inheritParams surface_field
#' @return List: `x`, `y`, the surface's `value`, each point's `share` of the points (zero for a
#'   probe), and whether it still `counts`. Places where the surface is undefined, or rules out the
#'   point, are left out.
#' @noRd
new_witnesses <- function(surface, window, points) {
  some <- thin_evenly(seq_along(points$x), 2 * witness_count)
  frame <- core_frame(window)
  probes <- plastic_sequence(witness_count)
  x <- c(frame[1] + (frame[2] - frame[1]) * probes$x, points$x[some])
  y <- c(frame[3] + (frame[4] - frame[3]) * probes$y, points$y[some])
  value <- surface_values(surface, x, y)
  share <- rep.int(c(0, 1 / length(some)), c(witness_count, length(some)))
  telling <- is.finite(value) & (value > 0 | share == 0)
  witnesses <- list(x = x, y = y, value = value, share = share, counts = telling)
  if (all(telling)) witnesses else keep_rows(witnesses, telling)
}

#' The witnesses that contradict their patches
#' @param witnesses List, from `new_witnesses()`, with the `cell` of each.
#' @inheritParams patch_values
#' @inheritParams split_patches
#' @return List: their `index` and `cells`, and what they show to be missed: a `share` of the
#'   points, and a `mass`.
#' @noRd
cross_examine <- function(witnesses, patches, cells, job) {
  told <- patch_values(patches, cells, witnesses)
  if (anyNA(told)) {
    told[is.na(told)] <- 0
  }
  miss <- abs(witnesses$value - told)
  # Far below its mean, a surface may be off by a large factor and still miss nothing.
  relative <- miss / (pmax.int(witnesses$value, told) + 100 * patches$floor)
  index <- which(relative > min(witness_margin * job$tolerance, 0.5))
  # A rough patch is no surprise. It is split anyway, unless its own samples make it seem slight.
  smooth <- function(index) patches$misfit[witnesses$cell[index]] <= job$tolerance / 2
  if (length(index) > 0) {
    at <- keep_rows(witnesses, index)
    # On the side of a cell, a witness may rightly have the neighbour's value.
    inner <- cells$size * (0.5 - sampling_inset)
    index <- index[
      (smooth(index) | !is.null(job$edges)) &
        abs(at$x - cells$x[at$cell]) < inner[1] &
        abs(at$y - cells$y[at$cell]) < inner[2] &
        inside.owin(at$x, at$y, job$window)
    ]
  }
  counted <- index[witnesses$counts[index] & smooth(index)]
  share <- witnesses$share[counted]
  frame <- core_frame(job$window)
  probed <- (frame[2] - frame[1]) * (frame[4] - frame[3]) / witness_count
  list(
    index = index,
    cells = witnesses$cell[index],
    share = sum(share * relative[counted]),
    mass = probed * sum(miss[counted][share == 0])
  )
}

#' Some elements of each vector in a list
#' @param columns List of vectors of one length.
#' @param rows Indices, or a logical vector.
#' @noRd
keep_rows <- function(columns, rows) lapply(columns, `[`, rows)
