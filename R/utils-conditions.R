# Classed conditions. The first line says what is wrong, and each further line gives a cause or a
# remedy. Text is pasted and never used as a format, so users' text stays text.

#' A condition that users can catch by its cause or by its kind
#' @param kind String: "error", "warning" or "message".
#' @param cause String: the class, less its "ppkrige_" prefix.
#' @param lines Character vector.
#' @noRd
new_condition <- function(kind, cause, lines) {
  text <- paste0(paste(lines, collapse = "\ni "), if (kind == "message") "\n")
  structure(
    list(message = text, call = NULL),
    class = c(paste0("ppkrige_", c(cause, kind)), kind, "condition")
  )
}

#' Raises a classed error
#' @param cause String: the class, less its "ppkrige_" prefix.
#' @param ... Strings, one for each line.
#' @noRd
abort <- function(cause, ...) stop(new_condition("error", cause, c(...)))

#' Gives a classed warning
#' @inheritParams abort
#' @noRd
warn <- function(cause, ...) warning(new_condition("warning", cause, c(...)))

#' Gives a classed message
#' @inheritParams abort
#' @noRd
inform <- function(cause, ...) message(new_condition("message", cause, c(...)))

#' Names of arguments as messages show them
#' @param name Character vector: names of arguments.
#' @noRd
backquote <- function(name) paste0("`", name, "`")

#' A few words that tell the user which value was passed
#' @param value Any object, to be named in a message.
#' @noRd
describe <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (is.object(value) || !is.atomic(value)) {
    paste0("an object of class ", encodeString(class(value)[1], quote = "\""))
  } else if (length(value) != 1) {
    paste("a", mode(value), "vector of length", length(value))
  } else if (is.character(value)) {
    encodeString(value, quote = "\"")
  } else {
    format(value)
  }
}

#' A share as a percentage, with enough digits to tell it from 100%
#' @param share Number from 0 to 1.
#' @noRd
as_percentage <- function(share) {
  paste0(format(signif(100 * share, if (share > 0.99) 4 else 2), scientific = FALSE), "%")
}

#' Whole numbers as messages show them, with commas between the thousands
#' @param count Numeric vector of whole numbers.
#' @noRd
as_count <- function(count) format(round(count), big.mark = ",", scientific = 6, trim = TRUE)

#' A number with its noun, such as "1 block" or "4 blocks"
#' @param count Whole number.
#' @param noun String, in the singular.
#' @noRd
count_of <- function(count, noun) paste0(as_count(count), " ", noun, if (count != 1) "s")

#' Users' strings as a quoted list for a message
#' @param text Character vector.
#' @noRd
quoted <- function(text) toString(encodeString(text, quote = "\""))

#' Runs `code`, and says in an error which part of the work it was
#' @param part String: a sentence.
#' @param code Expression.
#' @noRd
in_context <- function(part, code) {
  withCallingHandlers(code, error = function(e) {
    causes <- setdiff(grep("^ppkrige_", class(e), value = TRUE), "ppkrige_error")
    abort(c("refit", sub("^ppkrige_", "", causes)), part, conditionMessage(e))
  })
}

#' The first few of some items as a phrase, such as "3, 8 and 12" or "1, 2, 3, 4, 5 and 40 more"
#' @param items Vector.
#' @param most Whole number: how many to name.
#' @noRd
first_few <- function(items, most = 5) {
  shown <- format(utils::head(items, most), scientific = FALSE, trim = TRUE, justify = "none")
  shown <- c(shown, if (length(items) > most) paste(as_count(length(items) - most), "more"))
  last <- length(shown)
  if (last == 1) shown else paste(toString(shown[-last]), "and", shown[last])
}

#' Some rows as a phrase, such as "row 3", or "rows 3 and 8 of `X$oak`" if they have several tables
#' @param rows Integer vector: positions, as `X[rows, ]` takes them.
#' @param owners Character vector: the table of each. Or `NULL`, if there is one.
#' @noRd
describe_rows <- function(rows, owners = NULL) {
  if (!is.null(owners)) {
    parts <- vapply(split(rows, owners), describe_rows, "")
    return(paste(parts, "of", backquote(names(parts)), collapse = "; "))
  }
  rows <- sort(unique(rows))
  paste(if (length(rows) == 1) "row" else "rows", first_few(rows))
}

#' Where the user finds some points, as a phrase
#' @param origins List over the points: `row`, and perhaps `owner`.
#' @param chosen Integer or logical vector.
#' @noRd
describe_origins <- function(origins, chosen) {
  describe_rows(origins$row[chosen], origins$owner[chosen])
}

#' Runs code whose result may be discarded, and keeps its messages and warnings for later
#' @param code Expression.
#' @return List: the `value` and the `conditions`.
#' @noRd
hold_conditions <- function(code) {
  conditions <- list()
  hold <- function(restart) {
    function(condition) {
      conditions[[length(conditions) + 1]] <<- condition
      tryInvokeRestart(restart)
    }
  }
  value <- withCallingHandlers(
    code,
    message = hold("muffleMessage"),
    warning = hold("muffleWarning")
  )
  list(value = value, conditions = conditions)
}

#' Signals what was held, and gives the value
#' @param held List, from `hold_conditions()`.
#' @noRd
release_conditions <- function(held) {
  for (condition in held$conditions) {
    if (inherits(condition, "warning")) warning(condition) else message(condition)
  }
  held$value
}

#' Runs code that may give one message or warning many times, and gives each once
#' @inheritParams hold_conditions
#' @noRd
without_repeats <- function(code) {
  held <- hold_conditions(code)
  held$conditions <- held$conditions[!duplicated(lapply(held$conditions, conditionMessage))]
  release_conditions(held)
}
