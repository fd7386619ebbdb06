# Runs the R tests against the installed package, and ends with the count that .ci/run reads.
filter <- commandArgs(TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter,
  package = "ppkrige",
  load_package = "installed",
  reporter = "summary",
  stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat("test result:", sum(!failed & !results$skipped), "passed;", sum(failed), "failed;\n")
quit(status = as.integer(any(failed)))
