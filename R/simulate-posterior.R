#' Draw the missed points, or maps, from a log-Gaussian fit
#'
#' Each draw is one way that things may be, given the points that were seen. Compute anything from
#' each draw, and its spread over the draws is its uncertainty.
#'
#' A draw takes the level, the coefficients and the field from their posterior distribution. The
#' covariance of the field is taken as known, so counts vary a little less than the intervals of
#' [predict_count()] allow. The *missed points* are then a Poisson pattern: those outside the
#' observed window, and those that went undetected inside it. They leave out the points that were
#' seen, which [spatstat.geom::superimpose()] can add. For a [survey][transects] with
#' `sightings` or `recount = TRUE` they are all the objects that are present, and a group is one
#' point. The error of its detection function is part of each draw.
#'
#' @param object A fit, from [local_intensity()] with `method = "lgcp"`.
#' @param nsim Whole number: how many draws.
#' @param seed `NULL` follows R's random numbers. A whole number is passed to [set.seed()], and the
#'   generator is afterwards put back as it was, as in [stats::simulate()].
#' @param ... For maps: `dimyx`, `eps` or `xy`, which set the pixels as in
#'   [spatstat.geom::as.mask()].
#' @param type String: `"points"` for the missed points. `"intensity"`, `"ratio"`, `"missed"` and
#'   `"risk"` draw the maps whose means [predict()][predict.local_intensity] gives.
#' @param window Where to draw, in any form that [predict_local_intensity()] takes. `NULL` means the
#'   `window` of the fit. For points, `lambda` must be defined all over it.
#' @param locations For maps: places at which to draw, in place of pixels.
#' @param output `NULL` for spatstat's objects. For points, `"sf"` gives one layer, with the number
#'   of the draw in its column `simulation`. For maps, it is as in [predict_local_intensity()].
#' @inheritParams predict.local_intensity
#' @inheritParams predict_local_intensity
#' @return A list with an element for each draw, even if there is one: a `solist` of `ppp`, an
#'   `imlist`, or with `locations` a data frame. Its attribute `"seed"` is as in
#'   [stats::simulate()]. With several types or periods, patterns are marked, and each draw has a
#'   map for each.
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' fit <- local_intensity(X[setminus.owin(Window(X), hole)], method = "lgcp")
#' plot(simulate(fit, 3, seed = 1, type = "intensity", dimyx = 64), equal.ribbon = TRUE)
#'
#' # The chance that the hole holds more than 10 trees
#' mean(sapply(simulate(fit, 100, seed = 1, window = hole), npoints) > 10)
#' @export
simulate.local_intensity <- function(
  object,
  nsim = 1,
  seed = NULL,
  ...,
  type = c("points", "intensity", "ratio", "missed", "risk"),
  window = NULL,
  locations = NULL,
  output = NULL,
  threads = NULL,
  time = NULL
) {
  fit <- check_method(object, "lgcp", "simulate", "object")
  raster <- check_dots(list(...), raster_arguments, simulate.local_intensity)
  nsim <- check_whole(nsim, "nsim", 1, 1e6)
  type <- check_choice(type, "type", c("points", "intensity", "ratio", "missed", "risk"))
  control <- core_control(threads)
  if (!is.null(seed)) {
    check_whole(seed, "seed", -.Machine$integer.max, .Machine$integer.max)
  }
  if (type == "points") {
    check_absent(
      c(raster, list(locations = locations)),
      "when points are drawn.",
      "Leave it out, or draw maps with `type = \"intensity\"`."
    )
  }
  fit <- in_periods(fit, time, threads = threads)
  seeds <- draw_seeds(nsim, seed)
  draws <- if (type == "points") {
    draw_points(fit, window, output, seeds$values, control)
  } else {
    targets <- map_targets(fit, window, locations, raster, output)
    draw_maps(fit, targets, type, seeds$values, control)
  }
  attr(draws, "seed") <- seeds$state
  draws
}

