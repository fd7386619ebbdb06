# The fixed effects z(x)'b of the log-Gaussian method. The first column of z is 1, for the level.
# The others are a model's columns, standardised. b is the change from its Poisson estimates.

# The prior standard deviation of that change, for a standardised column. One standard deviation of
# any combination of the covariates then moves the intensity by a factor of e.
coefficient_prior_sd <- 1
# No place is left much further than this from the mean, along one column. A rare class would
# otherwise get so wide a prior that the mean of its exponential overflowed.
widest_deviation <- 4
# The fewest pixels over the window's frame for terms that are not images. They carry only b.
fewest_design_pixels <- 128^2
# The most pixels in a design: 8 MB for each column.
design_pixels <- 2^20

#' Which coefficients a fit estimates with its field, and how their columns are scaled
#' @param fit A `local_intensity`, solved or not.
#' @return List: `count`, the columns of z; the `names`, `centre` and `scaling` of those after the
#'   first; the `origin` and `step` of their pixels; `unit`, from `unit_combination()`; the
#'   smooth that `owns` each of the last columns; and the `penalty`, from `core_penalty()`.
#' @noRd
fixed_effects <- function(fit) {
  surface <- fit$lambda[[1]]
  window <- Window(fit$patterns[[1]])
  known <- fit$moments$mean == "known"
  own <- if (!known) refitted_coefficients(surface)
  names <- setdiff(own, "(Intercept)")
  effects <- list(count = if (known) 0 else 1 + length(names), names = names)
  if (length(names) == 0) {
    penalty <- core_penalty(numeric(effects$count))
    return(c(effects, list(centre = numeric(), scaling = diag(0), penalty = penalty)))
  }
  probes <- probe_points(window, 4096)
  columns <- model_design(surface, probes$x, probes$y)$design[, own, drop = FALSE]
  columns <- columns[stats::complete.cases(columns), , drop = FALSE]
  centre <- colMeans(columns)[names]
  trend <- surface$value
  directions <- penalised_directions(trend$smooths, columns[, names, drop = FALSE])
  free <- directions$free
  if (ncol(free) > 0) {
    free <- free %*%
      standardising_matrix(columns[, names, drop = FALSE] %*% free, drop(centre %*% free))
    free <- narrow_unbounded(free, columns[, names, drop = FALSE], fit)
  }
  # A roughness is that of the whole coefficient, and not of its change.
  rough <- crossprod(directions$rough, trend$coefficients[names]) / colSums(directions$rough^2)
  precision <- c(0, rep(coefficient_prior_sd^-2, ncol(free)))
  standard <- list(
    centre = centre,
    scaling = unname(cbind(free, directions$rough)),
    unit = unit_combination(columns[, setdiff(own, smooth_coefficients(trend)), drop = FALSE]),
    owns = if (length(trend$smooths) > 0) directions$owns,
    penalty = core_penalty(precision, directions$roughness, -rough, trend$smoothing)
  )
  c(effects, standard, design_grid(surface, window, smooth_pixels(fit)))
}

#' How many pixels the terms that are not images need over the window's frame
#'
#' The steps between pixels tell as much about a slope as `n / pixels` points would, all of it
#' false. And terms that needed many patches in `lambda` have narrow features.
#' @inheritParams fixed_effects
#' @noRd
smooth_pixels <- function(fit) {
  patches <- length(fit$moments$exposure[[1]]$factors[[1]]$values)
  wanted <- max(10 * npoints(fit$patterns[[1]]), patches / 4)
  min(max(wanted, fewest_design_pixels), design_pixels / 2)
}

#' The matrix that makes centred columns uncorrelated, each with variance 1
#'
#' The prior is then the same however a model is written. Scaling each column alone would pin the
#' difference of two that are nearly collinear, such as x and x^2 far from the origin, to its
#' Poisson estimate. Places that lie too far out get more weight, until they no longer do.
#' @param columns Matrix, with a row for each place.
#' @param centre Numeric vector: the mean of each column.
#' @noRd
standardising_matrix <- function(columns, centre) {
  deviations <- sweep(columns, 2, centre)
  spread <- sqrt(colMeans(deviations^2))
  spread[spread <= 1e-12 * abs(centre)] <- 1
  deviations <- sweep(deviations, 2, spread, "/")
  widest <- widest_deviation^2 + ncol(columns) - 1
  weights <- rep(1 / nrow(columns), nrow(columns))
  for (round in 1:20) {
    axes <- svd(deviations * sqrt(weights), nu = 0, nv = ncol(columns))
    lengths <- c(axes$d, numeric(ncol(columns) - length(axes$d)))
    # Along an axis on which the columns do not vary, any scale will do.
    scaling <- axes$v %*% (t(axes$v) / replace(lengths, lengths < 1e-10, 1))
    excess <- rowSums((deviations %*% scaling)^2) / widest
    if (max(excess) < 1.1) {
      break
    }
    weights <- weights * pmax(excess, 1)
  }
  scaling / spread
}

