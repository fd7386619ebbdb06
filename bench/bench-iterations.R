# Iterations as the clusters grow, on an even intensity and on one that spans five decades.

shapes <- list(
  Thomas = function(r) exp(-(r / 0.1)^2) / (pi * 0.1^2),
  Matern = function(r) matern_g(0.09, kappa = 1)(r) - 1,
  exponential = function(r) exp(-r / 0.05) / (2 * pi * 0.05^2)
)

iterations <- function(shape, decades) {
  lambda <- function(x, y) 2e4 * 10^(-decades * x)
  set.seed(1)
  X <- rpoispp(lambda, 2e4, holed_square)
  sizes <- c("10" = 10, "100" = 100, "1,000" = 1e3, "10,000" = 1e4)
  counts <- lapply(sizes, function(size) {
    fit <- local_intensity(X, lambda, function(r) 1 + size / 2e4 * shapes[[shape]](r), hole)
    max(fit$iterations)
  })
  c(list(kernel = shape, "decades of lambda" = decades), counts)
}

print_table(
  "Most iterations in a solve, by the peak of lambda times the integral of h",
  Map(iterations, rep(names(shapes), each = 2), c(0, 5))
)
