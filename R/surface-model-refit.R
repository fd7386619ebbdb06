# A model, fitted again to other points. `update()` would look the call's arguments up in a
# workspace that may have changed or gone, so the call is rebuilt from what the model holds.

#' @param model A `ppm`, `kppm` or `dppm`.
#' @param patterns List of `ppp`: one, or for a multitype model one for each type, by name.
#' @noRd
refit_model <- function(model, patterns) {
  tryCatch(suppressWarnings(call_fitter(model, patterns)), error = function(e) {
    abort(
      "bad_model",
      paste("The model in `lambda` cannot be fitted again:", conditionMessage(e)),
      "Pass its prediction as an image, which is kept as it is."
    )
  })
}

#' @inheritParams refit_model
#' @noRd
call_fitter <- function(model, patterns) {
  trend <- spatstat.model::as.ppm(model)
  arguments <- c(
    trend[intersect(c("trend", "covariates", "covfunargs"), names(trend))],
    use.gam = identical(trend$fitter, "gam"),
    if (inherits(model, "ppm")) {
      trend[c("interaction", "correction", "rbord")]
    } else {
      cluster_arguments(model)
    }
  )
  arguments <- Filter(Negate(is.null), arguments)
  # As symbols, the data stay out of the call that the new model stores and deparses.
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.name)
  symbols$subset <- model[["subsetexpr"]]
  arguments$scheme <- refit_quadrature(trend, patterns)
  arguments$fitter <- if (inherits(model, "ppm")) spatstat.model::ppm else spatstat.model::kppm
  eval(as.call(c(quote(fitter), quote(scheme), symbols)), arguments, baseenv())
}

#' The family and the method of a cluster or determinantal model. Only its call has them all.
#' @param model A `kppm` or `dppm`.
#' @noRd
cluster_arguments <- function(model) {
  given <- as.list(model$call)[-1]
  known <- c("", "X", "trend", "data", "covariates", "covfunargs", "use.gam", "subset", "nd", "eps")
  given <- given[!names(given) %in% c(known, "clusters")]
  family <- if (!inherits(model, "dppm")) list(clusters = model$clusters)
  c(family, lapply(given, eval, model$callframe))
}

#' A quadrature scheme as dense as the model's, in which each type covers its own window
#' @param model A `ppm`.
#' @inheritParams refit_model
#' @noRd
refit_quadrature <- function(model, patterns) {
  density <- spatstat.model::quad.ppm(model)$param$dummy$nd
  scheme <- function(pattern) spatstat.geom::quadscheme(pattern, nd = density)
  if (!is_multitype_model(model)) {
    return(scheme(patterns[[1]]))
  }
  own <- split_types(model_points(model))
  shared <- intersect(names(own), names(patterns))
  schemes <- lapply(replace(own, shared, patterns[shared]), scheme)
  window <- Reduce(spatstat.geom::union.owin, unique(lapply(schemes, function(q) Window(q$data))))
  pooled <- function(part) {
    parts <- lapply(schemes, `[[`, part)
    at <- do.call(spatstat.geom::concatxy, unname(parts))
    types <- factor(rep(names(own), vapply(parts, npoints, 0)), names(own))
    spatstat.geom::ppp(at$x, at$y, window = window, marks = types, check = FALSE)
  }
  weights <- unlist(lapply(schemes, spatstat.geom::w.quad), use.names = FALSE)
  is_data <- unlist(lapply(schemes, spatstat.geom::is.data), use.names = FALSE)
  spatstat.geom::quad(pooled("data"), pooled("dummy"), c(weights[is_data], weights[!is_data]))
}
