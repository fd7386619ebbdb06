# Whether the count that an intensity expects is plausible for the points.
#
# A count n with the mean m has the variance m (1 + m c), where c is the mean of g - 1 over pairs of
# places, weighted by the intensity. The Poisson deviance of n over 1 + m c is then about the square
# of a standard normal variable, even where n is skewed.

# A count within this factor of its mean is plausible however many points there are: a standard
# error is then off by less than the estimate of the pair correlation makes it anyway.
scale_floor <- 1.25
# Past this factor clustering is no excuse, because the standard errors would be useless. Counts in
# the paper's scenarios stay within it, though the most clustered come near.
scale_ceiling <- 2.5
# Between the two, the standard deviations that honest counts pass once in 150,000 patterns.
scale_deviations <- 4.5
# Past the ceiling, those that excuse a handful of points, which may be off by a factor by chance.
few_points_deviations <- 3

#' Whether counts are too far from what was expected to be chance
#' @param seen,expected Numeric vectors: the counts, and their means.
#' @param clustering Numeric vector: `c`, from `count_clustering()`. `Inf` leaves only the counts
#'   that no pair correlation explains, and 0 gives all that any might fail to.
#' @return Logical vector. A mean of zero has no scale, and gives `FALSE`.
#' @noRd
is_implausible <- function(seen, expected, clustering) {
  logs <- log(seen) - log(expected)
  deviance <- 2 * (replace(seen * logs, seen == 0, 0) - seen + expected)
  dispersion <- 1 + expected * clustering
  unlikely <- abs(logs) > log(scale_floor) & deviance > scale_deviations^2 * dispersion
  far <- abs(logs) > log(scale_ceiling) & deviance > few_points_deviations^2
  expected > 0 & (expected == Inf | unlikely | far)
}

#' Whether a count is surely within the floor of its mean, by bounds that need no integration
#'
#' The integral over the window is that over the frame, less the rest's area times some value.
#' @param exposure List, from `exposure_measure()`.
#' @param pattern A `ppp`.
#' @noRd
is_surely_plausible <- function(exposure, pattern) {
  field <- exposure$factors[[1]]
  if (length(exposure$factors) > 1 || length(field$values) > prod(field$dims)) {
    return(FALSE)
  }
  pixel <- prod(cell_size(field))
  rest <- pixel * length(field$values) - spatstat.geom::area(pattern$window)
  ratios <- (pixel * sum(field$values) - rest * range(field$values)) / pattern$n
  isTRUE(all(ratios < scale_floor & ratios > 1 / scale_floor))
}

#' Whether the verdict on counts depends on the pair correlation
#' @inheritParams is_implausible
#' @noRd
needs_clustering <- function(seen, expected) {
  any(is_implausible(seen, expected, 0) & !is_implausible(seen, expected, Inf))
}

#' What clustering adds to the squared coefficient of variation of each type's count, and of all
#' @param exposure List over the types, from `exposure_measure()`.
#' @param expected Numeric vector: their integrals.
#' @param pcfs List of functions: the upper triangle, column by column.
#' @param patterns List of `ppp`, for their windows.
#' @return List: `each`, with a number for each type, and `all`. Inhibition counts as none.
#' @noRd
count_clustering <- function(exposure, expected, pcfs, patterns) {
  diameter <- frame_diameter(patterns)
  density <- max(expected / vapply(patterns, spatstat.geom::area, 0))
  # Eight directions give the mean of an anisotropic kernel well enough for a threshold.
  rays <- ifelse(vapply(pcfs, is_anisotropic, NA), 8, 1)
  reach <- max(mapply(kernel_reach, pcfs, rays, MoreArgs = list(diameter, density, 0.01)))
  edges <- c(0, min(reach, diameter) * 2^seq(-12, 0, by = 1 / 4))
  middles <- (edges[-1] + edges[-length(edges)]) / 2
  nowhere <- rep(list(core_points(NULL)), length(exposure))
  problem <- list(exposure = unname(exposure), pattern = nowhere, edges = edges)
  covariances <- mapply(
    function(pairs, g, rays) {
      sum(pairs$expected * rowMeans(kernel_values(g, middles, rays, diameter)))
    },
    from_core(rust_pairs(problem, core_control())),
    pcfs,
    rays
  )
  pair <- type_pairs(length(exposure))
  own <- pair[, 1] == pair[, 2]
  list(
    each = pmax(covariances[own] / expected^2, 0, na.rm = TRUE),
    all = max(sum(covariances * (2 - own)) / sum(expected)^2, 0, na.rm = TRUE)
  )
}

#' The factor that brings each type's intensity to its points; 1 where it is plausible
#' @param mean String: as in `local_intensity()`. A common mean has one factor for all types.
#' @param clustering List, from `count_clustering()`.
#' @inheritParams is_implausible
#' @noRd
scale_factors <- function(seen, expected, mean, clustering) {
  types <- length(seen)
  if (mean == "common") {
    seen <- sum(seen)
    expected <- sum(expected)
  }
  off <- is_implausible(seen, expected, clustering[[if (mean == "common") "all" else "each"]])
  rep_len(ifelse(mean != "known" & off & seen > 0, seen / expected, 1), types)
}
