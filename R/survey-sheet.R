# A field sheet: a row for each sighting, and perhaps one for each sampler that saw nothing.

# The names under which a sheet's columns are found. The second are those of the package Distance.
sheet_names <- list(
  sampler = c("sampler", "Sample.Label"),
  region = "Region.Label",
  effort = "Effort",
  distance = "distance",
  from = "distbegin",
  to = "distend",
  size = "size",
  object = "object",
  detected = "detected"
)

#' One column of a table by its role in `sheet_names`, whatever its capitals; or `NULL`
#' @param columns List.
#' @param role String.
#' @noRd
sheet_column <- function(columns, role) {
  wanted <- sheet_names[[role]]
  spelt <- tolower(iconv(as.character(names(columns)), to = "ASCII", sub = "x"))
  found <- stats::na.omit(c(match(wanted, names(columns)), match(tolower(wanted), spelt)))
  if (length(found) > 0) columns[[found[1]]]
}

#' The columns of a table, or of the marks of a pattern
#' @param table A data frame, an sf layer, a `ppp` or a `psp`.
#' @noRd
plain_columns <- function(table) {
  columns <- if (is_vector_layer(table)) {
    layer_attributes(table)
  } else if (is.data.frame(table)) {
    table
  } else if (is.data.frame(table$marks)) {
    table$marks
  } else if (!is.null(table$marks)) {
    list(marks = table$marks)
  }
  # Hmisc's labels, which the tables of Distance have, are a class with no methods of its own.
  lapply(columns, function(column) `oldClass<-`(column, setdiff(oldClass(column), "labelled")))
}

#' A sheet, with the sampler of each row
#'
#' A sampler that the sheet has in several regions, or at several times, gets a row for each.
#' @inheritParams transects
#' @return List: the sheet's `columns`; the `sampler` of each row, among the rows `taken` from
#'   `samplers`; and the `own` columns of those.
#' @noRd
read_sheet <- function(sightings, samplers, time) {
  if (!is.data.frame(sightings)) {
    abort_argument("sightings", "a data frame with the columns `sampler` and `distance`", sightings)
  }
  check_size(nrow(sightings), "sightings", "`sightings` has", "Fit a part of the survey")
  columns <- plain_columns(sightings)
  own <- plain_columns(samplers)
  lacks <- function(...) {
    all(vapply(c(...), function(role) is.null(sheet_column(columns, role)), NA))
  }
  if (lacks("sampler") || (lacks("distance") && (lacks("from") || lacks("to")))) {
    abort(
      "bad_argument",
      "`sightings` needs a column `sampler`, and either `distance` or `distbegin` and `distend`.",
      paste0("It has ", quoted(utils::head(names(columns), 20)), ". Rename its columns.")
    )
  }
  sampler <- match_samplers(columns, own, samplers)
  is_own_time <- is_column_name(time, 0) && time %in% setdiff(names(columns), names(own))
  splits <- c(list(sheet_column(columns, "region")), if (is_own_time) columns[time])
  occasion <- row_keys(c(list(sampler), Filter(length, splits)))
  firsts <- unique(occasion)
  taken <- c(sampler[firsts], setdiff(seq_len(sampler_count(samplers)), sampler))
  if (anyDuplicated(taken) > 0 && !is_own_time) {
    inform(
      "default",
      "Some samplers are listed under more than one `Region.Label`. Each listing is a visit.",
      "If regions share labels for different samplers, give `samplers` a column `Region.Label`."
    )
  }
  list(
    columns = columns,
    sampler = match(match(occasion, firsts), order(taken)),
    taken = sort(taken),
    own = keep_rows(own, sort(taken))
  )
}

