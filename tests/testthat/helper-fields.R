# A Gaussian field on the grid `side` by `side`, with the covariance variance * exp(-(r / scale)^2).
# The root is the symmetric one: any other depends on the signs that LAPACK gives to eigenvectors,
# so that one seed would draw different fields on different machines.
gaussian_field <- function(side, variance, scale) {
  axes <- eigen(exp(-(outer(side, side, "-") / scale)^2), symmetric = TRUE)
  root <- axes$vectors %*% (sqrt(pmax(axes$values, 0)) * t(axes$vectors))
  sqrt(variance) * root %*% matrix(stats::rnorm(length(side)^2), length(side)) %*% root
}
