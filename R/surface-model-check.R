# Evidence that a trend is the one that the model fitted, in whatever batch it is evaluated.

# The quadrature points in the largest batch that is checked.
checked_rows <- 200
# Rounding is all that separates two evaluations of one function; polynomials magnify it.
check_tolerance <- 1e-6

#' The variables at the quadrature points, once each is known to depend on its own row alone
#' @param trend List, from `new_trend()`, as far as it has been built.
#' @param given List: its variables as the formula has them.
#' @param data Data frame: the covariates at the quadrature points.
#' @param rows Integer vector, from `fitted_rows()`.
#' @param name String: the argument.
#' @noRd
check_variables <- function(trend, given, data, rows, name) {
  check_one <- function(code, fixed) {
    label <- deparse1(code)
    if (is.name(code)) {
      return(data[[as.character(code)]])
    }
    whole <- for_each_place(evaluate_term(eval(code, data, trend$scope), label, name), nrow(data))
    if (NROW(whole) != nrow(data)) {
      return(whole)
    }
    inputs <- data[intersect(all.vars(code), names(data))]
    for (batch in telling_batches(rows, c(list(whole), inputs))) {
      columns <- lapply(data, `[`, batch)
      part <- try(suppressWarnings(variable_values(fixed, columns, trend$scope)), silent = TRUE)
      if (!same_values(part, take_rows(whole, batch))) {
        abort_unfixed("term", label, name)
      }
    }
    whole
  }
  Map(check_one, given, trend$variables)
}

#' Batches in which a mean, a range or a rank differs from that of all rows
#' @param keys List of variables, whose extremes are each put in a batch of their own.
#' @inheritParams check_variables
#' @noRd
telling_batches <- function(rows, keys) {
  some <- thin_evenly(rows, checked_rows)
  keys <- lapply(Filter(is.numeric, keys), function(key) as.double(key)[seq_len(NROW(key))])
  ends <- unlist(lapply(keys, function(key) rows[c(which.min(key[rows]), which.max(key[rows]))]))
  if (length(keys) > 0) {
    some <- some[order(keys[[1]][some])]
  }
  c(list(rev(some), some[seq_len(ceiling(length(some) / 3))]), unique(c(ends, rows[1])))
}

#' Whether two evaluations of a variable agree
#' @param a,b Vectors, factors or matrices.
#' @param floor Number: the least size against which a difference is judged.
#' @noRd
same_values <- function(a, b, floor = 0) {
  if (length(a) != length(b) || inherits(a, "try-error")) {
    return(FALSE)
  }
  if (!is.numeric(a) || !is.numeric(b)) {
    return(identical(as.character(a), as.character(b)))
  }
  a <- as.double(a)
  b <- as.double(b)
  # The last term is for a column of a basis that is zero but for rounding.
  allowed <- check_tolerance * max(abs(b[is.finite(b)]), floor) + 1e-13
  identical(is.na(a), is.na(b)) && all(a == b | abs(a - b) <= allowed, na.rm = TRUE)
}

#' Compares a trend with the model's own covariates and fitted values, in several batches
#' @param model A `ppm`.
#' @inheritParams check_variables
#' @noRd
check_trend <- function(trend, model, rows, name) {
  data <- model$internal$glmdata
  coordinate <- function(axis) c(model$Q$data[[axis]], model$Q$dummy[[axis]])
  places <- list(x = coordinate("x"), y = coordinate("y"))
  marks <- c(model$Q$data$marks, model$Q$dummy$marks)
  check_covariate_functions(trend, c(places, data), marks, rows, name)
  some <- thin_evenly(seq_along(rows), checked_rows)
  west <- some[places$x[rows[some]] <= stats::median(places$x[rows[some]])]
  coefficients <- coef(model$internal$glmfit)[names(trend$coefficients)]
  for (batch in list(some, west)) {
    columns <- c(lapply(places, `[`, rows[batch]), lapply(data, `[`, rows[batch]))
    ours <- try(suppressWarnings(log_trend(trend_design(trend, columns), coefficients)), TRUE)
    if (!same_values(ours, fitted_log_trend(model, batch, rows[batch]), floor = 1)) {
      abort_changed(trend, name)
    }
  }
}

