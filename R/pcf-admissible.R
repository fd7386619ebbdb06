# A pair correlation is admissible for an intensity if the spectrum of the counts,
# 1 + intensity * FT(h), is nowhere negative. Otherwise some count would have a negative variance.

# The least that a fit lets that spectrum become. The predictor divides by it, so this keeps the
# solve well conditioned, and it absorbs the errors of a sampled transform and of a sampled peak.
spectrum_margin <- 0.05

#' The intensity up to which a pair correlation is admissible
#' @param transform Numeric vector: the Fourier transform of `h` over a range of frequencies.
#' @noRd
spectrum_limit <- function(transform) if (min(transform) < 0) -1 / min(transform) else Inf

#' The factor, 1 or more, by which `h` must shrink to be admissible with the margin
#' @param peak Number: the greatest intensity.
#' @param limit Number: the intensity up to which `h` is admissible.
#' @noRd
excess_inhibition <- function(peak, limit) max(1, peak / limit / (1 - spectrum_margin))

#' The Fourier transform of a tabulated `h`, `2 pi * integral of h(r) J0(k r) r dr`
#'
#' It is taken around the range of the inhibition, where its least value lies. A mixture has no need
#' of this quadrature, because `gaussian_spectra()` is exact.
#' @param table List of `r`, in geometric progression, and `h`.
#' @noRd
table_spectrum <- function(table) {
  range <- table$r[which.max(-table$h * table$r)]
  used <- table$r > range / 100 & table$r < 50 * range
  r <- table$r[used]
  mass <- 2 * pi * table$h[used] * r^2 * log(table$r[2] / table$r[1])
  drop(besselJ(outer(seq(0, 10, by = 0.25) / range, r), 0) %*% mass)
}
