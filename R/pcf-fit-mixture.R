# The default family, h(r) = sum of w_j exp(-(r / s_j)^2) over a ladder of scales s_j. Each term is
# positive definite, so weights that are not negative are admissible at any intensity. They span
# the Thomas, exponential, Cauchy and root-exponential shapes, and being smooth they solve quickly.

# The ratio of neighbouring scales. Each term covers twice the area of the one before.
scale_ratio <- sqrt(2)
# The longest scale, as a share of the last ring's radius. That term has fallen to an eighth there,
# so the fit can still tell it from the plateau.
longest_scale_share <- 0.7
# The standard deviations by which close pairs must be lacking before a fit may go below 1. Chance
# gives that at one distance in 160, and the usual 2 would be too few for the best of some 25 rings.
inhibition_evidence <- 2.5
# The longest scale that may have a negative weight, in reaches of the inhibition. A longer term
# falls by under 15% within that reach, so it could not shape the dip, and would only follow noise.
longest_signed_scale <- 2.5

#' The terms of a mixture, each of height 1, at some distances
#' @param r,scales Numeric vectors.
#' @return Matrix with a row for each distance.
#' @noRd
gaussians <- function(r, scales) exp(-outer(r, scales, "/")^2)

#' The Fourier transforms of `gaussians()`, with a row for each of a fine range of frequencies
#' @param scales Numeric vector.
#' @noRd
gaussian_spectra <- function(scales) {
  frequencies <- c(0, exp(seq(log(0.2 / max(scales)), log(8 / min(scales)), by = 0.05)))
  gaussians(frequencies, 2 / scales) %*% diag(pi * scales^2, length(scales))
}

#' Distances that resolve every scale
#' @inheritParams gaussian_spectra
#' @noRd
constraint_distances <- function(scales) {
  c(0, exp(seq(log(min(scales) / 10), log(3 * max(scales)), by = 0.03)))
}

#' The ladder of scales that the rings of an estimate can resolve
#' @param estimate Data frame of rings.
#' @noRd
mixture_scales <- function(estimate) {
  longest <- longest_scale_share * max(estimate$to)
  steps <- floor(log(longest / estimate$to[1], scale_ratio) + 0.5)
  longest / scale_ratio^(max(steps, 0):0)
}

#' Fits an admissible mixture to an estimate, with inhibition only where the pairs show it
#' @param estimate Data frame of rings.
#' @param peak Number: the greatest intensity, or zero if unknown. Only inhibition evaluates it.
#' @param scales Increasing numeric vector.
#' @return List: `scale`, `weight`, `plateau`, and the `fitted` mean of each ring.
#' @noRd
fit_gaussians <- function(estimate, peak, scales = mixture_scales(estimate)) {
  design <- cbind(1, ring_means(estimate, function(r) gaussians(r, scales)))
  fit_with <- function(solver) {
    reweighted(estimate, function(weights) {
      x <- solver(
        rbind(weights * design, c(1 / plateau_error, 0 * scales)),
        c(weights * estimate$g, 1 / plateau_error)
      )
      plateau <- max(x[1], 1e-3)
      list(scale = scales, weight = x[-1] / plateau, plateau = plateau, fitted = drop(design %*% x))
    })
  }
  clustered <- fit_with(nonnegative_least_squares)
  reach <- inhibition_reach(estimate, clustered$plateau)
  if (reach == 0) {
    return(clustered)
  }
  peak <- peak_with_margin(estimate, peak)
  regular <- fit_with(function(a, b) inhibited_least_squares(a, b, scales, reach, peak))
  regular$weight <- regular$weight * admissible_share(scales, regular$weight, peak)
  regular
}

#' The distance within which pairs are most clearly lacking, or zero if chance explains any lack
#' @param estimate Data frame of rings.
#' @param plateau Number: the estimate's value at long range.
#' @noRd
inhibition_reach <- function(estimate, plateau) {
  expected <- plateau * cumsum(estimate$pairs)
  lacking <- expected - cumsum(estimate$g * estimate$pairs)
  evidence <- lacking / sqrt(expected + (ring_error * expected)^2 + 1e-9)
  if (max(evidence) > inhibition_evidence) estimate$to[which.max(evidence)] else 0
}

#' The intensity for which an inhibition must be admissible
#'
#' From `n` points the spectrum is known to about `2 / sqrt(n)`. A fit that takes it nearer to zero
#' than that predicts worse than the trend, because the predictor divides by it. The margin stops
#' at 0.3, which 44 points reach, so that a small pattern keeps most of its inhibition.
#' @inheritParams fit_gaussians
#' @noRd
peak_with_margin <- function(estimate, peak) {
  points <- 2 * estimate$pairs[1] / (peak * pi * estimate$to[1]^2)
  margin <- min(max(2 / sqrt(points), spectrum_margin, na.rm = TRUE), 0.3)
  peak * (1 - spectrum_margin) / (1 - margin)
}

#' Least squares in which short scales may have negative weights, so long as g and the spectrum
#' stay positive
#' @param design,response Matrix and vector. The unknowns are the plateau and the weights.
#' @param scales Numeric vector.
#' @param reach Number, from `inhibition_reach()`.
#' @param peak Number: the greatest intensity.
#' @noRd
inhibited_least_squares <- function(design, response, scales, reach, peak) {
  signed <- c(FALSE, scales < longest_signed_scale * reach)
  identity <- diag(length(signed))
  constraints <- rbind(
    identity[!signed, , drop = FALSE],
    cbind(1, gaussians(constraint_distances(scales), scales)),
    cbind(1 - spectrum_margin, peak * gaussian_spectra(scales))
  )
  # Neighbouring Gaussians are nearly collinear: a ridge stops them cancelling to follow noise.
  ridge <- identity[-1, , drop = FALSE] * ifelse(signed[-1], 1, 1e-2)
  constrained_least_squares(rbind(design, ridge), c(response, 0 * scales), constraints)
}

#' The largest factor, up to 1, by which weights keep g and the spectrum positive
#' @param scales,weights Numeric vectors.
#' @param peak Number: the greatest intensity.
#' @noRd
admissible_share <- function(scales, weights, peak) {
  depth <- -min(gaussians(constraint_distances(scales), scales) %*% weights)
  1 / max(depth, excess_inhibition(peak, mixture_limit(scales, weights)))
}

#' The intensity up to which a mixture is surely admissible
#' @inheritParams admissible_share
#' @noRd
mixture_limit <- function(scales, weights) {
  if (all(weights >= 0)) Inf else spectrum_limit(gaussian_spectra(scales) %*% weights)
}
