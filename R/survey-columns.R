# Columns of `X` that would change the answer if they were read. Each row is one point, so a column
# of counts, sizes or times is named to the user, with what to do about it.

#' Whether some values could be numbers of things
#' @param values Vector with no `NA`.
#' @noRd
are_tallies <- function(values) is.numeric(values) && all(values >= 0 & values == round(values))

#' Whether some values look like the serial numbers of their rows
#' @inheritParams are_tallies
#' @noRd
are_serial <- function(values) length(values) >= 20 && anyDuplicated(values) == 0

# The remedies, each worded here and nowhere else.
count_advice <- c(
  "Each row is one point, whatever its count, so totals are numbers of rows.",
  "Pass a row for each object, at its own place.",
  "If only plots or districts have counts, pass their polygons to `area_counts()`."
)
time_advice <- c(
  "All times are pooled, so maps and totals are for the whole period.",
  "For a map of each period, pass that column as `time`, with `method = \"lgcp\"`."
)

# The kinds of column, of which the first that fits is taken. A column fits if its name, as
# `column_words()` spells it, matches `name`, and if `holds()` is true of its values.
unread_columns <- list(
  list(
    meaning = "presence and absence",
    name = "^(pa|occ|pres|present|presence|detected|occupied|occurrence|occurrence status)$",
    holds = function(values) any(tolower(unique(values)) %in% c("0", "false", "no", "absent")),
    tell = "warning",
    advice = "Each row is one point, the absences too. Keep only the rows of presences."
  ),
  list(
    meaning = "the sizes of groups",
    name = "^size$|\\b(group|grp|cluster|flock|herd|school|pod|pack|colony|party) ?size\\b",
    holds = function(values) is.numeric(values) && any(values != 1),
    tell = "warning",
    advice = c(
      "Each row is one point, whatever its size, so maps and totals are of groups.",
      "For individuals, multiply them by the mean size, or pass `sightings` to `transects()`."
    )
  ),
  list(
    meaning = "counts",
    name = "\\b(counts?|cnt|abundance|abund|individuals|cases|deaths|catch|quantity|tally)\\b",
    holds = function(values) is.numeric(values) && any(values != 1),
    tell = "warning",
    advice = count_advice
  ),
  list(
    meaning = "counts",
    name = "^(n|nb|num|number|no of|how many|total|pop|population|freq|frequency|weights?)\\b",
    holds = function(values) are_tallies(values) && any(values != 1) && !are_serial(values),
    tell = "warning",
    advice = count_advice
  ),
  list(
    meaning = "times",
    name = "\\b(date|datetime|time|timestamp|year|yr|season|month|week|day|doy|hour|period)\\b",
    holds = function(values) any(values != values[1]),
    tell = "message",
    advice = time_advice
  ),
  list(
    meaning = "weights",
    name = "\\b(weights?|wt|biomass)\\b",
    holds = function(values) is.numeric(values) && any(values != 1),
    tell = "message",
    advice = "Each row is one point, whatever its weight, so totals are numbers of rows."
  ),
  # A column may be named after what it counts, in any language. Only its values then show it.
  list(
    meaning = "whole numbers, perhaps counts,",
    name = "^(?!.*\\b(id|fid|key|code|class|type|zone|no|number|plot|site|transect|line)\\b)",
    holds = function(values) {
      are_tallies(values) && max(values) > max(min(values), 1) && anyDuplicated(values) > 0
    },
    tell = "message",
    advice = count_advice
  )
)

#' Names of columns as words in lower case: "individual count" for `individualCount`
#' @param labels Character vector.
#' @noRd
column_words <- function(labels) {
  spaced <- gsub("([a-z])([A-Z])", "\\1 \\2", iconv(labels, to = "ASCII", sub = "x"))
  trimws(gsub("[^a-z]+", " ", tolower(spaced)))
}

#' The number of a column's kind in `unread_columns`, or `NA`
#' @param column Any object.
#' @param words String, from `column_words()`.
#' @noRd
unread_kind <- function(column, words) {
  if (inherits(column, c("Date", "POSIXt"))) {
    column <- as.double(column)
    words <- "time"
  }
  if (!is.atomic(column) || !is.null(dim(column))) {
    return(NA_integer_)
  }
  named <- which(vapply(unread_columns, function(kind) grepl(kind$name, words, perl = TRUE), NA))
  if (is.character(column) || is.factor(column)) {
    # Text is slow to read, and tells nothing unless its name does.
    if (all(named == length(unread_columns))) {
      return(NA_integer_)
    }
    column <- column_text(column)
    numbers <- suppressWarnings(as.double(column))
    # Some files say "X" or "many" where nobody counted.
    column <- if (sum(!is.na(numbers)) > sum(!is.na(column)) / 2) numbers else column
  }
  values <- as.vector(unclass(column[!is.na(column)]))
  fits <- function(k) length(values) > 0 && unread_columns[[k]]$holds(values)
  Find(fits, named, nomatch = NA_integer_)
}

#' The columns that come with some points, other than their coordinates and their types
#' @inheritParams read_pattern
#' @return A named list.
#' @noRd
other_columns <- function(points, name) {
  if (is.ppp(points)) {
    marks <- points$marks
    if (is.data.frame(marks)) {
      as.list(marks)
    } else if (!is.factor(marks)) {
      list(marks = marks)
    }
  } else if (is_vector_layer(points)) {
    if (is.null(layer_types(points, name))) as.list(layer_attributes(points))
  } else {
    columns <- table_columns(points)
    columns[-find_coordinates(columns, name)$index]
  }
}

#' Names the columns of some points that look as if they should count, and do not
#' @inheritParams read_pattern
#' @noRd
mention_unread_columns <- function(points, name) {
  columns <- other_columns(points, name)
  kinds <- as.integer(Map(unread_kind, columns, column_words(names(columns))))
  # Whole numbers are common in a wide table, so among several columns it takes a zero as well.
  guessed <- which(kinds == length(unread_columns))
  if (length(guessed) > 1) {
    kinds[guessed[!vapply(columns[guessed], function(column) 0 %in% column, NA)]] <- NA
  }
  for (k in sort(unique(kinds))) {
    kind <- unread_columns[[k]]
    labels <- names(columns)[which(kinds == k)]
    tell <- if (kind$tell == "warning") warn else inform
    tell(
      "unused_column",
      paste0(
        backquote(name),
        " seems to have ",
        kind$meaning,
        " in ",
        first_few(backquote(encodeString(labels))),
        if (length(labels) == 1) ", which is not used." else ", which are not used."
      ),
      kind$advice,
      "If nothing is amiss, drop what is not used to silence this."
    )
  }
}
