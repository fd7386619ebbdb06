# Points, sightings and counts, each sorted into their periods.

#' The calendar of some times, and the period of each
#' @param time Any object: a time for each row.
#' @inheritParams local_intensity
#' @return List: the `calendar`, the `values` on its scale, and their `index`.
#' @noRd
read_periods <- function(time, period) {
  times <- read_times(time, "time")
  calendar <- new_calendar(times, period)
  index <- period_index(calendar, times$values)
  check_within_breaks(calendar, index, "time")
  announce_zone(calendar, times)
  list(calendar = calendar, values = times$values, index = index)
}

#' Refuses too few periods, or too many
#' @param count Whole number: those that were surveyed.
#' @noRd
check_period_count <- function(count) {
  check_size(count, "periods", "`time` spans", "Pass a longer `period`")
  if (count < 2) {
    abort(
      "bad_time",
      "All of the data are from one period, so nothing is known of change.",
      "Pass a shorter `period`, or leave out `time`."
    )
  }
}

#' Refuses points in periods that were not surveyed
#' @param dated List, from `read_periods()`.
#' @param surveyed Numeric vector: the periods.
#' @noRd
check_surveyed <- function(dated, surveyed) {
  strays <- which(!dated$index %in% surveyed)
  if (length(strays) > 0) {
    labels <- period_labels(dated$calendar, sort(unique(dated$index[strays])))
    abort(
      "outside_window",
      paste0("`X` has points in ", first_few(labels), ", which `observed` does not survey."),
      paste0("See ", describe_rows(strays), "."),
      "Add those periods to `observed`, or drop those rows."
    )
  }
}

#' The periods that were surveyed
#' @param listed Numeric vector: those that `observed` names. Or `NULL`.
#' @inheritParams check_surveyed
#' @noRd
surveyed_periods <- function(dated, listed) {
  calendar <- dated$calendar
  ends <- if (isTRUE(calendar$is_bounded)) c(1, length(calendar$breaks) - 1) else range(dated$index)
  check_period_count(if (is.null(listed)) diff(ends) + 1 else length(unique(listed)))
  surveyed <- sort(unique(listed)) %||% as.double(seq(ends[1], ends[2]))
  check_surveyed(dated, surveyed)
  if (is.null(listed)) {
    counts <- tabulate(match(dated$index, surveyed), length(surveyed))
    warn_empty_periods(stats::setNames(counts, period_labels(calendar, surveyed)))
  }
  surveyed
}

#' The `patterns` and the `origins` of each period, as `read_patterns()` gives them for types
#' @param given List: `X` and `observed`, in the CRS of the fit.
#' @param slices Integer vector: for each row, the place of its period among the surveyed ones.
#' @param labels Character vector: the names of those.
#' @noRd
period_patterns <- function(given, slices, labels) {
  is_listed <- is_type_list(given$observed)
  names <- paste0("observed[[", encodeString(labels, quote = "\""), "]]")
  windows <- if (is_listed) Map(read_window, given$observed, names)
  around <- if (!is_listed) {
    given$observed
  } else if (!is.ppp(given$X)) {
    box <- box_of_windows(windows)
    spatstat.geom::owin(box[1:2], box[3:4], unitname = unitname(windows[[1]]))
  }
  read <- read_patterns(given$X, around)
  check_one_type(read$patterns)
  all <- read$patterns[[1]]
  rows <- read$origins[[1]]$row
  members <- split(seq_along(rows), factor(slices[rows], seq_along(labels), labels))
  of_period <- function(own, k) {
    window <- Window(all)
    if (is_listed) {
      window <- to_unit(windows[[k]], unitname(all), names[k], core_frame(window))
      spatstat.geom::unitname(window) <- unitname(all)
      check_observed(keep_rows(core_points(all), own), rows[own], window, "X", names[k])
    }
    spatstat.geom::ppp(all$x[own], all$y[own], window = window, check = FALSE)
  }
  list(
    patterns = Map(of_period, members, seq_along(members)),
    origins = lapply(unname(members), function(own) list(row = rows[own]))
  )
}

#' Refuses points of several types
#' @param patterns List of `ppp`, over the types.
#' @noRd
check_one_type <- function(patterns) {
  if (length(patterns) > 1) {
    abort(
      "bad_types",
      paste0("`X` has ", length(patterns), " types, and a fit with `time` takes one."),
      "Fit each type on its own, or all as one with `unmark(X)`."
    )
  }
}

#' The probability of detection in each period, times the share of it that was watched
#' @param watched Numeric vector, from `watched_shares()`.
#' @inheritParams solve_fit
#' @inheritParams local_intensity
#' @noRd
period_detections <- function(detection, inputs, watched) {
  periods <- inputs$periods
  parts <- list_by_type(detection, names(inputs$patterns), "detection")
  values <- if (is.null(parts)) {
    list(detection)
  } else {
    index <- listed_periods(periods$calendar, names(parts), "detection")
    parts[period_place(index, periods$index, periods$calendar, "detection")]
  }
  windows <- lapply(inputs$patterns, Window)
  keys <- Map(list, windows, values)
  surfaces <- once_for_each(keys, function(k) {
    if (!is.null(keys[[k]][[2]])) {
      as_surface(keys[[k]][[2]], "detection", windows[[k]], NULL, "detection")
    }
  })
  for (k in which(watched < 1)) {
    surfaces[[k]] <- c(
      surfaces[[k]] %||% new_surface("constant", 1, "detection", "detection"),
      scale = watched[k]
    )
  }
  stats::setNames(surfaces, names(windows))
}

#' Inputs with these counts as their records, and a window for each period that has any
#' @param calendar List, from `new_calendar()`.
#' @inheritParams with_records
#' @return `inputs`, with the periods' `index`.
#' @noRd
with_period_records <- function(inputs, records, calendar) {
  index <- sort(unique(records$period[!is.na(records$count)]))
  check_period_count(length(index))
  each <- lapply(index, period_records, records = records)
  counted <- lapply(each, function(own) unname(own$windows[!is.na(own$count)]))
  read <- once_for_each(counted, function(k) with_records(list(), each[[k]]))
  if (is.null(records$overlap)) {
    records$overlap <- any(vapply(read, function(own) own$records$overlap, NA))
    if (records$overlap) {
      inform(
        "overlap",
        "Some areas overlap within a period, and each is taken as a separate count of all of it.",
        "If rows are parts of a period, such as its days, add them up first."
      )
    }
  }
  inputs$patterns <- stats::setNames(
    lapply(read, function(own) own$patterns[[1]]),
    period_labels(calendar, index)
  )
  inputs$detection <- lapply(inputs$patterns, function(pattern) NULL)
  inputs[c("records", "dispersion")] <- list(records, 1)
  inputs$periods <- with_surveyed(
    inputs$periods %||% new_periods(calendar, index, !inherits(records, "ppkrige_sightings")),
    index,
    inputs$patterns
  )
  inputs
}

#' The `periods` of a fit, so far
#' @param has_length Logical: whether a longer period holds more points. A survey meets what is
#'   there at the time, however long the period.
#' @inheritParams period_start
#' @noRd
new_periods <- function(calendar, index, has_length = TRUE) {
  periods <- list(calendar = calendar, step = stats::median(diff(period_time(calendar, index))))
  periods$length <- if (has_length) mean(period_length(calendar, index))
  periods
}

#' Those, with the ones that were surveyed
#' @param patterns List of `ppp`, one for each.
#' @inheritParams period_spans
#' @noRd
with_surveyed <- function(periods, index, patterns) {
  replace(periods, c("index", "window"), list(index, unite(lapply(patterns, Window))))
}
