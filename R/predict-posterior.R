#' Map probabilities and quantiles of the local intensity
#'
#' A fit with `method = "lgcp"` has a *posterior distribution* at each place: the values that the
#' local intensity may have, given the points that were seen. [predict()][predict.local_intensity]
#' maps its mean. `predict_exceedance()` maps the probability that it is above a threshold, and
#' `predict_quantile()` maps the value below which it lies with a given probability.
#'
#' The distribution is log-normal. It includes the uncertainty of the level, the coefficients and
#' a survey's detection function, and takes the covariance of the field as known. Each place is
#' judged on its own. For a statement about many places at once, such as the area that is above a
#' threshold, use the draws of [simulate()][simulate.local_intensity].
#'
#' @param fit A fit, from [local_intensity()] with `method = "lgcp"`.
#' @param threshold One or more positive numbers, in points for each square unit of `X`. For
#'   `type = "ratio"` they are multiples of the trend, and for `"risk"` they are risks.
#' @param p One or more probabilities between 0 and 1.
#' @inheritParams predict.local_intensity
#' @inheritParams predict_local_intensity
#' @param ... `dimyx`, `eps` or `xy`, which set the pixels as in [spatstat.geom::as.mask()].
#' @return An image (`im`), or with `locations` a numeric vector. Several values of `threshold` or
#'   `p` give an `imlist`, or a data frame, with an element for each, and for each type.
#'   `output` asks for a raster.
#' @examples
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), owin(c(0.3, 0.7), c(-0.7, -0.3)))]
#' fit <- local_intensity(X, method = "lgcp")
#' plot(predict_exceedance(fit, 100, dimyx = 64))
#' predict_quantile(fit, c(0.025, 0.5, 0.975), locations = data.frame(x = 0.35, y = -0.5))
#' @export
predict_exceedance <- function(
  fit,
  threshold,
  window = NULL,
  ...,
  locations = NULL,
  type = c("intensity", "ratio", "missed", "risk"),
  output = NULL,
  threads = NULL,
  relative_to = NULL,
  time = NULL
) {
  fit <- check_method(fit, "lgcp", "predict_exceedance")
  raster <- check_dots(list(...), raster_arguments, predict_exceedance)
  type <- check_request(type, FALSE, FALSE)$type
  power <- if (type %in% c("ratio", "risk") || !is.null(relative_to)) 0 else -2
  threshold <- if (!missing(threshold)) threshold
  threshold <- drop_units(threshold, unitname(fit$patterns[[1]]), power, "threshold")
  threshold <- check_numbers(threshold, "threshold")
  targets <- map_targets(fit, window, locations, raster, output)
  fit <- in_periods(fit, time, relative_to, threads = threads)
  names(threshold) <- paste0("above_", signif(threshold, 6))
  exceeds <- function(value, ...) stats::plnorm(value, ..., lower.tail = FALSE)
  map_posterior(fit, targets, type, exceeds, threshold, relative_to, core_control(threads))
}

#' @rdname predict_exceedance
#' @export
predict_quantile <- function(
  fit,
  p,
  window = NULL,
  ...,
  locations = NULL,
  type = c("intensity", "ratio", "missed", "risk"),
  output = NULL,
  threads = NULL,
  relative_to = NULL,
  time = NULL
) {
  fit <- check_method(fit, "lgcp", "predict_quantile")
  raster <- check_dots(list(...), raster_arguments, predict_quantile)
  type <- check_request(type, FALSE, FALSE)$type
  p <- check_numbers(if (!missing(p)) p, "p", below = 1)
  targets <- map_targets(fit, window, locations, raster, output)
  fit <- in_periods(fit, time, relative_to, threads = threads)
  names(p) <- paste0("quantile_", signif(p, 6))
  map_posterior(fit, targets, type, stats::qlnorm, p, relative_to, core_control(threads))
}

#' Insists on one or more positive numbers
#' @param values Any object.
#' @inheritParams check_number
#' @noRd
check_numbers <- function(values, name, below = Inf) {
  if (!is.numeric(values) || length(values) == 0) {
    abort_argument(name, "one or more numbers", values)
  }
  vapply(values, check_number, 0, name, below = below, USE.NAMES = FALSE)
}

#' Maps a function of the posterior at each place, once for each of some values
#' @param f `function(value, meanlog, sdlog)`.
#' @param values Named numeric vector.
#' @param type String: the quantity.
#' @inheritParams predict_ratios
#' @inheritParams predict.local_intensity
#' @noRd
map_posterior <- function(fit, targets, type, f, values, relative_to, control) {
  reference <- reference_type(fit, relative_to, type)
  scales <- posterior_scales(fit, targets, type, length(values), reference)
  shared <- if (is.null(reference)) shared_spread(fit)^2 else 0
  of_type <- function(scale, log_ratio) {
    lapply(values, f, log(scale) + log_ratio$mean - shared / 2, sqrt(log_ratio$variance + shared))
  }
  columns <- joined_maps(Map(
    of_type,
    scales,
    log_ratio_posterior(fit, targets, control, reference)
  ))
  wrap_map(
    if (length(columns) == 1) unname(columns) else columns,
    targets,
    name = names(columns)[1]
  )
}

#' One list of maps, each named after its type too if there are several
#' @param maps List over the types of named lists.
#' @noRd
joined_maps <- function(maps) {
  labels <- unlist(lapply(maps, names), use.names = FALSE)
  prefixes <- if (length(maps) > 1) paste0(rep(names(maps), lengths(maps)), "_")
  stats::setNames(unlist(unname(maps), recursive = FALSE), paste0(prefixes, labels))
}

#' As `mapped_scales()`, once the size of the maps is checked
#' @param maps Whole number: how many maps there will be of each type.
#' @inheritParams mapped_scales
#' @noRd
posterior_scales <- function(fit, targets, type, maps, reference = NULL) {
  pixels <- as.double(targets$count) * maps * length(fit$patterns)
  check_size(pixels, "pixels", "The maps would have", "Ask for fewer maps or pixels at a time")
  mapped_scales(fit, targets, type, reference)
}