#' The names of the coefficients that are fitted again with the field
#'
#' Those of a Gibbs model describe its trend and not its intensity, and those of a multitype model
#' are shared with other types. These are kept.
#' @param surface List, from `as_surface()`.
#' @noRd
refitted_coefficients <- function(surface) {
  trend <- if (surface$kind == "model" && isTRUE(surface$estimated)) surface$value
  if (is.null(trend$gibbs) && is.null(trend$types)) {
    as.character(names(trend$coefficients))
  } else {
    character()
  }
}

#' The weights with which a model's columns add up to 1, or `NULL` if there are none
#'
#' They say which coefficients take up the level: the intercept, or all classes of `~ f - 1`.
#' @param columns Matrix with named columns.
#' @noRd
unit_combination <- function(columns) {
  if ("(Intercept)" %in% colnames(columns)) {
    return(c(`(Intercept)` = 1))
  }
  if (ncol(columns) == 0) {
    return(NULL)
  }
  weights <- qr.coef(qr(columns), rep(1, nrow(columns)))
  weights[is.na(weights)] <- 0
  if (max(abs(columns %*% weights - 1)) < 1e-8) weights
}

#' The pixels on which a model's columns are taken as constant
#'
#' They are those of its finest image, divided if other terms vary within them.
#' @param window An `owin`: the observed window.
#' @param pixels Number, from `smooth_pixels()`.
#' @inheritParams refitted_coefficients
#' @return List: the `origin` and the `step`, each for x and y.
#' @noRd
design_grid <- function(surface, window, pixels) {
  if (has_stray_jumps(surface)) {
    return(quadrature_cells(window, surface$value$covariates, character()))
  }
  frame <- core_frame(window)
  smooth <- (frame[c(2, 4)] - frame[c(1, 3)]) / ceiling(sqrt(pixels))
  image <- finest_covariate(surface$value)
  if (is.null(image)) {
    return(list(origin = frame[c(1, 3)], step = smooth))
  }
  step <- c(image$xstep, image$ystep)
  parts <- if (is.null(surface$exact)) ceiling(step / smooth - 1e-6) else 1
  list(origin = core_frame(image)[c(1, 3)], step = step / parts)
}

#' z at some places, with the mean of each column in a model's gaps; `NULL` if it has no column
#' @param x,y Numeric vectors.
#' @inheritParams fixed_effects
#' @noRd
effect_values <- function(fit, x, y) {
  effects <- fit$effects
  if (effects$count == 0) {
    return(NULL)
  }
  values <- matrix(1, length(x), effects$count)
  if (effects$count == 1) {
    return(values)
  }
  surface <- fit$lambda[[1]]
  size <- ceiling(design_limit / length(surface$value$coefficients))
  for (before in size * (seq_len(ceiling(length(x) / size)) - 1)) {
    rows <- (before + 1):min(before + size, length(x))
    columns <- model_design(surface, x[rows], y[rows])$design[, effects$names, drop = FALSE]
    deviations <- sweep(columns, 2, effects$centre)
    values[rows, -1] <- replace(deviations, !is.finite(deviations), 0) %*% effects$scaling
  }
  values
}

#' z on the pixels that cover a box, as the core reads it
#' @param box A box.
#' @inheritParams fixed_effects
#' @noRd
effect_design <- function(fit, box) {
  effects <- fit$effects
  if (effects$count <= 1) {
    return(list(frame = box, dims = c(1, 1), values = effect_values(fit, 0, 0)))
  }
  sides <- box[c(2, 4)] - box[c(1, 3)]
  step <- effects$step * ceiling(sqrt(prod(sides / effects$step + 2) / design_pixels))
  # A box that ends on a pixel's edge must not gain a row of pixels by rounding.
  first <- floor((box[c(1, 3)] - effects$origin) / step + 1e-9)
  dims <- pmax(ceiling((box[c(2, 4)] - effects$origin) / step - 1e-9) - first, 1)
  low <- pmin(effects$origin + step * first, box[c(1, 3)])
  high <- pmax(effects$origin + step * (first + dims), box[c(2, 4)])
  centres <- function(axis) low[axis] + step[axis] * (seq_len(dims[axis]) - 0.5)
  values <- effect_values(fit, rep(centres(1), each = dims[2]), rep.int(centres(2), dims[1]))
  list(frame = c(low[1], high[1], low[2], high[2]), dims = dims, values = values)
}

#' The sum of z over the points
#'
#' It is read from the same pixels as its integral, since the estimates rest on their difference.
#' @param design List, from `effect_design()`.
#' @param pattern A `ppp`.
#' @noRd
effect_sums <- function(design, pattern) {
  if (length(design$values) <= 1) {
    return(as.double(design$values) * npoints(pattern))
  }
  frame <- design$frame
  within <- function(at, ends) pmin.int(pmax.int(at, ends[1]), ends[2])
  x <- within(pattern$x, frame[1:2])
  pixel <- pixel_index(x, within(pattern$y, frame[3:4]), frame, design$dims)
  drop(tabulate(pixel, prod(design$dims)) %*% design$values)
}
