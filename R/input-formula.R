# A formula as `X`. Once it is fitted it is a model like any other, with a trend and a recipe.

#' The parts of a formula, or `NULL` if `X` is not one
#' @inheritParams local_intensity
#' @param has_times Function of the points: whether they have times.
#' @return List: the points `X`, the `trend` and its `covariates`, as the user gave them; and any
#'   `layers` by period, for which those have a number, as they have for `time`.
#' @noRd
formula_parts <- function(X, lambda, data, has_times) {
  if (!inherits(X, "formula")) {
    if (!is.null(data) || inherits(lambda, "formula")) {
      abort_formula("Covariates are used only through a formula in place of `X`.")
    }
    return(NULL)
  }
  if (length(X) != 3) {
    abort_formula("The formula has no left side.")
  }
  if (!is.null(lambda)) {
    abort_formula(
      "The formula gives the intensity, so `lambda` must be NULL. Did you mean `data =`?"
    )
  }
  offered <- offered_covariates(data)
  trend <- X[-2]
  if ("." %in% all.vars(trend)) {
    all <- Reduce(function(a, b) call("+", a, b), lapply(names(offered), as.name), 1)
    trend[[2]] <- do.call(substitute, list(trend[[2]], list(. = call("(", all))))
  }
  points <- tryCatch(eval(X[[2]], Filter(is.ppp, offered), environment(X)), error = function(e) {
    abort_formula(paste("The left side of the formula cannot be found:", conditionMessage(e)))
  })
  parts <- list(X = check_present(points, "X"), trend = trend)
  if (has_times(points)) {
    split <- split_period_layers(data, all.vars(trend))
    parts$layers <- split$layers
    offered <- c(offered_covariates(split$data), time = 0)
  }
  c(parts, list(covariates = find_covariates(trend, offered)))
}

#' Refuses a formula that is not of the form that the package takes
#' @param cause String: a sentence.
#' @noRd
abort_formula <- function(cause) {
  abort(
    "bad_formula",
    cause,
    "Put the points on the left and covariates on the right: `nests ~ elevation, data = land`."
  )
}

#' The covariates of a formula, read and checked against the points
#' @param covariates Named list, from `find_covariates()`, in the fit's CRS.
#' @param patterns List of `ppp`, over the types.
#' @param origins List over the types, from `read_patterns()`.
#' @param brought Character vector: those whose values the data bring, so that they may have gaps.
#' @inheritParams crop_raster
#' @noRd
read_covariates <- function(covariates, patterns, area, origins, brought = NULL) {
  observed <- common_frame(patterns)
  read <- function(name) read_covariate(covariates[[name]], name, observed, area)
  covariates <- freeze(lapply(stats::setNames(nm = as.character(names(covariates))), read))
  needed <- covariates[setdiff(names(covariates), brought)]
  for (k in seq_along(patterns)) {
    Map(check_coverage, needed, names(needed), patterns[k], origins[k])
  }
  covariates
}

#' The intensity that a formula gives for each type
#' @param trend A formula with no left side.
#' @param covariates Named list, from `read_covariates()`.
#' @inheritParams fit_formula
#' @return List of surfaces.
#' @noRd
formula_surfaces <- function(trend, covariates, inputs) {
  if (any(level_counts(inputs) == 0)) {
    abort(
      "no_points",
      "`X`, or one of its types, has no points to which the formula can be fitted.",
      if (!is.null(names(inputs$patterns))) "Drop a type that is empty.",
      "For a known trend, pass `lambda`, `pcf` and `mean = \"known\"`."
    )
  }
  if ("marks" %in% all.vars(trend) && (has_periods(inputs) || is.null(names(inputs$patterns)))) {
    abort("bad_formula", "The formula names `marks`, but `X` has no types.", "Make them a factor.")
  }
  home <- formula_home(list(trend = trend))
  environment(trend) <- frozen_scope(list(trend), home, c(names(covariates), "x", "y", "marks"))
  resolved <- c(covariates, lapply(Filter(length, unname(inputs$detection)), `[[`, "value"))
  cells <- quadrature_cells(unite(lapply(inputs$patterns, Window)), resolved, all.vars(trend))
  recipe <- list(
    fitter = "formula",
    trend = trend,
    covariates = covariates,
    quadrature = list(cells = cells)
  )
  surfaces <- if (has_periods(inputs)) {
    fit_period_formula(recipe, inputs)
  } else {
    fit_formula(recipe, inputs)
  }
  announce_zeros(surfaces[[1]]$value$zeros)
  announce_models(surfaces)
  surfaces
}

#' The surfaces of a formula, fitted to other records. A type that has none keeps its own.
#' @param inputs List, as for `fit_formula()`, with those surfaces as `lambda`.
#' @noRd
refit_formula <- function(inputs) {
  seen <- seen_counts(inputs) > 0
  if (any(seen)) {
    refitted <- suppressMessages(fit_formula(surface_recipe(inputs$lambda[[1]]), inputs))
    inputs$lambda[seen] <- refitted[seen]
  }
  inputs$lambda
}

#' Says from where covariates are measured, if they were moved
#' @param zeros Named numeric vector, or `NULL`.
#' @noRd
announce_zeros <- function(zeros) {
  if (length(zeros) > 0) {
    from <- vapply(zeros, format, "", big.mark = ",", scientific = 8, digits = 15)
    inform(
      "origin",
      paste0(toString(paste(backquote(names(zeros)), "is measured from", from)), "."),
      "That keeps the digits of its powers.",
      "The trend is the same, and the coefficients refer to the new origin."
    )
  }
}