#' Refuses a covariate that is a function, if its values depend on the batch
#' @param data List: `x`, `y` and the covariates, at the quadrature points.
#' @param marks The type of each, or `NULL`.
#' @inheritParams check_variables
#' @noRd
check_covariate_functions <- function(trend, data, marks, rows, name) {
  functions <- names(Filter(is.function, trend$covariates))
  for (covariate in functions) {
    alone <- replace(trend, "covariates", list(trend$covariates[covariate]))
    for (batch in telling_batches(rows, as.list(data)[c(covariate, "x", "y")])) {
      columns <- evaluate_term(
        covariate_columns(alone, data$x[batch], data$y[batch], marks[batch]),
        covariate,
        name
      )
      if (!same_values(columns[[covariate]], data[[covariate]][batch])) {
        abort_unfixed("covariate", covariate, name)
      }
    }
  }
}

#' The linear predictor of a model's regression, without the interaction and the dummy points' term
#' @param batch Integer vector: rows of the regression.
#' @param rows Integer vector: the same, as rows of the quadrature scheme.
#' @inheritParams check_trend
#' @noRd
fitted_log_trend <- function(model, batch, rows) {
  fit <- model$internal$glmfit
  data <- model$internal$glmdata
  link <- if (is.null(fit$linear.predictors)) {
    # The variational Bayes fit keeps its model frame instead.
    frame <- fit$model[batch, , drop = FALSE]
    stats::model.matrix(fit$terms, frame) %*% coef(fit) + stats::model.offset(frame)
  } else {
    fit$linear.predictors[batch]
  }
  interaction <- model$internal$Vnames
  weights <- ifelse(
    rep_len(model$internal$IsOffset %||% NA, length(interaction)),
    1,
    coef(fit)[interaction]
  )
  for (k in which(!is.na(weights))) {
    link <- link - weights[k] * data[[interaction[k]]][rows]
  }
  as.double(link) + log(data[[".logi.B"]][1] %||% 1)
}

#' Evaluates a part of a trend, and names it if that fails
#' @param code Expression.
#' @param label String: the part.
#' @inheritParams check_variables
#' @noRd
evaluate_term <- function(code, label, name) {
  tryCatch(suppressWarnings(code), error = function(e) {
    abort(
      "bad_model",
      paste(backquote(label), "in", backquote(name), "cannot be computed:", conditionMessage(e)),
      "Define what it uses, as it was when the model was fitted, or fit the model again."
    )
  })
}

#' Refuses a part of a trend that is not a fixed function of place
#' @param what String: "term" or "covariate".
#' @inheritParams evaluate_term
#' @noRd
abort_unfixed <- function(what, label, name) {
  abort(
    c("unfixed_term", "bad_model"),
    paste(
      "The",
      what,
      backquote(label),
      "of",
      backquote(name),
      "is not a fixed function of place."
    ),
    "Its value at one place depends on the others that are asked for, as a rank or a mean does.",
    if (what == "covariate") "Or it is random, or it has changed since the model was fitted.",
    "Compute it once, as an image, and fit the model with that image as a covariate."
  )
}

#' Refuses a trend that no longer gives the model's fitted values
#' @inheritParams check_variables
#' @noRd
abort_changed <- function(trend, name) {
  calls <- names(Filter(is.call, trend$variables))
  abort(
    "bad_model",
    paste("The formula of", backquote(name), "does not give the values that the model fitted."),
    if (length(calls) > 0) {
      paste0("Has a function in ", toString(backquote(calls)), " changed since then?")
    },
    "Fit the model again, or pass its prediction as an image."
  )
}
