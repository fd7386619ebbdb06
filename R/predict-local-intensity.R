#' Predict the local intensity of a partly observed point pattern
#'
#' Maps the intensity of a point process given the points that were seen, both where they were
#' looked for and where they were not. The map starts from a trend, and rises near more points than
#' the trend expected. The *pair correlation*, which says how many times more often than by chance
#' two points lie a given distance apart, sets how far that reaches.
#'
#' Only `X` is needed. The rest is estimated from the points, and a message says what was chosen.
#'
#' @section Where to read on:
#' | To | Read |
#' |---|---|
#' | Choose a method | [ppkrige-methods] |
#' | Understand the default, its standard errors and negative values | [ppkrige-linear] |
#' | Give a trend or a fitted model | [ppkrige-intensity] |
#' | Use covariates | [ppkrige-formulas] |
#' | Allow for missed points | [ppkrige-detection] |
#' | Use a field sheet from lines or points | [transects()], [ppkrige-surveys] |
#' | Use counts by district or plot | [area_counts()] |
#' | Map each year or month, find a trend, or forecast | [ppkrige-time] |
#' | Map several types, or cases against controls | [ppkrige-types] |
#' | Use polygons, rasters, units or longitude and latitude | [ppkrige-windows], [ppkrige-gis] |
#' | Check a model | [residuals()][residuals.local_intensity], [cross_validate()] |
#' | Control the numerical error | [ppkrige-tolerance] |
#'
#' @param X The observed points: a pattern (`ppp`) whose window is where they were looked for; a
#'   fitted model (`ppm`, `kppm`, `dppm`); or sf or terra points or a table of coordinates, with
#'   `observed`. Or a list of these, named by type. Or [area_counts()], or [transects()] with
#'   `sightings`. Or a formula such as `nests ~ elevation`.
#' @param lambda The [trend][ppkrige-intensity] of all points, seen or not: a number, a
#'   `function(x, y)`, an image (`im`), a raster or a fitted model. `NULL` means that of a model
#'   `X`, or else a constant.
#' @param pcf The pair correlation: the result of [fit_pcf()]; a vectorised `function(r)` or
#'   `function(dx, dy)`; a fitted model; or an estimate (`fv`), which [fit_pcf()] replaces by a
#'   valid function. `NULL` means that of a `kppm` or `dppm` `X`, or else an estimate.
#' @param window Where to predict: an `owin`, sf or terra polygons, a bounding box, an image or a
#'   raster. `NULL` means all of `Frame(X)`.
#' @param ... `dimyx`, `eps` or `xy`, which set the pixels as in [spatstat.geom::as.mask()].
#' @param data The covariates of a formula: a raster with named layers, polygons with attributes, or
#'   a list of these, of images and of `function(x, y)`s.
#' @param method String: `"linear"` for the best linear predictor, or `"lgcp"` for a log-Gaussian
#'   Cox process, which gives a positive map, probabilities and draws.
#' @param observed Where points were looked for, if `X` has no window: any form that `window` takes.
#'   Or a survey from [transects()], with any points.
#' @param locations Places at which to predict, in place of pixels: a `ppp`, sf or terra points, or
#'   a [table][ppkrige-gis] with columns `x` and `y`.
#' @param type String: `"intensity"`; `"ratio"`, which is that over the trend; `"missed"`, the
#'   intensity of the points that went unseen; or `"risk"`, the intensity over its
#'   [exposure][area_counts] or a formula's offset.
#' @param relative_to String: a type against which `"risk"` [measures the others][ppkrige-types].
#'   Or a period from which [change][ppkrige-time] is measured.
#' @param time The [time][ppkrige-time] of each point, as a vector or the name of a column: whole
#'   numbers, an ordered factor, or dates. It gives a map for each period.
#' @param period How to group dates: a unit such as `"year"` or `"2 weeks"`, or the breaks.
#' @param marks String: the column of `X` that holds the types of its points.
#' @param se Logical: whether to return standard errors too.
#' @param positive Logical: whether to raise [negative values][ppkrige-linear] to just above zero.
#' @param output String: the class of the map, `"im"`, `"terra"` or `"stars"`. `NULL` means that of
#'   a raster `window`, or else `"im"`.
#' @param mean String: `"estimated"` takes the overall level from the points, `"known"` trusts
#'   `lambda`, and `"common"` estimates one level for all types.
#' @param detection The [probability][ppkrige-detection] that a point in the observed window was
#'   recorded: a number, a `function(x, y)`, an image or a raster. `NULL` means 1.
#' @param basis The result of [lattice_basis()] or [mesh_basis()].
#' @param tolerance Number between 0 and 1: the map's relative [numerical error][ppkrige-tolerance].
#'   With periods, the default is 0.02.
#' @param threads Whole number, or `NULL` for the [default][ppkrige-package]. The result does not
#'   depend on it.
#' @return An image (`im`) of the values at pixel centres, in the unit of `X`; with `locations`, a
#'   numeric vector. Several types give an `imlist` or a data frame. With `se = TRUE`, a list of
#'   `estimate` and `se`. A terra or stars raster holds all of these as [layers][ppkrige-gis].
#' @references Gabriel, E., Rodríguez-Cortés, F., Coville, J., Mateu, J. and Chadœuf, J. (2022).
#'   Mapping the intensity function of a non-stationary point process in unobserved areas.
#'   \doi{10.48550/arXiv.2111.14403}
#' @seealso `vignette("ppkrige")` goes from a survey to a map. [local_intensity()] keeps the fit,
#'   for more maps, [predict_count()] and [cross_validate()].
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), hole)]
#' map <- predict_local_intensity(X, positive = TRUE)
#' plot(map)
#'
#' # From a cluster model, at one place, with its standard error
#' model <- spatstat.model::kppm(X, ~1, "Thomas")
#' predict_local_intensity(model, locations = data.frame(x = 0.35, y = -0.5), se = TRUE)
#' @export
predict_local_intensity <- function(
  X,
  lambda = NULL,
  pcf = NULL,
  window = NULL,
  ...,
  data = NULL,
  method = c("linear", "lgcp"),
  observed = NULL,
  locations = NULL,
  type = c("intensity", "ratio", "missed", "risk"),
  se = FALSE,
  positive = FALSE,
  output = NULL,
  mean = c("estimated", "known", "common"),
  detection = NULL,
  basis = lattice_basis(),
  tolerance = 0.005,
  threads = NULL,
  marks = NULL,
  relative_to = NULL,
  time = NULL,
  period = NULL
) {
  raster <- check_dots(list(...), raster_arguments, predict_local_intensity)
  settings <- check_settings(mean, basis, tolerance, threads, method)
  settings[c("time", "period")] <- list(time, period)
  request <- check_request(type, se, positive, relative_to)
  places <- list(window = window, locations = locations)
  inputs <- resolve_inputs(X, lambda, pcf, detection, observed, data, marks, places, settings)
  if (missing(tolerance) && has_periods(inputs)) {
    settings <- with_period_tolerance(settings)
  }
  if (!is.null(window)) {
    inputs$window <- target_window(window, inputs)
  }
  # Any other window is placed just once, so that what it warns of is said once.
  targets <- map_targets(inputs, if (is_raster(window)) window, locations, raster, output)
  fit <- check_plausible(solve_fit(inputs, inputs$window, settings), inputs$origins)
  fit <- in_periods(stored_fit(fit), NULL, relative_to, threads = threads)
  predict_at(fit, targets, request, settings$control)
}
