# The time of each row of a table. What the times mean is settled when they are fitted.

#' Whether `time` names a column, and is not the date of a table's only row
#' @param rows Whole number: those of the table.
#' @inheritParams local_intensity
#' @noRd
is_column_name <- function(time, rows) {
  is.character(time) && length(time) == 1 && (rows != 1 || !grepl("^[0-9]", time))
}

#' A time for each row, from a vector or from the name of a column
#' @param columns List: those of the table. Or `NULL`.
#' @param owner String: the argument that is the table.
#' @inheritParams is_column_name
#' @noRd
row_times <- function(time, columns, rows, owner) {
  if (is_column_name(time, rows)) {
    if (!time %in% names(columns)) {
      abort(
        "bad_time",
        paste0("`time` names the column ", quoted(time), ", which ", backquote(owner), " lacks."),
        if (length(columns) > 0) paste0("It has ", quoted(utils::head(names(columns), 20)), ".")
      )
    }
    return(columns[[time]])
  }
  if (length(time) != rows) {
    abort(
      "bad_time",
      paste0("`time` has ", count_of(length(time), "value"), " for ", count_of(rows, "row"), "."),
      paste0("Pass one for each, in the order of ", backquote(owner), "; or the name of a column.")
    )
  }
  time
}

#' The time of each of some samplers, or `NULL`
#' @param columns List, from `sampler_columns()`.
#' @inheritParams transects
#' @inheritParams by_sampler
#' @noRd
sampler_times <- function(time, sheet, columns) {
  if (is.null(time)) {
    return(NULL)
  }
  if (!is_column_name(time, max(sheet$taken))) {
    return(row_times(time, NULL, max(sheet$taken), "samplers")[sheet$taken])
  }
  if (time %in% setdiff(names(sheet$columns), names(columns))) {
    abort(
      "bad_time",
      paste0("The column ", quoted(time), " of `sightings` does not give every sampler a time."),
      "Give each search a row with its time, and with no distance if it saw nothing."
    )
  }
  row_times(time, columns, length(sheet$taken), "samplers")
}

#' The surveys of several periods as one, with the name of its period as each sampler's time
#' @param surveys Named list of `ppkrige_transects`.
#' @noRd
joined_surveys <- function(surveys) {
  rest <- function(effort) if (is_transects(effort)) effort[names(effort) != "samplers"]
  shapes <- lapply(surveys, function(effort) {
    samplers <- if (is_transects(effort)) effort$samplers
    if (is_vector_layer(samplers)) {
      sf::st_geometry(samplers)
    } else if (!is.null(samplers)) {
      spatstat.geom::unmark(samplers)
    }
  })
  kinds <- lapply(shapes, function(own) list(is_vector_layer(own), crs_of(own)$wkt))
  differ <- length(unique(lapply(surveys, rest))) > 1 || length(unique(kinds)) > 1
  by_sampler <- lengths(surveys[[1]][c("visits", "view", "side")]) > 1
  if (any(differ, by_sampler, !is.null(surveys[[1]]$time))) {
    abort(
      "bad_argument",
      "The periods of `observed` must be surveys of one kind, with one detection function.",
      "Pass the samplers of all periods to one call of `transects()`, with the `time` of each."
    )
  }
  effort <- surveys[[1]]
  is_layer <- is_vector_layer(shapes[[1]])
  join <- if (is_layer) c else function(...) spatstat.geom::superimpose(..., check = FALSE)
  effort$samplers <- do.call(join, unname(shapes))
  effort$time <- rep(
    names(surveys),
    if (is_layer) lengths(shapes) else vapply(shapes, `[[`, 0, "n")
  )
  effort
}
