# Simulated surveys with field sheets, which tests and benchmarks share.

# A log-Gaussian pattern in a square of side 10, with about `count` points.
patchy_objects <- function(count, variance = 0.4, scale = 1.2) {
  side <- (seq_len(64) - 0.5) * 10 / 64
  field <- gaussian_field(side, variance, scale)
  cell <- rep(seq_along(field), stats::rpois(64^2, count / 64^2 * exp(field - variance / 2)))
  scatter <- function(index) side[index] + stats::runif(length(cell), -5, 5) / 64
  ppp(scatter(col(field)[cell]), scatter(row(field)[cell]), window = square(10), check = FALSE)
}

# Point counts in three bands, at 64 stations on a grid with a random start.
station_survey <- function(objects = patchy_objects(4000), ...) {
  grid <- expand.grid(x = 0:7 * 1.25, y = 0:7 * 1.25) + rep(stats::runif(2, 0.4, 0.85), each = 64)
  stations <- ppp(grid$x, grid$y, window = square(10))
  near <- nncross(objects, stations)
  seen <- near$dist < 0.4 & stats::runif(npoints(objects)) < exp(-(near$dist / 0.17)^2 / 2)
  edges <- c(0, 0.1, 0.2, 0.4)
  band <- findInterval(near$dist[seen], edges)
  sheet <- data.frame(
    sampler = near$which[seen],
    distbegin = edges[band],
    distend = edges[band + 1]
  )
  list(effort = transects(stations, 0.4, sightings = sheet, ...), truth = npoints(objects))
}

# Ten lines in ten segments each. The observer of the south sees less far, and small groups are
# harder to see.
line_sheet <- function(objects = patchy_objects(2500)) {
  parts <- expand.grid(y = 0:9, x = 0:9 + stats::runif(1, 0.15, 0.85))
  observer <- data.frame(observer = ifelse(parts$y < 5, "south", "north"), name = seq_len(100))
  lines <- psp(parts$x, parts$y, parts$x, parts$y + 1, window = square(10), marks = observer)
  near <- nncross(objects, lines)
  size <- 1 + stats::rnbinom(npoints(objects), size = 2, mu = 4)
  scale <- ifelse(observer$observer[near$which] == "south", 0.025, 0.04) * size^0.4
  seen <- near$dist < 0.15 & stats::runif(length(size)) < exp(-(near$dist / scale)^2 / 2)
  sheet <- data.frame(sampler = near$which, distance = near$dist, size)[seen, ]
  list(lines = lines, sheet = sheet, truth = sum(size), groups = length(size))
}

line_survey <- function(...) {
  drawn <- line_sheet(...)
  effort <- transects(drawn$lines, 0.15, sightings = drawn$sheet, scale = ~ observer + log(size))
  c(drawn, list(effort = effort))
}

plain_fit <- function(X, ...) suppressMessages(local_intensity(X, pcf = function(r) 1 + 0 * r, ...))
