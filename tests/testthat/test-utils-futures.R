# Folds and simulations under the plans of the future package.

with_plan <- function(code, ...) {
  old <- future::plan(...)
  on.exit(future::plan(old))
  code
}

# What a task is told. It is sent to workers, so it must not carry this file's environment.
report_settings <- function(task, shared) {
  c(getOption("ppkrige.threads", 0), getOption("ppkrige.max_types"), Sys.getpid())
}
environment(report_settings) <- baseenv()

test_that("a seed gives the same results in one process, in several, and on a cluster", {
  skip_on_cran()
  X <- withr::with_seed(1, lgcp_patterns(1, 300, lgcp_g())[[1]])[holed_square]
  withr::local_options(ppkrige.max_types = 7)
  estimated <- suppressMessages(local_intensity(X, spatstat.model::ppm(X, ~x), tolerance = 0.02))
  given <- local_intensity(X, 300, lgcp_g(), hole, tolerance = 0.02)
  study <- function(seed = 1) {
    withr::local_seed(seed)
    list(cross_validate(estimated, quadrats(X, 3), 2), check_accuracy(given, 25), runif(1))
  }
  expected <- with_plan(study(), future::sequential)
  expect_false(identical(study(2)[[2]]$counts, expected[[2]]$counts))

  in_workers <- function() {
    expect_identical(study(), expected)
    settings <- do.call(rbind, ppkrige:::map_tasks(1:2, report_settings, NULL, NULL))
    expect_equal(settings[, 1:2], cbind(c(1, 1), 7))
    expect_length(unique(c(settings[, 3], Sys.getpid())), 3)
    expect_equal(ppkrige:::map_tasks(1, report_settings, NULL, 2)[[1]][1], 2)
  }
  with_plan(in_workers(), future::multisession, workers = 2)
  cluster <- parallel::makePSOCKcluster(c("localhost", "localhost"), master = "127.0.0.1")
  withr::defer(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  with_plan(in_workers(), future::cluster, workers = cluster)
})

test_that("tasks leave the options alone, and a repeated warning is shown once", {
  before <- options()[c("ppkrige.threads", "ppkrige.progress")]
  grumble <- function(task, shared) ppkrige:::warn("gap", "The same for every task.")
  expect_length(capture_warnings(ppkrige:::map_tasks(1:3, grumble, NULL, 1)), 1)
  expect_identical(options()[c("ppkrige.threads", "ppkrige.progress")], before)
})

test_that("each fold reports its progress", {
  withr::local_options(progressr.enable = TRUE)
  fit <- local_intensity(uniform_points(50, square(1)), 50, smooth_g)
  steps <- 0
  count <- function(progress) steps <<- steps + (progress$type == "update")
  progressr::with_progress(
    withCallingHandlers(cross_validate(fit, 9, 3), progression = count),
    handlers = progressr::handler_void()
  )
  expect_equal(steps, 3)
})

test_that("a generator that was never used keeps its kind", {
  withr::local_preserve_seed()
  kind <- RNGkind()
  suppressWarnings(rm(".Random.seed", envir = globalenv()))
  ppkrige:::map_tasks(1:2, function(task, shared) task, NULL, 1)
  expect_identical(RNGkind(), kind)
})
