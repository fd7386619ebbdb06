# A risk is an intensity over its exposure. A relative risk is one type's intensity over another's,
# divided by the same ratio for the whole window, so that 1 is the average.

#' The density of the exposure at some places
#'
#' That of a model is its offsets. An intensity that the user gave is its own exposure, and one that
#' was estimated with no offset has the area as its exposure.
#' @inheritParams model_design
#' @noRd
exposure_values <- function(surface, x, y, known = list()) {
  if (surface$kind != "model") {
    return(
      if (isTRUE(surface$estimated)) {
        rep(1, length(x))
      } else {
        surface_values(surface, x, y) / surface_scale(surface)
      }
    )
  }
  trend <- surface$value
  offsets <- trend$variables[exposure_offsets(surface)]
  trend$covariates <- trend$covariates[intersect(
    names(trend$covariates),
    unlist(lapply(offsets, all.vars))
  )]
  columns <- covariate_columns(trend, x, y, surface$type, known)
  values <- lapply(offsets, function(code) variable_values(code, columns, trend$scope) %||% NA)
  exp(Reduce(`+`, lapply(values, as.double), numeric(length(x))))
}

#' The names of a model's offsets, less any that stands for a detection which was divided out
#' @inheritParams model_design
#' @noRd
exposure_offsets <- function(surface) {
  trend <- surface$value
  if (is.null(surface$divisor)) {
    return(trend$offsets)
  }
  if (surface$divisor$kind != "constant") {
    abort(
      "bad_argument",
      "The model's offset cannot be told from `detection`, so it has no risk.",
      "Fit a formula, with the exposure as its only offset."
    )
  }
  held <- names(Filter(is_number, trend$covariates))
  Filter(function(name) !all(all.vars(trend$variables[[name]]) %in% held), trend$offsets)
}

#' The trend of the risk, as a surface. A model has one even where nobody is exposed.
#' @inheritParams model_design
#' @noRd
risk_surface <- function(surface) {
  if (surface$kind != "model") {
    return(
      if (isTRUE(surface$estimated)) {
        surface
      } else {
        new_surface("constant", surface_scale(surface), surface$name)
      }
    )
  }
  offsets <- exposure_offsets(surface)
  if (length(offsets) > 0) {
    trend <- surface$value
    trend$offsets <- setdiff(trend$offsets, offsets)
    trend$variables[offsets] <- NULL
    trend$covariates <- trend$covariates[
      names(trend$covariates) %in% unlist(lapply(trend$variables, all.vars))
    ]
    surface$value <- trend
    surface$exact <- NULL
  }
  surface
}

#' A fit whose intensity of one type is that risk, so that the guards of an intensity can judge it
#' @param k Whole number: the type.
#' @inheritParams reference_type
#' @noRd
as_risk_fit <- function(fit, k) {
  fit$lambda[[k]] <- risk_surface(fit$lambda[[k]])
  window <- Window(fit$patterns[[k]])
  at <- probe_points(window, 256)
  fit$expected[k] <- spatstat.geom::area(window) *
    mean(surface_values(fit$lambda[[k]], at$x, at$y), na.rm = TRUE)
  fit
}

#' The number of the type that a relative risk is measured against, or `NULL`
#' @param fit A `local_intensity`.
#' @param type String: the quantity.
#' @inheritParams predict.local_intensity
#' @noRd
reference_type <- function(fit, relative_to, type) {
  if (is.null(relative_to)) {
    return(NULL)
  }
  if (has_periods(fit)) {
    return(reference_periods(fit, type))
  }
  types <- names(fit$patterns)
  if (type != "risk" || length(types) < 2) {
    abort(
      "bad_argument",
      "`relative_to` compares the risk of several types of points.",
      if (type != "risk") "Add `type = \"risk\"`." else "This fit has only one type."
    )
  }
  is_text <- is.character(relative_to) | is.factor(relative_to)
  if (!is_text || !isTRUE(relative_to %in% types)) {
    abort_argument("relative_to", paste("one of", quoted(types)), relative_to)
  }
  if (fit$method != "lgcp") {
    abort(
      "method",
      "A linear map can be zero or negative, so it gives no relative risk.",
      "Fit with `method = \"lgcp\"`."
    )
  }
  match(relative_to, types)
}

#' The places, in a view, of the periods that a change is measured from
#' @inheritParams reference_type
#' @noRd
reference_periods <- function(fit, type) {
  if (type %in% c("ratio", "missed")) {
    abort(
      "bad_argument",
      "`relative_to` measures the change in an intensity or a risk.",
      "Leave out `type`."
    )
  }
  fit$periods$reference
}

#' Each type's intensity over the reference type's, as the points give it for the reference's
#' window. For periods it is the ratio of their lengths.
#' @param reference Whole number, from `reference_type()`.
#' @inheritParams reference_type
#' @noRd
overall_ratios <- function(fit, reference) {
  if (has_periods(fit)) {
    spans <- period_spans(fit$periods, shown_periods(fit))
    return(spans / spans[reference])
  }
  seen <- unname(seen_counts(fit))
  is_like_reference <- function(k) {
    identical(Window(fit$patterns[[k]]), Window(fit$patterns[[reference]])) &&
      identical(fit$detection[[k]]$value, fit$detection[[reference]]$value)
  }
  if (all(vapply(seq_along(seen), is_like_reference, NA))) {
    return(seen / seen[reference])
  }
  at <- probe_points(Window(fit$patterns[[reference]]), 4096)
  trends <- vapply(
    fit$lambda,
    function(surface) mean(surface_values(surface, at$x, at$y), na.rm = TRUE),
    0
  )
  totals <- unname(trends * seen / fit$expected)
  totals / totals[reference]
}

#' For each other type, what turns the quotient of its ratio and the reference's into a relative
#' risk
#' @param targets List, from `map_targets()`.
#' @inheritParams overall_ratios
#' @inheritParams reference_type
#' @noRd
relative_scales <- function(fit, targets, type, reference) {
  scales <- checked_scales(fit, targets, if (has_periods(fit)) type else "intensity")
  scales <- Map(
    function(own, overall) own / scales[[reference]] / overall,
    scales,
    overall_ratios(fit, reference)
  )
  lapply(scales[-reference], function(scale) replace(scale, !is.finite(scale), NA))
}
