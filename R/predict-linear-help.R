#' The linear predictor
#'
#' The default method of [local_intensity()] is the best linear unbiased predictor of Gabriel et al.
#' (2022). It needs only the intensity and the pair correlation, so it suits clustered and regular
#' patterns alike. [ppkrige-methods] compares it with `method = "lgcp"`.
#'
#' @section The equation:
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
#' `type = "ratio"` maps \eqn{\rho}. `mean = "known"` sets \eqn{\beta = 1}, and drops the second
#' equation. A `pcf` that depends on direction is given as `function(dx, dy)`.
#'
#' @section Standard errors:
#' `se = TRUE` gives the root mean squared error of the map as a prediction of the random intensity
#' that drives a Cox or cluster process. It takes the shape of `lambda` and the pair correlation as
#' known. A regular pattern has no such intensity, but [predict_count()] gives errors for its
#' counts.
#'
#' @section Negative values:
#' A linear predictor can go below zero however fine the basis: in the gaps near dense clusters, or
#' beside the observed points of a regular pattern. Such values are returned as they are, with a
#' warning, unless `positive = TRUE`. The map of [`method = "lgcp"`][ppkrige-methods] is never
#' negative.
#'
#' `positive = TRUE` replaces them by the least positive number, about 2e-308, as
#' [spatstat.explore::density.ppp()] does. That is zero for any practical purpose, but its logarithm
#' is -708. Before you take logarithms, choose a floor of your own, as in
#' `eval.im(pmax(map, 0.001))`.
#'
#' @inherit predict_local_intensity references
#' @name ppkrige-linear
#' @seealso `vignette("how-it-works")`; [weight_function()] shows what each point adds to the map.
#' @examples
#' X <- spatstat.data::redwood
#' fit <- local_intensity(X, lambda = 62, pcf = function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' # The ratio at a point of a cluster, and beyond the reach of the pair correlation
#' predict(fit, locations = data.frame(x = c(X$x[1], 2), y = c(X$y[1], 0)), type = "ratio")
NULL
