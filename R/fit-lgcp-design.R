# The fixed effects z(x)'b of the log-Gaussian method. The first columns of z are the levels:
# each is 1 for one type, or one is 1 for all periods.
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
#'   levels; the `origin` and `step` of their pixels; `unit`, from `unit_combination()`; the smooth
#'   that `owns` each of the last columns; and the `penalty`, from `core_penalty()`.
#' @noRd
fixed_effects <- function(fit) {
  levels <- if (fit$moments$mean == "known") 0 else length(level_counts(fit))
  own <- if (levels > 0) shared_coefficients(fit)
  probes <- lapply(fit$patterns, function(pattern) {
    probe_points(Window(pattern), max(4096 / length(fit$patterns), 256))
  })
  parts <- if (length(own) > 0) type_designs(fit, probes, own)
  names <- setdiff(own, "(Intercept)")
  if (levels > 1) {
    # What is the same all over each type's window belongs to the levels.
    varies <- function(name) any(vapply(parts, function(part) stats::sd(part[, name]) > 0, NA))
    names <- Filter(varies, names)
  }
  effects <- list(count = as.double(levels + length(names)), names = names)
  if (length(names) == 0) {
    return(c(
      effects,
      list(centre = numeric(), scaling = diag(0), penalty = core_penalty(numeric(levels)))
    ))
  }
  centres <- do.call(
    rbind,
    lapply(unname(parts), function(part) colMeans(part[, names, drop = FALSE]))
  )
  if (levels == 1) {
    centres[] <- rep(colMeans(centres), each = nrow(centres))
  }
  centred <- function(parts) {
    do.call(
      rbind,
      lapply(seq_along(parts), function(k) {
        sweep(parts[[k]][, names, drop = FALSE], 2, centres[k, ])
      })
    )
  }
  columns <- centred(parts)
  trend <- fit$lambda[[1]]$value
  directions <- penalised_directions(trend$smooths, columns)
  free <- directions$free
  if (ncol(free) > 0) {
    free <- free %*%
      standardising_matrix(columns %*% free, drop(apply(abs(centres), 2, max) %*% abs(free)))
    places <- lapply(seq_along(parts), seen_places, fit = fit)
    free <- narrow_unbounded(free, columns, centred(type_designs(fit, places, own)))
  }
  # A roughness is that of the whole coefficient, and not of its change.
  rough <- crossprod(directions$rough, trend$coefficients[names]) / colSums(directions$rough^2)
  precision <- c(numeric(levels), rep(coefficient_prior_sd^-2, ncol(free)))
  standard <- list(
    centre = if (levels > 1) centres else centres[1, ],
    scaling = unname(cbind(free, directions$rough)),
    unit = if (levels == 1) {
      unit_combination(do.call(rbind, parts)[,
        setdiff(own, smooth_coefficients(trend)),
        drop = FALSE
      ])
    },
    owns = if (length(trend$smooths) > 0) directions$owns,
    penalty = core_penalty(precision, directions$roughness, -rough, trend$smoothing)
  )
  window <- unite(lapply(fit$patterns, Window))
  c(effects, standard, design_grid(fit$lambda[[1]], window, smooth_pixels(fit)))
}

#' How many of the first columns of z are levels
#' @inheritParams fixed_effects
#' @noRd
level_count <- function(fit) {
  min(fit$effects$count, if (has_periods(fit)) 1 else length(fit$patterns))
}

#' Some columns of each type's design, at those of its places where they are known
#' @param places List over the types, each with `x` and `y`.
#' @param names Character vector: the columns.
#' @inheritParams fixed_effects
#' @noRd
type_designs <- function(fit, places, names) {
  of_type <- function(surface, at) {
    if (length(at$x) == 0) {
      return(matrix(0, 0, length(names), dimnames = list(NULL, names)))
    }
    design <- model_design(without_exposure(surface), at$x, at$y, known_values(at))$design[,
      names,
      drop = FALSE
    ]
    design[stats::complete.cases(design), , drop = FALSE]
  }
  Map(of_type, fit$lambda, places)
}

#' A model's surface with an exposure of 1, which has the same design and needs no polygons
#' @inheritParams refitted_coefficients
#' @noRd
without_exposure <- function(surface) {
  if (exposure_covariate %in% names(surface$value$covariates)) {
    surface$value$covariates[[exposure_covariate]] <- 1
  }
  surface
}

#' The coefficients that are fitted again with the field: those of one model of all the types
#' @inheritParams fixed_effects
#' @noRd
shared_coefficients <- function(fit) {
  surface <- fit$lambda[[1]]
  is_shared <- all(vapply(
    fit$lambda,
    function(other) identical(other[["signature"]], surface[["signature"]]),
    NA
  ))
  own <- refitted_coefficients(surface)
  if (
    length(own) > 0 &&
      is_shared &&
      (has_periods(fit) || length(fit$patterns) == max(length(surface$value$types), 1))
  ) {
    own
  } else {
    character()
  }
}

