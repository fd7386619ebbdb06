# How much of a covariate's true effect lies in the 95% band of its smooth, when a field is
# estimated beside it.
source("tests/testthat/helper-simulation.R", local = TRUE)

nsim <- as.double(Sys.getenv("PPKRIGE_SIMULATIONS", "100"))
z <- as.im(function(x, y) sin(7 * x) * cos(5 * y) + x, square(1), dimyx = 64)
effects <- list(
  wave = function(z) 0.6 * sin(3 * z),
  hump = function(z) -0.6 * (z - 0.5)^2,
  line = function(z) 0.5 * z
)
processes <- list(
  "Log-Gaussian" = function(lambda) {
    lgcp_patterns(nsim, lambda, function(r) exp(0.8 * exp(-r / 0.07)))
  },
  Thomas = function(lambda) {
    lapply(rThomas(100, 0.03, max(lambda) / 100, nsim = nsim), rthin, lambda / max(lambda))
  }
)

row <- function(effect, process) {
  set.seed(2022)
  f <- effects[[effect]]
  lambda <- exp(f(z))
  judge <- function(X) {
    fit <- suppressMessages(local_intensity(X ~ s(z), method = "lgcp", tolerance = 0.1))
    band <- predict(fit, type = "terms")
    truth <- f(band$value) - mean(f(z))
    c(mean(band$lower <= truth & truth <= band$upper), summary(fit)$smooths$edf)
  }
  found <- rowMeans(sapply(processes[[process]](800 * lambda / mean(lambda)), judge))
  list(effect = effect, process = process, "% covered" = 100 * found[1], "mean edf" = found[2])
}
cases <- expand.grid(effect = names(effects), process = names(processes), stringsAsFactors = FALSE)
print_table(paste("Bands of s(z) in", nsim, "simulations"), Map(row, cases$effect, cases$process))
