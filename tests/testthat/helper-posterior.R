# What the tests of the log-Gaussian method share.

lgcp_fit <- function(...) suppressMessages(local_intensity(..., method = "lgcp"))

# The pattern whose exact posterior is in reference/.
posterior_case <- function(folder = testthat::test_path("reference")) {
  points <- read.csv(file.path(folder, "lgcp-points.csv"))
  list(
    X = ppp(points$x, points$y, holed_square),
    g = lgcp_g(1.5, 0.15),
    map = read.csv(file.path(folder, "lgcp-map.csv"))
  )
}

# The integral of the map over the observed window, by the midpoint rule on pixels cut by its edge.
map_total <- function(fit, pixels = 200, weight = function(x, y) 1) {
  areas <- as.data.frame(spatstat.geom::pixellate(Window(fit), dimyx = pixels))
  areas <- areas[areas$value > 0, ]
  values <- suppressWarnings(predict(fit, locations = areas[c("x", "y")]), classes = "ppkrige_gap")
  sum(values * weight(areas$x, areas$y) * areas$value, na.rm = TRUE)
}

# Gauss's rule with four nodes a side, on cells whose edges follow the hole and the midlines.
holed_square_rule <- function() {
  lines <- c(0, 0.175, 0.35, 0.5, 0.65, 0.825, 1)
  roots <- c(-1, 1, -1, 1) * sqrt(3 / 7 + c(-2, -2, 2, 2) / 7 * sqrt(6 / 5))
  places <- c(outer((1 + roots) / 2, diff(lines))) + rep(lines[-7], each = 4)
  weights <- c(outer((18 + c(1, 1, -1, -1) * sqrt(30)) / 72, diff(lines)))
  rule <- data.frame(expand.grid(x = places, y = places), weight = c(outer(weights, weights)))
  rule[!inside.owin(rule$x, rule$y, hole), ]
}

# The variational posterior of the log ratio z'b + Z, by dense algebra that shares no code with the
# package. `exposure` and `z` are functions of x and y, and `precision` is the prior's for b. A flat
# prior is a wide one, so that the coefficients are just one more term of the covariance.
dense_posterior <- function(X, exposure, g, z, precision, targets) {
  nodes <- holed_square_rule()
  mass <- exposure(nodes$x, nodes$y) * nodes$weight
  prior <- diag(1 / pmax(precision, 1e-3), length(precision))
  with_b <- function(p) z(p$x, p$y) %*% prior
  between <- function(p, q) {
    log(g(sqrt(outer(p$x, q$x, "-")^2 + outer(p$y, q$y, "-")^2))) + with_b(p) %*% t(z(q$x, q$y))
  }
  K <- between(nodes, nodes)
  from_points <- rowSums(between(nodes, X))
  m <- v <- numeric(length(mass))
  for (round in 1:25) {
    w <- mass * exp(m + v / 2)
    inverse <- chol2inv(chol(K + diag(1 / w)))
    step <- drop(inverse %*% (from_points - K %*% w - m)) / w
    m <- m + step / max(1, abs(step))
    v <- (1 - diag(inverse) / w) / w
  }
  across <- between(targets, nodes)
  to_b <- with_b(nodes)
  list(
    mean = rowSums(between(targets, X)) - drop(across %*% w),
    variance = diag(between(targets, targets) - across %*% inverse %*% t(across)),
    b = colSums(with_b(X)) - drop(w %*% to_b),
    covariance = prior - t(to_b) %*% inverse %*% to_b
  )
}
