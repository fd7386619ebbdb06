# The Poisson fit of a formula. It is the trend of the linear method, and the start of the other.

# A column is a combination of the earlier ones if it is within this share of its size of one.
rank_tolerance <- 1e-11

#' The surfaces that a formula gives for some points
#' @param recipe List: the formula as `trend`, its `covariates`, and the `quadrature`.
#' @param inputs List: the `patterns`, their `detection`, and any `records`.
#' @return List of surfaces, over the types.
#' @noRd
fit_formula <- function(recipe, inputs) {
  patterns <- inputs$patterns
  detection <- inputs$detection
  types <- names(patterns)
  nodes <- formula_nodes(inputs, recipe$quadrature$cells)
  built <- with_near_origins(formula_terms(recipe$trend, recipe$covariates, nodes, types))
  nodes <- lapply(nodes, `[`, built$rows)
  chances <- node_detection(nodes, detection)
  searched <- lapply(seq_along(patterns), function(k) {
    rows <- which(nodes$type == k & chances > 0)
    list(data = lapply(built$data, `[`, built$rows[rows]), detection = chances[rows])
  })
  offsets <- lapply(searched, function(rows) detection_offset(built$trend, rows))
  varies <- function(surface) !is.null(surface) && surface$kind != "constant"
  # A constant, or a detection that the formula has as an offset, is divided out afterwards.
  is_weighted <- any(vapply(detection, varies, NA) & vapply(offsets, is.null, NA))
  if (is_weighted) {
    nodes$area <- nodes$area * ifelse(vapply(offsets, is.null, NA)[nodes$type], chances, 1)
  }
  trend <- regress(built$trend, built$values, nodes)
  announce_empty_classes(trend, built$values, nodes)

  of_type <- function(k) {
    quotient <- if (is.null(detection[[k]]) || identical(detection[[k]]$value, 1)) {
      list(trend = trend)
    } else if (!is.null(offsets[[k]])) {
      without_offset(trend, offsets[[k]], searched[[k]], detection[[k]])
    } else {
      list(trend = trend, divisor = if (!is_weighted) detection[[k]])
    }
    name <- type_labels("formula", types)[k]
    surface <- trend_surface(quotient$trend, trend$coefficients, name, types[k], quotient$divisor)
    surface$recorded <- if (!is.null(quotient$divisor)) TRUE
    c(surface, list(estimated = TRUE, recipe = shorten_recipe(recipe, quotient$trend)))
  }
  stats::setNames(lapply(seq_along(patterns), of_type), types)
}

#' The probability of detection at each node; zero in the slivers where it is not known
#' @param nodes List, from `formula_nodes()`.
#' @param detection List of surfaces or `NULL`s, over the types.
#' @noRd
node_detection <- function(nodes, detection) {
  chances <- rep(1, length(nodes$x))
  for (k in which(lengths(detection) > 0)) {
    own <- nodes$type == k
    chances[own] <- surface_at(detection[[k]], nodes$x[own], nodes$y[own])
  }
  replace(chances, is.na(chances), 0)
}

#' A trend with the coefficients of greatest likelihood, and the weights of its `smoothing`
#' @param trend List, from `formula_terms()`.
#' @param values List: its variables at the nodes.
#' @inheritParams node_detection
#' @noRd
regress <- function(trend, values, nodes) {
  offset <- Reduce(`+`, lapply(values[trend$offsets], as.double), numeric(length(nodes$x)))
  ends <- c(which(diff(nodes$run) != 0), length(nodes$run))
  seen <- sum(nodes$count[ends])
  if (seen == 0 || !any(nodes$area > 0)) {
    abort("bad_model", "The formula is zero or unknown at every point.", "Check its offsets.")
  }
  check_coefficient_count(ncol(design_columns(trend, lapply(values, take_rows, 1), 1)), "X")
  design <- design_columns(trend, values, length(offset))
  directions <- penalised_directions(trend$smooths, design)
  free <- design %*% directions$free
  factors <- qr(free[nodes$area > 0, , drop = FALSE], tol = rank_tolerance)
  if (length(ends) < length(offset)) {
    check_identified(
      rowsum(nodes$area * free, nodes$run) / drop(rowsum(nodes$area, nodes$run)),
      factors$rank
    )
  }
  kept <- factors$pivot[seq_len(factors$rank)]
  # Orthonormal columns keep Newton's method accurate, however the terms are scaled.
  root <- qr.R(factors)[seq_along(kept), seq_along(kept), drop = FALSE] / sqrt(nrow(free))
  basis <- directions$free[, kept, drop = FALSE]
  basis <- cbind(
    if (length(kept) > 0) t(backsolve(root, t(basis), transpose = TRUE)),
    directions$rough
  )
  columns <- design %*% basis

  # The fit starts from the constant that expects the points, if the columns can make one.
  masses <- nodes$area * exp(offset - max(offset))
  level <- log(seen / sum(masses)) - max(offset)
  start <- level *
    colMeans(columns[nodes$area > 0, , drop = FALSE]) *
    (seq_len(ncol(basis)) <= length(kept))
  regression <- list(
    design = columns,
    masses = nodes$area * exp(offset + drop(columns %*% start)),
    ends = as.double(ends),
    counts = as.double(nodes$count[ends]),
    penalty = core_penalty(0 * kept, directions$roughness, 0 * directions$owns)
  )
  reply <- rust_poisson_fit(regression, core_control())
  if (identical(reply$failure$cause, "convergence")) {
    abort(
      "bad_model",
      "The formula cannot be fitted: the regression does not converge.",
      "Try fewer terms, or scale an offset that spans many powers of ten."
    )
  }
  fitted <- from_core(reply)
  trend$coefficients <- stats::setNames(
    drop(basis %*% (start + fitted$coefficients)),
    colnames(design)
  )
  trend$smoothing <- if (length(fitted$weights) > 0) fitted$weights
  plain <- ncol(design) - length(smooth_coefficients(trend))
  trend$coefficients[setdiff(seq_len(plain), kept)] <- NA
  if (anyNA(trend$coefficients)) {
    searched <- which(nodes$area > 0)
    trend <- without_aliases(trend, lapply(values, take_rows, searched), length(searched))
  }
  trend
}

#' Refuses a formula whose terms vary within the areas, but not independently between them
#' @param means Matrix: the mean of each column in each area.
#' @param rank Whole number: that of the columns themselves.
#' @noRd
check_identified <- function(means, rank) {
  if (qr(means[is.finite(rowSums(means)), , drop = FALSE], tol = rank_tolerance)$rank < rank) {
    abort(
      "bad_model",
      paste0(
        "The counts of ",
        count_of(nrow(means), "area"),
        " cannot tell the formula's terms apart."
      ),
      "Use fewer terms, and only covariates whose averages differ between the areas."
    )
  }
}

#' Says which classes of a trend's terms were searched and hold no point
#' @inheritParams regress
#' @noRd
announce_empty_classes <- function(trend, values, nodes) {
  for (name in grep("^[.]smooth", names(trend$classes), invert = TRUE, value = TRUE)) {
    empty <- if (!is.logical(values[[name]])) {
      setdiff(as.character(unique(values[[name]][nodes$area > 0])), values[[name]][nodes$count > 0])
    }
    if (length(empty) > 0) {
      inform(
        "empty_class",
        paste0("No point lies where ", backquote(name), " is ", quoted(utils::head(empty, 8)), "."),
        "The linear map is zero there, and the log-Gaussian one is low and uncertain.",
        "If little of a class was searched, merge it with a similar one."
      )
    }
  }
}
