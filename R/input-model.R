# A fitted model as `lambda`.

#' Fits the models among some surfaces again, each model once however many types share it
#' @param surfaces List of surfaces, over the types.
#' @param patterns List of `ppp`, over the types.
#' @param detection List of surfaces or `NULL`s, over the types.
#' @return `surfaces`. All are kept but the models of the recorded points of a type that has some.
#' @noRd
refit_model_surfaces <- function(surfaces, patterns, detection) {
  types <- names(surfaces)
  names(patterns) <- types
  stale <- vapply(surfaces, function(s) s$kind == "model" && isTRUE(s$estimated), NA)
  last <- NULL
  for (k in which(stale & vapply(patterns, npoints, 0) > 0)) {
    model <- surfaces[[k]]$value
    joint <- is_multitype_model(model)
    if (!joint || !identical(model, last$from)) {
      last <- list(from = model, to = refit_model(model, if (joint) patterns else patterns[k]))
    }
    surface <- fitted_surface(last$to, patterns[[k]], detection[[k]], surfaces[[k]]$name, types[k])
    surfaces[[k]] <- c(surface, list(refitted = last$to))
  }
  surfaces
}
