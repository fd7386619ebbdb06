# The totals that `method = "lgcp"` predicts for cluster processes, which it does not describe,
# beside the truth and the linear method's. Everything is estimated.
source("tests/testthat/helper-clusters.R", local = TRUE)

nsim <- as.double(Sys.getenv("PPKRIGE_SIMULATIONS", "100"))
processes <- list(
  "Thomas(50, 0.001, 20)" = function() rThomas(50, 0.001, 20),
  "Thomas(50, 0.004, 20)" = function() rThomas(50, 0.004, 20),
  "Thomas(30, 0.01, 20)" = function() rThomas(30, 0.01, 20),
  "Thomas(200, 0.015, 50)" = function() rThomas(200, 0.015, 50),
  "Thomas(25, 0.04, 80)" = function() rThomas(25, 0.04, 80),
  "Thomas(20, 0.08, 40)" = function() rThomas(20, 0.08, 40),
  "Matern(50, 0.025, 15)" = function() rMatClust(50, 0.025, 15),
  "Matern(50, 0.09, 20)" = function() rMatClust(50, 0.09, 20)
)

row <- function(process, layout) {
  set.seed(2022)
  patterns <- replicate(nsim, processes[[process]](), simplify = FALSE)
  found <- hidden_totals(patterns, hidden_parts[[layout]])
  list(
    process = process,
    hidden = layout,
    "mean over true" = mean(found$lgcp$total) / mean(found$truth),
    "the linear method's" = mean(found$linear$total) / mean(found$truth),
    "% covered" = 100 * share_covered(found$lgcp, found$truth),
    "by the linear method" = 100 * share_covered(found$linear, found$truth),
    "median width over linear" = median_width(found$lgcp) / median_width(found$linear),
    "% warned" = 100 * mean(found$lgcp$warned)
  )
}
# PPKRIGE_PROCESSES is a pattern that chooses among them.
chosen <- grep(Sys.getenv("PPKRIGE_PROCESSES"), names(processes), value = TRUE)
cases <- expand.grid(layout = names(hidden_parts), process = chosen)
rows <- Map(row, as.character(cases$process), as.character(cases$layout))
print_table(paste("Totals and their 95% intervals in", nsim, "simulations"), rows)
