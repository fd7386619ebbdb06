# Random windows that are hard on geometry, with an exact quadrature of their own.

# Some of the triangles of a grid with two lines almost together: slivers, and holes and islands
# that touch. A mask has whole cells of an even grid instead.
awkward_window <- function(is_mask) {
  lines <- function() {
    inner <- runif(2, 0.1, 0.9)
    if (is_mask) 0:4 / 4 else sort(c(0, inner, inner[1] + 10^-runif(1, 2, 6), 1))
  }
  xs <- lines()
  ys <- lines()
  kept <- array(runif(32) < 0.65, c(4, 4, 2))
  if (is_mask) {
    kept[17:32] <- kept[1:16]
  }
  triangles <- apply(which(kept, arr.ind = TRUE), 1, simplify = FALSE, function(cell) {
    steps <- if (cell[3] == 1) c(0, 1, 1, 0, 0, 1) else c(0, 1, 0, 0, 1, 1)
    list(x = xs[cell[2] + steps[1:3]], y = ys[cell[1] + steps[4:6]])
  })
  window <- if (is_mask) {
    owin(c(0, 1), c(0, 1), mask = matrix(kept[1:16], 4))
  } else {
    owin(c(0, 1), c(0, 1), poly = triangles)
  }
  list(window = window, triangles = triangles)
}

# Points in the triangles: a third at corners, a third on edges, and some twice.
awkward_points <- function(triangles, n) {
  places <- vapply(sample(triangles, n, replace = TRUE), FUN.VALUE = c(0, 0), function(triangle) {
    share <- sample(runif(3) * (1:3 <= sample(3, 1)))
    c(sum(share / sum(share) * triangle$x), sum(share / sum(share) * triangle$y))
  })
  list(x = places[1, ], y = places[2, ])
}

# The Gauss rule on the square, collapsed onto each triangle. A longer triangle gets more nodes.
triangle_quadrature <- function(triangles) {
  rule <- function(triangle) {
    n <- 3 + ceiling(12 * max(diff(range(triangle$x)), diff(range(triangle$y))))
    k <- seq_len(n - 1)
    jacobi <- replace(matrix(0, n, n), cbind(k + 1, k), k / sqrt(4 * k^2 - 1))
    gauss <- eigen(jacobi, symmetric = TRUE)
    u <- rep((1 + gauss$values) / 2, n)
    v <- rep((1 + gauss$values) / 2, each = n)
    place <- function(z) z[1] + u * (z[2] - z[1]) + u * v * (z[3] - z[2])
    jacobian <- u * det(cbind(1, triangle$x, triangle$y))
    weight <- jacobian * c(outer(gauss$vectors[1, ]^2, gauss$vectors[1, ]^2))
    data.frame(x = place(triangle$x), y = place(triangle$y), weight = weight)
  }
  do.call(rbind, lapply(triangles, rule))
}

# Nystrom's method for rho = beta + H (N - a rho), with the integral of a rho equal to n.
nystrom_ratio <- function(nodes, points, lambda, h, targets) {
  mass <- nodes$weight * lambda(nodes$x, nodes$y)
  between <- function(p, q) h(sqrt(outer(p$x, q$x, "-")^2 + outer(p$y, q$y, "-")^2))
  system <- diag(length(mass)) + sweep(between(nodes, nodes), 2, mass, "*")
  right <- c(rowSums(between(nodes, points)), length(points$x))
  solution <- solve(rbind(cbind(system, -1), c(mass, 0)), right)
  charge <- mass * solution[seq_along(mass)]
  level <- solution[length(mass) + 1]
  level + rowSums(between(targets, points)) - c(between(targets, nodes) %*% charge)
}

# The variational posterior mean of lambda exp(b + Z), with a flat prior for b. The field is F u for
# a standard normal u, where F F' is its covariance matrix. Given the weights w at the nodes, the
# precision of (b, u) is the prior's plus F' w F, and its mean takes a step of Newton's method.
variational_map <- function(nodes, points, lambda, covariance, targets) {
  places <- concatxy(nodes, points, targets)
  role <- rep(c("node", "point", "target"), lengths(list(nodes$x, points$x, targets$x)))
  features <- cbind(1, covariance_factor(places, covariance))
  prior <- diag(c(0, rep(1, ncol(features) - 1)))
  on_nodes <- features[role == "node", ]
  mass <- nodes$weight * lambda(nodes$x, nodes$y)
  from_points <- colSums(features[role == "point", , drop = FALSE])
  centre <- c(log(length(points$x) / sum(mass)), numeric(ncol(features) - 1))
  variances <- numeric(length(role))
  for (round in 1:200) {
    w <- mass * exp(drop(on_nodes %*% centre) + variances[role == "node"] / 2)
    root <- chol(prior + crossprod(sqrt(w) * on_nodes))
    step <- drop(chol2inv(root) %*% (from_points - drop(w %*% on_nodes) - prior %*% centre))
    change <- colSums(backsolve(root, t(features), transpose = TRUE)^2) - variances
    moved <- max(abs(features %*% step), abs(change))
    centre <- centre + 0.7 * step / max(1, moved)
    variances <- variances + 0.7 * change / max(1, moved)
    if (moved < 1e-4) {
      log_ratio <- drop(features %*% centre) + variances / 2
      return(lambda(targets$x, targets$y) * exp(log_ratio[role == "target"]))
    }
  }
  stop("The dense posterior did not converge.")
}

# Cholesky's factor of a covariance matrix, with pivots, until no variance over 1e-4 is left out.
covariance_factor <- function(places, covariance) {
  left <- rep(covariance(0), length(places$x))
  columns <- matrix(0, length(left), 0)
  while (max(left) > 1e-4) {
    k <- which.max(left)
    away <- sqrt((places$x - places$x[k])^2 + (places$y - places$y[k])^2)
    column <- drop(covariance(away) - columns %*% columns[k, ]) / sqrt(left[k])
    columns <- cbind(columns, column, deparse.level = 0)
    left <- left - column^2
  }
  columns
}
