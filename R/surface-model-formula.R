# Formulas for spatstat to fit again. It rebuilds a formula from its text, and in old versions and
# logistic fits it then looks for the functions in the workspace, whatever the formula's
# environment. So during a refit each frozen function is put in an option, and is called from there.

function_option <- "ppkrige.formula."

#' A formula that reaches its frozen functions from any environment
#' @param formula A formula whose environment is from `frozen_scope()`.
#' @return List: the `formula`, and the `options` that must be set while it is in use.
#' @noRd
portable_formula <- function(formula) {
  scope <- environment(formula)
  options <- list()
  # spatstat would take a vector, such as some breaks, for a covariate.
  vectors <- Filter(function(value) is.atomic(value) && length(value) > 1, as.list(scope))
  formula[[2]] <- do.call(substitute, list(formula[[2]], vectors))
  formula[[2]] <- map_calls(formula[[2]], function(code) {
    name <- if (is.name(code[[1]])) as.character(code[[1]]) else "("
    if (name %in% smooth_functions) {
      # These are mgcv's, and it reads their settings, as in `k = n`, from the workspace too.
      return(do.call(substitute, list(code, Filter(is_number, as.list(scope)))))
    }
    if (name %in% c("poly", "ns", "bs", "cut")) {
      # It would make a column of a degree, or of a number of classes.
      bare <- which(as.character(code) %in% names(Filter(is_number, as.list(scope))))
      code[bare] <- mget(as.character(code)[bare], scope)
    }
    own <- get0(name, scope, mode = "function")
    if (!identical(own, get0(name, asNamespace("spatstat.model"), mode = "function"))) {
      options[[paste0(function_option, name)]] <<- own
      code[[1]] <- call("getOption", paste0(function_option, name))
    }
    code
  })
  list(formula = formula, options = options)
}

#' A part of a formula from `portable_formula()`, as it was first written
#' @param code A call, a name or a constant.
#' @noRd
plain_code <- function(code) {
  map_calls(code, function(code) {
    head <- code[[1]]
    if (is.call(head) && identical(head[[1]], quote(getOption))) {
      code[[1]] <- as.name(sub(function_option, "", head[[2]], fixed = TRUE))
    }
    code
  })
}

#' An expression with each of its calls rewritten, the innermost first
#' @param rewrite Function from a call to a call.
#' @inheritParams plain_code
#' @noRd
map_calls <- function(code, rewrite) {
  if (!is.call(code)) {
    return(code)
  }
  for (i in which(vapply(as.list(code), is.call, NA))) {
    code[[i]] <- map_calls(code[[i]], rewrite)
  }
  rewrite(code)
}
