# Lints all R code, tests and scripts included. Any lint fails.
suppressPackageStartupMessages({
  library(spatstat)
  library(testthat)
  library(ppkrige)
})
# The linter looks names up from here, so it must see what the tests see.
invisible(testthat::source_test_helpers("tests/testthat", globalenv()))
for (shared in c("common", "large-pattern", "dated-data", "skill-folds", "skill-methods")) {
  suppressMessages(source(paste0("bench/", shared, ".R")))
}
files <- list.files(
  c("R", "tests", "tools", "bench", "fuzz", "vignettes"),
  "[.](R|Rmd)$",
  recursive = TRUE,
  full.names = TRUE
)
if (length(commandArgs(TRUE)) > 0) {
  files <- commandArgs(TRUE)
}

# testthat's tolerance turns absolute for small numbers, so tests compare with `expect_relative()`.
loose_comparisons <- function(file) {
  tokens <- utils::getParseData(parse(file, keep.source = TRUE))
  comparisons <- c("expect_equal", "expect_identical", "all.equal")
  names <- tokens[tokens$token == "SYMBOL_FUNCTION_CALL" & tokens$text %in% comparisons, ]
  calls <- tokens$parent[match(names$parent, tokens$id)]
  is_tolerance <- tokens$token == "SYMBOL_SUB" & startsWith(tokens$text, "tol")
  lapply(tokens$line1[is_tolerance & tokens$parent %in% calls], function(line) {
    list(filename = file, line_number = line, message = "Use `expect_relative()` for a tolerance.")
  })
}
tests <- grep("tests/.*[.]R$", files, value = TRUE)
lints <- unlist(c(lapply(files, lintr::lint), lapply(tests, loose_comparisons)), recursive = FALSE)
# lintr knows only the generics of the file that it reads, so it takes other methods for bad names.
methods <- getNamespaceInfo("ppkrige", "S3methods")[, 3]
is_method <- function(lint) {
  identical(lint$linter, "object_name_linter") && sub(" <- .*", "", lint$line) %in% methods
}
lints <- Filter(Negate(is_method), lints)
for (lint in lints) {
  cat(lint$filename, ":", lint$line_number, ": ", lint$message, "\n", sep = "")
}
quit(status = as.integer(length(lints) > 0))
