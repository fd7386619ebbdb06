#' The intensity: its scale, fitted models and gaps
#'
#' `lambda` is the trend: the expected number of points in a unit of area, before any are seen. It
#' may be a number, a vectorised `function(x, y)`, an image (`im`), a terra or stars raster, or a
#' fitted model. spatstat's own functions, such as those from `densityfun()` or `as.function()`,
#' will do too, and a `function(lon, lat)` [gets degrees][ppkrige-gis]. It must be defined in the
#' unobserved area as well.
#'
#' Without `lambda`, a model or a [formula][ppkrige-formulas], the intensity is taken as constant,
#' which leaves all structure to the pair correlation.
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
#' @name ppkrige-intensity
#' @seealso [fit_pcf()] estimates the other ingredient, the pair correlation.
#' @examples
#' # A mere shape is rescaled to the points
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' local_intensity(spatstat.data::redwood, lambda = function(x, y) 1 + x, pcf = g)
NULL
