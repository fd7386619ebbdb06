# Distances as they were recorded: exactly or in bands, and perhaps beyond the truncation.

# Sightings that all lie within this share of the width are taken for a mistake.
least_reach <- 0.05
# A truncation that leaves out more than the first of these shares of the sightings gets a warning,
# and one that leaves out more than the second is taken for a mistake.
most_truncated <- c(1 / 3, 3 / 4)

#' Some distances as plain numbers in the unit of the width
#' @param values Any object: a vector of numbers, of `units`, or of text.
#' @param name String: the argument or the column.
#' @inheritParams cosine_orders
#' @noRd
distance_values <- function(values, effort, name) {
  values <- sheet_numbers(drop_units(values, effort$unit, 1, name), name)
  negative <- which(values < 0)
  if (length(negative) > 0) {
    abort(
      "bad_distances",
      paste0(backquote(name), " has negative values, in ", describe_rows(negative), "."),
      paste0("If the sign tells left from right, pass `abs(", name, ")`.")
    )
  }
  values
}

#' A column as numbers. Text is read, and its blanks are `NA`.
#' @inheritParams distance_values
#' @noRd
sheet_numbers <- function(values, name) {
  if (is.character(values) || is.factor(values)) {
    text <- trimws(as.character(values))
    values <- suppressWarnings(as.double(text))
    wrong <- which(is.na(values) & !text %in% c("", "NA", NA))
    if (length(wrong) > 0) {
      abort(
        "bad_argument",
        paste0(backquote(name), " is no number in ", describe_rows(wrong), "."),
        paste0("The first is ", quoted(text[wrong[1]]), ". Write decimals with a point."),
        "A band of distances needs its two ends, as `distbegin` and `distend`."
      )
    }
  }
  if (!is.numeric(values) && !(is.logical(values) && all(is.na(values)))) {
    abort_argument(name, "a numeric vector", values)
  }
  as.double(unclass(values))
}

#' The two ends of each of some distances, which are equal if it is exact
#' @param exact,from,to Numeric vectors with `NA`, or `NULL`. A band is taken where there is one.
#' @param name String: the argument.
#' @param bands Numeric vector of edges into which exact distances are sorted, or `NULL`.
#' @return Matrix with two columns.
#' @noRd
distance_ends <- function(exact, from, to, bands, name) {
  ends <- cbind(from %||% (NA * exact), to %||% (NA * exact), deparse.level = 0)
  wrong <- which(xor(is.na(ends[, 1]), is.na(ends[, 2])) | ends[, 1] > ends[, 2])
  if (length(wrong) > 0) {
    abort(
      "bad_distances",
      paste0(backquote(name), " has no proper band in ", describe_rows(wrong), "."),
      "A band needs both its ends, the nearer one first."
    )
  }
  open <- which(is.na(ends[, 1]))
  ends[open, ] <- exact[open] %||% NA
  if (!is.null(bands)) {
    within <- which(ends[, 1] == ends[, 2] & ends[, 1] >= bands[1] & ends[, 1] <= max(bands))
    # A distance on an edge belongs to the nearer band, as in the package Distance.
    band <- findInterval(ends[within, 1], bands, left.open = TRUE, all.inside = TRUE)
    ends[within, ] <- c(bands[band], bands[band + 1])
  }
  ends
}

#' The edges of the `bands` of a survey, checked; or `NULL`
#' @inheritParams transects
#' @inheritParams cosine_orders
#' @noRd
read_bands <- function(bands, effort) {
  if (is.null(bands)) {
    return(NULL)
  }
  edges <- distance_values(bands, effort, "bands")
  span <- c(effort[["left"]] %||% 0, effort$width)
  is_rising <- length(edges) > 2 && isFALSE(is.unsorted(edges, strictly = TRUE))
  if (!is_rising || !isTRUE(all.equal(range(edges), span))) {
    wanted <- paste("three or more edges that rise from", span[1], "to the `width` of", span[2])
    abort_argument("bands", wanted, bands)
  }
  replace(edges, c(1, length(edges)), span)
}

