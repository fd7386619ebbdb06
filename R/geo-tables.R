# Coordinates in tables, as people save them.

# What the two coordinates are called, once in lower case and without punctuation. The first pair
# that a table has is used, so that planar coordinates come before degrees.
coordinate_names <- list(
  planar = c("^x(m|km|ft)?$", "^y(m|km|ft)?$"),
  planar = c("^(utm)?(e|east|eastings?)(m|km|ft)?$", "^(utm)?(n|north|northings?)(m|km|ft)?$"),
  planar = c(
    "^((utm|point|coords?|pos|g)x|x(utm|coord|coordinate|pos)|coordsx1)$",
    "^((utm|point|coords?|pos|g)y|y(utm|coord|coordinate|pos)|coordsx2)$"
  ),
  degrees = paste0(
    "^(decimal|dec|dd|gps|location)?",
    c("(lon|long|lng|longitude)", "(lat|latitude)"),
    "(dd|deg|degrees|wgs84|e|n)?$"
  )
)

#' A table as a list of its columns
#' @param table A list, a data frame, a matrix, or the two coordinates of one point.
#' @noRd
table_columns <- function(table) {
  if (is.numeric(table) && is.null(dim(table)) && length(table) == 2) {
    table <- t(table)
  }
  if (!is.matrix(table)) {
    return(if (is.list(table)) unclass(table) else list())
  }
  labels <- if (is.null(colnames(table)) && ncol(table) == 2) c("x", "y") else colnames(table)
  stats::setNames(lapply(seq_len(ncol(table)), function(j) table[, j]), labels)
}

#' Which two columns hold the coordinates
#' @param columns List, from `table_columns()`.
#' @param name String: the argument.
#' @return List: their `index`, and whether they are named as `degrees`. Or `NULL`.
#' @noRd
find_coordinates <- function(columns, name) {
  labels <- names(columns)
  # `read.csv()` calls a column of row names "X", and the real "X" then becomes "X.1".
  if (all(c("X", "X.1") %in% labels) && is_row_names(columns[["X"]])) {
    labels[match(c("X", "X.1"), labels)] <- c("", "X")
  }
  pairs <- list(c("x", "y"), c("X", "Y"), c("x", "Y"), c("X", "y"))
  pair <- Find(function(pair) all(pair %in% labels), pairs)
  if (!is.null(pair)) {
    return(list(index = match(pair, labels), degrees = FALSE))
  }
  # A byte order mark sticks to the first name, in one of these spellings.
  keys <- sub("^(X\\.U\\.FEFF\\.|X\\.\\.\\.)", "", iconv(labels, to = "ASCII", sub = ""))
  keys <- gsub("[^a-z0-9]", "", tolower(keys))
  for (k in seq_along(coordinate_names)) {
    found <- lapply(coordinate_names[[k]], grep, keys)
    if (all(lengths(found) == 1)) {
      return(list(index = unlist(found), degrees = names(coordinate_names)[k] == "degrees"))
    }
    if (all(lengths(found) > 0)) {
      abort(
        "bad_argument",
        paste0(backquote(name), " has rival coordinates: ", quoted(labels[unlist(found)]), "."),
        "Keep two of these columns, or name the right ones `x` and `y`."
      )
    }
  }
}

#' Whether a column could be the row names that `write.csv()` saved
#' @param column A vector.
#' @noRd
is_row_names <- function(column) !is.double(column) && anyDuplicated(stats::na.omit(column)) == 0

#' Whether a table's coordinates are named as longitude and latitude
#' @inheritParams table_columns
#' @inheritParams find_coordinates
#' @noRd
has_degree_columns <- function(table, name) {
  isTRUE(find_coordinates(table_columns(table), name)$degrees)
}

#' The coordinates in a table, as numbers
#' @inheritParams table_columns
#' @inheritParams find_coordinates
#' @return List: `x` and `y`, with `NA` for a blank.
#' @noRd
table_points <- function(table, name) {
  columns <- table_columns(table)
  index <- find_coordinates(columns, name)$index
  if (is.null(index)) {
    abort_no_coordinates(table, columns, name)
  }
  counts <- lengths(columns[index])
  if (counts[1] != counts[2]) {
    abort(
      "bad_argument",
      paste0(backquote(name), " has ", counts[1], " values of `x` but ", counts[2], " of `y`.")
    )
  }
  stats::setNames(Map(column_numbers, columns[index], names(columns)[index], name), c("x", "y"))
}

#' Refuses a table that has no coordinates, and says what it lacks
#' @inheritParams table_columns
#' @inheritParams find_coordinates
#' @noRd
abort_no_coordinates <- function(table, columns, name) {
  forms <- "a point pattern, sf or terra points, or a table with numeric columns `x` and `y`"
  if (!is_table(table)) {
    abort_argument(name, forms, table)
  }
  labels <- names(columns)
  lacking <- backquote(setdiff(c("x", "y"), tolower(iconv(labels, to = "ASCII", sub = ""))))
  found <- if (is.null(labels)) "not named" else quoted(utils::head(labels, 12))
  abort(
    "bad_argument",
    paste0(
      backquote(name),
      " has no column ",
      paste(lacking, collapse = " or "),
      ". Its columns are ",
      found,
      "."
    ),
    paste0("It must be ", forms, ". `easting` and `northing`, or `lon` and `lat`, will do too."),
    if (length(columns) == 1) {
      "If the file has semicolons or tabs, read it with `read.csv2()` or `read.delim()`."
    },
    "If the file has lines above the names of its columns, pass `skip =` when you read it."
  )
}

