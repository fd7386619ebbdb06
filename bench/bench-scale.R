# The linear predictor on up to ten million points, with a pixel for every cell.

pcfs <- list(
  clusters = matern_g(0.09),
  # Its reach spans the window, so the transforms are padded to twice the side.
  "long range" = function(r) 1 + 0.002 * exp(-r / 3)
)

prepare <- function(cells, degree, pcf) {
  source("bench/large-pattern.R", local = TRUE)
  case <- large_pattern(cells)
  basis <- lattice_basis(degree, case$spacing)
  function(threads = 2) {
    fit <- local_intensity(case$X, case$lambda, pcf, basis = basis, threads = threads)
    predict(fit, dimyx = cells, positive = TRUE, threads = threads)
    fit
  }
}

# A shared machine drifts. So the call and its floor take turns, on one thread and on two, and each
# ratio is the median over those rounds.
measure <- function(cells, degree = 3, pcf = "clusters", rounds = 3) {
  memory <- measure_in_new_process(prepare, cells, degree, pcfs[[pcf]], budget = 0)
  fit <- memory$value
  run <- prepare(cells, degree, pcfs[[pcf]])
  turn <- function(threads) c(seconds_of(run(threads)), fft_floor(fit, threads))
  times <- replicate(rounds, c(turn(1), turn(2)))
  errors <- if (degree == 3 && pcf == "clusters") {
    seconds_of(predict(fit, dimyx = cells, se = TRUE, positive = TRUE))
  }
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
    "se over fit" = if (is.null(errors)) NA else errors / median(times[3, ]),
    "peak MB" = memory$megabytes,
    "MB added" = memory$added
  )
}

sizes <- lapply(c(205, 648, 2048), measure)
others <- list(measure(2048, degree = 1), measure(2048, pcf = "long range"))
print_table("Lattice and map of the same size, on two threads", c(sizes, others))

column <- function(name) vapply(sizes, `[[`, 0, name)
growth <- function(name) column(name)[3] / column(name)[2]
cat(sprintf(
  "\nTenfold size: %.1f times the time, %.1f times the added memory.\n",
  growth("seconds"),
  growth("MB added")
))

# The sizes take turns in one new process, whose peak is that of the larger.
tenfold <- measure_in_new_process(
  function(prepare, pcf) {
    options(ppkrige.max_unknowns = 1e8, ppkrige.max_pixels = 1e8)
    runs <- lapply(c(2048, 6476), prepare, 3, pcf)
    function() vapply(runs[c(1, 1, 2, 1)], function(run) seconds_of(run()), 0)
  },
  prepare,
  pcfs$clusters,
  budget = 0
)
cat(sprintf(
  "Ten million points: %.1f s, %.1f times a million, with a peak of %.0f MB.\n",
  tenfold$value[3],
  tenfold$value[3] / mean(tenfold$value[c(2, 4)]),
  tenfold$megabytes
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
