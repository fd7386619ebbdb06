# Units of length. Places are converted to the unit of `X`. An intensity in another unit is refused,
# because nothing says whether its values were rescaled along with its coordinates.

metres_in <- c(
  micron = 1e-6,
  micrometre = 1e-6,
  mm = 1e-3,
  millimetre = 1e-3,
  cm = 0.01,
  centimetre = 0.01,
  m = 1,
  metre = 1,
  km = 1000,
  kilometre = 1000,
  inch = 0.0254,
  ft = 0.3048,
  foot = 0.3048,
  feet = 0.3048,
  yard = 0.9144,
  mile = 1609.344
)

#' Whether a unit has a name. One that has none is taken to be whatever it meets.
#' @param unit A `unitname`, or `NULL`.
#' @noRd
is_known_unit <- function(unit) !is.null(unit) && (unit$singular != "unit" || unit$multiplier != 1)

#' @param window An `owin`, or `NULL`.
#' @noRd
window_unit <- function(window) if (!is.null(window)) unitname(window)

#' The length of a unit in metres, or `NA`
#' @param unit A `unitname`.
#' @noRd
unit_metres <- function(unit) {
  name <- sub("meter", "metre", tolower(unit$singular), fixed = TRUE)
  singular <- sub("(...)s$", "\\1", name)
  unit$multiplier * unname(metres_in[singular])
}

#' @param unit A `unitname`.
#' @noRd
describe_unit <- function(unit) {
  if (unit$multiplier == 1) unit$plural else paste("units of", format(unit$multiplier), unit$plural)
}

#' What turns a length in one unit into the other
#' @param from,to Each a `unitname` or `NULL`.
#' @param name String: the argument that is in `from`.
#' @noRd
unit_factor <- function(from, to, name) {
  if (!is_known_unit(from) || !is_known_unit(to)) {
    return(1)
  }
  same <- any(c(from$singular, from$plural) %in% c(to$singular, to$plural))
  factor <- if (same) from$multiplier / to$multiplier else unit_metres(from) / unit_metres(to)
  if (is.na(factor)) {
    abort_units(name, from, to, "If they are the same, say so with `unitname() <-`.")
  }
  if (abs(factor - 1) < 1e-9) 1 else factor
}

#' @param ... Strings: further lines of the message.
#' @inheritParams unit_factor
#' @noRd
abort_units <- function(name, from, to, ...) {
  abort(
    "units",
    paste0(
      backquote(name),
      " is in ",
      describe_unit(from),
      ", but `X` is in ",
      describe_unit(to),
      "."
    ),
    "Bring them to one unit with `rescale()`.",
    ...
  )
}

#' @inheritParams unit_factor
#' @noRd
check_same_unit <- function(from, to, name) {
  if (unit_factor(from, to, name) != 1) {
    abort_units(
      name,
      from,
      to,
      "A model or an estimate must then be made again; `rescale()` leaves an image's values alone."
    )
  }
}

#' @param object An `owin`, a `ppp` or an `im`.
#' @param unit A `unitname`, or `NULL`.
#' @param name String: the argument.
#' @noRd
to_unit <- function(object, unit, name) {
  if (!is_known_unit(unit) || identical(unitname(object), unit)) {
    return(object)
  }
  factor <- unit_factor(unitname(object), unit, name)
  if (factor != 1) {
    object <- spatstat.geom::rescale(object, 1 / factor)
  }
  spatstat.geom::`unitname<-`(object, unit)
}

#' Numbers from the units package, such as `n / st_area(plot)`, as plain numbers
#' @param value Any object; one that has no such units is returned as it is.
#' @param power Whole number: the power of length that `value` must be.
#' @inheritParams to_unit
#' @noRd
drop_units <- function(value, unit, power, name) {
  if (!inherits(value, "units")) {
    return(value)
  }
  need_package("units", name)
  metres <- if (power == 0) {
    1
  } else if (is_known_unit(unit)) {
    unit_metres(unit)
  } else {
    NA
  }
  wanted <- if (power == 0) "1" else paste0("m^", power)
  converted <- tryCatch(units::set_units(value, wanted, mode = "standard"), error = function(e) {
    NULL
  })
  if (is.null(converted) || is.na(metres)) {
    abort(
      "units",
      paste0(
        backquote(name),
        " is in [",
        units::deparse_unit(value),
        "], which cannot be converted."
      ),
      "Pass plain numbers in the unit of `X`."
    )
  }
  units::drop_units(converted) / metres^power
}
