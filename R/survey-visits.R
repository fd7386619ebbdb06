# How much each sampler was searched: its visits, the side or sector that was watched, and what
# multiplies its records.

# An `Effort` that is within this share of a whole number of visits needs no comment.
effort_slack <- 0.1

#' A value for each sampler, or one for all, from a vector or from the name of a column
#' @param values Any object.
#' @param columns List: those of the samplers.
#' @param taken Integer vector: the row of the user's `samplers` that each one is.
#' @param name String: the argument.
#' @noRd
sampler_values <- function(values, columns, taken, name) {
  if (is.character(values) && length(values) == 1 && values %in% names(columns)) {
    return(columns[[values]])
  }
  if (!is.atomic(values) || !length(values) %in% c(1, max(taken))) {
    wanted <- paste("one value, one for each of the", max(taken), "samplers, or a column's name")
    abort_argument(name, wanted, values)
  }
  if (length(values) == 1) values else values[taken]
}

#' The same for numbers within bounds
#' @param most Number.
#' @inheritParams sampler_values
#' @noRd
sampler_numbers <- function(values, columns, taken, name, most = 1e9) {
  values <- sampler_values(values, columns, taken, name)
  is_plain <- is.numeric(values) && !inherits(values, "units")
  if (!is_plain || anyNA(values) || any(values < 0 | values > most) || all(values == 0)) {
    wanted <- paste("plain numbers from 0 to", as_count(most), "or the name of a column of them")
    abort_argument(name, wanted, values)
  }
  as.double(values)
}

#' A survey with the `side` of each line that was watched, and the `view`: a share of both sides, or
#' of the circle
#' @inheritParams transects
#' @inheritParams sampler_values
#' @inheritParams cosine_orders
#' @noRd
with_view <- function(effort, side, sector, columns, taken) {
  if (effort$radial) {
    check_absent(list(side = side), "for points.", "Pass the angle that was watched as `sector`.")
    degrees <- sampler_numbers(sector %||% 360, columns, taken, "sector", 360)
    if (all(degrees <= 2 * pi)) {
      warn("units", "`sector` is in degrees, and is very narrow.", "Multiply radians by 180 / pi.")
    }
    effort$view <- if (any(degrees < 360)) degrees / 360
    return(effort)
  }
  check_absent(list(sector = sector), "for lines.", "Say which `side` was watched.")
  sides <- c(both = 0, left = 1, right = -1, one = 0)
  side <- as.character(sampler_values(side %||% "both", columns, taken, "side"))
  if (!all(side %in% names(sides))) {
    abort_argument("side", paste("one of", quoted(names(sides))), setdiff(side, names(sides))[1])
  }
  if (any(side != "both")) {
    effort[c("side", "view")] <- list(unname(sides[side]), ifelse(side == "both", 1, 0.5))
  }
  effort
}

#' The length of each line in the unit of the width, or the number of each sampler's points
#' @inheritParams cosine_orders
#' @noRd
sampler_extents <- function(effort) {
  segments <- sampler_segments(effort$samplers, "samplers")
  extents <- if (effort$radial) {
    segment_efforts(segments)
  } else if (isTRUE(crs_of(effort$samplers)$geographic)) {
    half_chord <- function(from, to) sinpi((to - from) / 360)^2
    chord <- half_chord(segments$y0, segments$y1) +
      cospi(segments$y0 / 180) * cospi(segments$y1 / 180) * half_chord(segments$x0, segments$x1)
    2 * earth_radius * asin(sqrt(chord)) / unit_metres(effort$unit)
  } else {
    segment_lengths(segments) / unit_factor(effort$unit, sampler_unit(effort$samplers), "width")
  }
  sums_by(extents, segments$feature, sampler_count(effort$samplers))
}

#' How much each sampler searched: that times its visits and its view
#' @inheritParams cosine_orders
#' @noRd
sampler_sizes <- function(effort) {
  sampler_extents(effort) * (effort[["visits"]] %||% 1) * (effort[["view"]] %||% 1)
}

