# Several types at once, as a linear model of coregionalisation: h_kl(r) is the sum over the scales
# of B_j[k, l] exp(-(r / s_j)^2), with every matrix B_j positive semi-definite. A regular type adds
# an inhibition of its own. That is admissible alone, and so the sum is.

#' Fits the pair correlations of all pairs of types, so that they are admissible together
#' @param estimates List of data frames of rings: the upper triangle, column by column.
#' @param peaks Numeric vector: the greatest intensity of each type.
#' @param unit A `unitname`.
#' @return List of `ppkrige_pcf`, in the same order.
#' @noRd
fit_jointly <- function(estimates, peaks, unit) {
  if (length(peaks) == 1) {
    return(list(fit_family(estimates[[1]], "mixture", list(), peaks, unit)))
  }
  pair <- type_pairs(length(peaks))
  own <- which(pair[, 1] == pair[, 2])
  span <- range(vapply(estimates, function(estimate) range(estimate$to), c(0, 0)))
  scales <- mixture_scales(list(to = span))
  alone <- Map(fit_gaussians, estimates[own], peaks, list(scales))
  inhibition <- matrix(0, length(scales), nrow(pair))
  inhibition[, own] <- unlist(Map(own_inhibition, alone, peaks))
  designs <- lapply(estimates, function(x) {
    cbind(1, ring_means(x, function(r) gaussians(r, scales)))
  })
  problems <- lapply(seq_along(estimates), function(p) {
    fitted <- if (p %in% own) {
      alone[[pair[p, 1]]]$fitted
    } else {
      cross_fitted(estimates[[p]], designs[[p]])
    }
    normal_equations(estimates[[p]], designs[[p]], fitted, inhibition[, p])
  })
  solution <- coregionalise(problems, pair)
  plateaus <- pmax(solution[1, own], 1e-3)
  weights <- sweep(
    solution[-1, , drop = FALSE],
    2,
    sqrt(plateaus[pair[, 1]] * plateaus[pair[, 2]]),
    "/"
  )
  weights <- keep_cross_positive(weights, scales, pair) + inhibition
  lapply(seq_along(estimates), function(p) {
    fit <- list(scale = scales, weight = weights[, p], plateau = max(solution[1, p], 1e-3))
    structure(mixture_pcf(fit, estimates[[p]], unit), cross = !p %in% own)
  })
}

#' The part of a type's own fit that lies outside the model: all scales up to its longest negative
#' @param fit List, from `fit_gaussians()`.
#' @param peak Number: the greatest intensity.
#' @noRd
own_inhibition <- function(fit, peak) {
  weights <- fit$weight * (seq_along(fit$weight) <= max(0, which(fit$weight < -1e-9)))
  weights * admissible_share(fit$scale, weights, peak)
}

#' A smooth version of a cross estimate, from which to weigh its rings
#' @param estimate Data frame of rings.
#' @param design Matrix: a column of ones, and the mean of each Gaussian over each ring.
#' @noRd
cross_fitted <- function(estimate, design) {
  smooth <- function(weights) {
    gram <- crossprod(weights * design) + diag(ncol(design))
    list(fitted = 1 + drop(design %*% solve(gram, crossprod(design, weights^2 * (estimate$g - 1)))))
  }
  reweighted(estimate, smooth)$fitted
}

#' The least squares for one pair of types, whose unknowns are the plateau and the weights
#' @param fitted Numeric vector, for `ring_weights()`.
#' @param inhibition Numeric vector: weights that are already settled.
#' @inheritParams cross_fitted
#' @noRd
normal_equations <- function(estimate, design, fitted, inhibition) {
  weights <- ring_weights(estimate, fitted)
  design[, 1] <- design %*% c(1, inhibition)
  # The slight ridge settles the weights of types that were never observed near each other.
  prior <- c(plateau_error^-2, rep(1e-4, length(inhibition)))
  list(
    gram = crossprod(weights * design) + diag(prior),
    target = drop(crossprod(design, weights^2 * estimate$g)) + c(prior[1], 0 * inhibition)
  )
}

#' Weakens the ties of types that avoid each other, until no cross pair correlation is negative
#'
#' Multiplying the entries off the diagonal by `t_k t_l`, with each `t` at most 1, keeps a matrix
#' semi-definite.
#' @param weights Matrix with a row for each scale and a column for each pair.
#' @param scales Numeric vector.
#' @inheritParams coregionalise
#' @noRd
keep_cross_positive <- function(weights, scales, pair) {
  depth <- pmax(1, -apply(gaussians(constraint_distances(scales), scales) %*% weights, 2, min))
  share <- vapply(seq_len(max(pair)), function(k) max(depth[rowSums(pair == k) > 0]), 0)^(-1 / 2)
  sweep(weights, 2, ifelse(pair[, 1] == pair[, 2], 1, share[pair[, 1]] * share[pair[, 2]]), "*")
}
