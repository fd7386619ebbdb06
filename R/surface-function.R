# Functions as surfaces. spatstat's own, of class "funxy", have a window, and some of them return
# nothing at all for the places outside it.

#' A function as a surface
#' @param f A `function(x, y)`.
#' @param unit A `unitname`: that of `X`.
#' @inheritParams new_surface
#' @noRd
function_surface <- function(f, name, unit, role) {
  if (inherits(f, "funxy")) {
    check_same_unit(unitname(Window(f)), unit, name)
  }
  new_surface("function", freeze_function(f), name, role)
}

#' The image that `as.function()` was applied to, which needs no sampling; or else the value itself
#' @param value Any object.
#' @noRd
image_inside <- function(value) {
  if (!inherits(value, "funxy") || !is.im(environment(value)$Z)) {
    return(value)
  }
  image <- environment(value)$Z
  if (identical(body(value), body(as.function(image)))) image else value
}

#' A function's values; `NA` outside the window of a "funxy" that has none there
#' @param surface List, from `function_surface()`.
#' @param x,y Numeric vectors.
#' @noRd
function_values <- function(surface, x, y) {
  f <- surface$value
  at <- function(x, y) call_vectorised(f, list(x, y), surface$name, "function(x, y)")
  if (!inherits(f, "funxy")) {
    return(at(x, y))
  }
  inside <- inside.owin(x, y, function_window(f))
  values <- rep.int(NA_real_, length(x))
  if (any(inside)) {
    values[inside] <- at(x[inside], y[inside])
  }
  if (!all(inside)) {
    values[!inside] <- tryCatch(
      suppressWarnings(at(x[!inside], y[!inside])),
      ppkrige_bad_function = function(e) NA
    )
  }
  values
}

#' Where a "funxy" is sure to have values. A kernel estimate claims the whole frame of its points.
#' @inheritParams function_surface
#' @noRd
function_window <- function(f) {
  points <- if (inherits(f, c("densityfun", "Smoothfun"))) get0("stuff", environment(f))$Xdata
  Window(if (is.ppp(points)) points else f)
}
