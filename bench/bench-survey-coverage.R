# Transects laid at random over a full census: the bias of the total, and the coverage of its
# interval. Each fit estimates the level, the pair correlation and the detection function. Its loose
# `tolerance` saves time, and moves a total by far less than its standard error.
source("tests/testthat/helper-transects.R", local = TRUE)

layouts <- as.integer(Sys.getenv("PPKRIGE_TRIALS", 200))
seeds <- as.integer(Sys.getenv("PPKRIGE_FIRST_SEED", 1)) + seq_len(layouts) - 1
name <- Sys.getenv("PPKRIGE_CENSUS", "bei")
census <- unmark(switch(
  name,
  hickory = split(spatstat.data::lansing)$hickory,
  getExportedValue("spatstat.data", name)
))
frame <- Frame(census)
width <- diff(frame$xrange) / 100

# Twenty lines from south to north. They may lie just outside the plot, so that every point has the
# same chance of being found.
reach <- grow.rectangle(frame, width)
lines_at <- function(x) psp(x, rep(frame$yrange[1], 20), x, rep(frame$yrange[2], 20), reach)
designs <- list(
  "Each at random" = function() lines_at(runif(20, reach$xrange[1], reach$xrange[2])),
  "Evenly spaced from a random start" = function() {
    lines_at(reach$xrange[1] + diff(reach$xrange) * (1:20 - runif(1)) / 20)
  }
)

survey_once <- function(seed, design, method) {
  set.seed(seed)
  lines <- designs[[design]]()
  seen <- walk_survey(census, lines, width, half_normal(width / 2))
  effort <- transects(lines, width)
  fit <- suppressMessages(local_intensity(
    seen,
    observed = effort,
    method = method,
    tolerance = 0.05
  ))
  predict_count(fit, Window(census))
}

study <- function(design, method) {
  counts <- do.call(rbind, lapply(seeds, survey_once, design, method))
  truth <- npoints(census)
  list(
    Layout = design,
    Method = method,
    Seen = mean(counts$observed),
    "Bias, %" = 100 * (mean(counts$total) / truth - 1),
    "Its standard error" = 100 * sd(counts$total) / truth / sqrt(layouts),
    "RMS error" = sqrt(mean((counts$total - truth)^2)),
    "RMS `se`" = sqrt(mean(counts$se^2)),
    "Coverage, %" = 100 * mean(counts$lower <= truth & truth <= counts$upper)
  )
}

print_table(
  paste("The", npoints(census), "points of", name, "from", layouts, "random layouts"),
  Map(study, names(designs), Sys.getenv("PPKRIGE_METHOD", "linear"))
)
