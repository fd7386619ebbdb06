# Growing the paper's scenario to a million points: the same clusters and cells on a larger square,
# with a smooth trend, a hole, and a pixel for every cell.

pcfs <- list(
  clusters = matern_g(0.09),
  # Its reach spans the window, so the transforms are padded to twice the side.
  "long range" = function(r) 1 + 0.002 * exp(-r / 3)
)

prepare <- function(cells, degree, pcf) {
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
  function(threads = 2) {
    fit <- local_intensity(X, lambda, pcf, basis = basis, threads = threads)
    predict(fit, dimyx = cells, positive = TRUE, threads = threads)
    fit
  }
}

# A shared machine drifts. So the call and its floor take turns, on one thread and on two, and each
# ratio is the median over those rounds.
measure <- function(cells, degree = 3, pcf = "clusters", rounds = 5) {
  memory <- measure_in_new_process(prepare, cells, degree, pcfs[[pcf]], budget = 0)
  fit <- memory$value
  run <- prepare(cells, degree, pcfs[[pcf]])
  turn <- function(threads) c(seconds_of(run(threads)), fft_floor(fit, threads))
  times <- replicate(rounds, c(turn(1), turn(2)))
  list(
    pcf = pcf,
    degree = degree,
    cells = as.character(cells),
    points = npoints(fit$patterns[[1]]),
    error = fit$error,
    seconds = median(times[3, ]),
    "FFT floor" = median(times[4, ]),
    "times the floor" = median(times[3, ] / times[4, ]),
    "on one thread" = median(times[1, ] / times[2, ]),
    "gain from two" = median(times[1, ] / times[3, ]),
    "peak MB" = memory$megabytes,
    "MB added" = memory$added
  )
}

sizes <- lapply(c(205, 648, 2048), measure)
others <- list(measure(2048, degree = 1), measure(2048, pcf = "long range", rounds = 3))
print_table("Lattice and map of the same size, on two threads", c(sizes, others))

column <- function(name) vapply(sizes, `[[`, 0, name)
growth <- function(name) column(name)[3] / column(name)[2]
cat(sprintf(
  "\nTenfold size: %.1f times the time, %.1f times the added memory.\n",
  growth("seconds"),
  growth("MB added")
))

png("build/scaling.png", width = 1100, height = 460, res = 120)
par(mfrow = c(1, 2), mar = c(4, 4.6, 1, 2), las = 1, mgp = c(2.8, 0.6, 0), bty = "l")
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
