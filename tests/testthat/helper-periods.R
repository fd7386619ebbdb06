# What the tests of periods share.

# The points whose exact posterior is in reference/.
periods_case <- function(folder = testthat::test_path("reference")) {
  owin <- spatstat.geom::owin
  list(
    points = read.csv(file.path(folder, "periods-points.csv")),
    observed = list(`1` = owin(), `2` = owin(c(0, 0.5), 0:1), `4` = owin(c(0.3, 1), c(0.2, 1))),
    g = function(r, lag) exp(0.6 * exp(-(r / 0.3)^2) + 0.7 * exp(-(r / 0.22)^2) * 0.6^lag),
    map = read.csv(file.path(folder, "periods-map.csv")),
    integrals = c(145.3, 130.3, 152.9, 170.6, 165.4),
    errors = c(11.7, 34.4, 46.5, 30.4, 57.9)
  )
}

# A log-Gaussian series in the unit square: its `points`, with their `time`, and the true `maps`.
# Part of the field lasts, part fades with the `memory`, and each period has a random level.
drifting_series <- function(periods, mean = 150, memory = 0.6, level = 0.2, slope = 0) {
  middles <- (1:48 - 0.5) / 48
  field <- function(variance, scale) gaussian_field(middles, variance, scale)
  lasting <- field(0.5, 0.2)
  step <- function(before, period) memory * before + sqrt(1 - memory^2) * field(0.4, 0.13)
  fading <- Reduce(step, seq_len(periods), field(0.4, 0.13), accumulate = TRUE)[-1]
  map <- function(own, period) {
    log_ratio <- lasting + own + stats::rnorm(1, slope * (period - 1), level) - (0.9 + level^2) / 2
    spatstat.geom::im(mean * exp(log_ratio), xrange = 0:1, yrange = 0:1)
  }
  maps <- Map(map, fading, seq_len(periods))
  scatter <- function(map, time) {
    pixel <- rep(seq_along(map$v), stats::rpois(48^2, map$v / 48^2))
    within <- function(index) (index[pixel] - stats::runif(length(pixel))) / 48
    data.frame(x = within(col(map$v)), y = within(row(map$v)), time = rep(time, length(pixel)))
  }
  list(points = do.call(rbind, Map(scatter, maps, seq_len(periods))), maps = maps)
}

# A fit to a table of points with a column `time`, by default seen all over the unit square.
dated_fit <- function(X, ..., observed = spatstat.geom::owin(), time = "time") {
  suppressMessages(local_intensity(X, ..., method = "lgcp", observed = observed, time = time))
}

# With no clustering at any lag, a fit is a Poisson regression.
no_field <- function(r, lag) 1 + 0 * r
