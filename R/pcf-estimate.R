# Raw estimates of pair correlations. Whatever its source, an estimate is a data frame of rings of
# distances: `from`, `to`, the mean `g` over the ring, and the `pairs` that g = 1 would put in it.

rings_per_octave <- 5
# The relative error allowed in an intensity that only weighs pairs, or bounds an inhibition.
rough_tolerance <- 0.05

#' Estimates from point patterns
#' @param patterns,lambda,detection Lists over the types, as `resolve_pcf()` takes them.
#' @param rmin,rmax Numbers or `NULL`: the outer edges of the first ring and of the last.
#' @param finest Number or `NULL`: the least that `rmin` may be, if it is left to the data.
#' @return List: `estimates`, the upper triangle column by column; and `peaks`, the greatest
#'   intensity of each type.
#' @noRd
estimate_pcfs <- function(patterns, lambda, detection, rmin = NULL, rmax = NULL, finest = NULL) {
  exposure <- unname(Map(
    exposure_measure,
    lapply(patterns, Window),
    lambda,
    detection,
    rough_tolerance,
    patterns
  ))
  steps <- lapply(patterns, rounding_steps)
  lags <- detection[[1]][["lags"]]
  edges <- pattern_edges(patterns, max(unlist(steps), lags[1], finest), rmin, rmax %||% lags[2])
  problem <- list(exposure = exposure, pattern = Map(unround, patterns, steps), edges = edges)
  counted <- from_core(rust_pairs(problem, core_control()))
  pooled <- blurred_rings(patterns, edges, counted[[1]]$spacing)
  edges <- c(0, edges[-seq_len(pooled)])
  pool <- function(pairs) c(sum(pairs[seq_len(pooled)]), pairs[-seq_len(pooled)])
  counted <- lapply(counted, function(pairs) lapply(pairs[c("observed", "expected")], pool))
  # The level of each intensity is taken from its count, so a wrong factor in it does no harm.
  counts <- vapply(patterns, npoints, 0)
  masses <- vapply(exposure, function(a) from_core(rust_mass(a, core_control())), 0)
  levels <- ifelse(masses > 0, counts / masses, 0)
  as_estimate <- function(pairs, k, l) {
    expected <- pairs$expected * levels[k] * levels[l] * (1 - (k == l) / max(counts[k], 1))
    # The FFT leaves rounding errors where there are no pairs.
    expected[expected < 1e-12 * counts[k] * counts[l]] <- 0
    g <- ifelse(expected > 0, pmax(pairs$observed, 0) / expected, 1)
    new_estimate(edges, g, expected / (1 + (k == l)))
  }
  pair <- type_pairs(length(patterns))
  list(
    estimates = Map(as_estimate, counted, pair[, 1], pair[, 2]),
    peaks = vapply(exposure, peak_intensity, 0)
  )
}

#' How many of the first rings must be pooled into one
#'
#' The pairs to be expected are counted on a grid. That spreads a strip which is narrower than its
#' cells, so too few close pairs are expected, and any pattern would look clustered. Within a disc
#' of four cells the loss is about 1%.
#' @param spacing Number: the side of a cell.
#' @inheritParams new_estimate
#' @inheritParams estimate_pcfs
#' @noRd
blurred_rings <- function(patterns, edges, spacing) {
  thickness <- function(X) 2 * spatstat.geom::area(Window(X)) / spatstat.geom::perimeter(Window(X))
  if (edges[2] > 2 * spacing || min(vapply(patterns, thickness, 0)) > 2 * spacing) {
    return(1)
  }
  most <- length(edges) - 4
  if (edges[most + 1] < 2 * spacing) {
    warn(
      "unresolved",
      "The observed window is so thin that an estimated `pcf` may show false clusters.",
      "Describe the survey with `transects()`, or pass `pcf`."
    )
  }
  max(min(sum(edges < 4 * spacing), most), 1)
}

#' An estimate, as the data frame of rings that every fit reads
#' @param edges Increasing numeric vector.
#' @param g,pairs Numeric vectors, with an element for each ring.
#' @noRd
new_estimate <- function(edges, g, pairs) {
  list2DF(list(from = edges[-length(edges)], to = edges[-1], g = unname(g), pairs = unname(pairs)))
}

#' A disc of radius `rmin`, then rings in geometric progression
#' @param rmin,rmax Numbers.
#' @noRd
ring_edges <- function(rmin, rmax) {
  if (rmin >= rmax) {
    abort("bad_argument", paste0("`rmin` must be below `rmax`, which is ", signif(rmax, 3), "."))
  }
  rings <- max(3, ceiling(rings_per_octave * log2(rmax / rmin) - 1e-6))
  c(0, rmin * (rmax / rmin)^(0:rings / rings))
}

