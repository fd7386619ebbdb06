# Users' code, cut loose from their workspace. `saveRDS()` and workers leave behind the global
# environment and the attached packages, and a variable may change after the fit. Any of these would
# alter what a fit predicts, so code gets its own copy of whatever it names.

# Code that calls one of these may name a variable in a string, or build its name.
lookup_functions <- c(
  "get",
  "get0",
  "mget",
  "exists",
  "eval",
  "do.call",
  "match.fun",
  "environment",
  "parent.env"
)

#' A function with its own copy of the variables and functions that it names
#' @param f Function; any other object is returned as it is.
#' @noRd
freeze_function <- function(f) if (is.function(f)) freeze(f) else f

#' A copy of any object that nothing outside it can change
#' @param value Any object.
#' @param done Environment that records what has been copied, so that cycles end and what was shared
#'   stays shared.
#' @noRd
freeze <- function(value, done = new.env()) {
  if (isS4(value) || is.primitive(value)) {
    value
  } else if (is.function(value) || inherits(value, "formula")) {
    freeze_closure(value, done)
  } else if (is.environment(value)) {
    freeze_environment(value, done)
  } else if (is.list(value) && (!is.object(value) || inherits(value, "anylist"))) {
    `attributes<-`(lapply(unclass(value), freeze, done), attributes(value))
  } else if (inherits(value, "lm")) {
    value$terms <- freeze(value$terms, done)
    value
  } else {
    value
  }
}

#' A function or a formula, moved to an environment of copies
#' @inheritParams freeze
#' @noRd
freeze_closure <- function(value, done) {
  home <- environment(value)
  if (is.null(home) || isNamespace(home) || isTRUE(attr(home, "frozen"))) {
    return(value)
  }
  known <- copy_of(value, done)
  if (!is.null(known)) {
    return(known)
  }
  code <- if (is.function(value)) list(formals(value), body(value)) else value
  named <- code_names(code, if (is.function(value)) names(formals(value)))
  # spatstat's function objects have methods that read their environment.
  scope <- new_scope(home, named$open || (is.function(value) && is.object(value)))
  copy <- `environment<-`(value, scope)
  done$pairs <- c(done$pairs, list(list(value, copy)))
  fill_scope(scope, named, home, done)
  copy
}

#' A copy of an environment that is used as a store of values
#' @inheritParams freeze
#' @noRd
freeze_environment <- function(value, done) {
  if (nzchar(environmentName(value)) || (is.object(value) && !inherits(value, "R6"))) {
    return(value)
  }
  copy <- copy_of(value, done)
  if (is.null(copy)) {
    copy <- `attributes<-`(new.env(parent = parent.env(value)), attributes(value))
    done$pairs <- c(done$pairs, list(list(value, copy)))
    list2env(lapply(find_all(names(value), value), freeze, done), copy)
  }
  copy
}

#' The copy that has already been made of an object, or `NULL`
#' @inheritParams freeze
#' @noRd
copy_of <- function(value, done) Find(function(pair) identical(pair[[1]], value), done$pairs)[[2]]

#' An environment in which some code means what it now means in another
#' @param code A call, or a list of them.
#' @param home Environment.
#' @param bound Character vector: the variables that the code will be given.
#' @noRd
frozen_scope <- function(code, home, bound) {
  named <- code_names(code, bound)
  fill_scope(new_scope(home, named$open), named, home, new.env())
}

#' An empty environment for variables, within one for functions, since R tells `sd` from `sd()`
#' @param open Logical: whether `home` must stay in reach, for names that cannot be foreseen.
#' @inheritParams frozen_scope
#' @noRd
new_scope <- function(home, open) {
  top <- topenv(home, NULL)
  beyond <- if (open) {
    home
  } else if (isNamespace(top)) {
    top
  } else {
    .BaseNamespaceEnv
  }
  structure(new.env(parent = new.env(parent = beyond)), frozen = TRUE)
}

#' Copies into a scope what some code names, and the workspace's S3 methods for those objects
#' @param scope Environment, from `new_scope()`.
#' @param named List, from `code_names()`.
#' @inheritParams frozen_scope
#' @inheritParams freeze
#' @noRd
fill_scope <- function(scope, named, home, done) {
  variables <- find_all(named$variables, home)
  classes <- unique(unlist(lapply(variables, oldClass)))
  methods <- outer(named$functions, c(classes, "default"), paste, sep = ".")
  functions <- find_all(c(named$functions, methods), home, "function")
  list2env(lapply(functions, freeze, done), parent.env(scope))
  list2env(lapply(variables, freeze, done), scope)
}

#' The names in some code that may refer to something outside it
#' @inheritParams frozen_scope
#' @return List: the names of `functions` and of `variables`, and whether the code is `open`, which
#'   is to say that it may use others.
#' @noRd
code_names <- function(code, bound) {
  words <- function(part) {
    # A `terms` object has its own `[`.
    if (is.call(part)) {
      part <- unclass(part)
    }
    if (is.name(part)) {
      c(variable = as.character(part))
    } else if (is.character(part) && length(part) == 1) {
      c(string = unname(part))
    } else if (is.call(part) && is.name(part[[1]])) {
      head <- as.character(part[[1]])
      rest <- switch(head, `::` = , `:::` = NULL, `$` = , `@` = list(part[[2]]), as.list(part)[-1])
      c(call = head, words(rest))
    } else if (is.call(part) || is.list(part)) {
      unlist(lapply(unname(as.list(part)), words))
    }
  }
  found <- words(code)
  found <- found[!is.na(found) & nzchar(found) & nchar(found, "bytes") < 256 & !found %in% bound]
  of <- function(kinds) unique(as.character(found[names(found) %in% kinds]))
  dots <- grepl("^[.][.]([.]|[0-9]+)$", found)
  looks_up <- any(found %in% lookup_functions)
  open <- looks_up || any(dots)
  found <- found[!dots]
  list(
    functions = of(c("call", "string")),
    variables = of(c("variable", if (looks_up) "string")),
    open = open
  )
}

#' The objects of some names, as a named list, but for those that a namespace or base R supplies
#' @param names Character vector.
#' @param where Environment from which to look.
#' @param mode String: "any" or "function".
#' @noRd
find_all <- function(names, where, mode = "any") {
  found <- list()
  names <- unique(names)
  while (!isNamespace(where) && !identical(where, baseenv()) && !identical(where, emptyenv())) {
    for (name in names[vapply(names, exists, NA, where, inherits = FALSE)]) {
      # An argument that was left out has a name and no value.
      value <- tryCatch(list(get(name, where, mode = mode, inherits = FALSE)), error = identity)
      if (!inherits(value, "error")) {
        found[name] <- value
      }
    }
    names <- setdiff(names, names(found))
    where <- parent.env(where)
  }
  # A namespace is followed by the workspace too, which supplies the names that it lacks.
  if (isNamespace(where)) {
    suppliers <- c(where, if (!isBaseNamespace(where)) parent.env(where), baseenv())
    own <- function(name) {
      any(vapply(suppliers, exists, NA, x = name, inherits = FALSE))
    }
    rest <- Filter(Negate(own), names)
    found <- c(found, find_all(rest, globalenv(), mode))
  }
  found
}
