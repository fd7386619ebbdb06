# The dual form by FFT in plain R, as a peer: bilinear elements on the unit square, a kernel taken
# at the nodes, and conjugate gradients. `cells` should put the window's edges on lines of the grid.
plain_r_map <- function(X, lambda, g, reach, window, dimyx, cells) {
  n <- cells + 1
  centres <- (seq_len(cells) - 0.5) / cells
  cell_mass <- outer(centres, centres, function(x, y) lambda(x, y) * inside.owin(x, y, Window(X))) /
    cells^2
  corners <- expand.grid(i = 0:1, j = 0:1)
  element <- kronecker(matrix(c(2, 1, 1, 2) / 6, 2), matrix(c(2, 1, 1, 2) / 6, 2))
  mass <- function(v) {
    local <- (vapply(
      1:4,
      function(k) v[1:cells + corners$i[k], 1:cells + corners$j[k]],
      c(cell_mass)
    ) %*%
      element) *
      c(cell_mass)
    out <- matrix(0, n, n)
    for (k in 1:4) {
      i <- 1:cells + corners$i[k]
      j <- 1:cells + corners$j[k]
      out[i, j] <- out[i, j] + local[, k]
    }
    out
  }

  period <- nextn(n + ceiling(reach * cells))
  lags <- pmin(0:(period - 1), period:1) / cells
  spectrum <- Re(fft(g(sqrt(outer(lags^2, lags^2, "+"))) - 1)) / period^2
  kernel <- function(v) {
    padded <- matrix(0, period, period)
    padded[1:n, 1:n] <- v
    Re(fft(fft(padded) * spectrum, inverse = TRUE))[1:n, 1:n]
  }

  hats <- function(x) pmax(1 - abs(outer(x * cells, 0:cells, "-")), 0)
  expected <- mass(matrix(1, n, n))
  level <- npoints(X) / sum(expected)
  charge <- crossprod(hats(X$x), hats(X$y)) - level * expected
  residual <- kernel(charge)
  direction <- weighted <- 0
  previous <- Inf
  repeat {
    constant <- sum(expected * residual) / sum(expected)
    residual <- residual - constant
    level <- level - constant
    product <- mass(residual)
    square <- sum(residual * product)
    if (square < 1e-9 * npoints(X)) {
      break
    }
    direction <- residual + square / previous * direction
    weighted <- product + square / previous * weighted
    image <- direction + kernel(weighted)
    step <- square / sum(weighted * image)
    charge <- charge - step * weighted
    residual <- residual - step * image
    previous <- square
  }
  mask <- as.mask(window, dimyx = dimyx)
  ratio <- hats(mask$xcol) %*% (level + kernel(charge)) %*% t(hats(mask$yrow))
  c(t(ratio * outer(mask$xcol, mask$yrow, lambda)))
}
