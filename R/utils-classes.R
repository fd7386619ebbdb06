# The kinds of object that users pass.

#' Whether an argument is a list with an element for each type
#' @param value Any object.
#' @noRd
is_type_list <- function(value) {
  is.list(value) &&
    (!is.object(value) || inherits(value, c("solist", "splitppp", "listof", "anylist"))) &&
    !(is.numeric(value[["x"]]) && length(value[["x"]]) == length(value[["y"]]))
}

#' Whether an object is a fitted model of a kind that the package reads
#' @param x Any object.
#' @noRd
is_point_model <- function(x) inherits(x, c("ppm", "kppm", "dppm"))

#' Whether an object is a model of several types
#' @inheritParams is_point_model
#' @noRd
is_multitype_model <- function(x) is_point_model(x) && is.factor(model_points(x)$marks)

#' The points that a model was fitted to
#' @param model A `ppm`, `kppm` or `dppm`.
#' @noRd
model_points <- function(model) spatstat.model::response(model)

#' Whether an object is a raster from terra or stars, perhaps as `align_layer()` marked it
#' @param x Any object.
#' @noRd
is_raster <- function(x) inherits(x, c("SpatRaster", "stars", "ppkrige_foreign"))

#' Whether an object holds geometries from sf or terra
#' @param x Any object.
#' @noRd
is_vector_layer <- function(x) inherits(x, c("sf", "sfc", "sfg", "bbox", "SpatVector"))

#' Whether an object is a data frame, a matrix or a plain list, in which columns can be looked for
#' @param x Any object.
#' @noRd
is_table <- function(x) is.data.frame(x) || is.matrix(x) || (is.list(x) && !is.object(x))

#' Refuses spatstat's missing object, which has the class of a real one but none of its parts
#' @param value Any object, perhaps a list of several.
#' @param name String: the argument.
#' @noRd
check_present <- function(value, name) {
  is_missing <- function(x) inherits(x, "NAobject")
  if (is_missing(value) || (is_type_list(value) && any(vapply(value, is_missing, NA)))) {
    abort(
      "bad_argument",
      paste(backquote(name), if (is_missing(value)) "is" else "holds", "a missing object (NA)."),
      "spatstat returns one where a step has failed. Repeat that step, or leave the object out."
    )
  }
  value
}
