# Lints all R code, tests and scripts included. Any lint fails.
suppressPackageStartupMessages({
  library(spatstat)
  library(testthat)
  library(ppkrige)
})
# The linter looks names up from here, so it must see what the tests see.
invisible(testthat::source_test_helpers("tests/testthat", globalenv()))
for (shared in c("common", "large-pattern", "real-data", "skill-folds", "skill-methods")) {
  suppressMessages(source(paste0("bench/", shared, ".R")))
}
files <- list.files(
  c("R", "tests", "tools", "bench", "vignettes"),
  "[.](R|Rmd)$",
  recursive = TRUE,
  full.names = TRUE
)
if (length(commandArgs(TRUE)) > 0) {
  files <- commandArgs(TRUE)
}
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) {
  cat(lint$filename, ":", lint$line_number, ": ", lint$message, "\n", sep = "")
}
quit(status = as.integer(length(lints) > 0))
