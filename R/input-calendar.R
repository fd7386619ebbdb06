# A calendar numbers the periods, seen or not. It is a list: the `kind` of its times; and their
# `levels`, or `breaks`, or a `unit` of which `size` make a period, counted from an `origin`.

# The months in each unit, or else its days.
unit_months <- c(month = 1, quarter = 3, year = 12)
unit_days <- c(day = 1, week = 7)

#' The calendar of some times
#' @param times List, from `read_times()`.
#' @inheritParams local_intensity
#' @noRd
new_calendar <- function(times, period) {
  calendar <- times[names(times) != "values"]
  if (times$kind == "class") {
    check_absent(list(period = period), "where `time` is a factor, whose levels are the periods.")
  } else if (is.null(period)) {
    check_whole_times(times)
  } else if (is.character(period) && length(period) == 1 && times$kind == "date") {
    calendar <- c(calendar, read_unit(period))
    calendar$origin <- unit_number(min(times$values), calendar$unit)
  } else {
    calendar$breaks <- read_breaks(period, times)
    calendar$is_bounded <- length(period) > 1
  }
  calendar
}

#' Refuses times that are not periods by themselves
#' @inheritParams new_calendar
#' @noRd
check_whole_times <- function(times) {
  if (times$kind == "date") {
    abort(
      "bad_time",
      "`time` holds dates, so `period` must say how to group them.",
      "Pass a unit, such as `period = \"year\"` or `\"2 weeks\"`, or the dates of the breaks."
    )
  }
  fractional <- which(times$values != round(times$values) | abs(times$values) > 1e15)
  if (length(fractional) > 0) {
    abort(
      "bad_time",
      paste0("`time` is not a whole number in ", describe_rows(fractional), "."),
      "Pass the length of a period, or the breaks between the periods, as `period`."
    )
  }
}

#' The `unit` and the `size` of a period such as "2 weeks"
#' @inheritParams local_intensity
#' @noRd
read_unit <- function(period) {
  units <- c(names(unit_days), names(unit_months))
  pattern <- paste0("^(([1-9][0-9]{0,3}) +)?(", paste(units, collapse = "|"), ")s?$")
  if (!grepl(pattern, period, useBytes = TRUE)) {
    abort_argument("period", paste0("one of ", quoted(units), ", perhaps after a number"), period)
  }
  size <- sub(pattern, "\\2", period)
  list(unit = sub(pattern, "\\3", period), size = if (nzchar(size)) as.double(size) else 1)
}

#' The breaks between periods, on the scale of the times. One number is the length of each.
#' @inheritParams new_calendar
#' @noRd
read_breaks <- function(period, times) {
  if (times$kind == "number" && is.numeric(period) && length(period) == 1) {
    width <- check_number(period, "period")
    return(width * (floor(min(times$values) / width) + 0:1))
  }
  breaks <- read_times(in_zone(period, times$zone), "period")
  is_rising <- length(breaks$values) > 1 & !is.unsorted(breaks$values, strictly = TRUE)
  if (breaks$kind != times$kind || !is_rising) {
    wanted <- if (times$kind == "date") "a unit, or rising dates" else "a length, or rising numbers"
    abort_argument("period", paste0(wanted, ", since `time` holds ", times$kind, "s"), period)
  }
  # So that a period's name, which has as many digits, is its start.
  signif(breaks$values, 12)
}

#' Instants as the clock of a zone shows them. Anything else is left as it is.
#' @param values Any object.
#' @param zone String, or `NULL`.
#' @noRd
in_zone <- function(values, zone) {
  if (inherits(values, "POSIXt") && !is.null(zone)) {
    structure(as.POSIXct(values), tzone = zone)
  } else {
    values
  }
}

#' How many whole units lie between a fixed day and each of some days. Weeks start on Monday.
#' @param days Numeric vector, since 1970.
#' @param unit String.
#' @noRd
unit_number <- function(days, unit) {
  if (unit %in% names(unit_days)) {
    return(floor((days + 3) / unit_days[[unit]]))
  }
  date <- as.POSIXlt(.Date(floor(days)))
  (12 * (1900 + date$year) + date$mon) %/% unit_months[[unit]]
}

#' The number of the period that holds each of some times. Past its breaks, a calendar goes on as
#' it ended.
#' @param calendar List, from `new_calendar()`.
#' @param values Numeric vector, from `read_times()`.
#' @noRd
period_index <- function(calendar, values) {
  breaks <- calendar$breaks
  if (!is.null(calendar$unit)) {
    (unit_number(values, calendar$unit) - calendar$origin) %/% calendar$size + 1
  } else if (!is.null(breaks)) {
    values <- signif(values, 12)
    inner <- pmin(pmax(findInterval(values, breaks), 1), length(breaks) - 1)
    inner + floor((values - breaks[inner]) / diff(breaks)[inner] + 1e-10 * !calendar$is_bounded)
  } else {
    values
  }
}

