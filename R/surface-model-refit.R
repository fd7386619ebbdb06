# A model, fitted again to other points.

# How closely a recipe must reproduce its model. Optimisers stop within about a tenth of this.
recipe_tolerance <- 1e-3

#' The spatstat model that the same call would have given for other points
#' @param recipe List, from `model_recipe()`; or the model itself.
#' @param patterns List of `ppp`: one, or for a multitype model one for each type, by name.
#' @noRd
refit_model <- function(recipe, patterns) {
  if (is_point_model(recipe)) {
    recipe <- model_recipe(recipe)
  }
  if (!is.null(recipe$obstacle)) {
    abort_refit(recipe$obstacle)
  }
  old <- spatstat.geom::spatstat.options(recipe$options)
  on.exit(spatstat.geom::spatstat.options(old))
  tryCatch(suppressWarnings(call_fitter(recipe, patterns)), error = function(e) {
    abort_refit(conditionMessage(e))
  })
}

#' Says why a model cannot be fitted again
#' @param cause String: a sentence.
#' @noRd
abort_refit <- function(cause) {
  abort(
    "bad_model",
    paste("The model in `lambda` cannot be fitted again:", cause),
    "Pass its prediction as an image, which is kept as it is."
  )
}

#' Refuses to refit a model whose call names a variable that has since changed
#'
#' A model keeps the values of most arguments. The others were looked up when its surface was made,
#' and they were the right ones if they give the same model from the same points.
#' @param surface List, from `as_surface()`.
#' @noRd
check_recipe <- function(surface) {
  recipe <- surface[["recipe"]]
  if (!is.null(recipe$obstacle)) {
    abort_refit(recipe$obstacle)
  }
  if (length(recipe$looked_up) == 0 || is_random_recipe(recipe)) {
    return(invisible())
  }
  again <- model_signature(refit_model(surface_recipe(surface), split_types(recipe$points)))
  close <- abs(again - surface$signature) <= recipe_tolerance * abs(surface$signature)
  if (length(again) != length(surface$signature) || !all(close, na.rm = TRUE)) {
    abort_refit(paste(
      "What was passed as",
      toString(backquote(recipe$looked_up)),
      "has changed since it was fitted. Fit it again, just before `local_intensity()`."
    ))
  }
}

#' Whether two fits by a recipe differ by chance
#' @inheritParams call_fitter
#' @noRd
is_random_recipe <- function(recipe) {
  any(c("dummytype", "random") %in% names(recipe$quadrature)) ||
    "ho" %in% recipe$arguments[c("improve.type", "ppm.improve.type")]
}

#' Calls `ppm()` or `kppm()` as a recipe says
#' @param recipe List, from `model_recipe()`.
#' @inheritParams refit_model
#' @noRd
call_fitter <- function(recipe, patterns) {
  portable <- portable_formula(recipe$trend)
  old <- options(portable$options)
  on.exit(options(old))
  arguments <- c(list(trend = portable$formula), recipe["covariates"], recipe$arguments)
  # As symbols, the data stay out of the call that the new model stores and deparses.
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.name)
  symbols$subset <- recipe$subset
  arguments$.scheme <- refit_quadrature(recipe, patterns)
  arguments$.fitter <- getExportedValue("spatstat.model", recipe$fitter)
  call <- as.call(c(quote(.fitter), quote(.scheme), symbols))
  # Emending a model calls `ppm()` by name.
  model <- eval(call, arguments, asNamespace("spatstat.model"))
  if (is.null(recipe$improvement)) {
    return(model)
  }
  do.call(spatstat.model::improve.kppm, c(list(quote(model)), recipe$improvement))
}
