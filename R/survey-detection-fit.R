# The fit of a detection function by maximum likelihood.
#
# Given their number and their covariates, the sightings have the density e(x) / ∫ e, where the
# effort e combines the passes over x. A distance that was recorded is the case of one pass with no
# edge, and one that is known only to a band has the integral of that density over the band.
#
# A *likelihood* is a list. Its functions of the parameters give the log of e at what was `seen`,
# the `totals` ∫ e, and their `masses` at some nodes. The last two have a row for each class of
# sightings, whose `counts` it holds too.

# The nodes of ∫ e for a survey whose distances are measured from the geometry.
survey_nodes <- 8192
# The bound on the slope of the log scale in a covariate whose standard deviation is 1.
steepest_scale <- 4
# The weight of the penalty on a curve that rises. It leaves rises of under a thousandth.
monotone_weight <- 1e3

#' Fits a survey's detection function
#' @param likelihood List, from `recorded_likelihood()` or `located_likelihood()`.
#' @inheritParams cosine_orders
#' @return List: the parameters `theta`; their `errors`, a matrix whose columns are independent
#'   changes of one standard deviation; the `loglik`; and the `test` of fit.
#' @noRd
fit_detection <- function(effort, likelihood) {
  loss <- function(theta) -log_likelihood(likelihood, theta) / sum(likelihood$counts)
  theta <- likeliest_parameters(effort, loss)
  fitted <- list(theta = theta, errors = parameter_errors(theta, likelihood))
  fitted$loglik <- log_likelihood(likelihood, theta) + likelihood$constant
  fitted$test <- judge_curve(effort, theta, likelihood)
  fitted
}

#' The logarithm of a likelihood, less its constant
#' @inheritParams parameter_errors
#' @noRd
log_likelihood <- function(likelihood, theta) {
  sum(likelihood$seen(theta)) - sum(likelihood$counts * log(likelihood$totals(theta)))
}

#' The parameters with the least loss, among those whose curve never rises with distance
#' @param loss Function of the parameters.
#' @inheritParams cosine_orders
#' @noRd
likeliest_parameters <- function(effort, loss) {
  family <- detection_families[[effort$detection]]
  orders <- cosine_orders(effort)
  design <- effort[["scale"]]$seen
  others <- c(
    stats::setNames(1 + 0 * orders, sprintf("cos%d", orders)),
    stats::setNames(rep(steepest_scale, length(colnames(design))), colnames(design))
  )
  if (length(c(family$lower, others)) == 0) {
    return(numeric())
  }
  keys <- expand.grid(c(Map(seq, family$lower, family$upper, length.out = 6), none = 0))
  starts <- lapply(asplit(as.matrix(keys), 1), function(key) c(key[-length(key)], 0 * others))
  theta <- starts[[which.min(vapply(starts, loss, 0))]]
  grid <- seq(0, 1, by = 0.01)
  # The flattest key does the least to hide a rise of the cosines.
  breach <- function(theta) {
    curve <- curve_values(effort, grid, theta, max(scale_lifts(design, theta)))
    mean(pmax(diff(curve) / 0.01, 0)^2) + 100 * min(curve, 0)^2
  }
  penalised <- function(theta, weight) {
    value <- loss(theta) + if (weight > 0) weight * breach(theta) else 0
    if (is.finite(value)) value else 1e10
  }
  descend <- function(theta, weight, reach = others) {
    bounds <- list(lower = c(family$lower, -reach), upper = c(family$upper, reach))
    theta[] <- do.call(stats::nlminb, c(list(theta, penalised, weight = weight), bounds))$par
    theta
  }
  key <- descend(theta, 0, replace(others, seq_along(orders), 0))
  if (length(orders) == 0) {
    return(key)
  }
  # A gentle penalty first lets the search slide along the constraint. That can end at a lesser
  # peak than the key's own, so a second search stays near the key.
  found <- list(
    Reduce(descend, monotone_weight * 10^c(-4, -2, 0), theta),
    descend(key, monotone_weight)
  )
  found[[which.min(vapply(found, penalised, 0, monotone_weight))]]
}

#' The `errors` of `fit_detection()`
#'
#' Fisher's information is the covariance of the slopes of log e over the sightings expected.
#' @inheritParams curve_values
#' @inheritParams fit_detection
#' @noRd
parameter_errors <- function(theta, likelihood) {
  if (length(theta) == 0) {
    return(diag(0))
  }
  masses <- likelihood$masses(theta)
  shares <- masses / rowSums(masses)
  slopes <- log_slopes(lapply(nearby_parameters(theta), function(near) {
    # Where cosines take a curve to zero, its logarithm has no slope.
    pmax(likelihood$masses(near), masses / 100)
  }))
  class <- c(row(masses))
  centred <- slopes - rowsum(c(shares) * slopes, class)[class, , drop = FALSE]
  information <- eigen(crossprod(sqrt(c(likelihood$counts * shares)) * centred), symmetric = TRUE)
  # A change that leaves the curve as it is has no information, and does no harm.
  felt <- information$values > max(1e-10 * information$values[1], 1e-14)
  errors <- t(t(information$vectors[, felt, drop = FALSE]) / sqrt(information$values[felt]))
  if (is.null(likelihood$passes[["progress"]]) || !any(felt)) {
    return(errors)
  }
  scores <- log_slopes(lapply(nearby_parameters(theta), function(near) exp(likelihood$seen(near))))
  errors * sqrt(design_effect(scores %*% errors, likelihood$passes))
}