#' The rings for some patterns
#'
#' No component of a mixture is much shorter than the first ring, and the shortest sets the cost of
#' a map. Tying that ring to the spacing of the points makes the cost proportional to their number.
#' @param step Number: the coarsest rounding of a coordinate.
#' @inheritParams estimate_pcfs
#' @noRd
pattern_edges <- function(patterns, step, rmin, rmax) {
  areas <- vapply(patterns, function(X) spatstat.geom::area(Window(X)), 0)
  side <- sqrt(max(areas))
  if (is.null(rmax)) {
    rmax <- max(min(sqrt(spatstat.geom::area(common_frame(patterns))), 2 * side) / 4, 4 * rmin)
  }
  if (is.null(rmin)) {
    spacing <- 1 / sqrt(max(vapply(patterns, npoints, 0) / areas))
    rmin <- min(max(min(spacing / 3, side / 100), step), rmax / 4)
  }
  ring_edges(rmin, rmax)
}

#' The steps to which `x` and `y` were rounded, or zeros
#'
#' Steps that are far from equal are no rounding: the points lie on lines, such as transects.
#' @param X A `ppp`.
#' @noRd
rounding_steps <- function(X) {
  steps <- c(rounding_step(X$x), rounding_step(X$y))
  if (max(steps) < 5 * min(steps)) steps else c(0, 0)
}

#' The step of which nearly all gaps between values are multiples, or zero
#' @param values Numeric vector.
#' @noRd
rounding_step <- function(values) {
  gaps <- diff(sort(values))
  gaps <- gaps[gaps > 1e-9 * sum(gaps)]
  if (length(gaps) < 5) {
    return(0)
  }
  multiples <- gaps / min(gaps)
  if (mean(abs(multiples - round(multiples)) < 0.01) > 0.9) min(gaps) else 0
}

#' Spreads rounded points evenly over their cells, or rings would catch whole shells of pairs
#' @param X A `ppp`.
#' @param step Two numbers, from `rounding_steps()`.
#' @noRd
unround <- function(X, step) {
  if (all(step == 0)) {
    return(core_points(X))
  }
  # Squares of the rank are as good as random here, and leave R's generator alone.
  offset <- function(multiplier) ((seq_len(X$n) + X$n)^2 %% 1000003 * multiplier) %% 1 - 0.5
  rank <- order(X$x, X$y)
  list(x = X$x[rank] + step[1] * offset(sqrt(2)), y = X$y[rank] + step[2] * offset(sqrt(3)))
}

#' The greatest intensity in the window, whether or not the points there can be seen
#' @param exposure List, from `exposure_measure()`.
#' @noRd
peak_intensity <- function(exposure) {
  exposure$factors <- exposure$factors[1]
  from_core(rust_peak(exposure, core_control()))
}

#' The row and column of each entry of an upper triangle, column by column
#' @param types Whole number.
#' @noRd
type_pairs <- function(types) cbind(sequence(seq_len(types)), rep(seq_len(types), seq_len(types)))

#' The mean of functions over each ring
#' @param estimate Data frame of rings.
#' @param f Function from distances to a vector, or to a matrix with a row for each.
#' @return Matrix with a row for each ring.
#' @noRd
ring_means <- function(estimate, f) {
  nodes <- 8
  ring <- rep(seq_along(estimate$to), each = nodes)
  r <- estimate$from[ring] + (estimate$to - estimate$from)[ring] * (seq_len(nodes) - 0.5) / nodes
  unname(rowsum(r * f(r), ring) / (nodes * (estimate$from + estimate$to) / 2))
}

#' The greatest intensity in a pattern's window, which bounds an inhibition; zero if unknown
#' @inheritParams resolve_one_pcf
#' @noRd
surface_peak <- function(lambda, X) {
  if (is.null(lambda)) {
    return(0)
  }
  peak_intensity(exposure_measure(Window(X), lambda, NULL, rough_tolerance, X))
}

#' An estimate less the pairs within groups, which a dispersion accounts for
#'
#' Those are what the first ring has beyond the rings that reach twice as far.
#' @param estimate A data frame of rings, whose first is as wide as a group.
#' @noRd
without_groups <- function(estimate) {
  around <- estimate[utils::head(seq_len(nrow(estimate))[-1], rings_per_octave), ]
  if (sum(around$pairs) > 0) {
    estimate$g[1] <- min(estimate$g[1], stats::weighted.mean(around$g, around$pairs))
  }
  estimate
}
