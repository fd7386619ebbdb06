# Runs the R tests against the installed package, and ends with the count that .ci/run reads:
# Rscript tools/test.R [--need-all-packages] [FILTER]
# A warning fails a test. With the option, so does a skip for a package that is missing or too old.
arguments <- commandArgs(TRUE)
filter <- setdiff(arguments, "--need-all-packages")
reporter <- testthat::SummaryReporter$new(max_reports = 100)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter,
  package = "ppkrige",
  load_package = "installed",
  reporter = reporter,
  stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0

# The reporter also knows of skips and warnings outside any test, which the results leave out.
reasons <- vapply(reporter$skips$as_list(), conditionMessage, "")
lacking <- if ("--need-all-packages" %in% arguments) {
  grep("is not installed|cannot be loaded|Installed .* version", reasons, value = TRUE)
}
writeLines(sprintf("A test was skipped for want of a package. %s", lacking))

stray_warnings <- reporter$warnings$size() - sum(results$warning)
failures <- sum(failed) + length(lacking) + stray_warnings
cat("test result:", sum(!failed & !results$skipped), "passed;", failures, "failed;\n")
quit(status = as.integer(failures > 0))
