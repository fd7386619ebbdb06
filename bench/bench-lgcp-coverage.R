# The coverage of 95% intervals from `method = "lgcp"` with everything estimated: for the count in
# the paper's hole, and for the slope of a covariate.
source("tests/testthat/helper-simulation.R", local = TRUE)

nsim <- as.double(Sys.getenv("PPKRIGE_SIMULATIONS", "500"))
wave <- as.im(function(x, y) sin(7 * x) * cos(5 * y) + x, square(1), dimyx = 64)
left <- as.im(function(x, y) as.double(x <= 0.5), square(1), dimyx = 64)
log_gaussian <- function(g) {
  list(z = wave, slope = 0.5, simulate = function() lgcp_patterns(nsim, 700 * exp(0.5 * wave), g))
}
processes <- list(
  "Log-Gaussian, 0.8 exp(-r / 0.07)" = log_gaussian(function(r) exp(0.8 * exp(-r / 0.07))),
  "Log-Gaussian, 0.7 exp(-(r / 0.12)^2)" = log_gaussian(lgcp_g()),
  "Matern cluster, R = 0.09" = list(z = left, slope = log(4), simulate = function() {
    matern_patterns(nsim, 0.09)
  })
)

# Where the truth lies: -1 below its interval, 0 in it, 1 above.
sides <- function(X, process) {
  model <- ppm(X[holed_square], ~z, covariates = process["z"])
  fit <- suppressMessages(local_intensity(model, method = "lgcp", tolerance = 0.02))
  side <- function(truth, bounds) (truth > bounds[[2]]) - (truth < bounds[[1]])
  count <- predict_count(fit, hole)
  c(
    count = side(npoints(X[hole]), count[c("lower", "upper")]),
    slope = side(process$slope, confint(fit, "z")),
    bias = count$total - npoints(X[hole])
  )
}

row <- function(name) {
  set.seed(2022)
  found <- sapply(processes[[name]]$simulate(), sides, processes[[name]])
  share <- function(what, side) 100 * mean(found[what, ] == side)
  list(
    process = name,
    "count: % covered" = share("count", 0),
    "% above" = share("count", 1),
    bias = mean(found["bias", ]),
    "slope: % covered" = share("slope", 0)
  )
}
print_table(paste("95% intervals in", nsim, "simulations"), lapply(names(processes), row))
