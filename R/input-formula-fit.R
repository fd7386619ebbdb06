# The Poisson fit of a formula. It is the trend of the linear method, and the start of the other.

# The share of the window's area that goes to the points themselves, so that the likelihood is
# bounded even if no node is like one of them. It draws the coefficients towards zero by as much.
data_share <- 1e-4
# A column is a combination of the earlier ones if it is within this share of its size of one.
rank_tolerance <- 1e-11

#' The surfaces that a formula gives for some points
#' @param recipe List: the formula as `trend`, its `covariates`, and the `quadrature`.
#' @param patterns List of `ppp`, over the types.
#' @param detection List of surfaces or `NULL`s, over the types.
#' @return List of surfaces, over the types.
#' @noRd
fit_formula <- function(recipe, patterns, detection) {
  types <- names(patterns)
  nodes <- formula_nodes(patterns, recipe$quadrature$cells)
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

#' The points, and a node in each cell of each type's window
#' @param cells List, from `quadrature_cells()`.
#' @inheritParams fit_formula
#' @return List of vectors: `x`, `y`, the `type`, the `area` that each stands for, and the `count`.
#' @noRd
formula_nodes <- function(patterns, cells) {
  windows <- lapply(patterns, Window)
  covered <- lapply(unique(windows), covered_cells, cells)
  of_type <- function(pattern, k) {
    nodes <- covered[[Position(function(w) identical(w, windows[[k]]), unique(windows))]]
    n <- npoints(pattern)
    list(
      x = c(pattern$x, nodes$x),
      y = c(pattern$y, nodes$y),
      type = rep(k, n + length(nodes$x)),
      area = c(rep(data_share * sum(nodes$area) / n, n), (1 - data_share) * nodes$area),
      count = rep(1:0, c(n, length(nodes$x)))
    )
  }
  do.call(Map, c(c, unname(Map(of_type, patterns, seq_along(patterns)))))
}

#' The probability of detection at each node; zero in the slivers where it is not known
#' @param nodes List, from `formula_nodes()`.
#' @inheritParams fit_formula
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
  if (sum(nodes$count) == 0 || !any(nodes$area > 0)) {
    abort("bad_model", "The formula is zero or unknown at every point.", "Check its offsets.")
  }
  check_coefficient_count(ncol(design_columns(trend, lapply(values, take_rows, 1), 1)), "X")
  design <- design_columns(trend, values, length(offset))
  directions <- penalised_directions(trend$smooths, design)
  free <- design %*% directions$free
  factors <- qr(free[nodes$area > 0, , drop = FALSE], tol = rank_tolerance)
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
  level <- log(sum(nodes$count) / sum(masses)) - max(offset)
  start <- level *
    colMeans(columns[nodes$area > 0, , drop = FALSE]) *
    (seq_len(ncol(basis)) <= length(kept))
  regression <- list(
    design = columns,
    masses = nodes$area * exp(offset + drop(columns %*% start)),
    sums = drop(nodes$count %*% columns),
    penalty = core_penalty(0 * kept, directions$roughness, 0 * directions$owns)
  )
  reply <- rust_poisson_fit(regression, core_control())
  if (!is.null(reply$failure)) {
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
