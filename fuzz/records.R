# Fits random, awkward counts, periods, sightings and types: Rscript fuzz/records.R SECONDS [SEED]
# Each must give finite answers or a classed refusal. A failure prints the seed that repeats it.
suppressPackageStartupMessages(library(ppkrige))
options(ppkrige.threads = 1)
arguments <- as.double(commandArgs(TRUE))

one_of <- function(...) list(...)[[sample.int(...length(), 1)]]
seldom <- function(usual, odd, chance = 0.15) if (runif(1) < chance) odd else usual
# Now and then, one of some values is replaced by an awkward one.
spoilt <- function(values) {
  seldom(
    values,
    replace(values, sample.int(length(values), 1), one_of(NA, 0, -1, 1e6, Inf, 0.5)),
    0.1
  )
}

scattered <- function(count, side) {
  # Rounding makes coincidences and points on edges common.
  place <- function() side * round(runif(count)^one_of(1, 3), one_of(1, 8))
  ppp(place(), place(), c(0, side), c(0, side), check = FALSE)
}

random_sightings <- function(side) {
  count <- one_of(1, 2, 6, 15)
  at <- scattered(count, side)
  samplers <- one_of(at, psp(at$x, at$y, side * runif(count), side * runif(count), Window(at)))
  marks(samplers) <- data.frame(wind = runif(count), year = 2000 + seq_len(count) %% 3)
  width <- side * one_of(1e-4, 0.02, 0.3)
  rows <- one_of(1, 12, 50, 120, 120)
  sheet <- data.frame(
    sampler = sample.int(count, rows, TRUE),
    distance = spoilt(width * abs(rnorm(rows, 0, one_of(0.1, 0.4, 0.4, 3))))
  )
  sheet$size <- one_of(NULL, spoilt(1 + rgeom(rows, 0.2)))
  options <- list(
    scale = seldom(NULL, one_of(~wind, ~ log(size), ~ wind * size), 0.4),
    adjustments = seldom(0, sample.int(3, 1)),
    bands = seldom(NULL, width * c(0, 0.2, 0.5, 1)),
    visits = seldom(NULL, spoilt(rpois(count, 3))),
    multiplier = seldom(NULL, c(one_of(0.5, 40), 0.2)),
    recount = seldom(NULL, FALSE),
    time = seldom(NULL, "year")
  )
  options[[if (is.ppp(samplers)) "sector" else "side"]] <- seldom(
    NULL,
    if (is.ppp(samplers)) 40 else "left"
  )
  key <- one_of("half-normal", "half-normal", "hazard-rate", "uniform")
  width <- seldom(width, width * c(0.1, 1))
  list(X = do.call(transects, c(list(samplers, width, key, sightings = sheet), options)))
}

random_counts <- function(side) {
  count <- one_of(1, 3, 8, 25)
  corners <- scattered(count, side)
  plot <- function(x, y) owin(x + side * c(0, one_of(1e-4, 0.1, 0.5)), y + side * c(0, 0.1))
  areas <- one_of(tiles(quadrats(square(side), count, 2)), Map(plot, corners$x, corners$y))
  counts <- spoilt(rnbinom(length(areas), one_of(0.2, 20), mu = one_of(0.3, 10, 1e4)))
  exposure <- one_of(NULL, spoilt(rexp(length(areas))))
  list(X = area_counts(areas, counts, exposure, seldom(NULL, seq_along(areas) %% 2)))
}

random_periods <- function(side) {
  X <- scattered(one_of(2, 15, 60), side)
  days <- spoilt(sample.int(one_of(2, 40, 120), npoints(X), TRUE))
  list(X = X, time = as.Date("2020-01-25") + days, period = one_of("month", "2 months"))
}

random_types <- function(side) {
  X <- scattered(one_of(3, 20, 80), side)
  marks(X) <- factor(
    sample(letters[1:3], npoints(X), TRUE, c(1, 1, one_of(0, 0.05, 1))),
    letters[1:one_of(2, 3)]
  )
  list(X = X)
}

answers <- function(kind) {
  side <- one_of(1e-3, 1, 1e5)
  given <- kind(side)
  data <- given$X
  given$X <- seldom(data, data ~ x, 0.3)
  is_dated <- !is.null(given$time) || !is.null(data[["time"]])
  method <- if (is_dated) "lgcp" else one_of("linear", "lgcp")
  window <- seldom(square(side), NULL, 0.3)
  fit <- do.call(
    local_intensity,
    c(given, list(method = method, window = window, tolerance = 0.05))
  )
  utils::capture.output(print(summary(fit)), if (!is.null(fit$transects)) summary(fit$transects))
  counts <- predict_count(fit, list(square(side), square(side / 3)))
  c(unlist(counts[c("total", "se", "lower", "upper")]), unlist(fitted(fit, dataonly = TRUE)))
}

kinds <- list(
  sightings = random_sightings,
  counts = random_counts,
  periods = random_periods,
  types = random_types
)
outcome <- function(seed) {
  set.seed(seed)
  kind <- c(1, 1, 1, 2, 2, 3, 4)[seed %% 7 + 1]
  result <- withCallingHandlers(
    tryCatch(suppressMessages(answers(kinds[[kind]])), error = identity),
    ppkrige_warning = function(condition) invokeRestart("muffleWarning")
  )
  verdict <- if (is.numeric(result)) {
    if (any(is.nan(result) | is.infinite(result))) "not finite" else "answered"
  } else if (
    inherits(result, "ppkrige_error") && !inherits(result, c("ppkrige_bug", "ppkrige_invalid"))
  ) {
    "refused"
  } else {
    conditionMessage(result)
  }
  if (!verdict %in% c("answered", "refused")) {
    cat("Seed", seed, "of", names(kinds)[kind], "failed:", verdict, "\n")
    verdict <- "failed"
  }
  data.frame(kind = names(kinds)[kind], verdict)
}

# A warning of R's own is a failure too.
options(warn = 2)
seed <- c(arguments[-1], 1)[1]
found <- outcome(seed)
while (proc.time()[["elapsed"]] < arguments[1]) {
  found <- rbind(found, outcome(seed + nrow(found)))
}
print(table(found))
quit(status = as.integer("failed" %in% found$verdict))
