# Held-out deviance of the package's defaults, beside a kernel smoother and a GAM. docs/skill.md has
# the results. PPKRIGE_DATA names the folder of the earthquake files.
source("bench/skill.R", local = TRUE)

method_scores <- function(name) {
  folds <- lapply(1:4, skill_fold, case = skill_case(name))
  scores <- function(method, ...) {
    ratios <- lapply(folds, method, ...)
    c(cell = skill_score(folds, ratios, "cell"), block = skill_score(folds, ratios, "block"))
  }
  # The smoother gets its best bandwidth in hindsight.
  smoothers <- vapply(2^(-3:0), scores, numeric(2), method = kernel_ratio)
  cbind(
    ppkrige = scores(ppkrige_ratio),
    "kernel smoother" = apply(smoothers, 1, min),
    "mgcv::bam" = scores(mgcv_ratio)
  )
}

data_sets <- c("bei", "gorillas", "lightning", "earthquakes")
if (is.null(tryCatch(hellenic_earthquakes(download = FALSE), ppkrige_no_data = function(e) NULL))) {
  message("The earthquakes are left out: hellenic_earthquakes(download = TRUE) fetches them.")
  data_sets <- setdiff(data_sets, "earthquakes")
}
scores <- lapply(data_sets, method_scores)

for (unit in c("cell", "block")) {
  table <- t(vapply(scores, function(score) score[unit, ], numeric(3)))
  table <- rbind(table, exp(colMeans(log(table))))
  print_table(
    paste("Deviance of held-out counts by", unit, "as a share of the trend's"),
    list(data.frame(data = c(data_sets, "geometric mean"), table, check.names = FALSE))
  )
}