#' The time at which each of some periods starts
#' @param index Numeric vector: their numbers.
#' @inheritParams period_index
#' @noRd
period_start <- function(calendar, index) {
  breaks <- calendar$breaks
  unit <- calendar$unit
  if (is.null(unit)) {
    inner <- pmin(pmax(index, 1), length(breaks) - 1)
    return(if (is.null(breaks)) index else breaks[inner] + (index - inner) * diff(breaks)[inner])
  }
  units <- calendar$origin + (index - 1) * calendar$size
  if (unit %in% names(unit_days)) {
    return(units * unit_days[[unit]] - 3)
  }
  months <- units * unit_months[[unit]]
  as.double(as.Date(sprintf("%04d-%02d-01", months %/% 12, months %% 12 + 1), "%Y-%m-%d"))
}

#' The length of each of some periods
#' @inheritParams period_start
#' @noRd
period_length <- function(calendar, index) {
  period_start(calendar, index + 1) - period_start(calendar, index)
}

#' The number that `time` stands for in a formula, and whose differences are the lags of a `pcf`
#' @inheritParams period_start
#' @noRd
period_time <- function(calendar, index) {
  if (!is.null(calendar$unit)) {
    return((if (calendar$unit == "year") calendar$origin else 1) + (index - 1) * calendar$size)
  }
  if (is.null(calendar$breaks)) {
    return(index)
  }
  middle <- function(index) period_start(calendar, index) + period_length(calendar, index) / 2
  if (calendar$kind == "number") {
    middle(index)
  } else {
    1 + (middle(index) - middle(1)) / mean(diff(calendar$breaks))
  }
}

#' Some periods in the user's own terms: numbers, years, ordered classes, or their first days
#' @inheritParams period_start
#' @noRd
period_values <- function(calendar, index) {
  start <- period_start(calendar, index)
  if (calendar$kind == "class") {
    factor(calendar$levels[index], calendar$levels, ordered = TRUE)
  } else if (identical(calendar$unit, "year")) {
    period_time(calendar, index)
  } else if (calendar$kind == "date") {
    .Date(floor(start))
  } else {
    start
  }
}

#' The names of some periods
#' @inheritParams period_start
#' @noRd
period_labels <- function(calendar, index) {
  values <- period_values(calendar, index)
  if (is.numeric(values)) {
    return(vapply(values, format, "", scientific = FALSE, digits = 12))
  }
  labels <- switch(
    calendar$unit %||% "",
    month = format(values, "%Y-%m"),
    quarter = paste0(format(values, "%Y-"), quarters(values)),
    as.character(values)
  )
  hours <- period_start(calendar, index) %% 1
  if (any(hours > 0)) {
    paste(labels, format(.POSIXct(round(86400 * hours), "UTC"), "%H:%M"))
  } else {
    labels
  }
}

#' The numbers of the periods that a user names, by their labels or by any time within them
#' @param time Any object.
#' @inheritParams read_times
#' @inheritParams period_index
#' @noRd
named_periods <- function(calendar, time, name) {
  if (calendar$kind == "class") {
    return(named_levels(calendar$levels, time, name))
  }
  is_dated <- calendar$kind == "date"
  times <- read_times(
    if (is_dated) as_first_days(in_zone(time, calendar$zone), calendar) else time,
    name
  )
  if (times$kind != calendar$kind) {
    abort_argument(
      name,
      paste0(calendar$kind, "s, or the names of periods"),
      time,
      if (is_dated) paste0("The first is ", quoted(period_labels(calendar, 1)), ".")
    )
  }
  index <- period_index(calendar, times$values)
  if (any(index != round(index) | abs(index) > 1e15) || anyNA(period_length(calendar, index))) {
    abort_argument(name, "periods of the kind that was fitted", time)
  }
  index
}

#' The same for periods that are the levels of a factor
#' @param levels Character vector.
#' @inheritParams named_periods
#' @noRd
named_levels <- function(levels, time, name) {
  index <- if (is.character(time) || is.factor(time)) match(time, levels)
  if (length(index) == 0 || anyNA(index)) {
    abort_argument(
      name,
      paste("among", quoted(utils::head(levels, 20))),
      if (length(index) > 0) as.character(time[is.na(index)][1]) else time,
      "To predict a further period, give the factor a level for it before the fit."
    )
  }
  as.double(index)
}

#' Years, months, quarters and hours as text that is a date, if they name a calendar's periods
#' @inheritParams named_periods
#' @noRd
as_first_days <- function(time, calendar) {
  if (
    !is.character(time) &&
      !is.factor(time) &&
      !(is.numeric(time) && identical(calendar$unit, "year"))
  ) {
    return(time)
  }
  text <- as.character(time)
  inner <- seq_along(calendar$breaks)
  known <- match(text, if (length(inner) > 0) period_labels(calendar, inner))
  if (length(known) > 0 && !anyNA(known)) {
    return(.Date(calendar$breaks[known]))
  }
  switch(
    calendar$unit %||% "",
    year = sub("^([0-9]{4})$", "\\1-01-01", text),
    month = sub("^([0-9]{4}-[0-9]{2})$", "\\1-01", text),
    quarter = Reduce(
      function(text, q) sub(paste0("-Q", q, "$"), paste0("-", 3 * q - 2, "-01"), text),
      1:4,
      text
    ),
    text
  )
}
