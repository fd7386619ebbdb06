# From the text of a formula to a trend that lacks only its coefficients.

# The most coefficients. Each costs a solve in every round of a log-Gaussian fit.
most_coefficients <- 300

#' The terms of a formula, as fixed functions of the covariates
#' @param formula A formula with no left side, whose environment is from `frozen_scope()`.
#' @param covariates Named list, from `read_covariate()`.
#' @param nodes List, from `formula_nodes()`.
#' @param types Character vector, or `NULL`.
#' @return List: the `trend` so far, and the `data`, which are the covariates at the nodes.
#' @noRd
formula_terms <- function(formula, covariates, nodes, types) {
  trend <- list(covariates = covariates, scope = environment(formula))
  trend$types <- types
  data <- list2DF(evaluate_term(
    covariate_columns(trend, nodes$x, nodes$y, types[nodes$type], known_values(nodes)),
    "data",
    "formula"
  ))
  data[] <- lapply(data, function(column) if (is.character(column)) factor(column) else column)
  parts <- split_terms(formula, data)
  trend$coding <- lapply(Filter(is.factor, as.list(data)[names(covariates)]), levels)
  trend$terms <- parts$terms
  trend$offsets <- names(parts$variables)[attr(parts$terms, "offset")]
  given <- c(parts$variables, unlist(lapply(parts$smooths, `[[`, "variables"), recursive = FALSE))
  trend$variables <- lapply(given, fix_expression, data, trend$scope)
  mapped <- replace(
    trend,
    "covariates",
    list(covariates[!names(covariates) %in% names(known_values(nodes))])
  )
  check_covariate_functions(mapped, data, types[nodes$type], seq_len(nrow(data)), "formula")
  values <- check_variables(trend, given, data, seq_len(nrow(data)), "formula")
  rows <- which(defined_rows(values, given, data, nodes, trend$offsets))

  for (name in unlist(lapply(parts$smooths, random_variables))) {
    trend$variables[[name]] <- every_class(given[[name]], values[[name]], covariates)
    values[[name]] <- eval(trend$variables[[name]], data, trend$scope)
  }
  trend$classes <- variable_classes(values, rows, NULL, trend$scope)
  for (name in unlist(lapply(parts$smooths, random_variables))) {
    trend$classes[[name]] <- list(levels = levels(values[[name]]))
  }
  check_classes(trend$classes, given)
  trend$widths <- vapply(values, NCOL, 0L)
  trend$labels <- lapply(values, colnames)
  values <- classed_values(trend, lapply(values, take_rows, rows))
  build <- function(term) {
    tryCatch(suppressWarnings(build_smooths(term, values)), error = function(e) {
      abort_term(term$specification$label, conditionMessage(e), "Try a smaller `k`, or no smooth.")
    })
  }
  trend$smooths <- unlist(lapply(parts$smooths, build), recursive = FALSE)
  list(trend = trend, data = data, rows = rows, values = values)
}

