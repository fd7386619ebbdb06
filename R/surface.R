# A surface is an intensity or a probability of detection, whatever form it came in:
# list(kind, value, name, role), where `name` is the argument that messages blame. An intensity that
# was rescaled to the points keeps its `value`, and has the factor as `scale`.

#' A function of place, in the one form that the package reads
#' @param kind String: "constant", "image", "layer", "function" or "model".
#' @param value A number, an `im`, a `ppkrige_layer`, a function or a fitted model.
#' @param name String: the argument.
#' @param role String: "intensity" or "detection".
#' @noRd
new_surface <- function(kind, value, name, role = "intensity") {
  list(kind = kind, value = value, name = name, role = role)
}

#' A surface from any form that users pass
#' @param value A number, `function(x, y)`, `im`, raster or fitted model.
#' @param name String: the argument.
#' @param window An `owin`: the observed window, which has the unit of `X`. Or `NULL`.
#' @param type String: the type to take from a multitype model. Or `NULL`.
#' @inheritParams new_surface
#' @noRd
as_surface <- function(value, name, window = NULL, type = NULL, role = "intensity") {
  check_present(value, name)
  unit <- window_unit(window)
  power <- if (role == "detection") 0 else -2
  if (is_foreign(value)) {
    image <- fill_slivers(raster_image(value, name, unit, power))
    return(new_surface("layer", raster_lookup(image, value, unit, name), name, role))
  }
  value <- if (is_raster(value)) {
    raster_image(value, name, unit, power)
  } else {
    image_inside(drop_units(value, unit, power, name))
  }
  if (is.im(value)) {
    image_surface(value, name, window, role)
  } else if (is_point_model(value) && role == "intensity") {
    model_surface(value, model_trend(value, window, name, type), name, type)
  } else if (is.function(value)) {
    check_pointwise(function_surface(value, name, unit, role), window)
  } else if (is_number(value)) {
    new_surface("constant", check_surface_values(as.double(value), name, role), name, role)
  } else {
    abort_argument(name, surface_forms(role), value, conversion_advice(value))
  }
}

#' The forms that a surface may take, for a message
#' @inheritParams new_surface
#' @noRd
surface_forms <- function(role) {
  model <- if (role == "intensity") "a fitted `ppm`, `kppm` or `dppm`, "
  paste0("a number, a `function(x, y)`, ", model, "an image or a raster")
}

#' How to make a surface of something that is nearly one, or `NULL`
#' @param value Any object.
#' @noRd
conversion_advice <- function(value) {
  if (is.matrix(value) || is.data.frame(value) || inherits(value, c("tess", "owin"))) {
    "`as.im()` makes an image of it."
  } else if (inherits(value, "Raster")) {
    "`terra::rast()` converts it."
  } else if (is_vector_layer(value)) {
    "`terra::rasterize()` makes a raster of one of its attributes."
  } else if (is_type_list(value) || (is.numeric(value) && length(value) > 1)) {
    "Several values are taken only for an `X` with types, one for each."
  }
}

#' The constant or the image that a model amounts to, or else the surface itself
#' @param surface List, from `as_surface()`.
#' @noRd
simplest_surface <- function(surface) {
  if (is.null(surface$exact)) surface else c(surface$exact, scale = surface[["scale"]])
}

#' The surface at some places, unchecked; `NA` in its gaps
#' @param surface List, from `as_surface()`.
#' @param x,y Numeric vectors.
#' @noRd
surface_values <- function(surface, x, y) {
  if (length(x) == 0) {
    return(numeric())
  }
  surface <- simplest_surface(surface)
  values <- switch(
    surface$kind,
    constant = rep.int(surface$value, length(x)),
    image = as.double(image_values(surface$value, x, y)),
    layer = lookup_values(surface$value, x, y),
    model = model_values(surface, x, y),
    function_values(surface, x, y)
  )
  if (is.null(surface[["scale"]])) values else values * surface[["scale"]]
}

#' The surface at some places; `NA` in its gaps
#' @inheritParams surface_values
#' @noRd
surface_at <- function(surface, x, y) {
  check_surface_values(surface_values(surface, x, y), surface$name, surface$role)
}

#' Refuses impossible values, and takes those that are negative by rounding as zero
#' @param values Numeric vector or matrix, perhaps with `NA`.
#' @inheritParams new_surface
#' @noRd
check_surface_values <- function(values, name, role = "intensity") {
  low <- min(values, 0, na.rm = TRUE)
  high <- max(values, 0, na.rm = TRUE)
  if (identical(role, "detection") && (high > 1 + 1e-10 || low < -1e-10)) {
    abort(
      "bad_detection",
      paste0(backquote(name), " takes the value ", format(if (high > 1) high else low), "."),
      "It is a probability, so it must lie between 0 and 1."
    )
  }
  if (high == Inf || low < -1e-10 * high) {
    abort(
      "bad_intensity",
      paste0(backquote(name), " takes the value ", format(if (high == Inf) high else low), "."),
      "It must be finite and not negative, both where points were observed and where to predict."
    )
  }
  if (identical(role, "detection") && high > 1) {
    values <- pmin(values, 1)
  }
  if (low < 0) pmax(values, 0) else values
}

#' The factor by which an intensity was rescaled to the points, or 1
#' @param surface List, from `as_surface()`.
#' @noRd
surface_scale <- function(surface) if (is.null(surface[["scale"]])) 1 else surface[["scale"]]