#' The row of the samplers that each row of a sheet names
#' @param columns,own Lists: the columns of the sheet and of the samplers.
#' @inheritParams transects
#' @noRd
match_samplers <- function(columns, own, samplers) {
  as_text <- function(values) {
    trimws(if (is.numeric(values)) sprintf("%.15g", values) else as.character(values))
  }
  labels <- as_text(sheet_column(columns, "sampler"))
  known <- as_text(sheet_column(own, "sampler") %||% sampler_names(labels, own, samplers, as_text))
  keys <- list(labels, known)
  if (anyDuplicated(known) > 0) {
    regions <- lapply(list(columns, own), function(table) as_text(sheet_column(table, "region")))
    keys <- Map(paste, keys, if (all(lengths(regions) > 0)) regions else "", sep = "\r")
    refuse_sheet(
      duplicated(keys[[2]]),
      "`samplers` repeats a name",
      "Give each row a name of its own, or join the parts of one line into one feature."
    )
  }
  found <- match(keys[[1]], keys[[2]])
  refuse_sheet(
    is.na(found),
    "`sightings` names a sampler that `samplers` lacks",
    c(
      paste0("The first is ", quoted(labels[is.na(found)][1]), "."),
      paste0("The samplers are ", first_few(encodeString(known, quote = "\"")), "."),
      "Name them in a column `sampler` of both tables."
    )
  )
  found
}

#' What a sheet calls samplers that have no column `sampler`: other names, or their rows' numbers
#' @param labels Character vector: the sheet's.
#' @param as_text Function that spells a column as those are.
#' @inheritParams match_samplers
#' @noRd
sampler_names <- function(labels, own, samplers, as_text) {
  numbers <- seq_len(sampler_count(samplers))
  has_all <- function(values) {
    is.atomic(values) && anyDuplicated(values) == 0 && all(labels %in% as_text(values))
  }
  fitting <- Filter(
    has_all,
    c(
      own,
      list(
        "row names" = if (is.data.frame(samplers)) {
          row.names(samplers)
        }
      )
    )
  )
  named <- Filter(are_labels, Filter(has_all, own))
  if (length(named) > 0 || !has_all(numbers)) {
    return(c(named, fitting, Filter(are_labels, own), list(numbers))[[1]])
  }
  differs <- function(values) {
    length(values) > 0 && any(as_text(values)[as.double(labels)] != labels)
  }
  rivals <- names(Filter(differs, fitting))
  if (length(rivals) > 0) {
    abort(
      "bad_argument",
      paste0("The samplers of `sightings` could be the rows' numbers, or ", quoted(rivals[1]), "."),
      "Give `samplers` a column `sampler` that holds what is meant."
    )
  }
  numbers
}

#' Refuses rows in which something is wrong
#' @inheritParams refuse_rows
#' @noRd
refuse_sheet <- function(is_wrong, cause, remedy) {
  if (any(is_wrong, na.rm = TRUE)) {
    abort("bad_sheet", paste0(cause, ", in ", describe_rows(which(is_wrong)), "."), remedy)
  }
}

#' The value that a column of a sheet has for each sampler; `NULL` if it varies within one
#' @param values Vector over the sheet's rows.
#' @param sheet List, from `read_sheet()`.
#' @noRd
by_sampler <- function(values, sheet) {
  known <- which(!is.na(values))
  own <- values[known][match(seq_along(sheet$taken), sheet$sampler[known])]
  if (is.atomic(values) && all(own[sheet$sampler[known]] == values[known])) own
}

#' The columns of the samplers, and those of a sheet that have one value for every sampler
#' @inheritParams by_sampler
#' @noRd
sampler_columns <- function(sheet) {
  others <- sheet$columns[!names(sheet$columns) %in% names(sheet$own)]
  of_objects <- unlist(sheet_names[c("distance", "from", "to", "size", "object", "detected")])
  lifted <- lapply(others[!tolower(names(others)) %in% of_objects], by_sampler, sheet)
  c(sheet$own, Filter(function(values) length(values) > 0 && !anyNA(values), lifted))
}

