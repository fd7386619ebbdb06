#' Formulas
#'
#' `X` may be a formula such as `nests ~ elevation + vegetation`, with the points on its left and
#' the covariates in `data`. It is fitted as a Poisson model, as [spatstat.model::ppm()] would on a
#' fine grid, and then serves as any other model does. A formula may name `x`, `y` and `marks`, use
#' `.` for all of `data`, and hold terms such as `log()`, `poly()`, `offset()` and mgcv's `s()`. A
#' `detection` that varies becomes an offset without your asking. [ppkrige-covariates] says how
#' covariates are read.
#'
#' @name ppkrige-formulas
#' @seealso [ppkrige-intensity] says how a model serves as the trend.
#' @examples
#' X <- spatstat.data::redwood
#' local_intensity(X ~ x, pcf = function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
NULL