#' A seed for each of the core's draws, from R's generator
#' @inheritParams simulate.local_intensity
#' @return List: the `values`, and the `state` from which they can be drawn again.
#' @noRd
draw_seeds <- function(nsim, seed) {
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) {
    stats::runif(1)
  }
  before <- mget(".Random.seed", globalenv())
  state <- before[[1]]
  if (!is.null(seed)) {
    on.exit(list2env(before, globalenv()))
    set.seed(seed)
    state <- structure(seed, kind = as.list(RNGkind()))
  }
  list(values = stats::setNames(as.double(sample.int(2^48, nsim)), draw_names(nsim)), state = state)
}

#' The names of the draws, as in `stats::simulate()`
#' @inheritParams simulate.local_intensity
#' @noRd
draw_names <- function(nsim) paste0("sim_", seq_len(nsim))

#' Draws of a map
#' @param seeds Named numeric vector.
#' @inheritParams map_posterior
#' @noRd
draw_maps <- function(fit, targets, type, seeds, control) {
  scales <- posterior_scales(fit, targets, type, length(seeds))
  request <- list(seeds = unname(seeds), shared = shared_spread(fit))
  draws <- from_lgcp_core(rust_lgcp_draws(
    fit$solution,
    targets$core,
    target_effects(fit, targets),
    request,
    control
  ))
  scale <- unlist(lapply(scales, rep_len, targets$count), use.names = FALSE)
  # One at a time, so that the draws are never held twice.
  for (i in seq_along(draws)) {
    draws[[i]] <- draws[[i]] * scale
  }
  names(draws) <- names(seeds)
  if (length(scales) > 1) {
    of_type <- function(k) lapply(draws, `[`, (k - 1) * targets$count + seq_len(targets$count))
    draws <- joined_maps(stats::setNames(lapply(seq_along(scales), of_type), names(scales)))
  }
  wrap_map(draws, targets)
}

#' Draws of the missed points in a window
#' @inheritParams simulate.local_intensity
#' @inheritParams draw_maps
#' @noRd
draw_points <- function(fit, window, output, seeds, control) {
  if (!is.null(output)) {
    check_choice(output, "output", "sf")
    need_package("sf", "output")
  }
  window <- if (is.null(window)) map_window(fit) else target_window(window, fit)
  spatstat.geom::unitname(window) <- unitname(fit$patterns[[1]])
  check_region_support(fit, list(window))
  check_exposure_defined(fit, "points")
  groups <- fit[["survey"]]$groups
  if (!is.null(groups)) {
    fit$lambda <- lapply(fit$lambda, function(own) {
      replace(own, "scale", surface_scale(own) / groups$size)
    })
    fit$survey <- survey_record(groups$cv, NULL)
  }
  measures <- region_measures(fit, list(window))
  some <- which(lengths(lapply(measures, `[[`, "parts")) > 0)
  points <- rep(list(list()), length(seeds))
  if (length(some) > 0) {
    expected <- length(seeds) * sum(predict_measures(fit, measures, control)$missed)
    check_size(expected, "points", "The draws would have about", "Lower `nsim`, or shrink `window`")
    request <- list(
      seeds = unname(seeds),
      shared = shared_spread(fit),
      limit = size_limit("points")
    )
    regions <- lapply(measures[some], with_design, fit)
    points <- from_lgcp_core(rust_lgcp_points(fit$solution, regions, request, control))
  }
  types <- names(fit$patterns)
  as_pattern <- function(parts) {
    along <- function(axis) lapply(parts, `[[`, axis)
    marks <- if (!is.null(types)) factor(rep(types[some], lengths(along("x"))), types)
    spatstat.geom::ppp(
      as.double(unlist(along("x"))),
      as.double(unlist(along("y"))),
      window,
      marks = marks,
      check = FALSE
    )
  }
  patterns <- lapply(points, as_pattern)
  if (is.null(output)) {
    spatstat.geom::as.solist(stats::setNames(patterns, names(seeds)))
  } else {
    layer <- points_as_sf(patterns, fit)
    layer[[if (has_periods(fit)) "time" else "type"]] <- unlist(lapply(
      patterns,
      spatstat.geom::marks
    ))
    layer
  }
}
