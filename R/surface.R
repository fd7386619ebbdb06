# A surface is an intensity or a probability of detection, whatever form it came in:
# list(kind, value, name), where `name` is the argument that messages blame.

#' @param value A number, `function(x, y)`, `im` or fitted model.
#' @param name String: the argument.
#' @noRd
as_surface <- function(value, name) {
  surface <- function(kind, value) list(kind = kind, value = value, name = name)
  if (is.im(value)) {
    if (!value$type %in% c("real", "integer", "logical")) {
      abort("bad_argument", paste(ticked(name), "must be a numeric image, not of type", value$type))
    }
    surface("image", fill_slivers(value))
  } else if (is_point_model(value)) {
    surface("model", value)
  } else if (is.function(value)) {
    surface("function", freeze_function(value))
  } else if (is_number(value)) {
    surface("constant", check_surface_values(as.double(value), name))
  } else {
    abort_argument(name, "a number, a `function(x, y)`, an image or a fitted model", value)
  }
}

#' The surface at some places, unchecked; `NA` in its gaps
#' @param surface List, from `as_surface()`.
#' @param x,y Numeric vectors.
#' @noRd
surface_values <- function(surface, x, y) {
  if (length(x) == 0) {
    return(numeric())
  }
  switch(
    surface$kind,
    constant = rep.int(surface$value, length(x)),
    image = as.double(spatstat.geom::lookup.im(surface$value, x, y, naok = TRUE)),
    model = model_intensity(surface$value, x, y),
    call_vectorised(surface$value, list(x, y), surface$name, "function(x, y)")
  )
}

#' The surface at some places; `NA` in its gaps
#' @inheritParams surface_values
#' @noRd
surface_at <- function(surface, x, y) {
  check_surface_values(surface_values(surface, x, y), surface$name)
}

#' Refuses impossible values, and takes those that are negative by rounding as zero
#' @param values Numeric vector or matrix, perhaps with `NA`.
#' @param name String: the argument.
#' @noRd
check_surface_values <- function(values, name) {
  low <- min(values, 0, na.rm = TRUE)
  high <- max(values, 0, na.rm = TRUE)
  if (high == Inf || low < -1e-10 * high) {
    abort(
      "bad_intensity",
      paste0(ticked(name), " takes the value ", format(if (high == Inf) high else low), "."),
      "It must be finite and not negative, both where points were observed and where to predict."
    )
  }
  if (low < 0) pmax(values, 0) else values
}

#' The surface over a window, as the piecewise affine field that the core integrates
#' @param surface List, from `as_surface()`.
#' @param window An `owin`.
#' @param tolerance Number: the relative error that the map may have.
#' @param where String: how a message calls the window.
#' @noRd
surface_field <- function(surface, window, tolerance, where = "the observed window") {
  field <- switch(
    surface$kind,
    constant = list(frame = core_frame(window), dims = c(1, 1), values = surface$value),
    image = image_field(surface, window),
    sample_field(surface, window, tolerance)
  )
  gaps <- is.na(field$values)
  beyond <- c(1, -1, 1, -1) * (field$frame - core_frame(window))
  if (any(gaps) || any(beyond > 0)) {
    defined <- field[intersect(c("frame", "dims", "children"), names(field))]
    defined$values <- as.double(!gaps)
    share <- 1 - integrate_fields(window, list(defined)) / integrate_fields(window, list())
    if (share > 1e-6) {
      abort_gap(surface$name, share, where)
    }
    field$values[gaps] <- 0
  }
  field
}

#' @param name String: the argument.
#' @param share Number from 0 to 1.
#' @param where String: the window.
#' @noRd
abort_gap <- function(name, share, where) {
  abort("gap", gap_message(name, share, where))
}

#' @inheritParams abort_gap
#' @noRd
gap_message <- function(name, share, where) {
  c(
    paste0(ticked(name), " is NA on ", as_percentage(share), " of ", where, "."),
    "An image such as `density(X)` is defined only where points were observed.",
    "Pass a fitted model, a function, or an image that covers it."
  )
}