#' A column's values as text, with no space around it and `NA` for a blank
#' @inheritParams is_row_names
#' @noRd
column_text <- function(column) {
  text <- iconv(enc2utf8(as.character(column)), "UTF-8", "UTF-8", sub = "?")
  text <- trimws(text, whitespace = "[\\h\\v]")
  replace(text, text %in% c("", "NA"), NA)
}

#' A column of coordinates as numbers, even if it was read as text
#' @param label String: the column's name.
#' @inheritParams is_row_names
#' @inheritParams find_coordinates
#' @noRd
column_numbers <- function(column, label, name) {
  if (is.numeric(column)) {
    return(column)
  }
  subject <- paste0(backquote(name), " has a column ", backquote(label))
  if (!is.character(column) && !is.factor(column) && !(is.logical(column) && all(is.na(column)))) {
    abort("bad_argument", paste0(subject, " of class ", quoted(class(column)[1]), ", not numbers."))
  }
  given <- column_text(column)
  text <- sub("\u2212", "-", given, fixed = TRUE)
  # A comma is a decimal mark if some value shows that it cannot be parting thousands.
  commas <- grep(",", text, fixed = TRUE, value = TRUE)
  if (!all(grepl("^[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+$", commas)) && !any(grepl("[.]", text))) {
    text <- sub(",", ".", text, fixed = TRUE)
  }
  bad <- which(!is.na(text) & !grepl("^[-+]?([0-9]+[.]?|[.][0-9])[0-9]*([eE][-+]?[0-9]+)?$", text))
  if (length(bad) > 0) {
    abort(
      "bad_argument",
      paste0(subject, " with text that is not a plain number."),
      paste0("The first is ", quoted(given[bad[1]]), ", in row ", bad[1], "."),
      "Write decimals such as -12.345, with no letters, units or marks between thousands.",
      "Remove any row that holds a note, a total or a second header."
    )
  }
  as.double(text)
}

#' Whether an object is a data frame with columns, and no sf layer
#' @inheritParams empty_rows
#' @noRd
is_plain_frame <- function(table) {
  is.data.frame(table) && !is_vector_layer(table) && length(table) > 0
}

#' Refuses a table that ends with a spreadsheet's row of totals or means
#' @param rows Integer vector: the rows that are not empty.
#' @inheritParams empty_rows
#' @noRd
check_no_total <- function(table, rows, name) {
  if (!is_plain_frame(table) || length(rows) < 2) {
    return(invisible())
  }
  last <- max(rows)
  for (column in Filter(function(column) is.character(column) || is.factor(column), table)) {
    label <- column_text(column[last])
    is_summary <- grepl("^((grand )?totals?|sum|mean|average):?$", label, ignore.case = TRUE)
    if (is_summary && !column[last] %in% column[-last]) {
      abort(
        "bad_argument",
        paste0("The last row of ", backquote(name), " is labelled ", quoted(label), "."),
        "Remove it if it sums up the others. If it is a point, give it another label."
      )
    }
  }
}

#' The rows of a data frame that are blank in every column, as spreadsheets leave them
#' @param table Any object.
#' @inheritParams find_coordinates
#' @noRd
empty_rows <- function(table, name) {
  if (!is_plain_frame(table)) {
    return(integer())
  }
  empty <- seq_len(nrow(table))
  for (column in table) {
    values <- if (is.atomic(column) && is.null(dim(column))) column[empty] else empty
    empty <- empty[is.na(if (is.numeric(values)) values else column_text(values))]
  }
  if (length(empty) > 0) {
    inform(
      "empty_rows",
      paste0(backquote(name), " has ", count_of(length(empty), "empty row"), ", left out here.")
    )
  }
  empty
}

#' Warns of points that have no CRS and look like longitudes and latitudes
#' @param points The points as they were passed.
#' @param window An `owin`: where they were observed.
#' @inheritParams find_coordinates
#' @noRd
check_planar <- function(points, window, name) {
  box <- core_frame(window)
  named <- !is_vector_layer(points) && has_degree_columns(points, name)
  # A local grid starts near its origin, and a survey in degrees seldom does.
  if (is_degree_box(box) && (named || (!is_known_unit(unitname(window)) && is_off_origin(box)))) {
    warn(
      "degrees",
      paste(backquote(name), "looks like longitude and latitude, but has no CRS."),
      "It is taken as planar, so areas are in square degrees and distances are distorted.",
      if_degrees_advice,
      "If it is planar, name its columns `x` and `y`, and give `observed` a `unitname()`."
    )
  }
}
