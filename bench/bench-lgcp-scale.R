# A million points by both methods, with the pair correlation estimated and all else at its default.

prepare <- function(method) {
  source("bench/large-pattern.R", local = TRUE)
  case <- large_pattern(2048)
  function() {
    seconds <- seconds_of(
      fit <- suppressMessages(local_intensity(case$X, case$lambda, method = method))
    )
    list(method = method, seconds = seconds, unknowns = max(fit$unknowns), error = fit$error)
  }
}

runs <- lapply(c("linear", "lgcp"), measure_in_new_process, prepare = prepare, budget = 0)
row <- function(run) {
  c(
    run$value,
    "times linear" = run$value$seconds / runs[[1]]$value$seconds,
    "peak MB" = run$megabytes
  )
}
print_table("A million points", lapply(runs, row))
