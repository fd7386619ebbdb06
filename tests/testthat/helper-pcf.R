# A function as the table that spatstat's estimators return.
as_estimate <- function(g, rmax = 0.25) {
  r <- seq(0, rmax, length.out = 513)
  spatstat.explore::fv(data.frame(r = r, theo = 1, est = g(r)), valu = "est", fname = "g")
}

# The Fourier transform of g - 1, by a midpoint rule out to ten times `scale`.
spectrum_at <- function(g, frequencies, scale = 0.08) {
  r <- scale * (1:600 - 0.5) / 60
  drop(besselJ(outer(frequencies, r), 0) %*% ((g(r) - 1) * 2 * pi * r * scale / 60))
}