#' How many pixels the terms that are not images need over the window's frame
#'
#' The steps between pixels tell as much about a slope as `n / pixels` points would, all of it
#' false. And terms that needed many patches in `lambda` have narrow features.
#' @inheritParams fixed_effects
#' @noRd
smooth_pixels <- function(fit) {
  patches <- length(fit$moments$exposure[[1]]$factors[[1]]$values)
  wanted <- max(10 * sum(seen_counts(fit)), patches / 4)
  min(max(wanted, fewest_design_pixels), design_pixels / 2)
}

#' The matrix that makes centred columns uncorrelated, each with variance 1
#'
#' The prior is then the same however a model is written. Scaling each column alone would pin the
#' difference of two that are nearly collinear, such as x and x^2 far from the origin, to its
#' Poisson estimate. Places that lie too far out get more weight, until they no longer do.
#' @param deviations Matrix of centred columns, with a row for each place.
#' @param centre Numeric vector: the size of what was taken from each.
#' @noRd
standardising_matrix <- function(deviations, centre) {
  spread <- sqrt(colMeans(deviations^2))
  spread[spread <= 1e-12 * abs(centre)] <- 1
  deviations <- sweep(deviations, 2, spread, "/")
  widest <- widest_deviation^2 + ncol(deviations) - 1
  weights <- rep(1 / nrow(deviations), nrow(deviations))
  for (round in 1:20) {
    axes <- svd(deviations * sqrt(weights), nu = 0, nv = ncol(deviations))
    lengths <- c(axes$d, numeric(ncol(deviations) - length(axes$d)))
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

#' The names of a surface's coefficients, if they can be fitted again
#'
#' Those of a Gibbs model describe its trend and not its intensity, so they are kept.
#' @param surface List, from `as_surface()`.
#' @noRd
refitted_coefficients <- function(surface) {
  trend <- if (surface$kind == "model" && isTRUE(surface$estimated)) surface$value
  if (is.null(trend$gibbs)) as.character(names(trend$coefficients)) else character()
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
#' @param k Whole number: the type.
#' @inheritParams fixed_effects
#' @inheritParams model_design
#' @noRd
effect_values <- function(fit, x, y, k = 1, known = list()) {
  effects <- fit$effects
  if (effects$count == 0) {
    return(NULL)
  }
  levels <- seq_len(level_count(fit))
  values <- matrix(0, length(x), effects$count)
  level <- min(k, length(levels))
  values[, level] <- 1
  if (length(effects$names) == 0) {
    return(values)
  }
  surface <- without_exposure(fit$lambda[[k]])
  size <- ceiling(design_limit / length(surface$value$coefficients))
  for (before in size * (seq_len(ceiling(length(x) / size)) - 1)) {
    rows <- (before + 1):min(before + size, length(x))
    columns <- model_design(surface, x[rows], y[rows], keep_rows(known, rows))$design[,
      effects$names,
      drop = FALSE
    ]
    deviations <- sweep(columns, 2, rbind(effects$centre)[level, ])
    values[rows, -levels] <- replace(deviations, !is.finite(deviations), 0) %*% effects$scaling
  }
  values
}

#' z on the pixels that cover a box, as the core reads it
#' @param box A box.
#' @inheritParams effect_values
#' @noRd
effect_design <- function(fit, box, k) {
  effects <- fit$effects
  if (length(effects$names) == 0 || identical(fit$lambda[[k]]$exact$kind, "constant")) {
    return(list(frame = box, dims = c(1, 1), values = effect_values(fit, 0, 0, k)))
  }
  sides <- box[c(2, 4)] - box[c(1, 3)]
  step <- effects$step * ceiling(sqrt(prod(sides / effects$step + 2) / design_pixels))
  # A box that ends on a pixel's edge must not gain a row of pixels by rounding.
  first <- floor((box[c(1, 3)] - effects$origin) / step + 1e-9)
  dims <- pmax(ceiling((box[c(2, 4)] - effects$origin) / step - 1e-9) - first, 1)
  low <- pmin(effects$origin + step * first, box[c(1, 3)])
  high <- pmax(effects$origin + step * (first + dims), box[c(2, 4)])
  centres <- function(axis) low[axis] + step[axis] * (seq_len(dims[axis]) - 0.5)
  values <- effect_values(fit, rep(centres(1), each = dims[2]), rep.int(centres(2), dims[1]), k)
  list(frame = c(low[1], high[1], low[2], high[2]), dims = dims, values = values)
}

#' The sum of z over the points
#'
#' It is read from the same pixels as its integral, since the estimates rest on their difference.
#' @param design List, from `effect_design()`.
#' @param pattern A `ppp`.
#' @noRd
effect_sums <- function(design, pattern) {
  if (prod(design$dims) == 1) {
    return(as.double(design$values) * npoints(pattern))
  }
  frame <- design$frame
  within <- function(at, ends) pmin.int(pmax.int(at, ends[1]), ends[2])
  x <- within(pattern$x, frame[1:2])
  pixel <- pixel_index(x, within(pattern$y, frame[3:4]), frame, design$dims)
  drop(tabulate(pixel, prod(design$dims)) %*% design$values)
}
