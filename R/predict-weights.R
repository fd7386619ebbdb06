#' The weights behind a prediction
#'
#' The prediction at \eqn{x_0} is a sum over the observed points, \eqn{\sum_i w(x_i; x_0)}.
#' `weight_function()` gives \eqn{w(x; x_0)}, which is what a point at \eqn{x} would add. It depends
#' on the window, the intensity and the pair correlation, and not on the points.
#'
#' With \eqn{h = g - 1}, and \eqn{a} the intensity of the points that can be seen, \eqn{w} solves
#' the equation of Gabriel et al. (2022),
#' \deqn{w(x) + \int h(x - y) a(y) w(y) dy + m = \lambda(x_0) h(x - x_0),
#'   \qquad \int a w = \lambda(x_0).}
#' It is solved on the basis of the fit, so the sum over the points is what [predict()] gives. The
#' integral meets the fit's `tolerance` in the same sense as the map: as a relative RMS over the
#' places in its `window`. Near an edge, a single place can be up to three times as far off. With
#' `mean = "known"` there is no \eqn{m} and no constraint, and the prediction is that sum plus
#' \eqn{\lambda(x_0) - \int a w}.
#'
#' @param fit A fit, from [local_intensity()] with the linear method.
#' @param at The place \eqn{x_0}, observed or not, as `c(x, y)`. Or several: a `ppp`, sf points,
#'   or a table with columns `x` and `y`.
#' @param ... `dimyx`, `eps` or `xy`, which set the pixels as in [spatstat.geom::as.mask()].
#' @param of String: the type that is predicted, when there are several.
#' @param locations Points, in any form that `at` takes: places at which to give the weights, in
#'   place of pixels.
#' @inheritParams predict_local_intensity
#' @return An image (`im`) that is `NA` outside the observed window, with a
#'   [plot method][plot.weight_function]. Its attribute `"intercept"` is what the prediction adds
#'   to the sum, which is zero unless the mean is known. With `locations`, a numeric vector with
#'   that attribute.
#'
#'   Several places or types give a list of images, or a data frame, with an element for each type
#'   of points within each place. Its `"intercept"` has a number for each place.
#' @examples
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), owin(c(0.4, 0.6), c(-0.6, -0.4)))]
#' fit <- local_intensity(X, 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' plot(weight_function(fit, c(0.45, -0.5)))
#'
#' sum(weight_function(fit, c(0.45, -0.5), locations = X))
#' predict(fit, locations = data.frame(x = 0.45, y = -0.5))
#' @export
weight_function <- function(fit, at, ..., of = NULL, locations = NULL, threads = NULL) {
  fit <- check_located(check_method(fit, "linear", "weight_function"), "weight_function")
  raster <- check_dots(list(...), raster_arguments, weight_function)
  type <- predicted_type(fit, of)
  at <- weight_places(at, fit)
  if (!is.null(locations)) {
    locations <- target_locations(locations, fit)
  }
  targets <- new_targets(weight_window(fit), locations, raster)
  values <- length(at$x) * length(fit$patterns) * as.double(targets$count)
  check_size(values, "pixels", "The weights would have", "Take fewer places `at` a time")
  lambda <- surface_at(fit$lambda[[type]], at$x, at$y)
  if (anyNA(lambda)) {
    abort_gap(fit$lambda[[type]]$name, mean(is.na(lambda)), "`at`")
  }
  request <- list(places = at, type = as.double(type), accuracy = 0.002 * fit$tolerance)
  solved <- from_core(rust_weights(
    fit$solution,
    fit$moments,
    request,
    targets$core,
    core_control(threads)
  ))
  wrap_weights(solved, lambda, at, targets, fit)
}

#' The index of the type that `of` names
#' @inheritParams weight_function
#' @return Whole number: the place of the type among those of the fit.
#' @noRd
predicted_type <- function(fit, of) {
  types <- names(fit$patterns)
  if (is.null(of) && length(fit$patterns) == 1) {
    return(1)
  }
  if (is.null(types)) {
    abort("bad_argument", "`of` names a type, but the fit has only one.", "Leave it out.")
  }
  found <- if (is.atomic(of) && length(of) == 1) match(as.character(of), types) else NA
  if (is.na(found)) {
    wanted <- paste("the type to predict, one of", toString(encodeString(types, quote = "\"")))
    abort_argument("of", wanted, of)
  }
  found
}

#' The places for which weights are wanted, of which there must be one at least
#' @inheritParams weight_function
#' @noRd
weight_places <- function(at, fit) {
  at <- target_locations(at, fit, "at")
  if (length(at$x) == 0) {
    abort("bad_argument", "`at` holds no place.", "Pass one as `c(x, y)`.")
  }
  at
}

#' The observed window, or the frame of several that differ
#' @inheritParams weight_function
#' @noRd
weight_window <- function(fit) {
  windows <- unique(lapply(fit$patterns, Window))
  if (length(windows) == 1) windows[[1]] else common_frame(fit$patterns)
}

#' Turns the core's weights into the images or the vectors that users get
#' @param solved List, from `rust_weights()`.
#' @param lambda Numeric vector: the intensity at each place.
#' @param at List of `x` and `y`.
#' @param targets List, from `new_targets()`.
#' @inheritParams weight_function
#' @noRd
wrap_weights <- function(solved, lambda, at, targets, fit) {
  every <- seq_len(targets$count)
  unobserved <- lapply(fit$patterns, function(X) !targets_inside(targets, every, Window(X)))
  intercepts <- lambda * vapply(solved, `[[`, 0, "intercept")
  grid <- expand.grid(type = seq_along(fit$patterns), place = seq_along(lambda))
  one <- function(type, place) {
    values <- replace(lambda[place] * solved[[place]]$values[[type]], unobserved[[type]], NA)
    if (is.null(targets$mask)) {
      return(values)
    }
    image <- wrap_values(list(values), targets, unitname(fit$patterns[[type]]))
    structure(
      image,
      class = c("weight_function", class(image)),
      intercept = intercepts[place],
      at = c(x = at$x[place], y = at$y[place]),
      points = fit$patterns[[type]]
    )
  }
  weights <- Map(one, grid$type, grid$place)
  if (length(weights) == 1) {
    return(structure(weights[[1]], intercept = intercepts))
  }
  labels <- list(if (length(lambda) > 1) paste0("at", grid$place), names(fit$patterns)[grid$type])
  names(weights) <- do.call(paste, c(Filter(length, labels), sep = "."))
  if (is.null(targets$mask)) {
    return(structure(as.data.frame(weights, optional = TRUE), intercept = intercepts))
  }
  weights <- spatstat.geom::as.imlist(weights)
  structure(weights, class = c("weight_function", class(weights)), intercept = intercepts)
}
