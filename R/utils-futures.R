# Many fits at once, wherever `future::plan()` sends them.

#' Does each task on the current plan, with a stream of random numbers of its own
#'
#' The results depend on R's seed and on the tasks, and not on the plan. A warning or message that
#' several tasks give is shown once.
#' @param tasks List or vector.
#' @param work Function of this package: `work(task, shared)`.
#' @param shared List: what all tasks need.
#' @param threads Whole number or `NULL`: the threads of each task.
#' @noRd
map_tasks <- function(tasks, work, shared, threads) {
  # If the generator was never used, future.apply would leave it switched to another kind.
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) {
    stats::runif(1)
  }
  results <- future.apply::future_lapply(
    tasks,
    run_task,
    work = work,
    shared = shared,
    settings = task_settings(threads),
    tick = progressr::progressor(along = tasks),
    halt = new.env(parent = emptyenv()),
    future.globals = FALSE,
    future.packages = "ppkrige",
    future.seed = TRUE
  )
  for (result in Filter(function(result) !is.null(result$error), results)) {
    stop(result$error)
  }
  conditions <- unlist(lapply(results, `[[`, "conditions"), recursive = FALSE)
  for (condition in conditions[!duplicated(vapply(conditions, conditionMessage, ""))]) {
    if (inherits(condition, "warning")) warning(condition) else message(condition)
  }
  lapply(results, `[[`, "value")
}

#' The options that a worker must share with this process to give its results
#'
#' Several workers already fill the cores, so each has one thread unless `threads` says otherwise.
#' @inheritParams map_tasks
#' @noRd
task_settings <- function(threads) {
  own <- options()[startsWith(names(options()), "ppkrige.")]
  if (!is.null(threads) || future::nbrOfWorkers() > 1) {
    own$ppkrige.threads <- if (is.null(threads)) 1 else threads
  }
  own$ppkrige.progress <- FALSE
  list(own = own, spatstat = spatstat.geom::spatstat.options()[c("npixel", "ndummy.min")])
}

#' Does one task, and keeps its conditions for the process that asked
#' @param task An element of `tasks`.
#' @param settings List, from `task_settings()`.
#' @param tick Function, from `progressr::progressor()`.
#' @param halt Environment in which a failure is noted, so that its worker skips the other tasks.
#' @inheritParams map_tasks
#' @return List: the `value` or the `error`, and the warnings and messages as `conditions`.
#' @noRd
run_task <- function(task, work, shared, settings, tick, halt) {
  if (isTRUE(halt$failed)) {
    return(list())
  }
  disarm_pointers(shared)
  own <- options(settings$own)
  spatstat <- spatstat.geom::spatstat.options(settings$spatstat)
  on.exit({
    options(own)
    spatstat.geom::spatstat.options(spatstat)
  })
  conditions <- list()
  keep <- function(condition) {
    conditions[[length(conditions) + 1]] <<- condition
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  result <- tryCatch(
    list(value = withCallingHandlers(work(task, shared), warning = keep, message = keep)),
    # future.apply would add a warning of its own to an error.
    error = function(e) list(error = e)
  )
  halt$failed <- !is.null(result$error)
  tick()
  c(result, list(conditions = conditions))
}
