#' Several types of points
#'
#' The types are the values of a factor mark, or the names of a list of patterns, each of which has
#' its own window. Every type is predicted from the points of all of them. Other kinds of marks are
#' not used, and [those that look like counts or times][ppkrige-gis] are named. `unmark(X)` ignores
#' a factor too.
#'
#' `lambda` is then a multitype `ppm`, a `function(x, y, marks)`, or a list, a vector or a raster
#' with an element or a layer named after each type. `detection` and `observed` may also be one
#' value for all types. `pcf` is a square list-matrix with the types as its row and column names.
#' Types are matched by name, never by position.
#'
#' `marks` names the column that holds the types. Without it, sf or terra points have types if they
#' have only one attribute, and it is a factor.
#'
#' A map is then an `imlist`, or with `locations` a data frame with a column for each type. With
#' `mean = "common"`, one level is estimated for all types.
#'
#' @section With the log-Gaussian method:
#' `method = "lgcp"` fits a field that the types share, and one for each. It estimates their
#' covariances and a level for each type, so it takes neither `pcf` nor `mean = "common"`. Types
#' that avoid each other need the linear method, since a shared field can only bring them together.
#' The time grows as the cube of the number of types. A formula or a multitype `ppm` is estimated
#' again with the fields, and separate models of each type keep their shapes.
#'
#' @section Cases and controls:
#' `type = "risk"` with `relative_to = "control"` gives the *relative risk* of each other type: its
#' intensity over that of the controls, divided by the ratio of their numbers. So 1 is the average,
#' and 2 is twice as many cases for each control. Its error is that of both types, less what they
#' share. [predict()][predict.local_intensity], [plot()][plot.local_intensity],
#' [predict_exceedance()], [predict_quantile()] and [predict_count()] all take these two arguments.
#'
#' @name ppkrige-types
#' @seealso `vignette("types")`
#' @examples
#' # Maples, surveyed in the west alone, from hickories surveyed everywhere
#' trees <- split(spatstat.data::lansing)
#' survey <- list(maple = trees$maple[owin(c(0, 0.5), c(0, 1))], hickory = trees$hickory)
#' plot(predict_local_intensity(survey, positive = TRUE))
NULL