#' A formula's smooth terms, and its others
#' @param data Data frame: the covariates at the nodes.
#' @inheritParams formula_terms
#' @return List: the `terms` that are not smooth, their `variables` by name, and the `smooths` as
#'   `specify_smooth()` gives them.
#' @noRd
split_terms <- function(formula, data) {
  scope <- environment(formula)
  terms <- tryCatch(stats::terms(formula), error = function(e) {
    abort_formula(paste("The formula cannot be read:", conditionMessage(e)))
  })
  variables <- lapply(as.list(attr(terms, "variables"))[-1], as_random_effect, data, scope)
  is_smooth <- vapply(variables, is_smooth_call, NA)
  specify <- function(code, index) {
    term <- tryCatch(
      specify_smooth(code, paste0(".smooth", index, "_"), scope),
      error = function(e) {
        abort_term(deparse1(code), conditionMessage(e), "See ?mgcv::s.")
      }
    )
    # Building a basis costs the cube of its size, and cannot be interrupted.
    check_coefficient_count(least_coefficients(term$specification), deparse1(code))
    term
  }
  smooths <- list()
  if (any(is_smooth)) {
    uses <- attr(terms, "factors")[is_smooth, , drop = FALSE] > 0
    smooth_terms <- colSums(uses) > 0
    for (label in colnames(uses)[smooth_terms & attr(terms, "order") > 1]) {
      abort_term(label, "a smooth is part of an interaction.", "Use its `by`, or `te()`.")
    }
    smooths <- Map(specify, variables[is_smooth][rowSums(uses) > 0], which(rowSums(uses) > 0))
    kept <- c(lapply(colnames(uses)[!smooth_terms], str2lang), variables[attr(terms, "offset")])
    formula[[2]] <- Reduce(function(a, b) call("+", a, b), kept, attr(terms, "intercept") + 0)
    terms <- stats::terms(formula)
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  names(variables) <- vapply(variables, deparse1, "")
  list(terms = bare_terms(terms), variables = variables, smooths = unname(smooths))
}

#' `1 | block` as the smooth that it stands for. Any other variable is returned as it is.
#' @param code A call or a name.
#' @param scope Environment: the functions that `code` calls.
#' @inheritParams split_terms
#' @noRd
as_random_effect <- function(code, data, scope) {
  if (!is.call(code) || !deparse1(code[[1]]) %in% c("|", "||")) {
    return(code)
  }
  is_nested <- is.call(code[[3]]) && deparse1(code[[3]][[1]]) %in% c("/", ":", "+", "*")
  if (identical(code[[2]], 1) && !is_nested) {
    return(call("s", code[[3]], bs = "re"))
  }
  is_logical <- function(side) is.logical(try(eval(side, data, scope), silent = TRUE))
  if (!all(vapply(as.list(code)[-1], is_logical, NA))) {
    abort_term(
      deparse1(code),
      "only `(1 | block)`, with one covariate after the bar, is taken as a random effect.",
      "Write a nested one as `(1 | interaction(a, b))`, and a slope as `s(z, block, bs = \"re\")`."
    )
  }
  code
}

#' The name of the variable whose classes a smooth is a random effect of, or `NULL`
#' @inheritParams build_smooths
#' @noRd
random_variables <- function(term) {
  specification <- term$specification
  if (inherits(specification, "re.smooth.spec") && specification$dim == 1) specification$term
}

#' The code that makes a factor of a variable, with the classes that it has beyond the window too
#'
#' Those keep their prior, so that a block where nobody looked is predicted, with its doubt.
#' @param value What `code` gives at the nodes.
#' @inheritParams as_random_effect
#' @inheritParams formula_terms
#' @noRd
every_class <- function(code, value, covariates) {
  layer <- if (is.name(code)) covariates[[as.character(code)]]
  image <- if (is_lookup(layer)) layer$image else layer
  elsewhere <- if (is.im(image)) {
    image$v
  } else if (is_lookup(layer)) {
    layer$values
  }
  levels <- union(levels(factor(value)), levels(factor(`dim<-`(elsewhere, NULL))))
  check_coefficient_count(length(levels), deparse1(code))
  as.call(list(quote(base::factor), code, levels = levels))
}

#' Refuses more coefficients than a fit takes
#' @param count Whole number.
#' @param label String: the term, or the formula.
#' @noRd
check_coefficient_count <- function(count, label) {
  if (count > most_coefficients) {
    abort_term(
      label,
      paste0(
        "it needs ",
        as_count(count),
        " coefficients, and the most is ",
        most_coefficients,
        "."
      ),
      "Merge classes, or lower `k`. With `method = \"lgcp\"`, the field can stand for many blocks.",
      class = "limit"
    )
  }
}

#' Refuses a variable that sorts places into one class, or into too many
#' @param classes List, from `variable_classes()`.
#' @param given List: the variables as the formula has them.
#' @noRd
check_classes <- function(classes, given) {
  for (name in names(classes)) {
    levels <- classes[[name]]$levels
    check_coefficient_count(length(levels), deparse1(given[[name]]))
    if (length(levels) < 2) {
      cause <- paste0("it is ", quoted(levels), " all over the observed window.")
      abort_term(deparse1(given[[name]]), cause, "Leave it out.")
    }
  }
}

#' Where a trend can be fitted. Refuses a variable that is not finite where its covariates are
#' known.
#'
#' An offset may be minus infinity, where the intensity is zero.
#' @param values List: the variables at the nodes.
#' @param offsets Character vector: the names of those that are offsets.
#' @inheritParams check_classes
#' @inheritParams split_terms
#' @inheritParams formula_terms
#' @return Logical vector, over the nodes.
#' @noRd
defined_rows <- function(values, given, data, nodes, offsets) {
  defined <- rep(TRUE, nrow(data))
  for (name in names(values)) {
    value <- values[[name]]
    if (NROW(value) != nrow(data)) {
      abort_term(deparse1(given[[name]]), "it has no value for each place.", "Leave it out.")
    }
    lacking <- rowSums(as.matrix(if (is.numeric(value)) !is.finite(value) else is.na(value))) > 0
    inputs <- data[intersect(all.vars(given[[name]]), names(data))]
    wrong <- if (is.numeric(value)) lacking & stats::complete.cases(inputs) else FALSE
    if (name %in% offsets) {
      wrong <- wrong & !value %in% -Inf
    }
    if (any(wrong)) {
      first <- which(wrong)[1]
      held <- paste(
        backquote(names(inputs)),
        "is",
        vapply(inputs[first, , drop = FALSE], format, "")
      )
      abort_term(
        deparse1(given[[name]]),
        paste0("it is not finite where ", paste(held, collapse = " and "), "."),
        paste0("That is ", describe_places(lapply(nodes[c("x", "y")], `[`, wrong)), "."),
        "Use a term that is finite all over the observed window, such as `log(z + 1)`."
      )
    }
    defined <- defined & !lacking
  }
  defined
}

#' Refuses a term of a formula
#' @param label String: the term.
#' @param cause String: the end of a sentence.
#' @param ... Strings: further lines.
#' @param class String or `NULL`: a further class of the error.
#' @noRd
abort_term <- function(label, cause, ..., class = NULL) {
  cause <- paste(backquote(label), "in the formula cannot be fitted:", cause)
  abort(c(class, "bad_model"), cause, ...)
}
