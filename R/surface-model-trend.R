# A model's trend as a small object that needs neither the model nor the workspace:
#   log trend(u) = design(u) %*% coefficients + offset(u).
# docs/format.md lists its elements.

# How far, relative to its terms, a row of the design may be from those that the data determine.
# It lies between glm()'s 1e-11 for dropping a column and the differences between classes, near 1.
alias_tolerance <- 1e-6

#' The trend of a model, verified against what the model fitted
#' @param model A `ppm`.
#' @param name String: the argument.
#' @noRd
new_trend <- function(model, name) {
  fit <- model$internal$glmfit
  trend <- list(
    variables = list(),
    covariates = list(),
    terms = bare_terms(stats::terms(~1)),
    coefficients = c(`(Intercept)` = unname(coef(model)[1]))
  )
  trend$types <- levels(model$Q$data$marks)
  if (is.null(fit)) {
    return(trend)
  }
  data <- model$internal$glmdata
  rows <- fitted_rows(model)
  terms <- bare_terms(fit$terms)
  given <- as.list(attr(terms, "variables"))[-1]
  names(given) <- vapply(given, deparse1, "")
  given <- lapply(given, plain_code)
  # spatstat's own variables, for the interaction and the dummy points, are no part of the trend.
  internal <- c(model$internal$Vnames, ".logi.B")
  own <- !vapply(given, function(code) any(all.vars(code) %in% internal), NA)

  trend$scope <- frozen_scope(given, formula_home(model), names(data))
  trend$variables <- lapply(given[own], fix_expression, data, trend$scope)
  trend$offsets <- intersect(names(given)[attr(terms, "offset")], names(trend$variables))
  trend$terms <- bare_terms(fit$pterms %||% fit$terms)
  trend$smooths <- fit$smooth
  trend$covariates <- freeze(named_covariates(model, given[own]))
  trend$arguments <- freeze(as.list(model$covfunargs))
  trend$coding <- lapply(Filter(is.factor, as.list(data)[names(trend$covariates)]), levels)
  trend$coefficients <- coef(model)[!names(coef(model)) %in% internal]

  values <- check_variables(trend, given[own], data, rows, name)
  trend$classes <- variable_classes(values, rows, fit, environment(model$trend))
  trend$widths <- vapply(values, NCOL, 0L)
  trend$labels <- lapply(values, colnames)
  if (anyNA(trend$coefficients)) {
    trend <- without_aliases(trend, lapply(values, take_rows, rows), length(rows))
  }
  check_trend(trend, model, rows, name)
  trend
}

#' Where a model's formula finds its functions
#'
#' A model that was saved may be read where spatstat and splines are not attached.
#' @inheritParams new_trend
#' @noRd
formula_home <- function(model) {
  home <- environment(model$trend)
  absent <- Filter(
    function(name) !exists(name, home, mode = "function"),
    code_names(list(model$trend, model$subsetexpr), NULL)$functions
  )
  usual <- list(ns = splines::ns, bs = splines::bs)
  usual <- c(usual, list(polynom = spatstat.model::polynom, harmonic = spatstat.model::harmonic))
  list2env(usual[names(usual) %in% absent], parent = home)
}

#' The right side of some terms, without the environment that holds the whole fit
#' @param terms A `terms`.
#' @noRd
bare_terms <- function(terms) {
  structure(stats::delete.response(terms), .Environment = baseenv(), predvars = NULL)
}

#' The quadrature points that entered a model's regression
#' @inheritParams new_trend
#' @noRd
fitted_rows <- function(model) {
  fit <- model$internal$glmfit
  data <- model$internal$glmdata
  rows <- which(data[[".mpl.SUBSET"]] %||% data[[".logi.ok"]])
  omitted <- fit$na.action %||% attr(fit$model, "na.action")
  if (length(omitted) > 0) rows[-omitted] else rows
}

#' For each variable that sorts places into classes, the classes that were met and their contrasts
#' @param values List: the variables at the quadrature points.
#' @param rows Integer vector, from `fitted_rows()`.
#' @param fit The model's regression.
#' @param home Environment in which to find a contrast function.
#' @noRd
variable_classes <- function(values, rows, fit, home) {
  values <- Filter(
    function(value) is.factor(value) || is.character(value) || is.logical(value),
    values
  )
  describe_classes <- function(value, name) {
    levels <- if (is.logical(value)) {
      c("FALSE", "TRUE")
    } else {
      fit$xlevels[[name]] %||% levels(factor(value[rows]))
    }
    contrasts <- fit$contrasts[[name]] %||% getOption("contrasts")[[1 + is.ordered(value)]]
    if (is.character(contrasts)) {
      contrasts <- if (length(levels) > 1) get(contrasts, home, mode = "function")(levels)
    }
    list(levels = levels, contrasts = contrasts)
  }
  Map(describe_classes, values, names(values))
}

