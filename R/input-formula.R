# A formula as `X`. It is fitted as a Poisson `ppm()` on a quadrature of the package's own, and from
# then on it is a model like any other, with a trend and a recipe.

# The covariate by which the probability of detection enters a formula as an offset.
detection_covariate <- ".detection"

#' The parts of a formula, or `NULL` if `X` is not one
#' @inheritParams local_intensity
#' @return List: the points `X`, the `trend` and its `covariates`, as the user gave them.
#' @noRd
formula_parts <- function(X, lambda, data) {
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
  list(X = check_present(points, "X"), trend = trend, covariates = find_covariates(trend, offered))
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

#' The model that a formula gives for the recorded points
#' @param trend A formula with no left side.
#' @param covariates Named list, from `find_covariates()`, in the fit's CRS.
#' @param patterns List of `ppp`, over the types.
#' @param detection List of surfaces or `NULL`s, over the types.
#' @param origins List over the types, from `read_patterns()`.
#' @inheritParams crop_raster
#' @return A `ppm`.
#' @noRd
formula_model <- function(trend, covariates, patterns, detection, area, origins) {
  if (any(vapply(patterns, npoints, 0) == 0)) {
    abort(
      "no_points",
      "`X`, or one of its types, has no points to which the formula can be fitted.",
      "Drop an empty type. Or pass `lambda` and `pcf`, with `mean = \"known\"`."
    )
  }
  observed <- common_frame(patterns)
  read <- function(name) read_covariate(covariates[[name]], name, observed, area)
  covariates <- lapply(stats::setNames(nm = as.character(names(covariates))), read)
  for (k in seq_along(patterns)) {
    Map(check_coverage, covariates, names(covariates), patterns[k], origins[k])
  }
  probability <- varying_detection(detection)
  if (is.null(probability)) {
    return(fit_formula(trend, covariates, patterns))
  }
  if ("offset" %in% all.names(trend)) {
    model <- fit_formula(trend, covariates, patterns)
    type <- names(patterns)[1]
    rows <- searched_rows(model, patterns[[1]], detection[[1]], type)
    if (!is.null(detection_offset(model_trend(model, observed, "X", type), rows))) {
      return(model)
    }
  }
  covariates[[detection_covariate]] <- probability
  seen <- as.name(detection_covariate)
  trend[[2]] <- bquote(.(trend[[2]]) + offset(log(.(seen))))
  fit_formula(trend, covariates, patterns, bquote(.(seen) > 0))
}

#' The probability of detection as a covariate, if it varies and all types share it; or `NULL`
#' @inheritParams formula_model
#' @noRd
varying_detection <- function(detection) {
  values <- lapply(detection, `[[`, "value")
  is_shared <- all(vapply(values, identical, NA, values[[1]], ignore.environment = TRUE))
  if (is_shared && !is.null(values[[1]]) && !is_number(values[[1]])) values[[1]]
}

#' Fits a formula by Poisson likelihood
#' @param covariates Named list, from `read_covariate()`.
#' @param subset A call that says which places count, or `NULL`.
#' @inheritParams formula_model
#' @noRd
fit_formula <- function(trend, covariates, patterns, subset = NULL) {
  home <- formula_home(list(trend = trend))
  environment(trend) <- frozen_scope(list(trend), home, c(names(covariates), "x", "y", "marks"))
  window <- unite(lapply(patterns, Window))
  smooths <- c("s", "te", "ti", "t2") %in% code_names(list(trend), NULL)$functions
  recipe <- list(
    fitter = "ppm",
    trend = trend,
    covariates = covariates,
    subset = subset,
    arguments = list(correction = "none", use.gam = any(smooths)),
    quadrature = list(cells = quadrature_cells(window, covariates, all.vars(trend))),
    points = if (is.null(names(patterns))) patterns[[1]] else pool_types(patterns, window),
    confined = FALSE
  )
  refuse <- function(cause) {
    abort(
      "bad_model",
      paste("The formula cannot be fitted:", cause),
      "Check that each term is finite, and varies, in the observed window. Or try fewer terms."
    )
  }
  model <- tryCatch(suppressWarnings(call_fitter(recipe, patterns)), error = function(e) {
    refuse(conditionMessage(e))
  })
  if (isFALSE(model$internal$glmfit$converged)) {
    refuse("the regression does not converge.")
  }
  mention_empty_classes(model)
  model
}

#' Says which classes of a model's terms were searched and hold no point
#' @param model A `ppm`.
#' @noRd
mention_empty_classes <- function(model) {
  fit <- model$internal$glmfit
  data <- if (length(fit$xlevels) > 0) model$internal$glmdata[fitted_rows(model), ]
  for (name in names(fit$xlevels)) {
    term <- if (name %in% names(data)) as.name(name) else str2lang(name)
    classes <- as.character(eval(term, data, environment(model$trend)))
    empty <- setdiff(classes, classes[data$.mpl.Y > 0])
    if (length(empty) > 0) {
      inform(
        "empty_class",
        paste0("No point lies where ", backquote(name), " is ", quoted(utils::head(empty, 8)), "."),
        "The linear map is zero there, and the log-Gaussian one is low and uncertain.",
        "If little of a class was searched, merge it with a similar one."
      )
    }
  }
}
