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

# The parts of a classed list that may change after it has been copied.
changing_classes <- c("function", "environment", "R6")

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
  if (is.environment(value)) {
    freeze_environment(value, done)
  } else if (isS4(value)) {
    freeze_slots(value, done)
  } else if (is.primitive(value)) {
    value
  } else if (is.function(value) || inherits(value, "formula")) {
    freeze_closure(value, done)
  } else if (is.list(value) && !is_point_model(value)) {
    freeze_list(value, done)
  } else {
    value
  }
}

#' A list of any class, with copies of its parts that may change
#' @inheritParams freeze
#' @noRd
freeze_list <- function(value, done) {
  if (!is.object(value) || inherits(value, "anylist")) {
    `attributes<-`(lapply(unclass(value), freeze, done), attributes(value))
  } else if (inherits(value, "lm")) {
    value$terms <- freeze(value$terms, done)
    value
  } else if (inherits(value, "data.table")) {
    # Its columns change in place.
    unserialize(serialize(value, NULL))
  } else if (has_part(value, changing_classes)) {
    replace_parts(value, function(part) freeze(part, done), changing_classes)
  } else {
    value
  }
}

#' An S4 object with copies of the environments in its slots. `bind_copy()` copies those of terra.
#' @inheritParams freeze
#' @noRd
freeze_slots <- function(value, done) {
  if (!is.function(value) && !has_part(value, pointer_classes)) {
    for (slot in names(Filter(is.environment, attributes(value)))) {
      attr(value, slot) <- freeze(attr(value, slot), done)
    }
  }
  value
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

#' A copy of an environment that is a store of values, or an object of R6 or a Reference Class
#' @inheritParams freeze
#' @noRd
freeze_environment <- function(value, done) {
  if (isS4(value) && typeof(value) == "S4") {
    return(`attr<-`(value, ".xData", freeze_environment(with_all_methods(value), done)))
  }
  # Packages, and the objects of Rcpp, which `disarm_pointers()` guards.
  if (identical(topenv(value, NULL), value) || identical(value, emptyenv()) || is_rcpp(value)) {
    return(value)
  }
  copy <- copy_of(value, done)
  if (is.null(copy)) {
    copy <- `attributes<-`(new.env(parent = new_scope(parent.env(value), TRUE)), attributes(value))
    done$pairs <- c(done$pairs, list(list(value, copy)))
    fill_environment(copy, value, done)
  }
  copy
}

#' Copies the bindings of an environment. Its own functions stay its own, so they share its state.
#' @param copy,original Environments.
#' @inheritParams freeze
#' @noRd
fill_environment <- function(copy, original, done) {
  names <- ls(original, all.names = TRUE)
  active <- names[vapply(names, bindingIsActive, NA, original)]
  values <- c(
    get_all(setdiff(names, c(active, "...")), original, "any"),
    sapply(active, activeBindingFunction, original, simplify = FALSE)
  )
  own <- vapply(values, function(f) is.function(f) && identical(environment(f), original), NA)
  named <- code_names(lapply(values[own], function(f) list(formals(f), body(f))), names)
  fill_scope(parent.env(copy), named, parent.env(original), done)
  for (name in names(values)) {
    value <- values[[name]]
    value <- if (own[[name]]) `environment<-`(value, copy) else freeze(value, done)
    if (name %in% active) makeActiveBinding(name, value, copy) else bind_copy(name, value, copy)
  }
}

#' The environment of an S4 object. A Reference Class puts a method there only when it is first
#' used, and another process may not know the class.
#' @param object An S4 object that extends an environment.
#' @noRd
with_all_methods <- function(object) {
  store <- as.environment(object)
  definition <- if (!is_rcpp(store)) store[[".refClassDef"]]
  if (!is.null(definition)) {
    methods <- Filter(function(f) inherits(f, "refMethodDef"), as.list(definition@refMethods))
    for (name in setdiff(names(methods), names(store))) {
      do.call(`$`, list(object, name))
    }
  }
  store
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
  endings <- rep(c(classes, "default"), each = length(named$functions))
  methods <- paste(named$functions, endings, sep = ".")
  functions <- find_all(c(named$functions, methods), home, "function")
  list2env(lapply(functions, freeze, done), parent.env(scope))
  for (name in names(variables)) {
    bind_copy(name, freeze(variables[[name]], done), scope)
  }
  scope
}

#' The names in some code that may refer to something outside it
#' @inheritParams frozen_scope
#' @return List: the names of `functions` and of `variables`, and whether the code is `open`, which
#'   is to say that it may use others.
#' @noRd
code_names <- function(code, bound) {
  words <- lapply(code_words(code), function(found) {
    found <- unique.default(found)
    found[!is.na(found) & nzchar(found) & nchar(found, "bytes") < 256 & !found %in% bound]
  })
  all <- unlist(words, use.names = FALSE)
  dots <- all[startsWith(all, "..")]
  dots <- if (length(dots) > 0) grep("^[.][.]([.]|[0-9]+)$", dots, value = TRUE)
  looks_up <- any(all %in% lookup_functions)
  less_dots <- function(found) unique.default(found[!found %in% dots])
  list(
    functions = less_dots(c(words$calls, words$strings)),
    variables = less_dots(c(words$variables, if (looks_up) words$strings)),
    open = looks_up || length(dots) > 0
  )
}

#' The words in some code, but for those after `$` or `@` and around `::`
#' @inheritParams frozen_scope
#' @return List of character vectors: `calls`, `variables` and `strings`.
#' @noRd
code_words <- function(code) {
  calls <- variables <- strings <- character()
  visit <- function(part) {
    if (is.name(part)) {
      variables[length(variables) + 1] <<- as.character(part)
    } else if (is.character(part) && length(part) == 1) {
      strings[length(strings) + 1] <<- part
    } else if (is.call(part) || is.list(part)) {
      # A `terms` object has its own `[`.
      parts <- as.vector(unclass(part), "list")
      if (is.call(part) && is.name(parts[[1]])) {
        head <- calls[length(calls) + 1] <<- as.character(parts[[1]])
        parts <- switch(head, `::` = , `:::` = NULL, `$` = , `@` = parts[2], parts[-1])
      }
      for (k in seq_along(parts)) {
        visit(parts[[k]])
      }
    }
  }
  visit(code)
  list(calls = calls, variables = variables, strings = strings)
}

#' The objects of some names, as a named list, but for those that a namespace or base R supplies
#' @param names Character vector.
#' @param where Environment from which to look.
#' @param mode String: "any" or "function".
#' @noRd
find_all <- function(names, where, mode = "any") {
  if (any(length(names) == 0, identical(where, baseenv()), identical(where, emptyenv()))) {
    return(list())
  }
  if (isNamespace(where)) {
    # A namespace is followed by the workspace too, which supplies the names that it lacks.
    for (supplier in c(baseenv(), if (!isBaseNamespace(where)) c(where, parent.env(where)))) {
      names <- names[!vapply(names, exists, NA, envir = supplier, inherits = FALSE)]
    }
    return(find_all(names, globalenv(), mode))
  }
  if (identical(where, globalenv())) {
    return(find_attached(names, mode))
  }
  found <- get_all(names[names %in% names(where)], where, mode)
  c(found, find_all(names[!names %in% names(found)], parent.env(where), mode))
}

#' The objects that the workspace and the attached packages supply, and base R does not
#'
#' R's own search through them is many times quicker than a step for each package.
#' @inheritParams find_all
#' @noRd
find_attached <- function(names, mode) {
  found <- get_all(names, globalenv(), mode, inherits = TRUE)
  base <- baseenv()
  for (name in names(found)) {
    if (!is.null(base[[name]]) && identical(found[[name]], base[[name]])) {
      found[[name]] <- NULL
    }
  }
  found
}

#' The objects of those names that have one, as a named list
#' @param inherits Logical: whether to look in the enclosing environments too.
#' @inheritParams find_all
#' @noRd
get_all <- function(names, where, mode, inherits = FALSE) {
  if (length(names) == 0) {
    return(list())
  }
  # The empty name is also what `mget()` gives for an argument that was left out.
  found <- tryCatch(mget(names, where, mode, list(substitute()), inherits), error = function(e) {
    # An argument's default may fail if it was never meant to be used. R warns of a second try.
    if (length(names) > 1) {
      do.call(c, suppressWarnings(lapply(names, get_all, where, mode, inherits)))
    }
  })
  empty <- vapply(found, is.name, NA, USE.NAMES = FALSE)
  empty[empty] <- !nzchar(as.character(found[empty]))
  found[!empty]
}
