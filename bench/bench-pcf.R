# What estimating the moments costs in accuracy, on the paper's IMCP(p1, 0.09), and what the
# estimator costs in time. docs/skill.md has the results.
source("tests/testthat/helper-imcp.R", local = TRUE)

set.seed(1)
patterns <- replicate(250, simulate_imcp(), simplify = FALSE)
estimates <- lapply(patterns, raw_pcfinhom)
known <- vapply(patterns, hole_map, numeric(256), step_lambda, matern_g(0.09))

accuracy_row <- function(method, pcfs) {
  maps <- mapply(function(X, g) suppressMessages(hole_map(X, fitted_step(X), g)), patterns, pcfs)
  errors <- relative_errors(maps, known)
  list(
    pcf = method,
    "finite maps" = sum(colSums(!is.finite(maps)) == 0),
    "relative RMSE" = errors[["rmse"]],
    "relative bias" = errors[["bias"]]
  )
}

print_table(
  "Estimated against known moments, in 250 simulations",
  list(
    accuracy_row("raw pcfinhom()", estimates),
    accuracy_row("NULL", list(NULL)),
    accuracy_row("the true family, fitted to pcfinhom()", lapply(estimates, fit_pcf, "matern"))
  )
)

# pcfinhom() lists every close pair, so it cannot follow to the larger sizes.
time_row <- function(points) {
  X <- rThomas(points / 50, 0.3 / sqrt(points / 50), 50)
  peer <- function() raw_pcfinhom(X, rep(points, npoints(X)))
  list(
    points = npoints(X),
    "fit_pcf(), seconds" = median_seconds(function() fit_pcf(X)),
    "pcfinhom(), seconds" = if (points <= 1e4) median_seconds(peer) else NA_real_
  )
}

print_table("Time to estimate", lapply(10^(3:6), time_row))
