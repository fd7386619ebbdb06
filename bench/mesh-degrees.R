# Measures error against time for each basis and degree, and rewrites the table that the vignette
# "How it works" plots. After `make install`: `R_LIBS=build/library Rscript bench/mesh-degrees.R`.
source("bench/common.R")
options(ppkrige.threads = 1)

X <- bench_case("matern-r09")$X
lambda <- im(matrix(c(1600, 400), 1), xrange = c(0, 1), yrange = c(0, 1))
correlations <- list(
  smooth = function(r) 1 + 0.8 * exp(-(r / 0.09)^2),
  cone = reference_cases[["matern-r09"]]$g,
  cusp = reference_cases$cusp$g
)

hole_map <- function(g, basis, tolerance) {
  allow_negative(predict_local_intensity(
    X,
    lambda,
    g,
    hole,
    dimyx = 32,
    basis = basis,
    tolerance = tolerance
  ))
}

# The least processor time of a few whole calls, and the true error.
measure <- function(g, basis, truth, tolerance) {
  seconds <- numeric()
  while (length(seconds) < 5 && sum(seconds) < 0.3) {
    time <- system.time(map <- hole_map(g, basis, tolerance), gcFirst = FALSE)
    seconds <- c(seconds, time[["user.self"]] + time[["sys.self"]])
  }
  signif(c(seconds = min(seconds), error = relative_rms(map$v, truth$v)), 3)
}

measure_correlation <- function(name) {
  g <- correlations[[name]]
  truth <- hole_map(g, lattice_basis(), if (name == "smooth") 1e-6 else 5e-5)
  runs <- rbind(
    expand.grid(basis = "mesh", degree = 1:3, nodes = 750 * 2^(0:4)),
    expand.grid(basis = "lattice", degree = 3, nodes = 750 * 2^(0:4))
  )
  run <- function(basis, degree, nodes) {
    basis <- switch(
      as.character(basis),
      mesh = mesh_basis(degree, round(2 * nodes / degree^2)),
      lattice = lattice_basis(degree, 1 / round(sqrt(nodes) - degree))
    )
    measure(g, basis, truth, 5e-4)
  }
  cbind(pcf = name, runs, t(mapply(run, runs$basis, runs$degree, runs$nodes)))
}

table <- do.call(rbind, lapply(names(correlations), measure_correlation))
writeLines(
  c(paste("#", hardware()), utils::capture.output(write.csv(table, row.names = FALSE))),
  "vignettes/error-against-time.csv"
)