#' A trend without the columns that have no coefficient, and with their relation to the others
#'
#' Among the model's data, each such column is a combination of the rest. Where it is not, as in a
#' class or a pair of classes that was never met, the data do not determine the trend.
#' @param trend List, from `new_trend()`.
#' @param values List: its variables where the model was fitted.
#' @param count Whole number: how many places that is.
#' @noRd
without_aliases <- function(trend, values, count) {
  design <- design_columns(trend, values, count)
  known <- names(which(!is.na(trend$coefficients)))
  aliased <- design[, setdiff(names(trend$coefficients), known), drop = FALSE]
  trend$coefficients <- trend$coefficients[known]
  trend$aliases <- list(
    weights = alias_weights(design, known, aliased, smooth_coefficients(trend)),
    sizes = apply(abs(aliased), 2, max)
  )
  trend
}

#' The weights of the known columns that give the aliased ones
#' @param design,aliased Matrices with named columns.
#' @param known,smooth Character vectors: columns of `design`. Those of smooths get no weight, since
#'   the data alone need not determine them.
#' @noRd
alias_weights <- function(design, known, aliased, smooth) {
  weights <- matrix(0, length(known), ncol(aliased), dimnames = list(known, colnames(aliased)))
  plain <- setdiff(known, smooth)
  if (length(plain) > 0) {
    weights[plain, ] <- qr.coef(qr(design[, plain, drop = FALSE], LAPACK = TRUE), aliased)
  }
  weights
}

#' The design matrix and the offset of a trend, with `NA` rows in its gaps
#' @param columns List, from `covariate_columns()`.
#' @inheritParams without_aliases
#' @return List: the matrix `design`, with a named column for each coefficient, and the `offset`.
#' @noRd
trend_design <- function(trend, columns) {
  count <- length(columns$x)
  values <- lapply(trend$variables, variable_values, columns, trend$scope)
  for (name in names(Filter(is.null, values))) {
    labels <- list(NULL, trend$labels[[name]])
    values[[name]] <- matrix(NA_real_, count, trend$widths[[name]], dimnames = labels)
  }
  full <- design_columns(trend, values, count)
  if (!is.finite(sum(full))) {
    full[!is.finite(full)] <- NA
  }
  design <- full[, names(trend$coefficients), drop = FALSE]
  offset <- Reduce(`+`, lapply(values[trend$offsets], as.double), numeric(count))
  gaps <- if (anyNA(full) || anyNA(offset)) is.na(offset) | rowSums(is.na(full)) > 0 else FALSE
  if (!is.null(trend$aliases)) {
    weights <- trend$aliases$weights
    sizes <- abs(design) %*% abs(weights) + rep(trend$aliases$sizes, each = count)
    strays <- abs(full[, colnames(weights), drop = FALSE] - design %*% weights)
    gaps <- gaps | rowSums(strays > alias_tolerance * sizes, na.rm = TRUE) > 0
  }
  design[gaps, ] <- NA
  list(design = design, offset = replace(offset, gaps, NA))
}

#' Every column of the design: the parametric terms, and then those of each smooth
#' @param values List: the variables at some places.
#' @inheritParams without_aliases
#' @noRd
design_columns <- function(trend, values, count) {
  values <- classed_values(trend, values)
  wanted <- vapply(as.list(attr(trend$terms, "variables"))[-1], deparse1, "")
  frame <- lapply(stats::setNames(nm = wanted), function(name) values[[name]] %||% numeric(count))
  frame <- structure(frame, class = "data.frame", row.names = c(NA, -count), terms = trend$terms)
  design <- stats::model.matrix(trend$terms, frame)
  dimnames(design) <- list(NULL, colnames(design))
  do.call(cbind, c(list(design), lapply(trend$smooths, smooth_columns, values, count)))
}

#' Variables with those that sort places into classes as factors
#' @inheritParams design_columns
#' @noRd
classed_values <- function(trend, values) {
  for (name in names(trend$classes)) {
    classes <- trend$classes[[name]]
    values[[name]] <- with_levels(values[[name]], classes$levels)
    attr(values[[name]], "contrasts") <- classes$contrasts
  }
  values
}

#' The logarithm of a trend, from its design
#' @param parts List, from `trend_design()`.
#' @param coefficients Named numeric vector.
#' @noRd
log_trend <- function(parts, coefficients) drop(parts$design %*% coefficients) + parts$offset
