#' Fit the predictor of the local intensity
#'
#' Solves the predictor's equation once. [predict()][predict.local_intensity] then evaluates it on
#' any pixels or at any locations. [predict_local_intensity()] does both in one call, and lists
#' the help pages by topic.
#'
#' @inheritParams predict_local_intensity
#' @param window An `owin`, sf or terra polygons, a bounding box, an image or a raster: where the
#'   error is controlled, and where [predict()] draws its map by default.
#'   `NULL` means all of `Frame(X)`.
#' @param ... Not used. A misspelt argument is an error.
#' @return An object of class `local_intensity`, with methods for [predict()], [print()],
#'   [summary()], [plot()], [spatstat.geom::as.im()] and [spatstat.geom::Window()]. Its element
#'   `error` is the estimated relative RMS error of the map over `window`. It is plain R data, so it
#'   can be saved with [saveRDS()] or sent to another process. With `method = "lgcp"`,
#'   [`coef()`][coef.local_intensity], [`simulate()`][simulate.local_intensity],
#'   [predict_exceedance()] and [predict_quantile()] take it too.
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), hole)]
#' fit <- local_intensity(X, lambda = 62, pcf = function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' fit
#' predict(fit, locations = data.frame(x = 0.35, y = -0.5))
#' @export
local_intensity <- function(
  X,
  lambda = NULL,
  pcf = NULL,
  window = NULL,
  ...,
  data = NULL,
  method = c("linear", "lgcp"),
  observed = NULL,
  mean = c("estimated", "known", "common"),
  detection = NULL,
  basis = lattice_basis(),
  tolerance = 0.005,
  threads = NULL,
  marks = NULL,
  time = NULL,
  period = NULL
) {
  check_dots(list(...), character(), local_intensity)
  settings <- check_settings(mean, basis, tolerance, threads, method)
  settings[c("time", "period")] <- list(time, period)
  places <- list(window = window)
  inputs <- resolve_inputs(X, lambda, pcf, detection, observed, data, marks, places, settings)
  if (missing(tolerance) && has_periods(inputs)) {
    settings <- with_period_tolerance(settings)
  }
  if (!is.null(window)) {
    window <- target_window(window, inputs)
  }
  stored_fit(check_plausible(solve_fit(inputs, window, settings), inputs$origins))
}

#' Settings with the default `tolerance` of a fit with periods
#'
#' No lattice removes the error of its variances, so more than that is accepted without a warning.
#' @inheritParams solve_fit
#' @noRd
with_period_tolerance <- function(settings) {
  replace(settings, c("tolerance", "accepted"), c(0.02, 0.05))
}

#' The arguments that say how to fit, checked
#' @inheritParams local_intensity
#' @noRd
check_settings <- function(mean, basis, tolerance, threads, method = "linear") {
  if (!inherits(basis, "ppkrige_basis")) {
    abort_argument("basis", "from `lattice_basis()` or `mesh_basis()`", basis)
  }
  list(
    method = as_method(check_choice(method, "method", c("linear", "lgcp"))),
    mean = check_choice(mean, "mean", c("estimated", "known", "common")),
    basis = basis,
    tolerance = check_number(tolerance, "tolerance", above = 1e-8, below = 1),
    control = core_control(threads)
  )
}

#' Makes the fit, by either method
#' @param inputs List, from `resolve_inputs()`.
#' @param window An `owin`, or `NULL`.
#' @param settings List, from `check_settings()`; with `regions` if only their counts are wanted.
#' @noRd
solve_fit <- function(inputs, window, settings) {
  fit <- with_settled_effort(inputs, settings, function(inputs) {
    solve_method(settings$method, inputs, window, settings)
  })
  if (!settings$basis$fixed && fit$error > attr(fit, "aim")) {
    warn(
      "tolerance",
      paste0(
        "The estimated error is ",
        signif(fit$error, 2),
        ", above the `tolerance` of ",
        fit$tolerance,
        "."
      ),
      if (!is.null(fit[["records"]])) {
        "Where neighbouring counts differ vastly, the map within their areas is slow to settle."
      },
      if (has_periods(fit)) {
        "With periods, the variances have an error that no lattice removes: see ?`ppkrige-time`."
      },
      "A finer basis may pass the size limit: see ?`ppkrige-limits`.",
      "Accept that error, or raise `options(ppkrige.max_unknowns)`."
    )
  }
  fit$nodes <- NULL
  structure(fit, aim = NULL)
}

#' All of a fit but its solution
#' @inheritParams solve_fit
#' @noRd
unsolved_fit <- function(inputs, window, settings) {
  fit <- list(format = fit_format, method = settings$method$name)
  fit <- c(
    fit,
    inputs[!names(inputs) %in% c("exposure", "origins")],
    settings[c("basis", "tolerance")]
  )
  fit$window <- window
  fit$moments <- tabulate_moments(inputs, settings$mean, settings$tolerance)
  fit
}

#' The intensities and pair correlations as the tables that the core reads
#' @param inputs List, from `resolve_inputs()`.
#' @param mean String.
#' @param tolerance Number.
#' @noRd
tabulate_moments <- function(inputs, mean, tolerance) {
  exposure <- if (is.null(inputs$exposure)) {
    exposure_measures(inputs, tolerance)
  } else {
    inputs$exposure
  }
  density <- max(vapply(exposure, function(a) max(a$factors[[1]]$values), 0))
  diameter <- frame_diameter(inputs$patterns)
  kernels <- lapply(inputs$pcf, kernel_table, diameter, density, tolerance)
  list(exposure = unname(exposure), kernels = kernels, mean = mean)
}

#' What the core's refinement aims for
#' @param fit A `local_intensity`, solved or not.
#' @noRd
fit_goal <- function(fit) {
  probes <- probe_points(map_window(fit), 4096)
  weights <- lapply(fit$lambda, function(lambda) {
    values <- surface_values(lambda, probes$x, probes$y)
    if (is.finite(sum(values))) values else replace(values, !is.finite(values), 0)
  })
  list(
    tolerance = fit$tolerance,
    spacing = fit$basis$spacing,
    limit = size_limit("unknowns"),
    probes = probes,
    weights = weights
  )
}
