# Times as users record them, read as numbers, as ordered classes, or as days on their own clock.

#' Some times, checked
#' @param values Any object.
#' @param name String: the argument.
#' @return List: their `kind`, which is "number", "class" or "date"; their `values` as doubles, in
#'   days since 1970 for dates; the `levels` of classes; and the `zone` of times of day.
#' @noRd
read_times <- function(values, name) {
  if (inherits(values, "POSIXlt")) {
    values <- as.POSIXct(values)
  }
  check_times(values, name)
  if (is.ordered(values)) {
    list(kind = "class", values = as.double(values), levels = levels(values))
  } else if (is.character(values) || is.factor(values)) {
    text_times(trimws(as.character(values)), name)
  } else if (inherits(values, "POSIXct")) {
    zone <- attr(values, "tzone")[1] %||% ""
    list(kind = "date", values = clock_days(values, zone), zone = zone)
  } else {
    list(kind = if (is.numeric(values)) "number" else "date", values = as.double(values))
  }
}

#' Refuses what cannot be times, and times that are missing
#' @inheritParams read_times
#' @noRd
check_times <- function(values, name) {
  is_text <- is.character(values) | is.factor(values)
  is_plain <- is.numeric(values) & !inherits(values, "units")
  is_time <- any(is_text, is_plain, inherits(values, c("Date", "POSIXct")))
  if (!is_time || length(values) == 0 || sum(dim(values) > 1) > 1) {
    abort_argument(name, "whole numbers, an ordered factor, or dates", values)
  }
  lacking <- if (is_text) trimws(values) %in% c(NA, "") else !is.finite(as.double(values))
  if (any(lacking)) {
    abort(
      "bad_time",
      paste0(backquote(name), " is missing in ", describe_rows(which(lacking)), "."),
      "Give each its time, or drop those rows."
    )
  }
}

#' What a clock in some zone shows at some instants, in days
#' @param instants A `POSIXct`.
#' @param zone String.
#' @noRd
clock_days <- function(instants, zone) {
  clock <- as.POSIXlt(instants, tz = zone)
  as.double(as.Date(clock)) + (3600 * clock$hour + 60 * clock$min + clock$sec) / 86400
}

#' The result of `read_times()` for text. A date is taken as it is written, whatever zone follows.
#' @param text Character vector.
#' @inheritParams read_times
#' @noRd
text_times <- function(text, name) {
  distinct <- unique(text)
  numbers <- suppressWarnings(as.double(distinct))
  if (all(is.finite(numbers))) {
    return(list(kind = "number", values = numbers[match(text, distinct)]))
  }
  pattern <- "^([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})([ T].*)?$"
  is_date <- grepl(pattern, distinct, useBytes = TRUE)
  parts <- lapply(c("\\1", "\\2", "\\3"), function(part) {
    ifelse(is_date, sub(pattern, part, distinct, useBytes = TRUE), NA)
  })
  days_in <- function(order) {
    has_year <- is_date & nchar(parts[[order[1]]]) == 4 & nchar(parts[[order[3]]]) <= 2
    written <- do.call(paste, c(parts[order], sep = "-"))
    as.double(as.Date(replace(written, !has_year, NA), "%Y-%m-%d"))
  }
  readings <- lapply(list(year = 1:3, day = 3:1, month = c(3, 1, 2)), days_in)
  complete <- Filter(Negate(anyNA), readings)
  if (length(complete) == 0) {
    best <- readings[[which.min(vapply(readings, function(days) sum(is.na(days)), 0))]]
    abort_not_dates(text, which(text %in% distinct[is.na(best)]), name)
  }
  if (length(unique(complete)) > 1) {
    example <- distinct[complete[[1]] != complete[[2]]][1]
    abort(
      "bad_time",
      paste0(
        backquote(name),
        " could have the day or the month first, as in ",
        quoted(example),
        "."
      ),
      "Convert it with `as.Date(text, \"%d/%m/%Y\")` or `as.Date(text, \"%m/%d/%Y\")`."
    )
  }
  if (names(complete)[1] != "year") {
    inform("time", paste(backquote(name), "is read with the", names(complete)[1], "first."))
  }
  list(kind = "date", values = complete[[1]][match(text, distinct)])
}

#' Refuses text that is not a date
#' @param rows Integer vector: the offenders.
#' @inheritParams text_times
#' @noRd
abort_not_dates <- function(text, rows, name) {
  abort(
    "bad_time",
    paste0(
      backquote(name),
      " has text that is not a date in ",
      describe_rows(rows),
      ", such as ",
      quoted(text[rows[1]]),
      "."
    ),
    "Write dates as \"2021-03-25\", or convert them with `as.Date()`.",
    "For periods with names, pass `factor(names, levels, ordered = TRUE)`."
  )
}

#' Points without the column that holds their times, and the time in each of their rows
#' @inheritParams local_intensity
#' @return List: `X` and `time`.
#' @noRd
split_times <- function(X, time) {
  if (is_point_model(X) || (is_type_list(X) && !is.numeric(X[["x"]]))) {
    abort(
      "bad_argument",
      "With `time`, `X` must be points of one type, or a formula with them on its left.",
      "Pass the points of all periods together. Fit each type on its own."
    )
  }
  is_layer <- is_vector_layer(X)
  columns <- if (is.ppp(X)) {
    if (is.data.frame(X$marks) || is.null(X$marks)) X$marks else list(marks = X$marks)
  } else if (is_layer) {
    layer_attributes(X)
  } else {
    table_columns(X)
  }
  rows <- if (is.ppp(X)) {
    npoints(X)
  } else if (is_layer) {
    length(layer_geometry(X, "X"))
  } else {
    max(lengths(columns), 0)
  }
  values <- row_times(time, columns, rows, "X")
  # No other column of times needs a word either, such as the dates that gave some years.
  kinds <- unlist(Map(unread_kind, columns, column_words(names(columns))))
  is_used <- kinds %in%
    which(vapply(unread_columns, `[[`, "", "meaning") == "times") |
    vapply(columns, identical, NA, values)
  list(X = if (any(is_used)) without_columns(X, columns, is_used) else X, time = values)
}

#' Points without some of their columns. What is left does not become their types.
#' @param columns List: all of those.
#' @param is_dropped Logical vector, over them.
#' @inheritParams local_intensity
#' @noRd
without_columns <- function(X, columns, is_dropped) {
  if (is.ppp(X)) {
    X$marks <- columns[!is_dropped]
    return(if (all(is_dropped)) spatstat.geom::unmark(X) else X)
  }
  if (!is_vector_layer(X)) {
    return(list2DF(columns[!is_dropped]))
  }
  if (!all(is_dropped)) {
    mention_unread_columns(X[, names(columns)[!is_dropped]], "X")
  }
  if (inherits(X, "sf")) sf::st_geometry(X) else X[, 0]
}