#' The likelihood of distances that were recorded, exactly or in bands
#' @inheritParams cosine_orders
#' @return A likelihood. With bands it has their `edges`, and its nodes lie between those.
#' @noRd
recorded_likelihood <- function(effort) {
  u <- effort$distances / effort$width
  ends <- (effort$bands %||% cbind(effort$distances, effort$distances)) / effort$width
  is_exact <- ends[, 1] == ends[, 2]
  design <- effort[["scale"]]$seen
  class <- if (is.null(design)) 1 + 0 * u else row_classes(asplit(design, 2))
  design <- design[!duplicated(class), , drop = FALSE]
  edges <- if (!all(is_exact)) sort(unique(c(left_share(effort), ends[!is_exact, ], 1)))
  rule <- across_rule(effort, edges)
  band <- findInterval(rule$distance, edges)
  masses <- function(theta) {
    all <- curve_masses(effort, rule, theta, scale_lifts(design, theta))
    if (is.null(edges)) all else t(rowsum(t(all), band))
  }
  seen <- function(theta) {
    values <- curve_values(effort, u, theta, scale_lifts(design, theta)[class])
    if (!is.null(edges)) {
      # Summed from the far end, so that a faint last band keeps its digits.
      beyond <- masses(theta) %*% outer(seq_along(edges[-1]), seq_along(edges), ">=")
      at <- function(end) beyond[cbind(class, match(ends[, end], edges))[!is_exact, , drop = FALSE]]
      values[!is_exact] <- at(1) - at(2)
    }
    log(pmax(values, 1e-300))
  }
  list(
    seen = seen,
    totals = function(theta) pass_chances(effort, theta, scale_lifts(design, theta)),
    masses = masses,
    counts = tabulate(class),
    constant = density_constant(effort, u[is_exact]),
    passes = list(place = seq_along(u), distance = u),
    edges = edges,
    ends = ends
  )
}

#' A number from 1 up for each distinct row of some variables, in the order that they are met
#' @inheritParams row_keys
#' @noRd
row_classes <- function(values) {
  keys <- row_keys(values)
  match(keys, unique(keys))
}

#' What makes a log-likelihood that of distances in the unit of the width
#' @inheritParams curve_values
#' @noRd
density_constant <- function(effort, u) {
  # Around a point, a distance of zero has no density, and stands for one that was rounded down.
  rings <- if (effort$radial) sum(log(2 * pmax(u, min(u[u > 0], 1) / 2))) else 0
  rings - length(u) * log(effort$width)
}

#' The likelihood of sightings whose places are known
#' @param seen List, from `passes_over()`: the sightings.
#' @param nodes List like `seen`, with a `weight` for each place: a quadrature of the searched area.
#' @inheritParams cosine_orders
#' @return A likelihood, with the distances `at` which its nodes are.
#' @noRd
located_likelihood <- function(effort, seen, nodes) {
  combined <- function(passes, theta) {
    chance <- pmin(pmax(curve_values(effort, passes$distance, theta), 0), 1)
    pmax(joint_effort(effort, chance, passes), 1e-300)
  }
  list(
    seen = function(theta) log(combined(seen, theta)),
    totals = function(theta) sum(nodes$weight * combined(nodes, theta)),
    masses = function(theta) rbind(nodes$weight * combined(nodes, theta)),
    counts = length(unique(seen$place)),
    constant = density_constant(effort, nearest_distances(seen)),
    passes = seen,
    at = nearest_distances(nodes)
  )
}

#' How often an object at each of some places is expected to be recorded
#' @param chance Numeric vector: the detection function for each pass.
#' @param passes List, from `passes_over()`.
#' @inheritParams cosine_orders
#' @noRd
joint_effort <- function(effort, chance, passes) {
  chance <- chance * survey_multiplier(effort)$estimate
  total <- function(values) drop(rowsum(passes$visits * values, passes$place))
  if (effort$recount) total(chance) else -expm1(total(log1p(-chance)))
}

#' A quadrature of the searched area, whose weights add up to 1 if no strip meets another or an edge
#' @param region An `owin`, or `NULL`.
#' @inheritParams strip_rings
#' @noRd
searched_nodes <- function(segments, width, region) {
  radial <- are_points(segments)
  distance <- (seq_len(survey_nodes) - 0.5) / survey_nodes
  weight <- (if (radial) 2 * distance else 1 + 0 * distance) / survey_nodes
  spread <- plastic_sequence(survey_nodes)
  sizes <- segment_efforts(segments)
  starts <- cumsum(sizes) - sizes
  segment <- findInterval(spread$x * sum(sizes), starts)
  reach <- width * distance
  own <- keep_rows(segments, segment)
  at <- if (radial) {
    from_segments(own, reach * cospi(2 * spread$y), reach * sinpi(2 * spread$y))
  } else {
    from_segments(own, spread$x * sum(sizes) - starts[segment], reach * sign(spread$y - 0.5))
  }
  inside <- if (is.null(region)) seq_len(survey_nodes) else points_in(at, region)
  passes <- passes_over(keep_rows(at, inside), segments, width)
  # A place that several passes search is reached by the nodes of each.
  times <- tabulate(passes$place, length(inside))
  c(passes, list(weight = (weight[inside] / times)[times > 0]))
}

#' A survey with its detection function fitted to its recorded distances, unless that is known
#' @param source String: where the distances are from.
#' @inheritParams cosine_orders
#' @noRd
with_recorded_curve <- function(effort, source) {
  if (!is.function(effort$detection) && length(effort$distances) + !is_flat(effort) > 0) {
    check_enough_distances(length(effort$distances), effort, source)
    check_undeclared_bands(effort, source)
    effort$fitted <- fit_detection(effort, recorded_likelihood(effort))
  }
  effort
}
