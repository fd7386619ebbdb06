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
  threads = NULL
) {
  check_dots(list(...), character(), local_intensity)
  settings <- check_settings(mean, basis, tolerance, threads, method)
  places <- list(window = window)
  inputs <- resolve_inputs(X, lambda, pcf, detection, observed, data, places, settings)
  if (!is.null(window)) {
    window <- target_window(window, inputs)
  }
  check_plausible(solve_fit(inputs, window, settings), inputs$origins)
}

#' The arguments that say how to fit, checked
#' @inheritParams local_intensity
#' @noRd
check_settings <- function(mean, basis, tolerance, threads, method = "linear") {
  if (!inherits(basis, "ppkrige_basis")) {
    abort_argument("basis", "from `lattice_basis()` or `mesh_basis()`", basis)
  }
  method <- check_choice(method, "method", c("linear", "lgcp"))
  if (method == "lgcp") {
    check_lgcp_basis(basis)
  }
  list(
    method = method,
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
  if (settings$method == "lgcp" && settings$mean != "known") {
    inputs <- with_finite_start(inputs)
  }
  fit <- c(list(format = fit_format), settings["method"], inputs, settings[c("basis", "tolerance")])
  fit[c("exposure", "origins")] <- NULL
  fit$window <- window
  fit$moments <- tabulate_moments(inputs, settings$mean, settings$tolerance)
  settings$map_tolerance <- map_tolerance(fit, settings$regions)
  fit <- if (fit$method == "lgcp") solve_lgcp(fit, settings) else solve_linear(fit, settings)
  if (!settings$basis$fixed && fit$error > settings$map_tolerance) {
    warn(
      "tolerance",
      paste0(
        "The estimated error is ",
        signif(fit$error, 2),
        ", above the `tolerance` of ",
        fit$tolerance,
        "."
      ),
      "A finer basis would pass the size limit: see ?`ppkrige-limits`.",
      "Accept that error, or raise `options(ppkrige.max_unknowns)`."
    )
  }
  fit
}

#' Solves the linear predictor's equation
#' @inheritParams solve_lgcp
#' @noRd
solve_linear <- function(fit, settings) {
  solved <- from_core(rust_fit(
    fit$moments,
    core_pattern(fit),
    settings$basis,
    replace(fit_goal(fit), "tolerance", settings$map_tolerance),
    settings$control
  ))
  structure(c(fit, solved), class = "local_intensity")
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

#' The error that a map may have, if only the counts in some regions must keep to the tolerance
#'
#' The error of a lattice changes sign from cell to cell, so it averages out over a region that is
#' much wider than the peak of the pair correlation. The error of the solver does not, which limits
#' the gain to a factor of 3. Nor do those of a mesh, of a posterior variance, or of a very coarse
#' lattice.
#' @param regions List of `owin`, or `NULL` if the map itself is wanted.
#' @inheritParams fit_goal
#' @noRd
map_tolerance <- function(fit, regions) {
  if (length(regions) == 0 || fit$method != "linear" || fit$basis$kind != "lattice") {
    return(fit$tolerance)
  }
  total <- function(measure) sum(vapply(regions, measure, 0))
  width <- 4 * total(spatstat.geom::area) / total(spatstat.geom::perimeter)
  peak <- max(vapply(fit$moments$kernels, half_width, 0))
  max(fit$tolerance, min(fit$tolerance * min(width / (2 * peak), 3), 0.015))
}
