# The fit of a log-Gaussian Cox process.

#' Fits the field and the coefficients
#' @param fit List: the inputs and the settings, as `solve_fit()` gathers them.
#' @inheritParams solve_fit
#' @return `fit`, solved and with its class.
#' @noRd
solve_lgcp <- function(fit, settings) {
  pattern <- fit$patterns[[1]]
  check_level_estimable(pattern, settings$mean)
  given <- length(fit$pcf) > 0
  fit$effects <- fixed_effects(fit)
  design <- effect_design(fit, core_frame(Window(pattern)))
  problem <- list(
    exposure = on_design_pixels(fit$moments$exposure, design, fit)[[1]],
    kernel = if (given) covariance_table(fit$moments$kernels[[1]]),
    design = design,
    sums = point_sums(design, fit),
    precision = (seq_len(fit$effects$count) > 1) / coefficient_prior_sd^2
  )
  reply <- rust_lgcp_fit(problem, core_pattern(fit), fit_goal(fit), settings$control)
  fit <- c(fit, from_lgcp_core(reply))
  if (!given) {
    field <- fit$solution
    fit$pcf <- list(structure(field_pcf(field$scales, field$variances), origin = "points"))
    fit$moments$kernels <- list(replace(field$kernel, "values", list(expm1(field$kernel$values))))
  }
  structure(fit, class = c("ppkrige_lgcp", "local_intensity"))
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

#' Refuses a basis that the log-Gaussian method does not have
#' @param basis A `ppkrige_basis`.
#' @noRd
check_lgcp_basis <- function(basis) {
  if (basis$kind != "lattice" || basis$degree != lattice_basis()$degree) {
    abort(
      "method",
      paste0("`method = \"lgcp\"` cannot use this `basis`: ", format(basis), "."),
      "It chooses a lattice of its own, of which `lattice_basis(spacing = )` can fix the spacing.",
      "Leave out `basis`, or use `method = \"linear\"`."
    )
  }
}

#' Whether a fit is log-Gaussian
#' @param fit A `local_intensity`.
#' @noRd
is_lgcp <- function(fit) inherits(fit, "ppkrige_lgcp")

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
