# Many points at one place: an address, or a flock that was entered row by row. They arrive
# together, so a count varies by a factor more than a Poisson one does. That *dispersion* is the
# mean size of the stack that a point is in. Both methods then weigh each point by its inverse.

# Less dispersion than this changes an error by under an eighth, and is left to the pair
# correlation.
least_dispersion <- 1.25
# A stack of so many is mentioned however many other points there are.
mentioned_stack <- 20
# The side of the window over the shortest scale that the field of a small pattern can have.
finest_scale <- 100
# Clusters count as stacks if the median point shares one with so many others.
least_company <- 4

#' How the points of some patterns are stacked
#' @param patterns List of `ppp`, over the types.
#' @return List: the `dispersion`, or 1; the `patterns` with one point in each stack, if there is
#'   any dispersion; the number of points that are `stacked`; and the `largest` stack's size and
#'   place.
#' @noRd
find_stacks <- function(patterns) {
  stacks <- list(dispersion = 1, patterns = patterns, stacked = 0, largest = list(size = 1))
  if (all(vapply(patterns, function(X) anyDuplicated(X$x) == 0, NA))) {
    return(stacks)
  }
  sizes <- lapply(patterns, function(X) tabulate(row_keys(list(X$x, X$y)), npoints(X)))
  sites <- Map(function(X, sizes) X[sizes > 0], patterns, sizes)
  sizes <- lapply(sizes, function(sizes) as.double(sizes[sizes > 0]))
  all <- unlist(sizes, use.names = FALSE)
  excess <- sum(all * (all - 1))
  if (max(all) >= mentioned_stack || excess > (least_dispersion - 1) * sum(all)) {
    rounded <- sum(mapply(rounded_pairs, sites, sizes))
    top <- lapply(do.call(spatstat.geom::concatxy, unname(sites)), `[`, which.max(all))
    stacks$largest <- c(top, size = max(all))
    stacks$stacked <- sum(all[all > 1])
    dispersion <- 1 + (excess - rounded) / sum(all)
    if (dispersion > least_dispersion) {
      stacks[c("dispersion", "patterns")] <- list(dispersion, sites)
    }
  }
  stacks
}

#' The same, where clusters that are narrower than an estimated `pcf` resolves count as stacks
#'
#' Such a cluster is about as likely anywhere within the field's shortest scale, so all that it adds
#' is the variance of its size. That holds only if most points are in one, and the ground around
#' each is far emptier. Clusters of many sizes, like those of earthquakes, are left to the field.
#' @param stacks List, from `find_stacks()`.
#' @param remedy String: what to pass for a map of each cluster.
#' @inheritParams find_stacks
#' @return `stacks`, perhaps with a greater `dispersion`, the clusters' `width` and the `remedy`.
#'   Its `patterns` then have that width as their attribute `grouped`.
#' @noRd
with_tight_clusters <- function(stacks, patterns, remedy) {
  X <- patterns[[1]]
  if (length(patterns) > 1 || npoints(X) < 2 * fewest_points * least_company) {
    return(stacks)
  }
  spacing <- sqrt(spatstat.geom::area(Window(X)) / npoints(X))
  width <- min(sqrt(spatstat.geom::area(Frame(X))) / finest_scale, 1.5 * spacing)
  sample_of <- function(chosen) {
    spatstat.geom::ppp(X$x[chosen], X$y[chosen], window = Frame(X), check = FALSE)
  }
  others <- thin_evenly(seq_len(npoints(X)), 5e4)
  own <- thin_evenly(others[order(X$x[others], X$y[others])], 500)
  pairs <- spatstat.geom::crosspairs(sample_of(own), sample_of(others), 2 * width, what = "ijd")
  tally <- function(is_counted) tabulate(pairs$i[is_counted], length(own))
  within <- tally(pairs$d <= width) - 1
  around <- tally(pairs$d > width)
  # The ring has three times the area of the disc.
  company <- (within - around / 3) * npoints(X) / length(others)
  is_tight <- sum(within) > sum(around) && stats::median(company) >= least_company
  if (is_tight && 1 + mean(company) > least_dispersion * stacks$dispersion) {
    stacks[c("dispersion", "width", "remedy")] <- list(1 + mean(company), width, remedy)
    attr(stacks$patterns, "grouped") <- width
  }
  stacks
}

#' The pairs at one place that rounded coordinates explain
#'
#' On a grid of rounded places, a pair is about as likely to share one as to be in neighbouring
#' ones, of which there are eight.
#' @param sites A `ppp` with no two points at one place.
#' @param sizes Numeric vector: the points at each.
#' @noRd
rounded_pairs <- function(sites, sizes) {
  if (npoints(sites) < 2) {
    return(0)
  }
  step <- stats::quantile(spatstat.geom::nndist(sites), 0.1, names = FALSE)
  near <- spatstat.geom::closepairs(sites, 1.5 * step, what = "indices")
  sum(sizes[near$i] * sizes[near$j]) / 8
}

#' Says that points are stacked, and what was done about it
#' @param stacks List, from `find_stacks()`.
#' @param is_allowed_for Logical: whether the fit takes the dispersion into account.
#' @noRd
announce_stacks <- function(stacks, is_allowed_for) {
  if (!is.null(stacks$width)) {
    return(inform(
      "coincident",
      paste("Most points of `X` are in clusters under", signif(2 * stacks$width, 2), "across."),
      paste0(
        "That is finer than the map, so they are taken to come in groups of about ",
        signif(stacks$dispersion, 2),
        "."
      ),
      paste0("To map each cluster, pass ", stacks$remedy, ". That takes longer.")
    ))
  }
  if (stacks$dispersion == 1 && stacks$largest$size < mentioned_stack) {
    return()
  }
  found <- paste0(
    as_count(stacks$stacked),
    " points of `X` coincide with others: up to ",
    as_count(stacks$largest$size),
    " are together, ",
    describe_places(stacks$largest[c("x", "y")]),
    "."
  )
  remedy <- "If they repeat one record, or stand in for unknown places, drop them."
  factor <- signif(stacks$dispersion, 2)
  if (stacks$dispersion == 1) {
    inform("coincident", found, "The map has a peak there.", remedy)
  } else if (is_allowed_for) {
    allowed <- paste(
      "They are taken to come in groups, which makes variances",
      factor,
      "times larger."
    )
    inform("coincident", found, allowed, remedy)
  } else {
    warn(
      "coincident",
      found,
      paste("`pcf` cannot describe that, so variances may be", factor, "times too small."),
      "With `pcf = NULL` they are taken to come in groups.",
      remedy
    )
  }
}
