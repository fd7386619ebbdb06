# What the tests of counts by area share.

# The counts whose exact posterior is in reference/.
areas_case <- function(folder = testthat::test_path("reference")) {
  table <- read.csv(file.path(folder, "areas-counts.csv"))
  rectangle <- function(x0, x1, y0, y1) spatstat.geom::owin(c(x0, x1), c(y0, y1))
  list(
    table = table,
    windows = do.call(Map, c(rectangle, table[1:4])),
    g = lgcp_g(0.8, 0.2),
    map = read.csv(file.path(folder, "areas-map.csv"))
  )
}

# The nearest-neighbour districts of some centres that are spread over a window.
districts_of <- function(window, count) {
  spatstat.geom::dirichlet(spatstat.random::runifpoint(count, window))
}

# The points of a pattern in each tile.
tile_counts <- function(X, tess) as.vector(table(spatstat.geom::tileindex(X$x, X$y, tess)))

# The best linear predictor from counts in rectangles, by dense algebra that shares no code with the
# package. `lambda` and `h` are functions of x and y, and of r. Each of `targets` is a data frame of
# places and weights, whose weighted sum of the ratio is predicted.
dense_from_counts <- function(table, lambda, h, targets) {
  rule <- function(row) {
    steps <- (1:6 - 0.5) / 6
    at <- expand.grid(
      x = row$x0 + steps * (row$x1 - row$x0),
      y = row$y0 + steps * (row$y1 - row$y0)
    )
    cbind(at, weight = lambda(at$x, at$y) * (row$x1 - row$x0) * (row$y1 - row$y0) / 36)
  }
  areas <- lapply(split(table, seq_len(nrow(table))), rule)
  covariance <- function(a, b) {
    drop(a$weight %*% h(spatstat.geom::crossdist(a$x, a$y, b$x, b$y)) %*% b$weight)
  }
  between <- function(these, those) sapply(those, function(b) sapply(these, covariance, b))
  totals <- function(rules) vapply(rules, function(rule) sum(rule$weight), 0, USE.NAMES = FALSE)
  expected <- totals(areas)
  system <- rbind(cbind(between(areas, areas) + diag(expected), expected), c(expected, 0))
  sides <- rbind(between(areas, targets), totals(targets))
  weights <- unname(solve(system, sides))
  list(
    estimate = drop(c(table$count, 0) %*% weights),
    se = unname(sqrt(mapply(covariance, targets, targets) - colSums(weights * sides)))
  )
}
