# What several types cost beside one, on the same lattice; and the missed count under detection.
source("tests/testthat/helper-inputs.R", local = TRUE)

trees <- split(lansing)
types <- names(trees)
clustered <- function(r) 1 + exp(-r / 0.05)
# Each type clusters, and is a little less common near every other: an admissible matrix.
strengths <- 1.1 * diag(length(types)) - 0.1
pcfs <- scaled_pcfs(strengths, types, clustered)

cost_row <- function(cells) {
  map <- function(X, lambda, pcf) {
    basis <- lattice_basis(spacing = 1 / cells)
    function() predict_local_intensity(X, lambda, pcf, basis = basis, positive = TRUE)
  }
  one <- median_seconds(map(trees$maple, intensity(trees$maple), clustered))
  six <- median_seconds(map(trees, intensity(lansing), pcfs))
  list("cells a side" = cells, "one type, s" = one, "six types, s" = six, ratio = six / one)
}

print_table("Six types against one, on lansing", lapply(c(64, 128, 256), cost_row))

set.seed(1)
study <- missed_count_study(1000)
print_table(
  "The missed count beside three transects, in 1,000 simulations",
  list(list(
    "mean missed" = study$missed,
    bias = study$bias,
    "its standard error" = study$bias_se,
    RMSE = study$rmse,
    "stated error" = study$se,
    "95% coverage" = study$coverage
  ))
)