#' The visits to each sampler that a column `Effort` amounts to, or `NULL` if there is none
#'
#' As in the package Distance, it is the visits to a point, and the length walked along a line.
#' @inheritParams by_sampler
#' @inheritParams cosine_orders
#' @noRd
recorded_visits <- function(effort, sheet) {
  own <- sheet_column(sheet$own, "effort")
  given <- own %||% sheet_column(sheet$columns, "effort")
  if (is.null(given)) {
    return(NULL)
  }
  values <- sheet_numbers(drop_units(given, effort$unit, 1 - effort$radial, "Effort"), "Effort")
  refuse_sheet(values < 0 | values == Inf, "`Effort` is negative or infinite", "Correct it.")
  values <- if (is.null(own)) by_sampler(values, sheet) else values
  if (all(is.na(values))) {
    abort(
      "bad_sheet",
      "`Effort` is missing, or differs between the rows of one sampler.",
      "It must be all of that sampler's effort. Or drop it and pass `visits`."
    )
  }
  extents <- sampler_extents(effort)
  visits <- if (effort$radial) values else ifelse(extents > 0, values / extents, NA)
  if (!effort$radial && !inherits(given, "units")) {
    visits <- line_visits(visits, effort$unit)
  }
  unknown <- is.na(visits) & extents > 0
  if (abs(stats::median(visits, na.rm = TRUE) - 1) > effort_slack) {
    refuse_sheet(
      seq_len(max(sheet$taken)) %in% sheet$taken[unknown],
      "`Effort` is not known for some of `samplers`",
      "Give each a row of `sightings`, with no distance if it saw nothing. Or drop those samplers."
    )
  }
  replace(visits, is.na(visits), 1)
}

#' The visits to some lines, from an `Effort` whose unit was not stated
#' @param ratios Numeric vector: each effort over its line's length in the unit of the width.
#' @param unit A `unitname`: that unit.
#' @noRd
line_visits <- function(ratios, unit) {
  metres <- if (is_known_unit(unit)) unit_metres(unit) else NA
  factors <- c("the unit of `width`" = 1, metres = 1 / metres, kilometres = 1000 / metres)
  typical <- stats::median(ratios, na.rm = TRUE) * factors
  chosen <- which(typical > 0.3 & typical < 300)[1]
  remedy <- "Give it a unit by `units::set_units(Effort, \"km\")`, or drop it and pass `visits`."
  if (is.na(chosen)) {
    finding <- paste("`Effort` is", signif(typical[1], 3), "times the length of a typical line.")
    abort("units", finding, remedy)
  }
  finding <- paste0(
    paste("`Effort` is read in", names(factors)[chosen]),
    paste0(", so a typical line was searched ", signif(typical[chosen], 3), " times.")
  )
  if (abs(typical[chosen] - round(typical[chosen])) > effort_slack / 2) {
    warn("units", finding, "If it is in another unit, totals are wrong by that factor.", remedy)
  } else if (chosen > 1 || round(typical[chosen]) > 1) {
    inform("units", finding)
  }
  ratios * factors[[chosen]]
}

#' The product of some multipliers as `survey_multiplier()` gives it, or `NULL`
#' @inheritParams transects
#' @noRd
read_multiplier <- function(multiplier) {
  if (is.null(multiplier)) {
    return(NULL)
  }
  parts <- if (is.list(multiplier) && !is.data.frame(multiplier)) multiplier else list(multiplier)
  is_usable <- function(part) {
    length(part) %in% 1:2 && all(vapply(part, is_number, NA)) && part[[1]] > 0 && all(part >= 0)
  }
  if (length(parts) == 0 || !all(vapply(parts, is_usable, NA))) {
    abort_argument("multiplier", "a number, `c(estimate, se)`, or a list of these", multiplier)
  }
  estimates <- vapply(parts, `[[`, 0, 1)
  errors <- vapply(parts, function(part) sum(unlist(part)[-1]), 0)
  list(estimate = prod(estimates), cv = sqrt(sum((errors / estimates)^2)))
}

#' Segments of which those in the same place are one, with the visits of all
#' @inheritParams with_length
#' @noRd
merge_visits <- function(segments) {
  first <- row_keys(segments[1:4])
  merged <- keep_rows(segments, unique(first))
  merged$visits <- drop(unname(rowsum(segments$visits, first)))
  merged
}