#' A survey with the sightings of a sheet, and the covariates of their detection
#' @inheritParams transects
#' @inheritParams by_sampler
#' @inheritParams distance_ends
#' @inheritParams cosine_orders
#' @noRd
with_sheet <- function(effort, sheet, sightings, scale, bands) {
  column <- function(role) sheet_column(sheet$columns, role)
  distances <- function(role) {
    if (!is.null(column(role))) distance_values(column(role), effort, sheet_names[[role]])
  }
  ends <- distance_ends(
    distances("distance"),
    distances("from"),
    distances("to"),
    bands,
    "sightings"
  )
  size <- if (!is.null(column("size"))) sheet_numbers(column("size"), "size")
  seen <- sighted_rows(sheet, ends, size)
  within <- are_within_width(ends, effort, "sightings")
  announce_truncation(seen[!within[seen]], length(seen), effort, "sightings")
  rows <- seen[within[seen]]
  refuse_sheet(
    seq_along(size) %in% rows & !(is.finite(size) & size > 0),
    "`size` is missing or not above zero",
    "Give each sighting the size of its group. For a sampler that saw nothing, give no distance."
  )
  sizes <- sampler_sizes(effort)
  refuse_sheet(
    seq_along(sheet$sampler) %in% rows & sizes[sheet$sampler] == 0,
    "`sightings` names a sampler that has no length or no visit",
    "Correct the sampler, or leave out those sightings."
  )
  effort <- with_distances(effort, ends[rows, , drop = FALSE], "sightings")
  effort$sightings <- list(sampler = sheet$sampler[rows], row = rows, shares = sizes / sum(sizes))
  effort$sightings$size <- if (any(size[rows] != 1)) size[rows]
  effort$sightings$places <- if (is_vector_layer(sightings)) sf::st_geometry(sightings)[rows]
  columns <- list(samplers = sampler_columns(sheet), count = length(sheet$taken))
  columns$sightings <- keep_rows(replace(sheet$columns, "size"[!is.null(size)], list(size)), rows)
  effort$scale <- read_scale(scale, columns, sheet$sampler[rows], rows)
  mention_sheet_columns(sheet, columns, all.vars(scale))
  check_size_bias(effort, all.vars(scale))
  effort
}

#' The rows of a sheet that are sightings
#' @param size Numeric vector over the rows, or `NULL`.
#' @inheritParams are_within_width
#' @inheritParams by_sampler
#' @noRd
sighted_rows <- function(sheet, ends, size) {
  has_distance <- !is.na(ends[, 1])
  object <- sheet_column(sheet$columns, "object")
  unmeasured <- which(!has_distance & (size %||% 0) > 0)
  if (length(unmeasured) > 0) {
    warn(
      "unmeasured",
      paste0("`sightings` has a `size` but no distance in ", describe_rows(unmeasured), "."),
      "Such a row says only that its sampler was searched. If it is a sighting, totals are low.",
      "Fill in its distance, or else make its size NA."
    )
  }
  missed <- which(has_distance & sheet_column(sheet$columns, "detected") %in% c(0, FALSE))
  if (length(missed) > 0) {
    inform("subset", paste0("`detected` is 0 in ", describe_rows(missed), ", which are left out."))
  }
  seen <- setdiff(which(has_distance), missed)
  if (!is.null(object)) {
    named <- seen[!is.na(object[seen])]
    keys <- row_keys(list(object[named], sheet$sampler[named], ends[named, 1]))
    refuse_sheet(
      seq_along(object) %in% named[duplicated(keys)],
      "`sightings` lists an `object` again at the same distance",
      "If there were two observers, keep one row for each object, or the rows of one observer."
    )
  }
  seen
}

#' Names the columns of a sheet that do less than a user may expect
#' @param named Character vector: the covariates of the scale.
#' @inheritParams read_scale
#' @inheritParams by_sampler
#' @noRd
mention_sheet_columns <- function(sheet, columns, named) {
  for (name in setdiff(named, c(names(columns$samplers), "size"))) {
    if (anyDuplicated(sheet$sampler) > 0 && !is.null(by_sampler(sheet$columns[[name]], sheet))) {
      inform(
        "default",
        paste(backquote(name), "is not known for the samplers that saw nothing."),
        "So all samplers are taken to have the same mix of it, and the map cannot allow for it.",
        "If it describes the samplers, make it a column of theirs."
      )
    }
  }
  if (is.null(sheet_column(sheet$columns, "size"))) {
    unread <- columns$sightings[setdiff(names(columns$sightings), named)]
    kinds <- as.integer(Map(unread_kind, unread, column_words(names(unread))))
    is_size <- function(kind) kind$meaning %in% c("the sizes of groups", "counts")
    for (name in names(unread)[kinds %in% which(vapply(unread_columns, is_size, NA))]) {
      warn(
        "unused_column",
        paste0("`sightings` seems to have the sizes of groups in ", backquote(name), "."),
        "Each row counts as one object. To count individuals, name that column `size`."
      )
    }
  }
}
