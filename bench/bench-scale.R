# Growing the paper's scenario to a million points: the same clusters and cells on a larger square,
# with a smooth trend, a hole, and a pixel for every cell.

prepare <- function(cells, threads, degree) {
  side <- cells / 62
  window <- setminus.owin(square(side), owin(c(0.35, 0.65) * side, c(0.35, 0.65) * side))
  lambda <- function(x, y) 1010 * exp(0.4 * sin(x / 5) * cos(y / 7))
  set.seed(1)
  parents <- runifpoint(round(50 * (side + 0.2)^2), square(c(-0.1, side + 0.1)))
  offspring <- runifdisc(32 * npoints(parents), 0.09)
  x <- offspring$x + rep(parents$x, each = 32)
  y <- offspring$y + rep(parents$y, each = 32)
  kept <- inside.owin(x, y, window) & runif(length(x)) < lambda(x, y) / 1600
  X <- ppp(x[kept], y[kept], window, check = FALSE)
  rm(parents, offspring, x, y, kept)
  basis <- lattice_basis(degree, side / cells)
  function() {
    fit <- local_intensity(X, lambda, matern_g(0.09), basis = basis, threads = threads)
    predict(fit, dimyx = cells, positive = TRUE, threads = threads)
    fit
  }
}

measure <- function(cells, threads = 2, degree = 3) {
  result <- measure_in_new_process(
    prepare,
    cells,
    threads,
    degree,
    budget = 2
  )
  fit <- result$value
  floor <- fft_floor(fit, threads)
  list(
    cells = as.character(cells),
    degree = degree,
    threads = threads,
    points = npoints(fit$patterns[[1]]),
    seconds = result$seconds,
    "FFT floor" = floor,
    "times the floor" = result$seconds / floor,
    "peak MB" = result$megabytes,
    "MB added" = result$added,
    error = fit$error
  )
}

sizes <- lapply(c(205, 648, 2048), measure)
others <- list(measure(2048, threads = 1))
print_table("Lattice and map of the same size", c(sizes, others))

column <- function(name) vapply(sizes, `[[`, 0, name)
cat(sprintf(
  "\nTwo threads: %.2f times faster. Tenfold size: %.1f times the time, %.1f times the memory.\n",
  others[[1]]$seconds / column("seconds")[3],
  column("seconds")[3] / column("seconds")[2],
  column("MB added")[3] / column("MB added")[2]
))

png("build/scaling.png", width = 1100, height = 460, res = 120)
par(mfrow = c(1, 2), mar = c(4, 4.6, 1, 1), las = 1, mgp = c(2.8, 0.6, 0), bty = "l")
panel <- function(series, label) {
  values <- sapply(series, column)
  matplot(
    column("points"),
    values,
    log = "xy",
    type = "b",
    pch = 16,
    lty = 1,
    lwd = 2,
    col = c("#1B6CA8", "#D1603D"),
    xlab = "Points",
    ylab = label,
    axes = FALSE
  )
  axis(1, 10^(4:6), c("10,000", "100,000", "1,000,000"))
  axis(2, axTicks(2), format(axTicks(2), drop0trailing = TRUE, trim = TRUE))
  box()
  legend("topleft", names(series), col = c("#1B6CA8", "#D1603D"), lwd = 2, bty = "n")
}
panel(c("Fit and map" = "seconds", "Their bare FFTs" = "FFT floor"), "Seconds")
panel(c("The whole R process" = "peak MB", "Added by the call" = "MB added"), "Peak memory (MB)")
invisible(dev.off())
