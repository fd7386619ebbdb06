# The names in a formula. One that `data` lacks is looked for in the workspace, which may hold a
# number or a vector that merely shares it with a misspelt layer.

# Operators that join the variables of a formula.
formula_operators <- c("+", "-", "*", "/", ":", "%in%", "(", "|")
# Functions that pair each place with one element of their arguments.
elementwise_functions <- c(cellwise_operations, "(", "I", "offset", "ifelse", "pmin", "pmax")

#' The covariates that a formula names, from `data` or else from the formula's environment
#' @param trend A formula with no left side.
#' @param offered List, from `offered_covariates()`.
#' @noRd
find_covariates <- function(trend, offered) {
  named <- all.vars(trend)
  reserved <- c("x", "y", "marks")
  twice <- intersect(named, c(reserved, names(offered))[duplicated(c(reserved, names(offered)))])
  if (length(twice) > 0) {
    abort(
      "bad_formula",
      paste("The name", backquote(twice[1]), "in the formula could mean more than one thing."),
      "Give each covariate in `data` a name of its own, other than `x`, `y`, `marks` and `time`."
    )
  }
  named <- stats::setNames(nm = setdiff(named, reserved))
  given <- lapply(named, function(name) offered[[name]] %||% table_column(name, offered))
  own <- names(Filter(is.null, given))
  found <- replace(given, own, lapply(own, workspace_value, environment(trend), names(offered)))
  # Other values in the workspace, such as a degree or some breaks, are the formula's to find.
  constants <- Filter(is.atomic, found[own])
  for (variable in formula_variables(trend[[length(trend)]])) {
    check_constants(variable, constants, names(offered))
  }
  found[setdiff(named, names(constants))]
}

#' The layer that a column of a terra raster's table of categories gives, or `NULL`
#' @param name String: the column.
#' @inheritParams find_covariates
#' @noRd
table_column <- function(name, offered) {
  for (layer in Filter(function(layer) inherits(layer, "SpatRaster"), offered)) {
    column <- if (terra::is.factor(layer)) match(name, names(terra::cats(layer)[[1]])[-1])
    if (isTRUE(column > 0)) {
      terra::activeCat(layer) <- column
      return(layer)
    }
  }
}

#' What a name that `data` lacks means in the workspace
#' @param name String.
#' @param home Environment.
#' @param layers Character vector: the names in `data`.
#' @noRd
workspace_value <- function(name, home, layers) {
  value <- get0(name, home)
  # A misspelt covariate may be the name of some package's function, as `area` or `distance` is.
  is_packaged <- is.function(value) && isNamespace(environment(value) %||% .BaseNamespaceEnv)
  if (is.null(value) || is_packaged) {
    abort_absent(name, layers)
  }
  value
}

#' Refuses a name that is no covariate
#' @param ... Strings: further lines.
#' @inheritParams workspace_value
#' @noRd
abort_absent <- function(name, layers, ...) {
  similar <- similar_names(name, layers)
  abort(
    "bad_formula",
    paste("The formula names", backquote(name), "but `data` has no such covariate."),
    ...,
    if (length(layers) > 0) paste0("It has ", quoted(utils::head(layers, 20)), "."),
    if (length(similar) > 0) paste0("Did you mean ", backquote(similar[1]), "?")
  )
}

#' The layers of which a name may be a misspelling, the likeliest first
#' @inheritParams workspace_value
#' @noRd
similar_names <- function(name, layers) {
  plain <- function(text) tolower(gsub("[[:punct:][:space:]]", "", text))
  slips <- c(utils::adist(plain(name), plain(layers)))
  allowed <- findInterval(pmax(nchar(plain(name)), nchar(plain(layers))), c(4, 5))
  is_short_form <- nchar(plain(name)) >= 3 & startsWith(plain(layers), plain(name))
  layers[intersect(order(slips), which(slips <= allowed | is_short_form))]
}

#' The variables of a formula, such as `log(z)` and `w` in `log(z) * w`
#' @param code A call, a name or a constant: the right side.
#' @noRd
formula_variables <- function(code) {
  head <- if (is.call(code)) deparse1(code[[1]]) else ""
  if (head == "^") {
    formula_variables(code[[2]])
  } else if (head %in% formula_operators) {
    do.call(c, lapply(as.list(code)[-1], formula_variables))
  } else {
    list(code)
  }
}

#' The names in an expression that stand for a value at each place
#' @inheritParams formula_variables
#' @noRd
elementwise_names <- function(code) {
  if (is.name(code)) {
    as.character(code)
  } else if (is.call(code) && deparse1(code[[1]]) %in% elementwise_functions) {
    unlist(lapply(as.list(code)[-1], elementwise_names))
  }
}

#' Refuses a value from the workspace where only a covariate can stand, and warns where one may
#' @param variable A call or a name, from `formula_variables()`.
#' @param constants Named list: the atomic values that the formula finds in the workspace.
#' @inheritParams workspace_value
#' @noRd
check_constants <- function(variable, constants, layers) {
  named <- all.vars(variable)
  is_offset <- is.call(variable) && identical(variable[[1]], quote(offset))
  is_flat <- all(named %in% names(constants)) && !is_offset
  for (name in intersect(named, names(constants))) {
    value <- constants[[name]]
    if (is_flat || (length(value) != 1 && name %in% elementwise_names(variable))) {
      abort_absent(
        name,
        layers,
        paste0("In the workspace it is ", describe(value), ", which has no value for each place.")
      )
    }
    similar <- setdiff(similar_names(name, layers), named)
    if (length(similar) > 0) {
      warn(
        "masked_name",
        paste0(backquote(name), " is taken from the workspace, where it is ", describe(value), "."),
        paste0("Did you mean ", backquote(similar[1]), " in `data`? If not, rename one of the two.")
      )
    }
  }
}
