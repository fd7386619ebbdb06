# The kinds of object that users pass.

#' Whether an argument is a list with an element for each type
#' @param value Any object.
#' @noRd
is_type_list <- function(value) {
  is.list(value) &&
    (!is.object(value) || inherits(value, c("solist", "splitppp", "listof", "anylist"))) &&
    !(is.numeric(value[["x"]]) && length(value[["x"]]) == length(value[["y"]]))
}

#' @param x Any object.
#' @noRd
is_point_model <- function(x) inherits(x, c("ppm", "kppm", "dppm"))

#' @inheritParams is_point_model
#' @noRd
is_multitype_model <- function(x) is_point_model(x) && is.factor(model_points(x)$marks)

#' @param model A `ppm`, `kppm` or `dppm`.
#' @noRd
model_points <- function(model) spatstat.model::response(model)

#' @param x Any object.
#' @noRd
is_raster <- function(x) inherits(x, c("SpatRaster", "stars"))

#' @param x Any object.
#' @noRd
is_vector_layer <- function(x) inherits(x, c("sf", "sfc", "sfg", "bbox", "SpatVector"))
