# Calling and keeping the functions that users pass.

#' Calls a user's function on vectors, and insists on a number for each element
#' @param f Function.
#' @param arguments List of numeric vectors of one length.
#' @param name String: the argument that `f` came in.
#' @param form String: the signature that it should have.
#' @noRd
call_vectorised <- function(f, arguments, name, form) {
  advice <- paste0("It must be a vectorised `", form, "`; `Vectorize()` can make it one.")
  values <- withCallingHandlers(
    if (length(arguments) == 1) f(arguments[[1]]) else f(arguments[[1]], arguments[[2]]),
    error = function(e) {
      abort("bad_function", paste(backquote(name), "failed:", conditionMessage(e)), advice)
    }
  )
  wanted <- length(arguments[[1]])
  if (!(is.numeric(values) || is.logical(values)) || length(values) != wanted) {
    abort(
      "bad_function",
      paste0(
        backquote(name),
        " returned ",
        describe(values),
        " for ",
        as_count(wanted),
        " places."
      ),
      advice
    )
  }
  as.double(values)
}

#' A function with its own copy of the workspace variables that it names
#'
#' `saveRDS()` leaves the global environment behind, and a variable may change after the fit.
#' Either would alter what the fit predicts.
#' @param f Function; any other object is returned as it is.
#' @param seen List of the functions that are being frozen, which ends a recursion.
#' @noRd
freeze_function <- function(f, seen = list()) {
  home <- if (is.function(f)) environment(f)
  if (is.null(home) || isNamespace(home) || any(vapply(seen, identical, NA, f))) {
    return(f)
  }
  copies <- new.env(parent = home)
  named <- c(all.names(body(f)), unlist(lapply(formals(f), all.names)))
  for (name in setdiff(named, c(names(formals(f)), "..."))) {
    list2env(lapply(workspace_variable(name, home), freeze_function, c(seen, f)), copies)
  }
  environment(f) <- copies
  f
}

#' A named list of the variable if it is found before any package's, or else an empty list
#' @param name String.
#' @param where Environment from which to look.
#' @noRd
workspace_variable <- function(name, where) {
  while (!isNamespace(where) && !identical(where, baseenv()) && !identical(where, emptyenv())) {
    if (exists(name, where, inherits = FALSE)) {
      return(tryCatch(mget(name, where), error = function(e) list()))
    }
    where <- if (identical(where, globalenv())) emptyenv() else parent.env(where)
  }
  list()
}

#' The number of a function's arguments that have no default
#' @param f Function.
#' @noRd
count_required <- function(f) {
  arguments <- formals(f)
  sum(!nzchar(as.character(arguments)) & names(arguments) != "...")
}
