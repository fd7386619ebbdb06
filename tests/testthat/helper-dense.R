# The paper's own form, by a dense midpoint rule that shares no code with the package: for each
# target x0, w + H(a w) + m = lambda(x0) h(. - x0) and integral(a w) = lambda(x0).
dense_prediction <- function(X, lambda, h, targets, dimyx = 40) {
  mask <- as.mask(Window(X), dimyx = dimyx)
  nodes <- rasterxy.mask(mask, drop = TRUE)
  mass <- lambda(nodes$x, nodes$y) * mask$xstep * mask$ystep
  between <- function(p, q) h(outer(p$x, q$x, "-"), outer(p$y, q$y, "-"))
  system <- diag(length(mass)) + sweep(between(nodes, nodes), 2, mass, "*")
  solution <- solve(rbind(cbind(system, 1), c(mass, 0)), rbind(between(nodes, targets), 1))
  weights <- solution[seq_along(mass), , drop = FALSE]
  at_points <- between(X, targets) - between(X, nodes) %*% (mass * weights)
  lambda(targets$x, targets$y) * (colSums(at_points) - npoints(X) * solution[length(mass) + 1, ])
}

# The same without the midpoint rule's leading error, which reaches 4% in `holed_square`'s hole.
extrapolated_prediction <- function(...) {
  (4 * dense_prediction(..., dimyx = 40) - dense_prediction(..., dimyx = 20)) / 3
}

uniform_points <- function(n, window, seed = 1) {
  withr::with_seed(seed, spatstat.random::runifpoint(n, window))
}

smooth_g <- function(r) 1 + 1.5 * exp(-(r / 0.15)^2)
