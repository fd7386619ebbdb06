# A fitted model as `lambda`.

#' The intensity of all points, from a fitted model
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param pattern A `ppp`: the recorded points of this type.
#' @param detection A surface, or `NULL`.
#' @inheritParams model_trend
#' @return A surface. With `detection`, its `recorded` says whether that was divided out. If it was
#'   `estimated` from these points, it has the `recipe` by which to estimate it again.
#' @noRd
fitted_surface <- function(model, pattern, detection, name, type) {
  estimated <- was_fitted_to(model, pattern, type)
  surface <- undetected_surface(model, pattern, detection, estimated, name, type)
  if (estimated) {
    surface$recipe <- shorten_recipe(model_recipe(model, Window(pattern)), surface$value)
  }
  surface
}

#' A model's surface with any detection divided out
#' @param estimated Logical: whether the model was fitted to `pattern`.
#' @inheritParams fitted_surface
#' @noRd
undetected_surface <- function(model, pattern, detection, estimated, name, type) {
  trend <- model_trend(model, Window(pattern), name, type)
  if (is.null(detection) || identical(detection$value, 1)) {
    return(c(model_surface(model, trend, name, type), estimated = estimated))
  }
  regression <- spatstat.model::as.ppm(model)
  quotient <- detection_quotient(regression, trend, pattern, detection, estimated, name, type)
  surface <- model_surface(model, quotient$trend, name, type, quotient$divisor)
  c(surface, estimated = estimated, recorded = !is.null(quotient$divisor))
}

#' Whether a model's points are the recorded ones, wherever the two windows overlap
#' @inheritParams fitted_surface
#' @noRd
was_fitted_to <- function(model, pattern, type) {
  own <- model_points(model)
  if (is_multitype_model(model)) {
    own <- own[own$marks %in% type]
  }
  common <- function(points) {
    within <- function(other) inside.owin(points$x, points$y, Window(other))
    sort(as.double(points$x[within(own) & within(pattern)]))
  }
  if (identical(own$x, pattern$x)) {
    return(TRUE)
  }
  recorded <- common(pattern)
  length(recorded) > 0 && identical(common(own), recorded)
}

#' Fits the models among some surfaces again, each model once however many types share it
#' @param surfaces List of surfaces, over the types.
#' @param patterns List of `ppp`, over the types.
#' @param detection List of surfaces or `NULL`s, over the types.
#' @return `surfaces`. All are kept but the models of the recorded points of a type that has some.
#'   Those carry the new spatstat model as `refitted`.
#' @noRd
refit_model_surfaces <- function(surfaces, patterns, detection) {
  types <- names(surfaces)
  names(patterns) <- types
  if (identical(surfaces[[1]][["recipe"]]$fitter, "formula")) {
    return(refit_formula(list(lambda = surfaces, patterns = patterns, detection = detection)))
  }
  stale <- !vapply(surfaces, function(surface) is.null(surface[["recipe"]]), NA)
  signature <- NULL
  for (k in which(stale & vapply(patterns, npoints, 0) > 0)) {
    old <- surfaces[[k]]
    joint <- !is.null(old$value$types)
    if (!joint || !identical(old$signature, signature)) {
      model <- refit_model(surface_recipe(old), if (joint) patterns else patterns[k])
    }
    signature <- old$signature
    new <- undetected_surface(model, patterns[[k]], detection[[k]], TRUE, old$name, types[k])
    new$recipe <- shorten_recipe(surface_recipe(old), new$value)
    surfaces[[k]] <- c(new, list(refitted = model))
  }
  surfaces
}
