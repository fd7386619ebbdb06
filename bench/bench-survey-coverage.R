# Transects laid at random over the full census of `bei`: the bias of the total, and the coverage of
# its interval. Each fit estimates the level, the pair correlation and the detection function. Its
# loose `tolerance` saves time, and moves a total by far less than its standard error.
source("tests/testthat/helper-transects.R", local = TRUE)

layouts <- as.integer(Sys.getenv("PPKRIGE_TRIALS", 200))
trees <- spatstat.data::bei
width <- 10

# Twenty lines from south to north. They may lie just outside the plot, so that every tree has the
# same chance of being found.
reach <- grow.rectangle(Window(trees), width)
designs <- list(
  "Each at random" = function() {
    x <- runif(20, reach$xrange[1], reach$xrange[2])
    psp(x, rep(0, 20), x, rep(500, 20), window = reach)
  },
  "Evenly spaced from a random start" = function() {
    x <- reach$xrange[1] + diff(reach$xrange) * (1:20 - runif(1)) / 20
    psp(x, rep(0, 20), x, rep(500, 20), window = reach)
  }
)

survey_once <- function(seed, design, method) {
  set.seed(seed)
  lines <- designs[[design]]()
  seen <- walk_survey(trees, lines, width, half_normal(5))
  effort <- transects(lines, width)
  fit <- suppressMessages(local_intensity(
    seen,
    observed = effort,
    method = method,
    tolerance = 0.05
  ))
  predict_count(fit, Window(trees))
}

study <- function(design, method) {
  counts <- do.call(rbind, lapply(seq_len(layouts), survey_once, design, method))
  truth <- npoints(trees)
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
  paste("The 3,604 trees of bei from", layouts, "random layouts"),
  Map(study, names(designs), Sys.getenv("PPKRIGE_METHOD", "linear"))
)
