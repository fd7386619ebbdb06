# Units of length. Places are converted to the unit of `X`. An intensity in another unit is refused,
# because nothing says whether its values were rescaled along with its coordinates.

# A spatstat unit is free text. These are the names that need no other package to be understood.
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
  "us survey foot" = 1200 / 3937,
  yard = 0.9144,
  mile = 1609.344
)

# People say "foot" for any of a dozen feet, and "metre" for the German legal one. They differ by
# under this share, which is nothing in a distance but moves a coordinate by metres.
namesake_tolerance <- 1e-4
# The ratios that hold within any one system of feet: inches, yards and miles to a foot.
imperial_ratios <- c(1, 12, 3, 5280)

#' A unit's name in lower case, in the singular and in one spelling
#' @param unit A `unitname`.
#' @noRd
unit_key <- function(unit) {
  if (identical(unit$singular, "unit")) {
    return("unit")
  }
  name <- sub("meter", "metre", tolower(trimws(unit$singular)), fixed = TRUE)
  sub("(..)s$", "\\1", sub("inches$", "inch", sub("feet$", "foot", name)))
}

#' Whether a unit says anything of its length. One that does not is taken to be whatever it meets.
#' @param unit A `unitname`, or `NULL`.
#' @noRd
is_known_unit <- function(unit) !is.null(unit) && !unit_key(unit) %in% c("unit", "")

#' The unit of a window that may be absent
#' @param window An `owin`, or `NULL`.
#' @noRd
window_unit <- function(window) if (!is.null(window)) unitname(window)

#' The length of a unit in metres, or `NA`
#' @param unit A `unitname`.
#' @noRd
unit_metres <- function(unit) {
  metres <- unname(metres_in[unit_key(unit)])
  if (is.na(metres) && requireNamespace("units", quietly = TRUE)) {
    metres <- c(convert_units(with_units(1, gsub(" ", "_", unit$singular)), "m"), NA)[1]
  }
  unit$multiplier * metres
}

#' How messages call a unit
#' @param unit A `unitname`.
#' @noRd
describe_unit <- function(unit) {
  if (unit$multiplier == 1) unit$plural else paste("units of", format(unit$multiplier), unit$plural)
}

#' What turns a length in one unit into the other, or `NA` if that is not known
#' @param from,to Each a `unitname` or `NULL`.
#' @noRd
unit_ratio <- function(from, to) {
  if (!is_known_unit(from) || !is_known_unit(to)) {
    return(1)
  }
  same <- unit_key(from) == unit_key(to) || from$plural == to$plural
  ratio <- if (same) from$multiplier / to$multiplier else unit_metres(from) / unit_metres(to)
  exact <- c(imperial_ratios, 1 / imperial_ratios)
  c(exact[which(abs(ratio / exact - 1) < namesake_tolerance)], ratio)[1]
}

#' What turns a length in one unit into the other; refuses units that cannot be compared
#' @param name String: the argument that is in `from`.
#' @inheritParams unit_ratio
#' @noRd
unit_factor <- function(from, to, name) {
  factor <- unit_ratio(from, to)
  if (is.na(factor)) {
    abort_units(name, from, to)
  }
  factor
}

#' The sentence that names two units
#' @inheritParams unit_factor
#' @noRd
describe_clash <- function(name, from, to) {
  paste0(
    backquote(name),
    " is in ",
    describe_unit(from),
    ", but `X` is in ",
    describe_unit(to),
    "."
  )
}

#' Refuses an argument for its unit
#' @param ... Strings: further lines of the message.
#' @inheritParams unit_factor
#' @noRd
abort_units <- function(name, from, to, ...) {
  abort(
    "units",
    describe_clash(name, from, to),
    "Bring them to one unit with `rescale()`. If they are the same, say so with `unitname() <-`.",
    ...
  )
}

#' Refuses what cannot be converted, unless it is in the unit of `X`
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

#' Numbers in a unit that is given as text, or `NULL` if the units package does not know it
#' @param values Numeric vector.
#' @param text String. As a single symbol it goes to UDUNITS, and is never evaluated by R.
#' @noRd
with_units <- function(values, text) {
  tryCatch(
    units::set_units(values, units::as_units(text, force_single_symbol = TRUE), mode = "standard"),
    error = function(e) NULL
  )
}

#' Plain numbers in another unit, or `NULL` if they cannot be converted to it
#' @param value A `units` vector, or `NULL`.
#' @param wanted String: the unit.
#' @noRd
convert_units <- function(value, wanted) {
  if (!is.null(value)) {
    tryCatch(
      units::drop_units(units::set_units(value, wanted, mode = "standard")),
      error = function(e) NULL
    )
  }
}

#' Numbers from the units package, such as `n / st_area(plot)`, as plain numbers
#' @param value Any object; one that has no such units is returned as it is.
#' @param unit A `unitname`: that of `X`. Or `NULL`.
#' @param power Whole number: the power of length that `value` must be.
#' @param name String: the argument.
#' @noRd
drop_units <- function(value, unit, power, name) {
  if (!inherits(value, "units")) {
    return(value)
  }
  need_package("units", name)
  refuse <- function(...) {
    given <- paste0(backquote(name), " is in [", as.character(units(value)), "]")
    abort("units", paste0(given, ", which cannot be converted."), ...)
  }
  wanted <- if (power == 0) "1" else paste0("m^", power)
  converted <- convert_units(value, wanted)
  if (is.null(converted)) {
    refuse(paste0("It must be in a unit like [", wanted, "], or plain numbers in the unit of `X`."))
  }
  if (power == 0) {
    return(converted)
  }
  metres <- if (is_known_unit(unit)) unit_metres(unit) else NA
  if (is.na(metres)) {
    refuse(
      "`X` has no known unit of length.",
      "Give it one with `unitname() <-` or a CRS, or pass plain numbers in its unit."
    )
  }
  # UDUNITS goes by way of metres, and its feet may be the namesakes of those of `X`.
  own <- convert_units(units::set_units(1, units(value), mode = "standard"), wanted)
  is_own <- abs(own / metres^power - 1) < namesake_tolerance
  if (is_own) units::drop_units(value) else converted / metres^power
}
