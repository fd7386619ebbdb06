# The paper's scenario, grown: the same clusters on a larger square, with a smooth trend and a hole.
# There is a point for every four of `cells` x `cells`.
large_pattern <- function(cells) {
  side <- cells / 62
  window <- setminus.owin(square(side), owin(c(0.35, 0.65) * side, c(0.35, 0.65) * side))
  lambda <- function(x, y) 1010 * exp(0.4 * sin(x / 5) * cos(y / 7))
  set.seed(1)
  parents <- runifpoint(round(50 * (side + 0.2)^2), square(c(-0.1, side + 0.1)))
  offspring <- runifdisc(32 * npoints(parents), 0.09)
  x <- offspring$x + rep(parents$x, each = 32)
  y <- offspring$y + rep(parents$y, each = 32)
  kept <- inside.owin(x, y, window) & runif(length(x)) < lambda(x, y) / 1600
  list(X = ppp(x[kept], y[kept], window, check = FALSE), lambda = lambda, spacing = side / cells)
}
