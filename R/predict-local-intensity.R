#' Predict the local intensity of a partly observed point pattern
#'
#' Maps the intensity of a point process given the points that were seen, both where it was not
#' observed and where it was. The map is the best linear unbiased predictor of Gabriel et al.
#' (2022), which needs only the intensity and the pair correlation. This page describes that
#' method. [ppkrige-methods] says what differs with `method = "lgcp"`, which gives a positive map,
#' probabilities and draws.
#'
#' The intensity \eqn{\lambda} is the expected number of points in a unit of area, before any are
#' seen. The pair correlation \eqn{g(r)} says how many times more often than by chance two points
#' lie a distance \eqn{r} apart. The prediction is \eqn{\lambda(x) \rho(x)}. With \eqn{h = g - 1},
#' and the \eqn{n} points \eqn{x_i} seen in the window \eqn{W}, the ratio \eqn{\rho} solves
#' \deqn{\rho(x) = \beta + \sum_i h(x - x_i) - \int_W h(x - y) \lambda(y) \rho(y) dy,
#'   \qquad \int_W \lambda \rho = n.}
#' The *level* \eqn{\beta} is the factor by which the whole of `lambda` is raised or lowered to suit
#' the points. So the map rises near more points than were expected, and falls near fewer. Beyond
#' the reach of \eqn{h} it is \eqn{\beta \lambda}. For a regular pattern it means something only
#' where points can still be missed.
#'
#' @section What is estimated:
#' Only `X` is needed, and a message says what was chosen for the rest. Without `lambda` the
#' intensity is taken as constant, which leaves all structure to the pair correlation. Without `pcf`
#' that is estimated from the points, as [fit_pcf()] does. Duplicated points are kept.
#'
#' @section The scale of `lambda`:
#' The equation needs `lambda` in points for each square unit of `X`. You may still pass a mere
#' shape, such as a population raster or a suitability from 0 to 1. If the number of points that
#' `lambda` expects in the observed window is implausible, `lambda` is *rescaled*: it is multiplied
#' by the factor that makes it expect as many as were recorded, and a message says so.
#'
#' A count is plausible if it is within a factor of 1.25 of what `lambda` expects, or within 4.5
#' standard deviations under the pair correlation. Past a factor of 2.5 clustering is no excuse, and
#' only the chance variation of a handful of points is allowed for. A plausible `lambda` is used as
#' it is, so its scale has some effect on the map, and more on the standard errors.
#'
#' * Each type is judged on its own, after `detection`. With `mean = "common"`, all types are
#'   rescaled by one factor, and there is a warning if one of them is then still implausible.
#' * With `mean = "known"`, or with no points, nothing is rescaled and there is a warning instead.
#' * `type = "ratio"`, and the level in [summary()][summary.local_intensity], refer to `lambda` as
#'   you passed it. For a population raster, the ratio is a rate for each head.
#'
#' @section Fitted models:
#' A model given as `X` supplies the points and `lambda`. A `kppm` or a `dppm` supplies `pcf` too,
#' while for a `ppm` it is estimated. Pass the model rather than `predict(model)`, which stops at
#' the edge of the observed window.
#'
#' The trend is fixed when the fit is made, and is checked against the model's own fitted values. A
#' term such as `scale(Z)`, `ns(x, 3)`, `cut(Z, 3)` or `I(x - mean(x))` keeps the centre, knots or
#' breaks that it had in the model. A term that cannot be fixed, such as `rank(Z)` or your own
#' function that standardises its argument, is refused: compute it once, as an image. The fit keeps
#' its own copy of every variable and function that it uses, so later changes to your workspace do
#' not alter it.
#'
#' * Covariates must be known where you predict, so they cannot be in a data frame.
#' * A class that the model never met is a gap, whether it comes from a factor, text, a logical
#'   value, a window or a tessellation. So is a pair of classes in an interaction.
#' * For a Gibbs model, `lambda` is spatstat's approximation to its intensity, not its trend.
#' * `ppm(subset = )` leaves the window as it was, and all of that counts as observed. To hold an
#'   area out, cut it from the pattern: `X[setminus.owin(Window(X), area)]`.
#'
#' @section Formulas:
#' `X` may be a formula such as `nests ~ elevation + vegetation`, with the points on its left and
#' the covariates in `data`. It is fitted as a Poisson model, as [spatstat.model::ppm()] would on a
#' fine grid, and then serves as any other model does. A formula may name `x`, `y` and `marks`, use
#' `.` for all of `data`, and hold terms such as `log()`, `poly()`, `offset()` and mgcv's `s()`. A
#' `detection` that varies becomes an offset without your asking. [ppkrige-gis] says how covariates
#' are read.
#'
#' @section Imperfect detection:
#' With `detection` \eqn{\pi}, the recorded points have the intensity \eqn{\pi \lambda}, which takes
#' the place of \eqn{\lambda} in both integrals. `type = "missed"` maps
#' \eqn{(1 - \pi) \lambda \rho}, with \eqn{\pi = 0} outside the observed window.
#'
#' `lambda` is always the intensity of all points. A model of the recorded points estimates
#' \eqn{\pi \lambda}, so it is divided by \eqn{\pi}. Unless \eqn{\pi} is constant, such a model
#' needs the term `offset(log(p))`, where `p` is `detection` or a multiple of it, and is refused
#' without it. Other offsets stay in `lambda`. A number, a function or an image is taken to describe
#' all points already, so it is never divided. The same holds for a model that was fitted to another
#' pattern than `X`, such as an earlier full census, unless it has that offset.
#'
#' @section Several types:
#' The types are the values of a factor mark, or the names of a list of patterns, each of which has
#' its own window. Every type is predicted from the points of all of them. Other kinds of marks are
#' ignored; `unmark(X)` ignores a factor too.
#'
#' `lambda` is then a multitype `ppm`, a `function(x, y, marks)`, or a list, a vector or a raster
#' with an element or a layer named after each type. `detection` and `observed` may also be one
#' value for all types. `pcf` is a square list-matrix with the types as its row and column names.
#' Types are matched by name, never by position.
#'
#' @section Layers and units:
#' Points and polygons may come from sf or terra, and rasters from terra or stars. Such points have
#' no window, so give it as `observed`. Their types are their attribute, if they have only one and
#' it is a factor. Of a clipped layer, only the polygons are used. An image or a raster may serve as
#' a window: its `TRUE` cells if it is logical, and otherwise those that are not `NA`.
#'
#' Layers may be in longitude and latitude, and each in its own coordinate reference system.
#' [ppkrige-gis] describes how they are brought together, and rasters as maps.
#'
#' Windows, locations and an image of `detection` are converted to the unit of `X`, and so are
#' numbers and raster values that carry a unit, such as `"km-2"`. An image or a model of the
#' intensity whose coordinates are in another unit is refused. Whatever has no unit is taken to be
#' in that of `X`. The foot and the US survey foot count as one unit. If places meet the data as
#' they are, and would not once converted, the name of a unit is taken to be wrong: they stay where
#' they are, with a warning.
#'
#' There is a warning too for places that lie more than 10 times the width of the data away from
#' them or reach more than 100 times, and for nearer ones that look like a mistake of axes or unit.
#'
#' @section Gaps:
#' A gap is a place where `lambda` or `detection` is `NA`. An `NA` pixel next to defined ones takes
#' their mean, so that an image need not follow the edge of a polygon exactly. Thin gaps along the
#' outline of a window, such as two grids leave between them, count as having the nearest value, if
#' they make up under 1% of it (5% of a mask). Any other gap in the observed window is an error. A
#' gap where you predict gives `NA` and a warning; with the default `window`, the warning comes only
#' if nothing outside the observed window could be predicted.
#'
#' There are warnings too if points lie where `lambda` or `detection` is zero, and if `lambda`
#' passes ten times its greatest value in the observed window.
#'
#' @section Standard errors:
#' `se = TRUE` gives the root mean squared error of the map as a prediction of the random intensity
#' that drives a Cox or cluster process. It takes the shape of `lambda` and the pair correlation as
#' known. A regular pattern has no such intensity, but [predict_count()] gives errors for its
#' counts.
#'
#' @section Numerical error:
#' The equation is solved on finer and finer bases, until the difference between two of them puts
#' the relative RMS error over `window` below `tolerance`. The estimate is the attribute `"error"`
#' of the map. If a [size limit][ppkrige-limits] comes first, a warning gives the error reached.
#' This is the error of the computation alone; the statistical error is far larger.
#'
#' A function or a model, as `lambda` or as `detection`, is sampled more finely wherever it bends or
#' jumps. Thin strips and small plots are sampled from the inside, however small they are. The
#' result is checked at the points and at a thousand other places, and sampling starts again more
#' finely if that shows that something was missed. A warning says if features were too narrow or too
#' many to resolve. A narrow feature that holds no points and under about 0.5% of the total may go
#' unnoticed. An image needs no sampling, so pass such features as one.
#'
#' @section Negative values:
#' A linear predictor can go below zero however fine the basis: in the gaps near dense clusters, or
#' beside the observed points of a regular pattern. Such values are returned as they are, with a
#' warning, unless `positive = TRUE`. The map of [`method = "lgcp"`][ppkrige-methods] is never
#' negative.
#'
#' @param X The observed points: a pattern (`ppp`) whose window is where they were looked for; a
#'   fitted model (`ppm`, `kppm`, `dppm`); or sf or terra points or a table of coordinates, with
#'   `observed`. Or a list of these, named by type. Or a formula such as `nests ~ elevation`, with
#'   the points on its left.
#' @param lambda The intensity of all points, seen or not, or its shape: a number, a vectorised
#'   `function(x, y)`, an image (`im`), a terra or stars raster, or a fitted model. spatstat's own
#'   functions, such as those from `densityfun()` or `as.function()`, will do too. It must be
#'   defined in the unobserved area as well. `NULL` means that of a model `X`, or else a constant.
#' @param pcf The pair correlation: the result of [fit_pcf()]; a vectorised `function(r)`, or
#'   `function(dx, dy)` if it depends on direction; a fitted model; or an estimate (`fv`) from
#'   [spatstat.explore::pcfinhom()]. An estimate is replaced by a nearby function that a point
#'   process can have: see [fit_pcf()]. `NULL` means that of a `kppm` or `dppm` `X`, or else an
#'   estimate from the points.
#' @param window An `owin`, sf or terra polygons, a bounding box, an image or a raster: where to
#'   predict. It may overlap the observed window, or lie outside its frame. `NULL` means all of
#'   `Frame(X)`.
#' @param ... `dimyx`, `eps` or `xy`, which set the pixels as in [spatstat.geom::as.mask()].
#' @param data The covariates of a formula: a terra or stars raster with named layers, sf or terra
#'   polygons with attributes, or a list of these, of images and of `function(x, y)`s.
#' @param method String: `"linear"` for the linear predictor, or `"lgcp"` for the posterior of a
#'   log-Gaussian Cox process. [ppkrige-methods] says when to use which.
#' @param observed Where points were looked for, in any form that `window` takes. Only for an `X`
#'   that has no window of its own. Or a survey from [transects()], with any points.
#' @param locations Places at which to predict, in place of pixels: a `ppp`, sf or terra points, or
#'   a data frame or matrix with columns `x` and `y`, or [others like them][ppkrige-gis].
#' @param type String: `"intensity"` for \eqn{\lambda \rho}, `"ratio"` for \eqn{\rho}, or `"missed"`
#'   for the intensity of the points that went unseen.
#' @param se Logical: whether to return standard errors too.
#' @param positive Logical: whether to replace values below zero by the least positive number, about
#'   2e-308, as [spatstat.explore::density.ppp()] does. That is zero for any practical purpose, but
#'   its logarithm is -708. Before you take logarithms, choose a floor of your own, as in
#'   `eval.im(pmax(map, 0.001))`.
#' @param output String: the class of the map, `"im"`, `"terra"` or `"stars"`. `NULL` means that of
#'   `window` if it is a raster, and otherwise `"im"`.
#' @param mean String. `"estimated"` takes the level \eqn{\beta} from the points, and rescales a
#'   `lambda` that is implausible for them. `"known"` trusts `lambda`, and sets \eqn{\beta = 1}.
#'   `"common"` estimates one level for all types.
#' @param detection The probability that a point in the observed window was recorded: a number, a
#'   `function(x, y)`, an image or a raster, with values from 0 to 1. `NULL` means 1.
#' @param basis The result of [lattice_basis()], or of [mesh_basis()] for the paper's triangles.
#' @param tolerance Number between 0 and 1: the relative RMS error that the map may have from
#'   discretisation. A basis of a fixed size overrides it.
#' @param threads Whole number, or `NULL` for the [default][ppkrige-package]. The result does not
#'   depend on it.
#' @return An image (`im`) of the values at pixel centres, in the unit of `X`. With `locations`, a
#'   numeric vector. With several types, an `imlist`, or with `locations` a data frame with a column
#'   for each type. With `se = TRUE`, a list of two such objects, `estimate` and `se`.
#'
#'   A terra or stars raster holds everything in its layers: `estimate` and `se`, or for several
#'   types such names as `maple` and `maple_se`. In stars the layers are attributes, which `merge()`
#'   turns into the bands of one file.
#' @references Gabriel, E., Rodríguez-Cortés, F., Coville, J., Mateu, J. and Chadœuf, J. (2022).
#'   Mapping the intensity function of a non-stationary point process in unobserved areas.
#'   \doi{10.48550/arXiv.2111.14403}
#' @seealso [local_intensity()] keeps the fit, for several maps from one solve, and for
#'   [predict_count()], [weight_function()] and [cross_validate()].
#'   `vignette("ppkrige")` goes from a fitted model to a map; `vignette("detection")` and
#'   `vignette("types")` continue from there.
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), hole)]
#' map <- predict_local_intensity(X, positive = TRUE)
#' plot(map)
#' attr(map, "error")
#'
#' # From a cluster model, at one place, with its standard error
#' model <- spatstat.model::kppm(X, ~1, "Thomas")
#' predict_local_intensity(model, locations = data.frame(x = 0.35, y = -0.5), se = TRUE)
#'
#' # What a search that finds four points in five has missed
#' plot(predict_local_intensity(model, detection = 0.8, type = "missed", positive = TRUE))
#'
#' # Maples, surveyed in the west alone, from hickories surveyed everywhere
#' trees <- split(spatstat.data::lansing)
#' survey <- list(maple = trees$maple[owin(c(0, 0.5), c(0, 1))], hickory = trees$hickory)
#' plot(predict_local_intensity(survey, positive = TRUE))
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
  type = c("intensity", "ratio", "missed"),
  se = FALSE,
  positive = FALSE,
  output = NULL,
  mean = c("estimated", "known", "common"),
  detection = NULL,
  basis = lattice_basis(),
  tolerance = 0.005,
  threads = NULL
) {
  raster <- check_dots(list(...), raster_arguments, predict_local_intensity)
  settings <- check_settings(mean, basis, tolerance, threads, method)
  request <- check_request(type, se, positive)
  places <- list(window = window, locations = locations)
  inputs <- resolve_inputs(X, lambda, pcf, detection, observed, data, places, settings)
  if (!is.null(window)) {
    inputs$window <- target_window(window, inputs)
  }
  # Any other window is placed just once, so that what it warns of is said once.
  targets <- map_targets(inputs, if (is_raster(window)) window, locations, raster, output)
  fit <- check_plausible(solve_fit(inputs, inputs$window, settings))
  predict_at(fit, targets, request, settings$control)
}
