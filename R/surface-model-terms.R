# The variables of a formula, as fixed functions of the covariates at one place. R computes
# `x - mean(x)` or `cut(Z, 3)` from whichever rows it is given, so whatever such an expression
# learnt from the model's quadrature points is written into it.

# Calls that are not looked into: their arguments are not values, or they count the rows.
opaque_calls <- c("function", "~", "quote", "::", ":::", "length", "NROW", "nrow", "seq_along")

#' An expression with all that it learns from the model's data written in as constants
#' @param code A call, a name or a constant.
#' @param data Data frame: the covariates at the model's quadrature points.
#' @param scope Environment: the functions that `code` calls.
#' @noRd
fix_expression <- function(code, data, scope) {
  if (!reads_data(code, data)) {
    return(code)
  }
  value <- tryCatch(suppressWarnings(eval(code, data, scope)), error = function(e) NULL)
  if (is.null(value)) {
    return(code)
  }
  if (NROW(value) != nrow(data)) {
    return(value)
  }
  for (i in which(vapply(as.list(code), is.call, NA))) {
    code[[i]] <- fix_expression(code[[i]], data, scope)
  }
  code <- fix_call(code, value, function(argument) eval(argument, data, scope), scope)
  if (!is.factor(value)) {
    return(code)
  }
  as.call(list(quote(base::factor), code, levels = levels(value), ordered = is.ordered(value)))
}

#' Whether an expression is a call that computes with the values of some covariate
#' @inheritParams fix_expression
#' @noRd
reads_data <- function(code, data) {
  is.call(code) && any(all.names(code) %in% names(data)) && !deparse1(code[[1]]) %in% opaque_calls
}

#' A call with the knots, centres, breaks or levels that it chose among its arguments
#' @param value What `code` gives for the model's data.
#' @param evaluate Function that gives the same for one of its arguments.
#' @inheritParams fix_expression
#' @noRd
fix_call <- function(code, value, evaluate, scope) {
  called <- if (is.name(code[[1]])) {
    get0(as.character(code[[1]]), scope, mode = "function")
  } else {
    eval(code[[1]], scope)
  }
  if (identical(called, base::scale)) {
    code <- match.call(called, code)
    code$center <- attr(value, "scaled:center") %||% FALSE
    code$scale <- attr(value, "scaled:scale") %||% FALSE
  } else if (identical(called, base::cut)) {
    code <- match.call(base::cut.default, code)
    breaks <- evaluate(code$breaks)
    if (length(breaks) == 1) {
      code$breaks <- equal_breaks(evaluate(code$x), breaks)
    }
  } else if (identical(called, base::factor)) {
    code <- match.call(called, code)
    code$levels <- code$levels %||% levels(factor(evaluate(code$x)))
  } else if (identical(called, stats::polym)) {
    code$coefs <- attr(value, "coefs")
  } else {
    code <- tryCatch(stats::makepredictcall(value, code), error = function(e) code)
  }
  code
}

#' The breaks that `cut()` chooses: equal steps, with the ends moved out by 0.1% of the range
#' @param values Numeric vector.
#' @param count Whole number: the classes.
#' @noRd
equal_breaks <- function(values, count) {
  ends <- range(values, na.rm = TRUE)
  breaks <- seq(ends[1], ends[2], length.out = as.integer(count + 1))
  replace(breaks, c(1, length(breaks)), ends + c(-1, 1) * diff(ends) / 1000)
}

#' A variable at some places. It is `NA` where a covariate is, unless it asks `is.na()` itself.
#' @param code A call or a name, from `fix_expression()`.
#' @param columns List: the covariates at those places.
#' @inheritParams fix_expression
#' @return A vector, a factor or a matrix.
#' @noRd
variable_values <- function(code, columns, scope) {
  if (is.name(code)) {
    return(columns[[as.character(code)]])
  }
  count <- length(columns[[1]])
  columns <- columns[intersect(all.vars(code), names(columns))]
  rows <- seq_len(count)
  if (anyNA(columns, recursive = TRUE) && !"is.na" %in% all.names(code)) {
    rows <- which(!Reduce(`|`, lapply(columns, is.na)))
  }
  if (length(rows) == count && count > 1) {
    return(for_each_place(eval(code, columns, scope), count))
  }
  if (length(rows) == 0) {
    return(NULL)
  }
  # One row is repeated: `poly(x, y)` takes a single `y` for the degree, and `[` drops a matrix.
  value <- eval(code, lapply(columns, `[`, c(rows, rows[1])), scope)
  take_rows(value, match(seq_len(count), rows))
}

#' A variable with a value for each place, if it is a constant
#' @param value Any object.
#' @param count Whole number: the places.
#' @noRd
for_each_place <- function(value, count) if (length(value) == 1) rep(value, count) else value

#' Some rows of a variable
#' @param value A vector, a factor or a matrix.
#' @param rows Integer vector, perhaps with `NA`.
#' @noRd
take_rows <- function(value, rows) {
  if (is.matrix(value)) value[rows, , drop = FALSE] else value[rows]
}

#' Values as a factor with given levels; `NA` for any other
#' @param value A factor, or a character or logical vector.
#' @param levels Character vector.
#' @noRd
with_levels <- function(value, levels) {
  codes <- if (is.factor(value)) {
    match(levels(value), levels)[as.integer(value)]
  } else {
    match(as.character(value), levels)
  }
  structure(codes, levels = levels, class = c(if (is.ordered(value)) "ordered", "factor"))
}
