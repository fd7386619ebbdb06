# Calling the functions that users pass.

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
      cause <- paste(backquote(name), "failed:", conditionMessage(e))
      # S4's dispatch passes on the text of an error, and not its class.
      if (grepl(lost_pointer, cause, fixed = TRUE)) {
        abort("unsaved", cause)
      }
      abort("bad_function", cause, advice)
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

#' The number of a function's arguments that have no default
#' @param f Function.
#' @noRd
count_required <- function(f) {
  arguments <- formals(f)
  sum(!nzchar(as.character(arguments)) & names(arguments) != "...")
}

# The last question and answer on each topic.
last_answers <- new.env(parent = emptyenv())

#' An answer, which is not computed again if the last question on its topic was the same
#' @param topic String.
#' @param question Plain data: all that the answer depends on.
#' @param answer Expression, with no side effect.
#' @noRd
remembered <- function(topic, question, answer) {
  if (!identical(question, last_answers[[topic]]$question)) {
    last_answers[[topic]] <- list(question = question, answer = answer)
  }
  last_answers[[topic]]$answer
}

#' A value, or a default where it is `NULL`; base R has this from 4.4 on
#' @param value,default Any objects.
#' @noRd
`%||%` <- function(value, default) if (is.null(value)) default else value
