# The fit of a log-Gaussian Cox process.

#' Fits the field and the coefficients
#' @param fit List: the inputs and the settings, from `unsolved_fit()`.
#' @inheritParams solve_fit
#' @return `fit`, solved and with its class.
#' @noRd
solve_lgcp <- function(fit, settings) {
  pattern <- fit$patterns[[1]]
  check_level_estimable(pattern, settings$mean)
  given <- length(fit$pcf) > 0
  fit$effects <- fixed_effects(fit)
  design <- effect_design(fit, core_frame(Window(pattern)))
  exposure <- on_design_pixels(fit$moments$exposure, design, fit)[[1]]
  # Points in groups say as much as fewer single ones would, in a smaller exposure.
  exposure$factors[[1]] <- scale_field(exposure$factors[[1]], 1 / fit$dispersion)
  source <- list(
    design = design,
    exposure = exposure,
    points = core_points(pattern),
    worth = 1 / fit$dispersion,
    sums = point_sums(design, fit)
  )
  problem <- list(
    sources = list(source),
    levels = min(fit$effects$count, 1),
    penalty = fit$effects$penalty
  )
  prior <- if (given) {
    list(kernels = lapply(fit$moments$kernels, covariance_table))
  } else {
    list(couplings = 1)
  }
  found <- from_lgcp_core(rust_lgcp_fit(problem, prior, fit_goal(fit), settings$control))
  fit <- structure(c(fit, found$solved), class = c("ppkrige_lgcp", "local_intensity"))
  fit$expected <- fit$expected * fit$dispersion
  fit$effects$penalty <- NULL
  fit$effects$freedom <- found$freedom
  if (!given) {
    field <- fit$solution
    fit$pcf <- list(structure(field_pcf(field$scales, field$variances), origin = "points"))
    fit$moments$kernels <- lapply(field$kernels, function(C) {
      replace(C, "values", list(expm1(C$values)))
    })
    fit$strain <- found[c("shifts", "shortfall")]
  }
  structure(fit, aim = fit$tolerance)
}

#' As `from_core()`, with the advice that suits this method if it did not converge
#' @inheritParams from_core
#' @noRd
from_lgcp_core <- function(reply) {
  if (!identical(reply$failure$cause, "convergence")) {
    return(from_core(reply))
  }
  abort(
    "no_convergence",
    paste0("The posterior was not found in ", as_count(reply$failure$iterations), " iterations."),
    "`pcf` may imply enormous clusters, or `lambda` may be near zero where there are points.",
    "Check that both are in the unit of `X`, or try `pcf = NULL` or `method = \"linear\"`."
  )
}

#' Refuses to estimate a level from no points, where its flat prior leaves no posterior
#' @param pattern A `ppp`.
#' @param mean String.
#' @noRd
check_level_estimable <- function(pattern, mean) {
  if (npoints(pattern) == 0 && mean != "known") {
    abort(
      "no_points",
      "There are no points from which `method = \"lgcp\"` could estimate the level.",
      "Pass `lambda` and `pcf`, with `mean = \"known\"`."
    )
  }
}

#' A fit in the current format, which must be of the method that a function needs
#' @param method String.
#' @param caller String: the function's name.
#' @inheritParams check_fit
#' @noRd
check_method <- function(fit, method, caller, name = "fit") {
  fit <- check_fit(fit, name)
  if (fit$method != method) {
    abort(
      "method",
      paste0("`", caller, "()` cannot use a fit with `method = \"", fit$method, "\"`."),
      if (method == "lgcp") {
        "The linear predictor has no posterior distribution, and takes the trend as it is given."
      } else {
        "A log-Gaussian map is not a weighted sum over the points, so each pattern needs a fit."
      },
      paste0("Fit with `local_intensity(..., method = \"", method, "\")`.")
    )
  }
  fit
}
