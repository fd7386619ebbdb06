# What a fitted spatstat model says about the intensity and the pair correlation.

#' @param x Any object.
#' @noRd
is_point_model <- function(x) inherits(x, c("ppm", "kppm", "dppm"))

#' @param model A `ppm`, `kppm` or `dppm`.
#' @noRd
model_points <- function(model) spatstat.model::response(model)

#' The intensity of a model, which for a Gibbs model is not its trend
#' @param model A `ppm`, `kppm` or `dppm`.
#' @param x,y Numeric vectors.
#' @noRd
model_intensity <- function(model, x, y) {
  trend <- spatstat.model::as.ppm(model)
  type <- if (spatstat.model::is.poisson.ppm(trend)) "trend" else "intensity"
  as.double(predict(trend, locations = data.frame(x = x, y = y), type = type))
}

#' The image with the smallest pixels among those that the trend uses, or `NULL`
#' @param model A `ppm`, `kppm` or `dppm`.
#' @noRd
finest_covariate <- function(model) {
  trend <- spatstat.model::as.ppm(model)
  used <- trend$covariates[intersect(names(trend$covariates), all.vars(trend$trend))]
  images <- Filter(is.im, used)
  if (length(images) > 0) images[[which.min(vapply(images, function(z) z$xstep * z$ystep, 0))]]
}
