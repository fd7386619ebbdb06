# How a model was fitted. `update()` would look the call's arguments up in a workspace that may have
# changed or gone, so a recipe holds their values. docs/format.md lists its elements.

# Arguments that a recipe holds in another form, or that make no difference to the estimates.
settled_arguments <- c(
  "",
  "Q",
  "X",
  "trend",
  "data",
  "covariates",
  "subset",
  "clipwin",
  "nd",
  "eps",
  "quad.args",
  "use.gam",
  "callstring",
  "verb",
  "verbose",
  "forcefit"
)
# spatstat's options that set the quadrature scheme and the pixels of a cluster model's intensity.
fitting_options <- c("npixel", "ndummy.min")

#' What it takes to fit a model again, by its own estimator
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param window An `owin`: where the points that it will be fitted to were observed.
#' @noRd
model_recipe <- function(model, window = Window(model_points(model))) {
  regression <- spatstat.model::as.ppm(model)
  points <- model_points(model)
  code <- list(regression$trend, model[["subsetexpr"]])
  covariates <- if (!is.data.frame(regression$covariates)) named_covariates(regression, code)
  scope <- frozen_scope(code, formula_home(regression), c(names(covariates), "x", "y", "marks"))
  # A smooth's `k = n` is read from the formula's environment, and the model knows the value it had.
  list2env(Filter(is_number, as.list(covariates)), scope)
  recorded <- recorded_arguments(model)
  called <- call_arguments(model, c(names(recorded), settled_arguments))
  recorded <- Filter(Negate(is.null), recorded)
  list(
    fitter = if (inherits(model, "ppm")) "ppm" else "kppm",
    trend = `environment<-`(regression$trend, scope),
    covariates = freeze(as.list(covariates)),
    subset = model[["subsetexpr"]],
    arguments = freeze(c(recorded, called$values, use.gam = identical(regression$fitter, "gam"))),
    improvement = later_improvement(model),
    quadrature = quadrature_design(regression),
    options = spatstat.geom::spatstat.options()[fitting_options],
    points = points,
    confined = !identical(Window(points), window) &&
      !spatstat.geom::is.subset.owin(window, Window(points)),
    looked_up = called$looked_up,
    obstacle = called$obstacle %||% unknown_estimator(model)
  )
}

#' The arguments whose values a model keeps
#' @inheritParams model_recipe
#' @noRd
recorded_arguments <- function(model) {
  regression <- spatstat.model::as.ppm(model)
  common <- list(covfunargs = regression$covfunargs)
  improvement <- regression[["improve.type"]] %||% "none"
  if (inherits(model, "ppm")) {
    bayesian <- isTRUE(model$internal$VB)
    interacts <- !is.null(model$interaction$family)
    own <- list(
      interaction = if (interacts) model$interaction,
      # With no border to leave out, the distances to the border need not be computed.
      correction = if (interacts || model$rbord > 0) model$correction else "none",
      rbord = model$rbord,
      method = if (bayesian) "VBlogi" else model$method,
      prior.mean = if (bayesian) model$internal$priors$m,
      prior.var = if (bayesian) model$internal$priors$S,
      improve.type = improvement
    )
    return(c(common, own, if (isTRUE(model$projected)) list(emend = TRUE, project = TRUE)))
  }
  # These are kept whether or not they were given, and their defaults may depend on the points.
  kept <- c(model$Fit$mcfit$ctrl[c("p", "q", "rmin")], list(nu = model$covmodel$margs$nu.ker))
  kept <- Filter(Negate(is.null), kept[names(kept) %in% names(model$call)])
  family <- if (inherits(model, "kppm")) list(clusters = model$clusters)
  c(common, family, model$ClusterArgs, kept, ppm.improve.type = improvement)
}

