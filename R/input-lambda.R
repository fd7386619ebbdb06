# The intensity of each type: given, taken from a model, or estimated.

#' The intensity of each type, as a surface
#' @param patterns List of `ppp`, over the types.
#' @param detection List of surfaces or `NULL`s, over the types.
#' @inheritParams local_intensity
#' @return List of surfaces. One that was estimated from the points has `estimated = TRUE`.
#' @noRd
lambda_surfaces <- function(lambda, patterns, detection) {
  types <- names(patterns)
  values <- by_type(lambda, types, "lambda", shared = FALSE)
  surfaces <- Map(
    function(value, pattern, detection, name, type) {
      check_present(value, name)
      if (is.null(value)) {
        uniform_surface(pattern, detection, name)
      } else if (is_point_model(value)) {
        fitted_surface(value, pattern, detection, name, type)
      } else {
        as_surface(value, name, Window(pattern))
      }
    },
    values,
    patterns,
    detection,
    type_labels("lambda", types),
    if (is.null(types)) list(NULL) else types
  )
  announce_uniform(surfaces[vapply(values, is.null, NA)], unitname(patterns[[1]]))
  announce_models(surfaces)
  surfaces
}

#' The default: the constant intensity that expects as many points as were seen
#'
#' It leaves all structure to the pair correlation, and unlike a trend it is safe to extrapolate.
#' @param pattern A `ppp`.
#' @param detection A surface, or `NULL`.
#' @param name String: the argument.
#' @noRd
uniform_surface <- function(pattern, detection, name) {
  if (npoints(pattern) == 0) {
    abort(
      "no_points",
      paste0("There are no points from which to estimate ", backquote(name), "."),
      "Pass `lambda` and `pcf`, with `mean = \"known\"`.",
      if (name != "lambda") "Or drop the empty type: `marks(X) <- droplevels(marks(X))`."
    )
  }
  c(
    new_surface("constant", npoints(pattern) / searched_area(pattern, detection), name),
    estimated = TRUE
  )
}

#' The integral of the probability of detection over a pattern's window
#' @inheritParams uniform_surface
#' @noRd
searched_area <- function(pattern, detection) {
  window <- Window(pattern)
  searched <- if (is.null(detection)) {
    spatstat.geom::area(window)
  } else {
    # The fit samples it again, and says then if it is unresolved.
    field <- suppressWarnings(
      surface_field(detection, window, 1e-3, points = pattern),
      classes = "ppkrige_unresolved"
    )
    integrate_fields(window, list(field))
  }
  if (searched == 0 && npoints(pattern) > 0) {
    abort(
      "bad_detection",
      paste(
        backquote(detection$name),
        "is zero all over the observed window, yet points were seen."
      )
    )
  }
  searched
}

#' Says which constant intensities were chosen
#' @param surfaces List of the surfaces from `uniform_surface()`.
#' @param unit A `unitname`.
#' @param remedy String: what gives a trend.
#' @noRd
announce_uniform <- function(surfaces, unit, remedy = "a fitted `ppm()`") {
  if (length(surfaces) == 0) {
    return()
  }
  values <- vapply(surfaces, function(surface) format(surface$value, digits = 3), "")
  if (!is.null(names(surfaces))) {
    values <- paste0(values, " (", names(surfaces), ")")
  }
  per <- if (unit$multiplier == 1) unit$singular else "unit"
  inform(
    "default",
    paste0("`lambda` is taken as constant: ", toString(values), " points per square ", per, "."),
    paste("Pass", remedy, "to use a trend or covariates.")
  )
}

#' Says which columns of a model got no coefficient, since the others already make them
#' @param surfaces List of surfaces, over the types.
#' @noRd
announce_aliases <- function(surfaces) {
  trends <- lapply(Filter(function(surface) surface$kind == "model", surfaces), `[[`, "value")
  for (trend in trends[!duplicated(lapply(trends, `[[`, "coefficients"))]) {
    lost <- colnames(trend$aliases$weights)
    if (length(lost) > 0) {
      # Classes that never meet are ordinary, and a lost quantity is not.
      of_classes <- Reduce(`|`, lapply(names(trend$classes), grepl, lost, fixed = TRUE), FALSE)
      tell <- if (all(of_classes)) inform else warn
      tell(
        "aliased",
        paste("The trend leaves out", paste0(first_few(backquote(lost)), ".")),
        "In the observed window each is constant, or a combination of the other terms.",
        "Nothing is predicted where that does not hold. For a polynomial, use `poly()`."
      )
    }
  }
}

#' The intensities that the same call would have found from other points
#' @param fit A `local_intensity`.
#' @param patterns List of `ppp`, over the types of `fit`.
#' @return List of surfaces. Those that users gave are kept, less any rescaling to the fit's own
#'   points. That of a type with no points is kept as it is.
#' @noRd
refit_lambda <- function(fit, patterns) {
  names(patterns) <- names(fit$lambda)
  seen <- vapply(patterns, npoints, 0) > 0
  surfaces <- refit_model_surfaces(fit$lambda, patterns, fit$detection)
  for (k in which(seen)) {
    if (isTRUE(surfaces[[k]]$estimated) && surfaces[[k]]$kind != "model") {
      surfaces[[k]] <- uniform_surface(patterns[[k]], fit$detection[[k]], surfaces[[k]]$name)
    }
  }
  for (k in which(seen | (fit$moments$mean == "common" && any(seen)))) {
    surfaces[[k]]$scale <- NULL
  }
  surfaces
}
