# Detection functions, and their fit by maximum likelihood. Here every distance and scale is a share
# of the width, and the parameters are logarithms.
#
# Given their number, the sightings have the density e(x) / ∫ e, where the effort e combines the
# passes over x. Distances that were recorded from a pass are the case of one pass, with no edge.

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
  )
)

# The distances at which a curve is tabulated, and the nodes of ∫ e for one pass and for a survey.
curve_distances <- seq(0, 1, length.out = 1025)
pass_nodes <- 1024
survey_nodes <- 8192
# The step of the differences that stand for derivatives by the parameters.
parameter_step <- 0.01

#' Fits a detection function
#' @param family String: a name in `detection_families`.
#' @param seen List, from `passes_over()`: the sightings.
#' @param nodes List like `seen`, with a `weight` for each place: a quadrature of the searched area.
#' @param recount Logical.
#' @return List: the parameters `theta`, and their `errors`: a matrix whose columns are independent
#'   changes of one standard deviation.
#' @noRd
fit_detection <- function(family, seen, nodes, recount) {
  model <- detection_families[[family]]
  count <- length(unique(seen$place))
  effort <- function(passes, theta) {
    chance <- model$curve(passes$distance, theta)
    total <- function(values) drop(rowsum(values, passes$place))
    pmax(if (recount) total(chance) else -expm1(total(log1p(-chance))), 1e-300)
  }
  loss <- function(theta) {
    log(sum(nodes$weight * effort(nodes, theta))) - mean(log(effort(seen, theta)))
  }
  starts <- as.matrix(expand.grid(Map(seq, model$lower, model$upper, length.out = 6)))
  start <- starts[which.min(apply(starts, 1, loss)), ]
  theta <- stats::nlminb(start, loss, lower = model$lower, upper = model$upper)$par
  names(theta) <- names(model$lower)

  # Fisher's information is the covariance of the slopes of log e over the sightings expected.
  slopes_at <- function(passes) {
    slope <- function(step) log(effort(passes, theta + step) / effort(passes, theta - step))
    apply(diag(parameter_step, length(theta)), 2, slope) / (2 * parameter_step)
  }
  expected <- stats::cov.wt(slopes_at(nodes), nodes$weight * effort(nodes, theta), method = "ML")
  information <- eigen(count * expected$cov, symmetric = TRUE)
  # A change that leaves the curve as it is has no information, and does no harm.
  felt <- information$values > max(1e-10 * information$values[1], 1e-14)
  errors <- t(t(information$vectors[, felt, drop = FALSE]) / sqrt(information$values[felt]))
  if (!is.null(seen[["progress"]]) && any(felt)) {
    errors <- errors * sqrt(design_effect(slopes_at(seen) %*% errors, seen))
  }
  check_curve_fit(family, theta, seen, nodes, expected$wt)
  list(theta = theta, errors = errors)
}

#' Distances from one pass each, as `fit_detection()` reads them
#' @param distance Numeric vector.
#' @noRd
single_passes <- function(distance) list(place = seq_along(distance), distance = distance)

#' The midpoint rule across a strip or a disc
#' @param radial Logical: whether it is a disc, whose area grows with the distance.
#' @param count Whole number.
#' @noRd
across_nodes <- function(radial, count = pass_nodes) {
  distance <- (seq_len(count) - 0.5) / count
  c(
    single_passes(distance),
    list(weight = (if (radial) 2 * distance else 1 + 0 * distance) / count)
  )
}

#' A quadrature of the searched area, which is that of `across_nodes()` if no strip meets another
#' @param region An `owin`, or `NULL`.
#' @inheritParams strip_rings
#' @noRd
searched_nodes <- function(segments, width, region) {
  radial <- are_points(segments)
  rule <- across_nodes(radial, survey_nodes)
  spread <- plastic_sequence(survey_nodes)
  sizes <- segment_efforts(segments)
  starts <- cumsum(sizes) - sizes
  segment <- findInterval(spread$x * sum(sizes), starts)
  reach <- width * rule$distance
  own <- keep_rows(segments, segment)
  at <- if (radial) {
    from_segments(own, reach * cospi(2 * spread$y), reach * sinpi(2 * spread$y))
  } else {
    from_segments(own, spread$x * sum(sizes) - starts[segment], reach * sign(spread$y - 0.5))
  }
  inside <- if (is.null(region)) rule$place else points_in(at, region)
  passes <- passes_over(keep_rows(at, inside), segments, width)
  # A place that several passes search is reached by the nodes of each.
  times <- tabulate(passes$place, length(inside))
  c(passes, list(weight = (rule$weight[inside] / times)[times > 0]))
}

#' The probability of detection at some distances
#' @param effort A `ppkrige_transects` whose detection is known.
#' @param u Numeric vector: shares of the width.
#' @param theta Numeric vector: the parameters of a family.
#' @noRd
detection_curve <- function(effort, u = curve_distances, theta = effort$fitted$theta) {
  if (is.function(effort$detection)) {
    return(given_curve(effort$detection, u * effort$width))
  }
  detection_families[[effort$detection]]$curve(u, theta)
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

#' The mean probability of detection within the width of one pass
#' @inheritParams detection_curve
#' @noRd
mean_detection <- function(effort, theta = effort$fitted$theta) {
  nodes <- across_nodes(effort$radial)
  sum(nodes$weight * detection_curve(effort, nodes$distance, theta))
}

#' Parameters to either side of the fitted ones, at which `delta_cv()` needs a quantity
#' @inheritParams detection_curve
#' @return List of numeric vectors, which is empty for a function that was fitted elsewhere.
#' @noRd
nearby_parameters <- function(effort) {
  theta <- effort$fitted$theta
  steps <- diag(parameter_step, length(theta))
  lapply(asplit(cbind(steps, -steps), 2), function(step) theta + c(step))
}

#' The coefficient of variation of a quantity that depends on the curve, by the delta method
#' @param values Numeric vector: the quantity at the `nearby_parameters()`.
#' @inheritParams detection_curve
#' @noRd
delta_cv <- function(effort, values) {
  if (length(values) == 0) {
    return(0)
  }
  sides <- matrix(log(values), ncol = 2)
  slopes <- (sides[, 1] - sides[, 2]) / (2 * parameter_step)
  sqrt(sum((slopes %*% effort$fitted$errors)^2))
}
