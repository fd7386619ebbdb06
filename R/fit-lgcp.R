# The fit of a log-Gaussian Cox process.

#' Fits the field and the coefficients
#' @param fit List: the inputs and the settings, from `unsolved_fit()`.
#' @inheritParams solve_fit
#' @return `fit`, solved and with its class.
#' @noRd
solve_lgcp <- function(fit, settings) {
  check_levels_estimable(seen_counts(fit), settings$mean)
  fit$effects <- fixed_effects(fit)
  fit <- solve_field(
    fit,
    "lgcp",
    type_prior(fit, lapply(fit$moments$kernels, covariance_table)),
    settings
  )
  if (length(fit$pcf) == 0) {
    field <- fit$solution
    pcf_of <- function(s, t) {
      structure(field_pcf(field$scales, pair_variances(field, s, t)), origin = "points")
    }
    pairs <- type_pairs(length(fit$patterns))
    fit$pcf <- Map(pcf_of, pairs[, 1], pairs[, 2])
    fit$moments$kernels <- lapply(field$kernels, function(C) {
      replace(C, "values", list(expm1(C$values)))
    })
  }
  structure(fit, class = c("ppkrige_lgcp", "local_intensity"), aim = fit$tolerance)
}

#' Fits a Gaussian field, and the `effects` of a fit
#' @param kind String: "lgcp", or "linear" for the identity link.
#' @param prior List: the `kernels` of the covariance; or only its `couplings`, if it is estimated.
#' @inheritParams solve_lgcp
#' @noRd
solve_field <- function(fit, kind, prior, settings) {
  fit$effects <- with_effort_columns(fit$effects, fit)
  data <- core_sources(fit)
  problem <- list(
    kind = kind,
    sources = data$sources,
    levels = as.double(level_count(fit)),
    penalty = fit$effects$penalty
  )
  found <- from_lgcp_core(
    rust_lgcp_fit(problem, prior, fit_goal(fit), settings$control),
    is_counted = !is.null(fit[["records"]])
  )
  fit <- c(fit, found$solved)
  fit$expected <- data$expected %||% (fit$expected * fit$dispersion)
  fit$effects$penalty <- NULL
  fit$effects$freedom <- found$freedom
  fit$strain <- if (is.null(prior$kernels)) found[c("shifts", "shortfall")]
  fit
}

#' As `from_core()`, with the advice that suits this method if it did not converge
#' @inheritParams from_core
#' @param is_counted Logical: whether the data are counts in areas.
#' @noRd
from_lgcp_core <- function(reply, is_counted = FALSE) {
  if (!identical(reply$failure$cause, "convergence")) {
    return(from_core(reply))
  }
  abort(
    "no_convergence",
    paste0("The posterior was not found in ", as_count(reply$failure$iterations), " iterations."),
    if (is_counted) {
      c(
        "Counts that differ enormously between neighbouring areas can cause that.",
        "An `exposure` that explains them helps, and so does joining areas."
      )
    },
    "`pcf` may imply enormous clusters, or `lambda` may be near zero where there are points.",
    "Check that both are in the unit of `X`, or try `pcf = NULL` or `method = \"linear\"`."
  )
}

#' Refuses to estimate a level from no points, where its flat prior leaves no posterior
#' @param seen Numeric vector: the points for each level.
#' @param mean String.
#' @noRd
check_levels_estimable <- function(seen, mean) {
  if (any(seen == 0) && mean != "known") {
    abort(
      "no_points",
      "There are no points from which `method = \"lgcp\"` could estimate the level.",
      "Pass `lambda` and `pcf`, with `mean = \"known\"`. Or drop a type that is empty."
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
