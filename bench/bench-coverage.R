# The coverage of 95% intervals for the count in the hole of the paper's scenario. With known
# moments it must lie between 93% and 97%.
source("tests/testthat/helper-simulation.R", local = TRUE)

nsim <- 1000
nsim_estimated <- 400
exponential_g <- function(r) exp(0.8 * exp(-r / 0.07))
processes <- list(
  "Matern cluster, R = 0.09" = list(g = matern_g(0.09), simulate = function() {
    matern_patterns(nsim, 0.09)
  }),
  "Matern cluster, R = 0.05" = list(g = matern_g(0.05), simulate = function() {
    matern_patterns(nsim, 0.05)
  }),
  "log-Gaussian Cox" = list(g = exponential_g, simulate = function() {
    lgcp_patterns(nsim, step_lambda, exponential_g)
  })
)

# The intensity of each half from a Poisson model, and the default pair correlation.
estimated_hole_count <- function(X) {
  seen <- X[holed_square]
  trend <- ppm(seen ~ left, data = list(left = function(x, y) x <= 0.5))
  fit <- suppressMessages(local_intensity(seen, trend, window = hole, tolerance = 0.02))
  count <- allow_negative(predict_count(fit, hole))
  data.frame(truth = npoints(X[hole]), count[c("missed", "se", "lower", "upper")])
}

row <- function(process, moments, counts) {
  errors <- counts$missed - counts$truth
  list(
    process = process,
    moments = moments,
    simulations = nrow(counts),
    "mean count" = mean(counts$truth),
    bias = mean(errors),
    RMSE = sqrt(mean(errors^2)),
    "RMS se" = sqrt(mean(counts$se^2)),
    "% below" = 100 * mean(counts$truth < counts$lower),
    "% above" = 100 * mean(counts$truth > counts$upper),
    "% covered" = 100 * mean(counts$lower <= counts$truth & counts$truth <= counts$upper)
  )
}

rows <- list()
for (name in names(processes)) {
  set.seed(2022)
  patterns <- processes[[name]]$simulate()
  fit <- local_intensity(patterns[[1]][holed_square], step_lambda, processes[[name]]$g, hole)
  known <- row(name, "known", known_hole_counts(fit, patterns))
  estimated <- do.call(rbind, lapply(patterns[seq_len(nsim_estimated)], estimated_hole_count))
  rows <- c(rows, list(known, row(name, "estimated", estimated)))
}
print_table("95% intervals for the hole's count", rows)
for (result in Filter(function(result) result$moments == "known", rows)) {
  stopifnot(abs(result[["% covered"]] - 95) <= 2)
}
