# Replays calls to every entry point of the core under gctorture, and then under valgrind.
suppressPackageStartupMessages(library(ppkrige))
invisible(testthat::source_test_helpers("tests/testthat", globalenv()))
calls <- record_core_calls(exercise_core())
replies <- lapply(calls, `[[`, "reply")
missed <- setdiff(core_entry_points(), vapply(calls, `[[`, "", "name"))
if (length(missed) > 0) {
  stop("exercise_core() does not reach ", toString(missed))
}

stopifnot(identical(replay_core_calls(calls, torture = TRUE), replies))
cat("gctorture: the same replies to", length(calls), "calls\n")

valgrind <- paste(
  "valgrind --quiet --error-exitcode=1 --leak-check=full",
  "--show-leak-kinds=definite --errors-for-leak-kinds=definite"
)
Sys.setenv(OPENBLAS_NUM_THREADS = 1)
# Valgrind's processor has other vector instructions, so the last bits may differ.
checked <- replay_core_calls(calls, torture = FALSE, c("-d", valgrind))
stopifnot(all.equal(checked, replies, tolerance = 1e-6))
cat("valgrind: no error and no leak\n")