#' Whether each of some distances lies within the truncation. Refuses a band that straddles it.
#' @param ends Matrix, from `distance_ends()`.
#' @inheritParams distance_values
#' @noRd
are_within_width <- function(ends, effort, name) {
  shares <- ends / effort$width
  within <- shares[, 1] >= left_share(effort) - 1e-9 & shares[, 2] <= 1 + 1e-9
  across <- which(!within & shares[, 2] > left_share(effort) + 1e-9 & shares[, 1] < 1 - 1e-9)
  if (length(across) > 0) {
    abort(
      "bad_distances",
      paste0("`width` cuts through a band of ", backquote(name), ", in ", describe_rows(across)),
      "Set it to the edge of a band, and check that both are in one unit."
    )
  }
  within
}

#' Says how many sightings the truncation leaves out
#' @param left_out Integer vector: their rows.
#' @param count Whole number: all sightings.
#' @inheritParams distance_values
#' @noRd
announce_truncation <- function(left_out, count, effort, name) {
  if (length(left_out) == 0) {
    return()
  }
  share <- length(left_out) / count
  tell <- list(inform, warn, abort)[[findInterval(share, most_truncated, left.open = TRUE) + 1]]
  tell(
    if (share > most_truncated[2]) "bad_distances" else "truncated",
    paste0(
      paste(backquote(name), "has", count_of(length(left_out), "sighting")),
      paste0(" (", as_percentage(share), ") outside the `width` of ", describe_width(effort), ".")
    ),
    paste0("That leaves out ", describe_rows(left_out), "."),
    if (share > most_truncated[1]) "Check that the distances are in the unit of `width`."
  )
}

#' A survey with some distances, all of which lie within its truncation
#' @inheritParams are_within_width
#' @noRd
with_distances <- function(effort, ends, name) {
  if (length(ends) > 0 && max(ends) < least_reach * effort$width) {
    abort(
      "bad_distances",
      paste0(
        paste(backquote(name), "reaches only", format(max(ends), digits = 3)),
        paste0(", far short of the `width` of ", describe_width(effort), ".")
      ),
      "Check that they are in the unit of `width`.",
      "If so, lower `width` to about the greatest distance."
    )
  }
  ends <- pmin(pmax(ends, effort[["left"]] %||% 0), effort$width)
  effort$distances <- (ends[, 1] + ends[, 2]) / 2
  effort$bands <- if (any(ends[, 1] < ends[, 2])) ends
  effort
}

#' A survey with the argument `distances`, which must all be usable
#' @inheritParams transects
#' @inheritParams distance_ends
#' @inheritParams cosine_orders
#' @noRd
with_given_distances <- function(effort, distances, bands) {
  columns <- if (NCOL(distances) == 2) as.list(as.data.frame(distances)) else list(distances)
  if (NCOL(distances) > 2 || !all(vapply(columns, is.numeric, NA)) || NROW(distances) == 0) {
    abort_argument("distances", "a numeric vector, or two columns of the ends of bands", distances)
  }
  columns <- lapply(columns, distance_values, effort, "distances")
  ends <- distance_ends(NULL, columns[[1]], columns[[length(columns)]], bands, "distances")
  refuse <- function(cause, ...) abort("bad_distances", paste0("`distances` ", cause, "."), ...)
  lacking <- which(is.na(ends[, 1]))
  if (length(lacking) > 0) {
    refuse(
      paste("has", count_of(length(lacking), "missing value")),
      paste0("Leave out ", describe_rows(lacking), ".")
    )
  }
  beyond <- which(!are_within_width(ends, effort, "distances"))
  if (length(beyond) > 0) {
    width <- describe_width(effort)
    refuse(
      paste("has", count_of(length(beyond), "value"), "beyond the `width` of", width),
      paste0("See ", describe_rows(beyond), ". The greatest is ", signif(max(ends), 3), "."),
      "Check that they are in the unit of `width`.",
      "If so, raise `width`, or leave out those sightings, both here and from the points."
    )
  }
  with_distances(effort, ends, "distances")
}

#' A survey's width, and any left truncation, for users to read
#' @inheritParams cosine_orders
#' @noRd
describe_width <- function(effort) {
  from <- if (left_share(effort) > 0) paste(format(effort$left, digits = 3), "to ")
  paste0(from, format_length(effort$width, effort$unit))
}
