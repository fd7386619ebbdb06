# plan_survey(): its gain over random and systematic designs, its errors beside real fits, its time.
# The patterns are Thomas clusters, thinned to an intensity that rises eightfold from west to east.
trials <- as.integer(Sys.getenv("PPKRIGE_TRIALS", 100))
shape <- function(x, y) 8^(x - 1)
lambda <- function(x, y) 5000 * shape(x, y)
g <- function(r) 1 + exp(-r^2 / (4 * 0.05^2)) / (4 * pi * 50 * 0.05^2)
simulate_trees <- function() rthin(rThomas(50, 0.05, 100), shape)

plots <- tiles(quadrats(square(1), 25, 20))
pilot <- c(28, 90, 237, 410, 473)
open <- setdiff(seq_along(plots), pilot)
targets <- list(whole = square(1), reserve = owin(c(0.5, 0.9), c(0.1, 0.5)))

searched <- function(chosen) do.call(union.owin, unname(plots[unique(c(pilot, chosen))]))
fit_to <- function(X) suppressMessages(local_intensity(X, lambda, g, square(1)))
count_in <- function(fit, target) suppressWarnings(predict_count(fit, target), "ppkrige_negative")
error_of <- function(fit, target) {
  if (is.null(target)) {
    return(sqrt(mean(predict(fit, se = TRUE, positive = TRUE, dimyx = 64)$se^2)))
  }
  count_in(fit, target)$se
}

set.seed(1)
first <- simulate_trees()
start <- fit_to(first[searched(NULL)])
# The calls take turns, because a shared machine drifts. A fit is too quick to be timed alone.
cpu_seconds <- function(calls, repeats) {
  time <- function(call, times) sum(system.time(replicate(times, call()))[1:2]) / times
  replicate(10, mapply(time, calls, repeats))[, -1]
}
check_plan <- function(name, target) {
  plan <- plan_survey(start, plots, 20, target)
  X <- first[searched(plan$index)]
  calls <- list(
    plan = function() plan_survey(start, plots, 20, target),
    given = function() fit_to(X),
    default = function() suppressMessages(local_intensity(X))
  )
  seconds <- cpu_seconds(calls, c(1, 10, 10))
  list(
    Aim = name,
    "`se` over a real fit's" = plan$se[20] / error_of(fit_to(X), target),
    "CPU seconds" = median(seconds["plan", ]),
    "Default fits" = median(seconds["plan", ] / seconds["default", ]),
    "Fits with `lambda` and `pcf` given" = median(seconds["plan", ] / seconds["given", ])
  )
}
print_table(
  "Choosing 20 of 500 plots",
  Map(check_plan, c(names(targets), "map"), c(targets, list(NULL)))
)

# A grid of 5 by 4 plots from a random start, over the tiles whose centres are in the target.
systematic <- function(target) {
  centres <- vapply(plots, function(plot) unlist(centroid.owin(plot)), numeric(2))
  x <- target$xrange[1] + diff(target$xrange) * (1:5 - runif(1)) / 5
  y <- target$yrange[1] + diff(target$yrange) * (1:4 - runif(1)) / 4
  apply(expand.grid(x, y), 1, function(at) which.min(colSums((centres - at)^2)))
}
at_random <- function(target) {
  sample(Filter(function(k) inside.owin(centroid.owin(plots[[k]]), w = target), open), 20)
}
compare_designs <- function(name, target) {
  planned <- plan_survey(start, plots, 20, target)
  runs <- replicate(trials, {
    X <- simulate_trees()
    designs <- list(planned$index, systematic(target), at_random(target))
    counts <- do.call(rbind, lapply(designs, function(k) count_in(fit_to(X[searched(k)]), target)))
    c(counts$total - npoints(X[target]), counts$se)
  })
  rms <- sqrt(rowMeans(runs^2))
  list(
    Target = name,
    Design = c("planned", "systematic", "random"),
    "RMS error" = rms[1:3],
    "Its standard error" = apply(runs[1:3, ]^2, 1, sd) / sqrt(trials) / (2 * rms[1:3]),
    "RMS `se`" = rms[4:6]
  )
}
print_table(
  paste("The count from 5 plots and 20 more, in", trials, "patterns"),
  Map(compare_designs, names(targets), targets)
)
