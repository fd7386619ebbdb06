# The cost of periods, beside one period's default fit and a smooth in space and time by mgcv.
source("bench/dated-data.R", local = TRUE)

cost_row <- function(name) {
  X <- dated_cases[[name]]()
  grid <- as.mask(Window(X), dimyx = 40)
  periods <- seq_len(max(X$marks))
  cells <- do.call(
    rbind,
    lapply(periods, function(t) {
      cbind(as.data.frame(pixellate(unmark(X[X$marks == t]), W = grid)), t)
    })
  )
  smooth <- value ~ te(x, y, t, d = c(2, 1), k = c(60, 5))
  bam <- median_seconds(function() mgcv::bam(smooth, poisson, cells, discrete = TRUE))
  alone <- function(t) {
    seconds_of(quietly(local_intensity(unmark(X[X$marks == t]), method = "lgcp")))
  }
  one <- suppressWarnings(median(vapply(periods, alone, 0)))
  all <- median_seconds(function() fit_dated(X))
  list(
    data = name,
    points = npoints(X),
    seconds = all,
    "times one period" = all / one,
    "times bam" = all / bam
  )
}
print_table(
  "Default fits of ten periods, or seven of the last",
  lapply(names(dated_cases), cost_row)
)

long_series <- function(periods) {
  source("tests/testthat/helper-fields.R", local = TRUE)
  source("tests/testthat/helper-periods.R", local = TRUE)
  set.seed(1)
  points <- drifting_series(periods)$points
  function() {
    suppressMessages(local_intensity(
      points,
      observed = owin(),
      time = "time",
      method = "lgcp"
    ))$error
  }
}
costs <- lapply(c(10, 100), function(periods) measure_in_new_process(long_series, periods))
long_row <- function(cost, periods) {
  list(
    periods = periods,
    seconds = cost$seconds,
    times = cost$seconds / costs[[1]]$seconds,
    MB = cost$megabytes
  )
}
print_table("A long series", Map(long_row, costs, c(10, 100)))
