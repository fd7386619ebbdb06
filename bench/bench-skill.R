# Held-out deviance of the package's defaults, beside a kernel smoother and a GAM. docs/skill.md has
# the results. PPKRIGE_BLOCKS changes the layout from 8 blocks to a side.
source("bench/skill-folds.R", local = TRUE)
source("bench/skill-methods.R", local = TRUE)

compare <- function(name) {
  case <- skill_case(name, as.double(Sys.getenv("PPKRIGE_BLOCKS", "8")))
  folds <- lapply(1:4, skill_fold, case = case)
  scores <- function(method, ...) skill_scores(folds, lapply(folds, method, ...))
  fits <- list(lgcp = lapply(folds, lgcp_fit), linear = lapply(folds, linear_fit))
  ratios <- lapply(fits, function(fits) Map(fitted_ratio, folds, fits))
  # The smoother gets its best bandwidth in hindsight.
  smoothers <- vapply(2^(-3:0), scores, numeric(2), method = kernel_ratio)
  list(
    scores = cbind(
      "lgcp, no floor" = skill_scores(folds, ratios$lgcp),
      linear = skill_scores(folds, lapply(ratios$linear, floored)),
      "kernel smoother" = apply(smoothers, 1, min),
      "mgcv, offset" = scores(mgcv_ratio, covariates = FALSE),
      "mgcv, covariates" = scores(mgcv_ratio, covariates = TRUE)
    ),
    covered = sapply(fits, function(fits) unlist(Map(is_covered, folds, fits)))
  )
}

results <- lapply(data_sets, compare)
for (unit in c("cell", "block")) {
  table <- t(sapply(results, function(result) result$scores[unit, ]))
  table <- rbind(table, exp(colMeans(log(table))))
  print_table(
    paste("Deviance of held-out counts by", unit, "as a share of the trend's"),
    list(data.frame(data = c(data_sets, "geometric mean"), table, check.names = FALSE))
  )
}
covered <- lapply(results, `[[`, "covered")
covered <- c(covered, list(do.call(rbind, covered)))
row <- function(name, covered) c(list(data = name, blocks = nrow(covered)), 100 * colMeans(covered))
print_table(
  "Per cent of hidden blocks in their 95% intervals",
  Map(row, c(data_sets, "all"), covered)
)
