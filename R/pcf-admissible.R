# A pair correlation is admissible for an intensity if the spectrum of the counts,
# 1 + intensity * FT(h), is nowhere negative. Otherwise some count would have a negative variance.

# The least that a fit lets the spectrum of the counts, 1 + intensity * FT(h), become.
spectrum_margin <- 0.05

#' The least value of the Hankel transform, `2 pi * integral of h(r) J0(k r) r dr`
#' @inheritParams weaken_inhibition
#' @noRd
lowest_spectrum <- function(table) {
  range <- table$r[which.max(-table$h * table$r)]
  used <- table$r > range / 100 & table$r < 50 * range
  r <- table$r[used]
  mass <- 2 * pi * table$h[used] * r^2 * log(table$r[2] / table$r[1])
  min(besselJ(outer(seq(0, 10, by = 0.25) / range, r), 0) %*% mass)
}
