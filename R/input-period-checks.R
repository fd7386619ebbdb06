# What the times of some points say about when anyone was watching.

# A stretch of time with no points is suspect if it should have held this many.
suspect_count <- 7

#' Refuses times that lie outside the breaks that the user gave
#' @param index Numeric vector: the period of each row.
#' @inheritParams period_index
#' @inheritParams read_times
#' @noRd
check_within_breaks <- function(calendar, index, name) {
  last <- length(calendar$breaks)
  outside <- which(isTRUE(calendar$is_bounded) & (index < 1 | index >= last))
  if (length(outside) > 0) {
    ends <- period_labels(calendar, c(1, last))
    abort(
      "bad_time",
      paste0(
        backquote(name),
        " lies outside the breaks of `period` in ",
        describe_rows(outside),
        "."
      ),
      paste0("The periods run from ", ends[1], " up to, but not including, ", ends[2], "."),
      "Add breaks, or drop those rows."
    )
  }
}

#' Says which clock placed times that name no zone, if another could have moved any
#' @inheritParams new_calendar
#' @inheritParams period_index
#' @noRd
announce_zone <- function(calendar, times) {
  if (identical(times$zone, "")) {
    moved <- sum(
      period_index(calendar, times$values - 0.6) != period_index(calendar, times$values + 0.6)
    )
    if (moved > 0) {
      zone <- format(.POSIXct(86400 * times$values[1]), "%Z")
      warn(
        "time_zone",
        paste0("`time` names no time zone, so it is read on this computer's clock (", zone, ")."),
        paste("In another zone, up to", count_of(moved, "point"), "could fall in another period."),
        "Name the zone of the records, as with `attr(time, \"tzone\") <- \"UTC\"`."
      )
    }
  }
}

#' Warns of periods that are taken as watched, and are empty between two that are not
#' @param counts Numeric vector over the periods, named by them.
#' @noRd
warn_empty_periods <- function(counts) {
  held <- which(counts > 0)
  nearest <- function(step) {
    counts[held[pmin(pmax(findInterval(seq_along(counts), held) + step, 1), length(held))]]
  }
  suspect <- names(counts)[counts == 0 & pmin(nearest(0), nearest(1)) >= suspect_count]
  if (length(suspect) > 0) {
    warn(
      "empty_period",
      paste0("`X` has no point in ", first_few(suspect), ", though the periods beside have many."),
      "Each is taken as watched and empty.",
      "If nobody looked then, pass `observed` as a list that names only the periods surveyed."
    )
  }
}

#' The share of each period in which points were recorded, which is 1 but perhaps at the two ends
#'
#' Records that run all through the other periods, and are absent from the start of the first or
#' the end of the last, began or stopped there.
#' @param values Numeric vector: the time of each point.
#' @param surveyed Numeric vector: the periods.
#' @inheritParams period_index
#' @noRd
watched_shares <- function(calendar, values, surveyed) {
  shares <- rep(1, length(surveyed))
  if (is.null(calendar$unit) && !isFALSE(calendar$is_bounded)) {
    return(shares)
  }
  index <- period_index(calendar, values)
  lengths <- period_length(calendar, surveyed)[match(index, surveyed)]
  # A whole number stands for all of its day.
  grain <- all(values == round(values)) / lengths
  phase <- (values - period_start(calendar, surveyed)[match(index, surveyed)]) / lengths + grain / 2
  for (end in c(1, length(surveyed))) {
    is_own <- index == surveyed[end]
    inwards <- if (end == 1) phase else 1 - phase
    gap <- min(inwards[is_own] - grain[is_own] / 2, 1)
    others <- inwards[!is_own]
    bins <- min(12, round(1 / max(grain)))
    is_steady <- length(unique(floor(bins * others))) >= 0.75 * bins
    usual <- mean(others < gap)
    if (is_steady && isTRUE(sum(is_own) * usual / (1 - usual) > suspect_count)) {
      shares[end] <- 1 - gap
      announce_cut(period_labels(calendar, surveyed[end]), 1 - gap, 1 - usual, end == 1)
    }
  }
  shares
}

#' Says that a period was cut short; with a warning, if the part that is left is no typical one
#' @param label String: the period.
#' @param share,usual Numbers: the share of it that was watched, and of the others' points then.
#' @param is_first Logical.
#' @noRd
announce_cut <- function(label, share, usual, is_first) {
  is_seasonal <- abs(log(usual / share)) > log(1.25)
  tell <- if (is_seasonal) warn else inform
  tell(
    "short_period",
    paste0(
      "The records ",
      if (is_first) "start" else "stop",
      " part-way through ",
      label,
      ", so ",
      as_percentage(share),
      " of it is taken as watched."
    ),
    if (is_seasonal) {
      paste(
        "The others have",
        as_percentage(usual),
        "of their points in that part, so its level may be off."
      )
    },
    "To say otherwise, pass the breaks between the periods as `period`."
  )
}