#' The other arguments of a model's call, as they evaluate now
#' @param known Character vector: the arguments to leave out.
#' @inheritParams model_recipe
#' @return List: their `values`; the names of those that were `looked_up` in the workspace, and so
#'   may have changed; and an `obstacle`, which is a sentence, if one has gone.
#' @noRd
call_arguments <- function(model, known) {
  given <- as.list(model$call)[-1]
  given <- given[!(names(given) %||% character(length(given))) %in% known]
  values <- lapply(given, function(code) {
    tryCatch(eval(code, model$callframe %||% globalenv()), error = identity)
  })
  lost <- vapply(values, inherits, NA, "error")
  is_variable <- function(code) is.language(code) && length(all.vars(code)) > 0
  list(
    values = values[!lost],
    looked_up = names(Filter(is_variable, given)),
    obstacle = if (any(lost)) {
      paste0("What was passed as ", toString(backquote(names(given)[lost])), " no longer exists.")
    }
  )
}

#' The arguments of an `improve.kppm()` that was applied after `kppm()`, or `NULL`
#' @inheritParams model_recipe
#' @noRd
later_improvement <- function(model) {
  done <- model[["improve"]]
  if (is.null(done) || identical(done$type, model$ClusterArgs$improve.type)) {
    return(NULL)
  }
  # By default the range is where g - 1 falls to 1% of its peak, or else the window's diameter.
  excess <- spatstat.model::pcfmodel(model)(c(0, done$rmax)) - 1
  by_default <- is.null(done$rmax) ||
    done$rmax == spatstat.geom::diameter(Window(model_points(model))) ||
    abs(excess[2] / excess[1] - 0.01) < 5e-4
  done[c("type", "dimyx", "fast", if (!by_default) "rmax")]
}

#' A sentence if a model's coefficients came from no estimator that it records; or else `NULL`
#' @inheritParams model_recipe
#' @noRd
unknown_estimator <- function(model) {
  regression <- spatstat.model::as.ppm(model)
  fit <- regression$internal$glmfit
  improved <- !is.null(model[["improve"]]) ||
    isTRUE(regression$projected) ||
    (regression[["improve.type"]] %||% "none") != "none"
  if (!is.null(fit) && !improved && !identical(unname(coef(fit)), unname(coef(regression)))) {
    "Its coefficients were changed after it was fitted."
  }
}

#' How a model's dummy points were laid out and weighted
#' @param model A `ppm`.
#' @noRd
quadrature_design <- function(model) {
  param <- model$Q$param
  # Dummy points that the user placed are replaced by a grid of the same density.
  window <- Window(model$Q$data)
  types <- max(nlevels(model$Q$data$marks), 1)
  like_given <- function() {
    share <- spatstat.geom::area(window) / spatstat.geom::area(Frame(window))
    ceiling(sqrt(npoints(model$Q$dummy) / types / share))
  }
  if (model$method == "logi") {
    layouts <- c("stratrand", "binomial", "poisson", "grid", "transgrid")
    how <- if (isTRUE(param$how %in% layouts)) param$how else "stratrand"
    return(list(dummytype = how, nd = param[["nd"]] %||% like_given()))
  }
  c(
    list(
      method = if (identical(param$weight$method, "dirichlet")) "dirichlet" else "grid",
      nd = param$dummy[["nd"]] %||% like_given()
    ),
    Filter(isTRUE, param$dummy[c("random", "quasi")])
  )
}

#' A recipe without the covariates that a trend already holds, so that they are saved once
#' @param recipe List, from `model_recipe()`.
#' @param trend List, from `model_trend()`.
#' @noRd
shorten_recipe <- function(recipe, trend) {
  held <- function(name) {
    own <- trend$covariates[[name]]
    is.function(own) || identical(own, recipe$covariates[[name]])
  }
  recipe$covariates <- recipe$covariates[!vapply(names(recipe$covariates), held, NA)]
  recipe
}

#' The whole recipe of a model's surface
#' @param surface List, from `fitted_surface()`.
#' @noRd
surface_recipe <- function(surface) {
  recipe <- surface$recipe
  shared <- surface$value$covariates
  recipe$covariates <- c(recipe$covariates, shared[!names(shared) %in% names(recipe$covariates)])
  recipe
}
