# Checks of plain arguments. Each returns the value in the form that the package uses.

#' Refuses an argument, saying what it must be and what it is
#' @param name String: the argument.
#' @param wanted String: what it must be.
#' @param value Any object: what it is.
#' @param ... Strings: further lines of the message.
#' @noRd
abort_argument <- function(name, wanted, value, ...) {
  abort(
    "bad_argument",
    paste0(backquote(name), " must be ", wanted, ", not ", describe(value), "."),
    ...
  )
}

#' Whether a value is one finite number, with no unit that would be lost
#' @param value Any object.
#' @noRd
is_number <- function(value) {
  is.numeric(value) && length(value) == 1 && is.finite(value) && !inherits(value, "units")
}

#' Insists on one number between two bounds
#' @param value Any object.
#' @param name String: the argument.
#' @param above,below Numbers: exclusive bounds.
#' @noRd
check_number <- function(value, name, above = 0, below = Inf) {
  if (!is_number(value) || value <= above || value >= below) {
    wanted <- paste0("a number above ", above, if (below < Inf) paste(" and below", below))
    abort_argument(name, wanted, value)
  }
  as.double(value)
}

#' Insists on one whole number in a range
#' @param value Any object.
#' @param name String: the argument.
#' @param from,to Numbers: inclusive bounds.
#' @noRd
check_whole <- function(value, name, from = 1, to = Inf) {
  if (!is_number(value) || value != round(value) || value < from || value > to) {
    wanted <- paste("a whole number from", from, if (to < Inf) paste("to", to) else "up")
    abort_argument(name, wanted, value)
  }
  as.double(value)
}

#' Insists on `TRUE` or `FALSE`
#' @param value Any object.
#' @param name String: the argument.
#' @noRd
check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort_argument(name, "TRUE or FALSE", value)
  }
  isTRUE(value)
}

#' Like `match.arg()`, with a classed error
#' @param value Any object.
#' @param name String: the argument.
#' @param choices Character vector, the default first.
#' @noRd
check_choice <- function(value, name, choices) {
  if (length(value) > 1 && identical(value, choices[seq_along(value)])) {
    return(choices[1])
  }
  found <- if (is.character(value) && length(value) == 1) {
    c(which(choices == value), which(nzchar(value) & startsWith(choices, value)))[1]
  } else {
    NA
  }
  if (is.na(found)) {
    abort_argument(name, paste("one of", toString(dQuote(choices, FALSE))), value)
  }
  choices[found]
}

#' Refuses what `...` would swallow, and suggests the nearest real argument
#' @param dots List: the contents of `...`.
#' @param allowed Character vector: the names that `...` takes.
#' @param caller Function whose own arguments are candidates for the suggestion.
#' @noRd
check_dots <- function(dots, allowed, caller) {
  given <- if (is.null(names(dots))) character(length(dots)) else names(dots)
  unknown <- given[!given %in% allowed]
  if (length(unknown) == 0) {
    return(dots)
  }
  if (!nzchar(unknown[1])) {
    abort("bad_argument", "An argument in `...` has no name.", "Name every argument after `...`.")
  }
  known <- c(setdiff(names(formals(caller)), "..."), allowed)
  distances <- utils::adist(unknown[1], known, ignore.case = TRUE)
  abort(
    "bad_argument",
    paste0("There is no argument ", backquote(unknown[1]), "."),
    if (min(distances) <= 2) {
      paste0("Did you mean ", backquote(known[which.min(distances)]), "?")
    } else {
      paste0("The arguments are ", toString(backquote(known)), ".")
    }
  )
}

#' Stops with advice if a suggested package is not installed
#' @param package String.
#' @param name String: the argument that needs it.
#' @noRd
need_package <- function(package, name) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "missing_package",
      paste0("Reading ", backquote(name), " needs the package ", package, "."),
      paste0("Install it with `install.packages(\"", package, "\")`.")
    )
  }
}

#' Refuses any of some arguments that was given
#' @param arguments Named list, in which `NULL` was not given.
#' @param context,remedy Strings: the end of the sentence that says so, and a whole one.
#' @noRd
check_absent <- function(arguments, context, remedy = "Leave it out.") {
  for (name in names(Filter(Negate(is.null), arguments))) {
    abort("bad_argument", paste(backquote(name), "has no meaning", context), remedy)
  }
}
