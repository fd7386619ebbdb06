# Detection functions. Here every distance and scale is a share of the width. The parameters `theta`
# are the logarithms of the key's own, then the weights of any cosines, and then the slopes of the
# log scale in any covariates.

detection_families <- list(
  "half-normal" = list(
    curve = function(u, theta) exp(-(u / exp(theta[1]))^2 / 2),
    lower = log(c(scale = 0.005)),
    upper = log(c(scale = 30)),
    fewest = 10
  ),
  "hazard-rate" = list(
    curve = function(u, theta) -expm1(-(u / exp(theta[1]))^-exp(theta[2])),
    lower = log(c(scale = 0.005, shape = 1)),
    upper = log(c(scale = 2, shape = 20)),
    fewest = 20
  ),
  uniform = list(curve = function(u, theta) 1 + 0 * u, fewest = 0)
)

# The distances at which a curve is tabulated.
curve_distances <- seq(0, 1, length.out = 1025)
# The step of the differences that stand for derivatives by the parameters.
parameter_step <- 0.01

#' The orders of a survey's cosines. That of order 1 is much like a key, so only a flat key has it.
#' @param effort A `ppkrige_transects`.
#' @noRd
cosine_orders <- function(effort) {
  seq_len(effort$adjustments %||% 0) + !identical(effort$detection, "uniform")
}

#' The probability of detection at some distances, with no regard to a left truncation
#' @param u Numeric vector or matrix: shares of the width.
#' @param theta Numeric vector: the parameters.
#' @param lifts Numeric vector: what covariates add to the log scale, for each row of `u`.
#' @inheritParams cosine_orders
#' @noRd
curve_values <- function(effort, u, theta, lifts = 0) {
  if (is.function(effort$detection)) {
    return(replace(u, TRUE, given_curve(effort$detection, c(u) * effort$width)))
  }
  family <- detection_families[[effort$detection]]
  orders <- cosine_orders(effort)
  weights <- theta[length(family$lower) + seq_along(orders)]
  series <- Reduce(`+`, Map(function(j, a) a * cospi(j * u), orders, weights), 1)
  family$curve(u * exp(-lifts), theta) * series / (1 + sum(weights))
}

#' What some rows of covariates add to the log scale
#' @param design Matrix, or `NULL` if there are no covariates.
#' @inheritParams curve_values
#' @noRd
scale_lifts <- function(design, theta) {
  if (is.null(design)) 0 else drop(design %*% utils::tail(theta, ncol(design)))
}

#' The share of the width within which nothing counts
#' @inheritParams cosine_orders
#' @noRd
left_share <- function(effort) (effort[["left"]] %||% 0) / effort$width

#' The probability of detection at some distances, on average over any covariates
#' @inheritParams curve_values
#' @noRd
detection_curve <- function(effort, u = curve_distances, theta = effort$fitted$theta) {
  lifts <- if (is.null(effort[["scale"]])) 0 else typical_lifts(effort, theta)
  values <- curve_values(effort, matrix(u, length(lifts), length(u), byrow = TRUE), theta, lifts)
  pmin(pmax(colMeans(values), 0), 1) * (u >= left_share(effort))
}

#' Gauss and Legendre's rule with four nodes, across a strip or a disc, on panels that are finer
#' near the sampler
#' @param cuts Numeric vector: further edges of panels.
#' @inheritParams cosine_orders
#' @return List: the `distance` and the `weight` of each node. Without a left truncation the
#'   weights add up to 1.
#' @noRd
across_rule <- function(effort, cuts = NULL) {
  # A user's function may jump.
  cuts <- c(cuts, if (is.function(effort$detection)) seq_len(255) / 256)
  edges <- sort(unique(c(left_share(effort), cuts, 2^-(8:4), 2:16 / 16)))
  edges <- edges[edges >= left_share(effort)]
  sides <- c(-1, -1, 1, 1)
  roots <- c(1, -1, -1, 1)
  half <- rep(diff(edges) / 2, each = 4)
  distance <- rep(edges[-1], each = 4) + half * (sides * sqrt((3 + roots * sqrt(4.8)) / 7) - 1)
  weight <- half * (18 - roots * sqrt(30)) / 36
  list(distance = distance, weight = weight * if (effort$radial) 2 * distance else 1)
}

#' The curve times the weight at the nodes of a rule, with a row for each lift
#' @param rule List, from `across_rule()`.
#' @inheritParams curve_values
#' @noRd
curve_masses <- function(effort, rule, theta, lifts) {
  by_row <- function(values) matrix(values, length(lifts), length(values), byrow = TRUE)
  pmax(curve_values(effort, by_row(rule$distance), theta, lifts), 1e-300) * by_row(rule$weight)
}

#' The mean probability of detection within the width of one pass, for each of some lifts
#'
#' Its logarithm is a smooth function of the lift, so many are read from a spline through a few.
#' @inheritParams curve_values
#' @noRd
pass_chances <- function(effort, theta, lifts = 0) {
  exactly <- function(lifts) rowSums(curve_masses(effort, across_rule(effort), theta, lifts))
  if (length(lifts) <= 64 || diff(range(lifts)) < 1e-9) {
    return(exactly(unique(lifts))[match(lifts, unique(lifts))])
  }
  knots <- seq(min(lifts), max(lifts), length.out = 64)
  exp(stats::spline(knots, log(exactly(knots)), xout = lifts)$y)
}

#' A user's detection function at some distances, checked
#' @param f Function.
#' @param distances Numeric vector.
#' @noRd
given_curve <- function(f, distances) {
  values <- tryCatch(f(distances), error = function(e) NULL)
  if (length(values) != length(distances)) {
    values <- tryCatch(unlist(lapply(distances, f)), error = function(e) {
      abort("bad_function", "`detection` fails when it is given a distance.", conditionMessage(e))
    })
  }
  if (!(is.numeric(values) || is.logical(values)) || length(values) != length(distances)) {
    abort("bad_function", "`detection` must return one probability for each distance.")
  }
  bad <- which(is.na(values) | values < 0 | values > 1 + 1e-10)
  if (length(bad) > 0) {
    abort(
      "bad_detection",
      paste0(
        "`detection` is ",
        format(values[bad[1]]),
        " at the distance ",
        distances[bad[1]],
        "."
      ),
      "It is a probability, so it must lie between 0 and 1 at every distance out to `width`."
    )
  }
  pmin(as.double(values), 1)
}

#' Parameters to either side of some, at which `log_slopes()` needs a quantity
#' @param theta Numeric vector, or `NULL` for a function that was fitted elsewhere.
#' @return List of numeric vectors.
#' @noRd
nearby_parameters <- function(theta) {
  steps <- diag(parameter_step, length(theta))
  lapply(asplit(cbind(steps, -steps), 2), function(step) theta + c(step))
}

#' The slopes in the parameters of the logarithms of some quantities, with a row for each
#' @param values List or vector: the quantities at the `nearby_parameters()`.
#' @noRd
log_slopes <- function(values) {
  sides <- matrix(log(unlist(values)), ncol = length(values))
  above <- seq_len(length(values) / 2)
  (sides[, above, drop = FALSE] - sides[, -above, drop = FALSE]) / (2 * parameter_step)
}

#' The coefficient of variation of a quantity that depends on the curve, by the delta method
#' @inheritParams log_slopes
#' @inheritParams cosine_orders
#' @noRd
delta_cv <- function(effort, values) {
  if (length(values) == 0) 0 else sqrt(sum((log_slopes(values) %*% effort$fitted$errors)^2))
}
