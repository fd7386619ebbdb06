# The coverage of 95% intervals over periods, with everything estimated. Of seven periods, the third
# and the last are not surveyed. The intervals are for the count in half of the square in those two,
# and for the ratio of its expected counts in the sixth and the first.
source("tests/testthat/helper-fields.R", local = TRUE)
source("tests/testthat/helper-periods.R", local = TRUE)

nsim <- as.double(Sys.getenv("PPKRIGE_SIMULATIONS", "200"))
region <- owin(c(0, 0.5), 0:1)
surveyed <- sapply(c("1", "2", "4", "5", "6"), function(period) square(1), simplify = FALSE)

covered <- function() {
  series <- drifting_series(7, 120)
  points <- series$points
  fit <- suppressMessages(local_intensity(
    points[points$time %in% names(surveyed), ],
    observed = surveyed,
    time = "time",
    method = "lgcp",
    tolerance = 0.05
  ))
  counts <- predict_count(fit, region, time = c(7, 3))
  truth <- tabulate(points$time[points$x < 0.5], 7)[c(7, 3)]
  means <- vapply(series$maps, function(map) mean(map$v[, 1:24]), 0)
  change <- predict_count(fit, region, time = 6, relative_to = 1)
  holds <- function(truth, table) table$lower <= truth & truth <= table$upper
  c(holds(truth, counts), holds(means[6] / means[1], change), counts$total[1], truth[1])
}

set.seed(2023)
means <- rowMeans(replicate(nsim, covered()))
row <- c(100 * means[1:3], means[4] / means[5])
names(row) <- c("forecast count", "skipped period", "ratio", "mean forecast over the true mean")
print_table(
  paste("Per cent of 95% intervals that held the truth, in", nsim, "simulations"),
  list(as.list(row))
)
