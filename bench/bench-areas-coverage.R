# The coverage of 95% intervals from the counts of 60 districts, with everything estimated: for a
# district's risk, for the count in a region that cuts across districts, and for a slope.
source("tests/testthat/helper-areas.R", local = TRUE)

nsim <- as.double(Sys.getenv("PPKRIGE_SIMULATIONS", "200"))
pixels <- 128
set.seed(2022)
z <- as.im(function(x, y) sin(7 * x) * cos(5 * y) + x, square(1), dimyx = pixels)
districts <- districts_of(square(1), 60)
owner <- as.im(districts, dimyx = pixels)
# Districts on the pixels, so that their true means are sums.
windows <- lapply(tiles(tess(image = owner)), as.polygonal)
people <- 4e5 * tile.areas(districts)^0.5 * exp(stats::rnorm(60, 0, 0.5)) / 60
density <- (people / tabulate(owner$v))[as.integer(owner$v)]
region <- owin(c(40, 84) / pixels, c(36, 76) / pixels)
is_inside <- c(as.mask(region, xy = list(x = z$xcol, y = z$yrow))$m)

# A Gaussian field on the pixels, cut from a torus of twice their side.
field_with <- function(covariance) {
  lags <- pmin(0:(2 * pixels - 1), (2 * pixels):1) / pixels
  roots <- sqrt(pmax(Re(stats::fft(covariance(sqrt(outer(lags^2, lags^2, "+"))))), 0))
  function() {
    field <- stats::fft(
      roots * stats::fft(matrix(stats::rnorm(4 * pixels^2), 2 * pixels)),
      inverse = TRUE
    )
    c(Re(field)[1:pixels, 1:pixels]) / (4 * pixels^2) - covariance(0) / 2
  }
}
fields <- list(
  "0.4 exp(-(r / 0.2)^2)" = field_with(function(r) 0.4 * exp(-(r / 0.2)^2)),
  "0.5 exp(-r / 0.15)" = field_with(function(r) 0.5 * exp(-r / 0.15))
)

covered <- function(draw_field, methods = c("lgcp", "linear")) {
  means <- 0.02 * density * exp(0.5 * c(z$v) + draw_field())
  cases <- stats::rpois(length(means), means)
  formula <- area_counts(windows, drop(rowsum(cases, as.integer(owner$v))), people) ~ z
  holds <- function(truth, table) mean(table$lower <= truth & truth <= table$upper)
  by_method <- function(method) {
    fit <- suppressMessages(local_intensity(formula, method = method, tolerance = 0.05))
    risks <- suppressWarnings(predict_count(fit, windows, type = "risk"))
    c(
      risk = holds(drop(rowsum(means, as.integer(owner$v))) / people, risks),
      count = holds(sum(cases[is_inside]), predict_count(fit, region)),
      slope = if (method == "lgcp") holds(0.5, summary(fit)$coefficients["z", ]) else NA
    )
  }
  sapply(methods, by_method)
}

rows <- lapply(names(fields), function(name) {
  shares <- 100 * rowMeans(replicate(nsim, covered(fields[[name]])), dims = 2)
  data.frame(covariance = name, method = colnames(shares), t(shares))
})
print_table(paste("Per cent of 95% intervals that held the truth, in", nsim, "simulations"), rows)
