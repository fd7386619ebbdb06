#' Formulas
#'
#' `X` may be a formula such as `nests ~ elevation + vegetation`, with the points or the
#' [counts][area_counts] on its left, and the covariates in `data`. It gives the logarithm of the
#' trend. The linear method fits it as a Poisson model. `method = "lgcp"` fits it together with the
#' clustering, and gives [coefficients][coef.local_intensity] and [effects][plot.ppkrige_terms] with
#' their errors. [ppkrige-covariates] says how covariates are read.
#'
#' | To | Write |
#' |---|---|
#' | Use the coordinates, or the type of a point | `x`, `y`, `marks` |
#' | Use all of `data` | `.` |
#' | Use a layer with any name | Its name in backticks |
#' | Transform a covariate | `log(z)`, `poly(z, 2)`, `cut(z, 3)` |
#' | Let the data choose a curve | mgcv's `s(z)`, `s(z, by = f)`, `te(z, w)`, `ti()` or `t2()` |
#' | Give each block a random effect | `(1 \| block)` |
#' | Allow for the people at risk | `offset(log(people))` |
#'
#' A `detection` that varies is allowed for without your asking. An offset may be minus infinity,
#' where nobody lives. Any other term must be finite all over the observed window. A term that is a
#' combination of the others is left out, and you are told. A formula may have 300 coefficients.
#'
#' @section Smooths and random effects:
#' A *smooth* is a curve with many coefficients and a penalty on its roughness. The weight of that
#' penalty is estimated. With no field, the result is that of `mgcv::gam(method = "REML")`. With
#' `method = "lgcp"` the weight is estimated beside the field, so that clusters are not mistaken for
#' wiggles, and the error of the curve reaches maps and counts. A weak prior then keeps the curve
#' from being taken as exactly straight. The linear method takes its Poisson estimate as known,
#' which for clustered points is too wiggly.
#'
#' A random effect is a smooth of classes. A block of the covariate where nobody looked gets the
#' average, with the spread of the other blocks as its error.
#'
#' @section Powers of large numbers:
#' The third power of a northing agrees with a quadratic to about twelve digits, so rounding would
#' lose it. Where that would happen, the covariate is measured from the middle of its range, and a
#' message gives that origin. The trend is the same, and the coefficients refer to the new origin.
#'
#' @name ppkrige-formulas
#' @seealso [ppkrige-intensity] says how a model serves as the trend.
#' @examples
#' X <- spatstat.data::redwood
#' local_intensity(X ~ x, pcf = function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
NULL
