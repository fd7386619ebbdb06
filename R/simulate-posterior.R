#' Draw the missed points, or maps, from a log-Gaussian fit
#'
#' Each draw is one way that things may be, given the points that were seen. Compute anything from
#' each draw, and its spread over the draws is its uncertainty.
#'
#' A draw takes the level, the coefficients and the field from their posterior distribution. The
#' covariance of the field is taken as known, so counts vary a little less than the intervals of
#' [predict_count()] allow. The *missed points* are then a Poisson pattern: those outside the
#' observed window, and those that went undetected inside it. They leave out the points that were
#' seen, which [spatstat.geom::superimpose()] can add.
#'
#' @param object A fit, from [local_intensity()] with `method = "lgcp"`.
#' @param nsim Whole number: how many draws.
#' @param seed `NULL` follows R's random numbers. A whole number is passed to [set.seed()], and the
#'   generator is afterwards put back as it was, as in [stats::simulate()].
#' @param ... For maps: `dimyx`, `eps` or `xy`, which set the pixels as in
#'   [spatstat.geom::as.mask()].
#' @param type String: `"points"` for the missed points. `"intensity"`, `"ratio"` and `"missed"`
#'   draw the maps whose means [predict()][predict.local_intensity] gives.
#' @param window Where to draw, in any form that [predict_local_intensity()] takes. `NULL` means the
#'   `window` of the fit. For points, `lambda` must be defined all over it.
#' @param locations For maps: places at which to draw, in place of pixels.
#' @param output `NULL` for spatstat's objects. For points, `"sf"` gives one layer, with the number
#'   of the draw in its column `simulation`. For maps, it is as in [predict_local_intensity()].
#' @inheritParams predict_local_intensity
#' @return A list with an element for each draw, even if there is one: a `solist` of `ppp`, an
#'   `imlist`, or with `locations` a data frame. Its attribute `"seed"` is as in
#'   [stats::simulate()].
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
  type = c("points", "intensity", "ratio", "missed"),
  window = NULL,
  locations = NULL,
  output = NULL,
  threads = NULL
) {
  fit <- check_method(object, "lgcp", "simulate", "object")
  raster <- check_dots(list(...), raster_arguments, simulate.local_intensity)
  nsim <- check_whole(nsim, "nsim", 1, 1e6)
  type <- check_choice(type, "type", c("points", "intensity", "ratio", "missed"))
  control <- core_control(threads)
  if (!is.null(seed)) {
    check_whole(seed, "seed", -.Machine$integer.max, .Machine$integer.max)
  }
  if (type == "points") {
    check_no_pixels(c(raster, list(locations = locations)))
  }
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

#' Refuses the arguments of a map where points are drawn
#' @param arguments Named list.
#' @noRd
check_no_pixels <- function(arguments) {
  given <- names(Filter(Negate(is.null), arguments))
  if (length(given) > 0) {
    abort(
      "bad_argument",
      paste(backquote(given[1]), "has no meaning when points are drawn."),
      "Leave it out, or draw maps with `type = \"intensity\"`."
    )
  }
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
  scale <- posterior_scale(fit, targets, type, length(seeds))
  slices <- list(target_effects(fit, targets))
  request <- list(seeds = unname(seeds))
  draws <- from_lgcp_core(rust_lgcp_draws(fit$solution, targets$core, slices, request, control))
  # One at a time, so that the draws are never held twice.
  for (i in seq_along(draws)) {
    draws[[i]] <- draws[[i]] * scale
  }
  wrap_map(stats::setNames(draws, names(seeds)), targets)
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
  measure <- region_measures(fit, list(window))[[1]]
  points <- rep(list(core_points(NULL)), length(seeds))
  if (length(measure$parts) > 0) {
    expected <- length(seeds) * predict_measures(fit, list(measure), control)$missed
    check_size(expected, "points", "The draws would have about", "Lower `nsim`, or shrink `window`")
    request <- list(seeds = unname(seeds), limit = size_limit("points"))
    region <- with_design(measure, fit)
    points <- from_lgcp_core(rust_lgcp_points(fit$solution, region, request, control))
  }
  patterns <- lapply(points, function(at) spatstat.geom::ppp(at$x, at$y, window, check = FALSE))
  if (is.null(output)) {
    spatstat.geom::as.solist(stats::setNames(patterns, names(seeds)))
  } else {
    points_as_sf(patterns, fit)
  }
}
