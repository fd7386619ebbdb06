# How many threads a computation takes when the user names no number.

# Each thread reserves some 70 MB, and a large machine is seldom one user's alone.
most_default_threads <- 8

# The last answer of `parallelly::availableCores()`, and the circumstances in which it was given.
core_allowance <- new.env(parent = emptyenv())

#' The threads that this process may use: one on a `future` worker, and a job's share on a cluster
#'
#' `availableCores()` starts a subprocess, which takes milliseconds, and one map calls the core many
#' times. So it is asked again only when something that it reads can have changed.
#' @noRd
default_threads <- function() {
  circumstances <- list(
    Sys.getpid(),
    Sys.getenv("_R_CHECK_LIMIT_CORES_"),
    getOption("mc.cores"),
    .Options[grep(".availableCores.", names(.Options), fixed = TRUE)]
  )
  if (!identical(circumstances, core_allowance$circumstances)) {
    core_allowance$cores <- unname(parallelly::availableCores())
    core_allowance$circumstances <- circumstances
  }
  min(core_allowance$cores, most_default_threads)
}
